"""Puts each failure of a run down to a fault: a known one, or a new one after experiments."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from conformance.engine.case import Case
from conformance.engine.results import Failure, Finding
from conformance.engine.session import Role, Session
from conformance.engine.violation import CheckError, Exchange, ExtraAnswer, Hang, Violation
from conformance.findings.causes import Cause, failure_of, symptom, unexamined
from conformance.findings.detective import Detective, Diagnosis
from conformance.findings.lab import Lab
from conformance.findings.shrinking import search, shrink
from conformance.findings.witness import Failing, size_of

RUN_SECONDS = 90.0
GAVE_UP = "the experiments stopped on an error in the kit"
# No single dialogue shows that one of these is broken.
_NO_WITNESS = ("RELIABILITY", "PAPER-ALONE", "ADAPTER-EXIT")
# A symptom that was traced to one fault this often is not traced again.
_TRACES = 3
# A fault shows within a few frames as a rule, but a tag can lie in a wrong state for hundreds.
_LAST_MOMENTS, _ALL_MOMENTS = 12, 1_000


def detective_for(role: Role) -> Detective[Any]:
    # Imported late, since a passing run has no use for them.
    if role == "tag":
        from conformance.findings.tags.diagnosis import TAG

        return TAG
    from conformance.findings.readers.diagnosis import READER

    return READER


class Inquiry:
    def __init__(self, session: Session, experiments: bool = True) -> None:
        self._session = session
        self._seconds = RUN_SECONDS if experiments else 0.0
        self._causes: list[Cause] = []
        self._new: list[Cause] = []  # in the case under way

    def findings(self) -> tuple[Finding, ...]:
        return tuple(cause.finding() for cause in self._causes)

    @property
    def _detective(self) -> Detective[Any]:
        return detective_for(self._session.role)

    @property
    def fails_everything(self) -> bool:
        """Whether some fault needs nothing rare to set it off, and so would hide any other."""
        return any(not c.triggers for cause in self._causes for c in cause.conditions)

    def record(self, case_id: str, violation: Violation, focus: tuple[str, ...] = ()) -> Failure:
        """Take note of a failure as it is."""
        diagnosis = unexamined(violation, focus)
        return self._join(self._adopt(Cause(diagnosis, {})), case_id, violation)

    def explain(self, case: Case, violation: Violation) -> Failure:
        """Find the fault behind the session's last dialogue. Leaves the session reset."""
        seen = self._witness(violation.dialogue or ())
        if (
            not seen
            or isinstance(violation, ExtraAnswer)
            or violation.requirement.endswith(_NO_WITNESS)
        ):
            return self.record(case.id, violation, case.focus)
        cause = self._known(violation, seen)
        if not cause or (cause.is_vague and self._seconds > 0):
            likeliest = self._likeliest(violation)
            if likeliest and likeliest is not cause and case.id not in likeliest.cases:
                likeliest.guessed.add(case.id)
            cause = likeliest
        if cause and not (self._seconds > 0 and cause.wants_shorter(violation)):
            return self._join(cause, case.id, violation)
        if self._seconds <= 0:
            return self.record(case.id, violation, case.focus)

        # Noted first, so that an interrupt during the experiments leaves a finding.
        plain = Cause(unexamined(violation, case.focus), {case.id: None})
        self._causes.append(plain)
        started = time.monotonic()
        try:
            if cause:
                self._look_again(cause, seen, violation)
            else:
                cause = self._investigate(plain, seen)
        except Exception as error:
            # The failure is sure, and must be reported whatever became of its explanation.
            said = (f"{GAVE_UP} ({type(error).__name__}: {error})",)
            cause, plain.diagnosis = cause or plain, replace(plain.diagnosis, observations=said)
        self._seconds -= time.monotonic() - started
        self._causes.remove(plain)
        cause = self._adopt(cause)
        cause.traced[symptom(violation)] += 1
        self._reset()
        return self._join(cause, case.id, violation)

    def remark(self, case_id: str, failure: Failure, text: str) -> Failure:
        """Add a sentence to a failure, and to the finding of a fault that its case is first in."""
        for cause in self._new[-1:]:
            if case_id in cause.cases and text not in (message := cause.diagnosis.message):
                cause.diagnosis = replace(cause.diagnosis, message=f"{message.rstrip('.')}. {text}")
        return replace(failure, message=f"{failure.message.rstrip('.')}. {text}")

    def end_case(self, fails_alone: Callable[[], bool]) -> None:
        """Make sure of the command that will be printed for each new fault."""
        new, self._new = self._new, []
        doubted = [cause for cause in new if not isinstance(cause.diagnosis.violation, Hang)]
        if doubted and self._session.link.restarts and self._seconds > 0:
            alone = fails_alone()
            for cause in doubted:
                # If another fault failed the case first, that says nothing of this one.
                cause.stands_alone = alone and (cause is new[0] or not cause.needs_earlier)
                cause.confirmed |= alone and not cause.replays

    def _lab(self, violation: Violation) -> Lab:
        detective = self._detective
        return Lab(
            self._session, self._seconds, partial(detective.alike, violation), detective.scrub
        )

    def _investigate(self, plain: Cause, seen: Any) -> Cause:
        violation, earlier = plain.diagnosis.violation, [*self._session.earlier]
        lab = self._lab(violation)
        found = None
        with lab.share(0.4):
            found = lab.fails(seen, fresh=True)
            depth = 0
            while not found and depth < len(earlier):
                depth = 4 * depth + 1
                dialogue = [said for before in earlier[-depth:] for said in before]
                whole = self._witness([*dialogue, *(violation.dialogue or ())])
                found = lab.fails(whole, fresh=True) if whole else None
                plain.needs_earlier = lab.always_fresh = found is not None
        if not found:
            why = (
                "did not happen again by itself, so it depends on chance, timing or a long history"
            )
            said: tuple[str, ...] = (
                "the experiments ran out of time" if lab.cut_short else f"it {why}",
            )
            plain.diagnosis = replace(plain.diagnosis, observations=said)
            return plain

        cause = self._study(lab, found)
        if cause not in self._causes:
            cause.needs_earlier, cause.stands_alone = plain.needs_earlier, not plain.needs_earlier
        return cause

    def _look_again(self, cause: Cause, seen: Any, violation: Violation) -> None:
        """Shrink one more failure of a fault whose input is long, as it may end far shorter."""
        cause.second_looks += 1
        lab, found = self._lab(violation), None
        lab.always_fresh = cause.needs_earlier
        with lab.share(0.2):
            if found := lab.fails(seen, fresh=True):
                found = shrink(lab, found, partial(self._known, violation, but=cause))
        if found and 2 * size_of(found.violation) < cause.diagnosis.size:
            lab.cut_short = False
            cause.widen(self._study(lab, found, cause))

    def _study(self, lab: Lab, first: Failing[Any], again: Cause | None = None) -> Cause:
        """Shrink, diagnose and confirm. A known fault will do, unless it is studied `again`."""
        restarts = self._session.link.restarts
        avoid = partial(self._known, first.violation, but=again)
        while True:
            last_try, found = lab.always_fresh or not restarts, shrink(lab, first, avoid)
            if last_try or self._holds_afresh(lab, found):
                if not again and (cause := self._behind(*found)):
                    return cause
                diagnosis = self._diagnose(lab, search(lab, found, avoid))
                shown = self._witness(diagnosis.violation.dialogue or ())
                confirmed = lab.failed_afresh(diagnosis.violation)
                confirmed = confirmed or (restarts and lab.fails_once_more(shown))
                if confirmed or last_try:
                    break
            # One experiment left something behind that made the next fail.
            lab.always_fresh = True
        if not again and (cause := self._behind(shown, diagnosis.violation)):
            return cause
        if lab.cut_short:
            said = (*diagnosis.observations, "the budget for experiments ran out before the end")
            diagnosis = replace(diagnosis, observations=said)
        return Cause(diagnosis, {}, confirmed=confirmed, replays=confirmed or not restarts)

    def _diagnose(self, lab: Lab, found: Failing[Any]) -> Diagnosis:
        with lab.share(0.95):
            return self._detective.diagnose(lab, found)
        return unexamined(found.violation)

    def _witness(self, dialogue: Sequence[Exchange]) -> Any:
        """None if the dialogue is no input that can be played by itself."""
        try:
            return self._detective.witness(dialogue, self._session.capabilities)
        except ValueError:
            return None

    def _holds_afresh(self, lab: Lab, found: Failing[Any]) -> bool:
        with lab.share(1):
            return lab.fails(found.witness, fresh=True) is not None
        return True

    def _known(self, violation: Violation, witness: Any, but: Cause | None = None) -> Cause | None:
        """The fault whose conditions this input meets, shortly before its end."""
        causes = (cause for cause in self._causes if cause is not but)
        return next((c for c in causes if self._fits(c, witness, violation, _LAST_MOMENTS)), None)

    def _behind(self, simplest: Any, violation: Violation) -> Cause | None:
        """The fault whose conditions an input still meets once it is shrunk, however early on."""
        for cause in self._causes:
            if self._fits(cause, simplest, violation, _ALL_MOMENTS):
                return cause
            # Past a limit, which rule breaks first is up to the input.
            if any(conditions.just_met(simplest.features()) for conditions in cause.conditions):
                return cause
        return None

    def _fits(self, cause: Cause, witness: Any, violation: Violation, moments: int) -> bool:
        alike = self._detective.alike(cause.diagnosis.violation, violation)
        return alike and cause.could_explain(islice(self._detective.moments(witness), moments))

    def _likeliest(self, violation: Violation) -> Cause | None:
        """The fault to assume, where experiments have said the same often or cannot be afforded."""
        looks = symptom(violation)
        best = max(self._causes, key=lambda cause: cause.traced[looks], default=None)
        if best and (best.traced[looks] >= _TRACES or (self._seconds <= 0 and best.replays)):
            return best
        return None

    def _adopt(self, cause: Cause) -> Cause:
        """The known fault that is like this one, or else this one."""
        if cause in self._causes:
            return cause
        for known in self._causes:
            # What does not repeat by itself is most likely a left-over of a fault already seen.
            left_over = not cause.replays and known.needs_earlier and cause.diagnosis.observations
            if left_over or known.is_like(cause.diagnosis):
                known.widen(cause)
                return known
        self._causes.append(cause)
        self._new.append(cause)
        return cause

    def _join(self, cause: Cause, case_id: str, violation: Violation) -> Failure:
        cause.cases[case_id] = None
        diagnosis = cause.diagnosis
        if len(cause.cases) > 1:
            return failure_of(violation, requirements=diagnosis.requirements)
        simplest = failure_of(diagnosis.violation, requirements=diagnosis.requirements)
        return replace(simplest, message=diagnosis.message)

    def _reset(self) -> None:
        """What the experiments left behind must not count against the cases to come."""
        session = self._session
        if session.link.restarts:
            session.disconnect()
        try:
            if session.connected or session.link.restarts:
                session.hello()
        except (Violation, CheckError):
            session.disconnect()
