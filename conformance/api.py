"""Checking an implementation from Python."""

import os
from collections.abc import Sequence

from conformance.engine.defaults import DEFAULT_SEED, DEFAULT_TIMEOUT
from conformance.engine.results import Report
from conformance.engine.run import INTERRUPTED, Options, run_cases
from conformance.engine.session import Role, Session
from conformance.engine.violation import CheckError
from conformance.links.base import Link
from conformance.links.in_process import ObjectLink
from conformance.links.process import ProcessLink
from conformance.suite import all_cases
from reference_impl.server import Adapter

Subject = Sequence[str | os.PathLike[str]] | Adapter


def link_to(subject: Subject, timeout: float) -> Link:
    if isinstance(subject, Sequence):
        if subject and not isinstance(subject, str | bytes):
            return ProcessLink([os.fspath(word) for word in subject], timeout)
    elif hasattr(subject, "answer") and not isinstance(subject, type):
        return ObjectLink(subject)
    raise CheckError(
        "the subject is a command as a list of words, or an object with an answer(request) method, "
        f"such as a TagAdapter or ReaderAdapter; not {subject!r}"
    )


def check(
    role: Role,
    subject: Subject,
    *,
    seed: int = DEFAULT_SEED,
    thorough: bool = False,
    patterns: Sequence[str] = (),
    known_failures: Sequence[str] = (),
    fail_fast: bool = False,
    timeout: float = DEFAULT_TIMEOUT,
) -> Report:
    """Check a command, or an adapter object in this process. The options are `etmti check`'s.

    Raises CheckError if the command cannot be started or a pattern selects no case.
    """
    if isinstance(patterns, str) or isinstance(known_failures, str):
        raise CheckError("patterns and known_failures are lists of strings, not one string")
    options = Options(seed, thorough, patterns, known_failures, fail_fast)
    report = run_cases(Session(link_to(subject, timeout), role), all_cases(role), options)
    if report.stopped == INTERRUPTED:
        raise KeyboardInterrupt
    return report
