"""Runs cases one by one on one implementation, and survives its breakages."""

import time
from dataclasses import replace
from random import Random

from conformance.engine.case import CHILD_PROCESS, Case, Trial, rules
from conformance.engine.results import CaseResult, Failure, Status
from conformance.engine.session import Session
from conformance.engine.violation import Breakage, CheckError, ExtraAnswer, Hang, Violation

BREAKAGES_IN_A_ROW = 5
HANGS = 3
_DIALOGUE_BYTES = 500_000


class Runner:
    """After `stopped` is set, no further case is run."""

    def __init__(self, session: Session, seed: int, thorough: bool) -> None:
        self.session = session
        self.stopped: str | None = None
        self._seed = seed
        self._thorough = thorough
        self._in_a_row = 0
        self._hangs = 0
        self._blamed: set[str] = set()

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
            return replace(result, status=Status.FAILED, failure=self._failure(violation, ()))
        except CheckError as error:
            if self.session.name is None:
                raise
            self.stopped = f"the implementation did not come back: {error}"
            return replace(result, note=self.stopped)
        if not self._applies(case):
            return self._not_applicable(result, case)

        note, broken = self._attempt(case)
        result = replace(result, seconds=time.monotonic() - started, note=note)
        self._count(None if listed else broken)
        if broken is None:
            return replace(result, status=Status.UNEXPECTED_PASS if listed else Status.PASSED)
        status = Status.KNOWN_FAILURE if listed else Status.FAILED
        return replace(result, status=status, failure=self._failure(broken, case.focus))

    def _applies(self, case: Case) -> bool:
        if case.needs == CHILD_PROCESS:
            return self.session.link.restarts
        return case.needs is None or case.needs in self.session.capabilities

    def _not_applicable(self, result: CaseResult, case: Case) -> CaseResult:
        return replace(result, status=Status.NOT_APPLICABLE, note=f"needs {case.needs}")

    def _attempt(self, case: Case) -> tuple[str, Violation | None]:
        session = self.session
        session.begin()
        session.link.take_log()
        note, broken = None, None
        try:
            note = case.run(Trial(session, Random(f"{self._seed} {case.id}"), self._thorough))
        except Violation as violation:
            broken = violation
            broken.dialogue = broken.dialogue or tuple(session.dialogue)
        except CheckError as error:
            broken = Breakage("ADAPTER-ANSWER", f"the implementation did not come back: {error}")
        if session.connected and not isinstance(broken, Breakage):
            # This resets it for the next case, and proves that it is alive and still in step:
            # without it, a crash or a stray line could pass for correct silence.
            try:
                session.hello()
            except Violation as violation:
                if broken is None or isinstance(violation, ExtraAnswer):
                    broken = violation
                session.disconnect()
        return note or "", broken

    def _count(self, broken: Violation | None) -> None:
        self._in_a_row = self._in_a_row + 1 if isinstance(broken, Breakage) else 0
        self._hangs += isinstance(broken, Hang)
        if self._in_a_row == BREAKAGES_IN_A_ROW:
            self.stopped = f"gave up after {BREAKAGES_IN_A_ROW} breakages in a row"
        elif self._hangs == HANGS:
            self.stopped = f"gave up after {HANGS} hangs"

    def _blame(self, violation: Violation, focus: tuple[str, ...]) -> tuple[str, ...]:
        found = violation.requirement
        # If that rule has held in the cases so far, the cause is what is new in this one.
        new = not found.startswith("ADAPTER-") and found not in self._blamed
        causes = [rule for rule in focus if new and violation.could_stem_from(rule)]
        blamed = rules(*causes, found, *focus, *violation.suspects)
        self._blamed.update(blamed)
        return blamed

    def _failure(self, violation: Violation, focus: tuple[str, ...]) -> Failure:
        if isinstance(violation, Breakage):
            self.session.disconnect()
        dialogue = violation.dialogue or tuple(self.session.dialogue)
        kept, size = len(dialogue), 0
        while kept and size < _DIALOGUE_BYTES:
            kept -= 1
            size += len(dialogue[kept].request) + len(dialogue[kept].answer or "")
        return Failure(
            self._blame(violation, focus),
            violation.message,
            violation.expected,
            violation.actual,
            dialogue[kept:],
            kept,
            self.session.link.take_log(),
        )
