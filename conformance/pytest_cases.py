"""The part of the pytest plugin that is loaded only where it is used."""

from collections.abc import Sequence
from inspect import signature
from typing import Any

import pytest

from conformance.choosing import choose
from conformance.engine.case import Case
from conformance.engine.defaults import DEFAULT_SEED
from conformance.engine.results import CaseResult, Status
from conformance.engine.runner import Runner
from conformance.engine.selection import is_listed, select, unmatched
from conformance.engine.session import Role, Session
from conformance.engine.violation import CheckError
from conformance.links.choice import Subject, link_to
from conformance.reports.summary import UNEXPECTED_PASS
from conformance.reports.text import failure_text
from etmti_spec.text import printable


def parameters(mark: pytest.Mark, quick: bool = False, thorough: bool = False) -> list[object]:
    """One for each case, in the same order on every xdist worker."""
    try:
        signature(_parameters).bind(quick, thorough, *mark.args, **mark.kwargs)
    except TypeError as error:
        usage = "the mark is etmti(role, *, patterns=(), known_failures=())"
        raise pytest.fail.Exception(f"{error}; {usage}", pytrace=False) from None
    return _parameters(quick, thorough, *mark.args, **mark.kwargs)


def _parameters(
    quick: bool,
    thorough: bool,
    /,
    role: Role,
    *,
    patterns: Sequence[str] = (),
    known_failures: Sequence[str] = (),
) -> list[object]:
    try:
        cases, known_failures = choose(
            role, patterns, known_failures, quick=quick, thorough=thorough
        )
        if problems := unmatched(cases, known_failures):
            raise CheckError(problems[0])
        selected = select(cases, patterns)
    except CheckError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    return [
        pytest.param((role, case, is_listed(case.id, known_failures)), id=case.id)
        for case in selected
    ]


class Runners:
    """Keeps each command running, and each connection open, from test to test."""

    def __init__(self, seed: int | None, thorough: bool) -> None:
        self.seed = DEFAULT_SEED if seed is None else seed
        self._thorough = thorough
        self._commands: dict[object, Runner] = {}

    def run(
        self, role: Role, subject: Subject | None, link: dict[str, Any], case: Case, listed: bool
    ) -> tuple[CaseResult, str]:
        """The result, and in full the findings that fail it."""
        is_command = isinstance(subject, Sequence)
        key = role, repr(subject) if is_command else None, repr(sorted(link.items()))
        runner = self._commands.get(key) if is_command or subject is None else None
        if runner is None:
            runner = Runner(Session(link_to(subject, **link), role), self.seed, self._thorough)
            if is_command or subject is None:
                self._commands[key] = runner
        result, compact = runner.run(case, listed), "compact" in runner.session.capabilities
        findings = [finding for finding in runner.findings if case.id in finding.cases]
        return result, "\n\n".join(failure_text(x, role, None, compact=compact) for x in findings)

    def release(self) -> None:
        for runner in self._commands.values():
            runner.session.link.release()


class CaseCheck:
    """What the `etmti_case` fixture gives."""

    def __init__(self, runners: Runners, role: Role, case: Case, listed: bool) -> None:
        self._runners, self._role, self._case, self._listed = runners, role, case, listed
        self.checked = False

    def check(self, subject: Subject | None = None, **link: Any) -> None:
        """Run the case. The test passes, fails, is skipped or xfails accordingly.

        `link` takes `timeout`, and the transports and pacing, as `conformance.check` does.
        """
        __tracebackhide__ = True
        self.checked = True
        try:
            result, text = self._runners.run(self._role, subject, link, self._case, self._listed)
        except CheckError as error:
            raise pytest.fail.Exception(printable(str(error)), pytrace=False) from None
        if result.status is Status.NOT_APPLICABLE:
            pytest.skip(f"not applicable: {result.note}")
        if result.status is Status.KNOWN_FAILURE:
            pytest.xfail("a known failure")
        if result.status is Status.UNEXPECTED_PASS:
            pytest.fail(f"{result.id} {UNEXPECTED_PASS}", pytrace=False)
        if result.status is Status.NOT_RUN:
            pytest.fail(printable(f"not run: {result.note}"), pytrace=False)
        if result.failure:
            pytest.fail(f"{text}\n\n  The seed was {self._runners.seed}.", pytrace=False)
