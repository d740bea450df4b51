"""Checking an implementation from Python."""

import os
from collections.abc import Sequence

from conformance.choosing import choose
from conformance.engine.defaults import DEFAULT_SEED, DEFAULT_TIMEOUT
from conformance.engine.results import Report
from conformance.engine.run import Options, run_cases
from conformance.engine.runner import INTERRUPTED
from conformance.engine.session import Role, Session
from conformance.links.choice import Subject, link_to
from conformance.links.pacing import Flow

__all__ = ["Subject", "check"]


def check(
    role: Role,
    subject: Subject | None = None,
    *,
    seed: int = DEFAULT_SEED,
    thorough: bool = False,
    patterns: Sequence[str] = (),
    known_failures: Sequence[str] = (),
    fail_fast: bool = False,
    timeout: float = DEFAULT_TIMEOUT,
    quick: bool = False,
    connect: str | None = None,
    listen: str | None = None,
    serial: str | os.PathLike[str] | None = None,
    baud: int | None = None,
    flow: Flow | None = None,
    chunk: int | None = None,
    pause: float | None = None,
) -> Report:
    """Check a command, or an adapter object in this process. The options are `etmti check`'s.

    In place of `subject`, give `connect`, `listen` or `serial`. `pause` is in milliseconds.
    Raises CheckError if the command cannot be started or a pattern selects no case.
    """
    cases, listed = choose(role, patterns, known_failures, quick=quick, thorough=thorough)
    options = Options(seed, thorough, patterns, listed, fail_fast, quick)
    link = link_to(
        subject,
        timeout,
        connect=connect,
        listen=listen,
        serial=serial,
        baud=baud,
        flow=flow,
        chunk=chunk,
        pause=pause,
    )
    report = run_cases(Session(link, role), cases, options)
    if report.stopped == INTERRUPTED:
        raise KeyboardInterrupt
    return report
