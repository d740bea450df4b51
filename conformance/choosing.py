"""Which cases a run has, for the command line, `check` and the pytest plugin alike."""

from collections.abc import Sequence

from conformance.engine.case import Case
from conformance.engine.selection import unmatched
from conformance.engine.session import Role
from conformance.engine.violation import CheckError
from conformance.suite import all_cases, quick_cases


def choose(
    role: Role,
    patterns: Sequence[str],
    known_failures: Sequence[str],
    *,
    quick: bool,
    thorough: bool,
    own_list: Sequence[bytes] = (),
) -> tuple[list[Case], list[str]]:
    """The cases to select from, and the known failures that bear on them."""
    if isinstance(patterns, str) or isinstance(known_failures, str):
        raise CheckError("patterns and known_failures are lists of strings, not one string")
    if quick and (thorough or own_list):
        raise CheckError("--quick sends few bytes, so it takes neither --thorough nor --known-file")
    cases = quick_cases(role) if quick else all_cases(role, own_list)
    if not unmatched(cases, known_failures):
        return cases, list(known_failures)
    # One list serves runs with and without --quick.
    others = all_cases(role) if quick else quick_cases(role)
    return cases, [
        each for each in known_failures if unmatched(others, [each]) or not unmatched(cases, [each])
    ]
