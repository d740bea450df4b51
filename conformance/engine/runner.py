"""Runs cases one by one on one implementation, and survives its breakages."""

import time
from collections.abc import Callable
from dataclasses import replace
from random import Random

from conformance.engine.case import CHILD_PROCESS, Case, Trial, stop
from conformance.engine.results import CaseResult, Failure, Finding, Status
from conformance.engine.session import Session
from conformance.engine.violation import Breakage, CheckError, ExtraAnswer, Hang, Violation
from conformance.findings.causes import failure_of
from conformance.findings.inquiry import Inquiry
from conformance.links.loss import LossProbe

INTERRUPTED = "interrupted"
BREAKAGES_IN_A_ROW = 5
HANGS = 3
# A case goes on after a failure, in search of another fault, but not for ever.
_FAILURES_A_CASE = 25


class _Enough(Exception):
    """The case has failed, and there is no more to learn from it."""


class Runner:
    """After `stopped` is set, no further case is run."""

    def __init__(
        self,
        session: Session,
        seed: int,
        thorough: bool,
        *,
        fail_fast: bool = False,
        experiments: bool = True,
    ) -> None:
        self.session = session
        self.stopped: str | None = None
        self._seed = seed
        self._thorough = thorough
        self._fail_fast = fail_fast
        self._inquiry = Inquiry(session, experiments)
        self._probe = LossProbe(session) if experiments else None
        self._in_a_row = 0
        self._hangs = 0
        self._failures: list[Failure] = []  # of the case under way

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The faults behind the failures so far."""
        return self._inquiry.findings()

    def run(self, case: Case, listed: bool = False) -> CaseResult:
        """`listed` marks a known failure. Raises CheckError only if there is nothing to start."""
        result = CaseResult(case.id, case.requirements, case.catches, Status.NOT_RUN)
        if self.session.name is not None and not self._applies(case):
            return self._not_applicable(result, case)
        if self.stopped:
            return replace(result, note=self.stopped)
        self.session.begin()
        started = time.monotonic()
        try:
            if not self.session.connected:
                self.session.hello()
        except Violation as violation:
            self.stopped = "the implementation did not answer hello as it must"
            self._keep(violation)
            failure = self._inquiry.record(case.id, violation)
            return replace(result, status=Status.FAILED, failure=failure)
        except CheckError as error:
            if self.session.name is None:
                raise
            self.stopped = f"the implementation did not come back: {error}"
            return replace(result, note=self.stopped)
        if not self._applies(case):
            return self._not_applicable(result, case)

        self._failures = []
        try:
            note = self._attempt(case, listed)
        except KeyboardInterrupt:
            # Experiments take a while. The failure that they began with must not be lost.
            if not self._failures:
                raise
            note, self.stopped = "", INTERRUPTED
        result = replace(result, seconds=time.monotonic() - started, note=note)
        if not self._failures:
            return replace(result, status=Status.UNEXPECTED_PASS if listed else Status.PASSED)
        status = Status.KNOWN_FAILURE if listed else Status.FAILED
        return replace(result, status=status, failure=self._failures[0])

    def _applies(self, case: Case) -> bool:
        if case.needs == CHILD_PROCESS:
            return self.session.link.restarts
        return set((case.needs or "").split()) <= set(self.session.capabilities)

    def _not_applicable(self, result: CaseResult, case: Case) -> CaseResult:
        return replace(result, status=Status.NOT_APPLICABLE, note=f"needs {case.needs}")

    def _attempt(self, case: Case, listed: bool) -> str:
        def goes_on(violation: Violation) -> None:
            self._failed(case, listed, self._in_step(violation) or violation)
            if listed or self._fail_fast or len(self._failures) == _FAILURES_A_CASE:
                raise _Enough
            if self.stopped or not self.session.connected or self._inquiry.fails_everything:
                raise _Enough

        note, broken = self._play(case, goes_on)
        if broken := self._in_step(broken):
            self._failed(case, listed, broken)
        self._count(None if listed else broken)
        self._inquiry.end_case(lambda: self._fails_alone(case))
        return note

    def _play(
        self, case: Case, failed: Callable[[Violation], None]
    ) -> tuple[str, Violation | None]:
        self.session.begin()
        self.session.link.take_log()
        rng = Random(f"{self._seed} {case.id}")
        try:
            return case.run(Trial(self.session, rng, self._thorough, failed)) or "", None
        except _Enough:
            return "", None
        except Violation as violation:
            return "", violation
        except CheckError as error:
            return "", Breakage("ADAPTER-ANSWER", f"the implementation did not come back: {error}")

    def _in_step(self, broken: Violation | None) -> Violation | None:
        """Reset the implementation, and return what is really wrong with it, if anything.

        Without this, a crash or a stray line could pass for correct silence or a wrong answer.
        """
        if broken:
            self._keep(broken)
        if self.session.connected:
            try:
                self.session.hello()
            except Violation as violation:
                self.session.disconnect()
                self._keep(violation)
                if broken is None or isinstance(violation, ExtraAnswer):
                    return violation
        return broken

    def _keep(self, violation: Violation) -> None:
        violation.dialogue = violation.dialogue or tuple(self.session.dialogue)
        if isinstance(violation, Breakage):
            self.session.disconnect()
        violation.log = self.session.link.take_log()

    def _failed(self, case: Case, listed: bool, violation: Violation) -> None:
        self._failures.append(failure_of(violation, case.focus))
        if listed:
            return
        loss = self._probe.examine(violation) if self._probe else None
        if loss and loss.certain:
            # Whatever rule the spoilt answer seemed to break, the implementation never saw it.
            lost = Violation("ADAPTER-ANSWER", loss.hint, violation.expected, violation.actual)
            lost.dialogue, lost.log = violation.dialogue, violation.log
            self._failures[-1] = self._inquiry.record(case.id, lost)
            self.stopped = "the link loses bytes"
            return
        failure = self._failures[-1] = self._inquiry.explain(case, violation)
        if loss:
            self._failures[-1] = self._inquiry.remark(case.id, failure, loss.hint)

    def _fails_alone(self, case: Case) -> bool:
        self.session.disconnect()
        try:
            self.session.hello()
        except (Violation, CheckError):
            self.session.disconnect()
            return False
        broken = self._in_step(self._play(case, stop)[1])
        self.session.disconnect()
        return broken is not None

    def _count(self, broken: Violation | None) -> None:
        self._in_a_row = self._in_a_row + 1 if isinstance(broken, Breakage) else 0
        self._hangs += isinstance(broken, Hang)
        if self._in_a_row == BREAKAGES_IN_A_ROW:
            self.stopped = f"gave up after {BREAKAGES_IN_A_ROW} breakages in a row"
        elif self._hangs == HANGS:
            self.stopped = f"gave up after {HANGS} hangs"
