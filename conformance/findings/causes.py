"""One fault, as far as it is known while the run goes on."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from conformance.engine.case import rules
from conformance.engine.results import Failure, Finding
from conformance.engine.violation import Breakage, Violation
from conformance.findings.conditions import Conditions
from conformance.findings.detective import Diagnosis
from conformance.findings.witness import Features
from etmti_spec.text import count

_DIALOGUE_BYTES = 500_000
# What a failure looks like before any experiment: the rule, and the kinds of the two answers.
Symptom = tuple[str, str, str]


def symptom(violation: Violation) -> Symptom:
    expected, actual = ((line or "")[:4] for line in (violation.expected, violation.actual))
    return violation.requirement, expected, actual


def suspected(violation: Violation, focus: Sequence[str] = ()) -> tuple[str, ...]:
    """The rules to name where no experiment tells more."""
    if violation.requirement.startswith("ADAPTER-"):
        refused = [] if isinstance(violation, Breakage) else [r for r in focus if "ADAPTER-" in r]
        return rules(*refused, violation.requirement, *violation.suspects)
    return rules(violation.requirement, *focus, *violation.suspects)


def unexamined(violation: Violation, focus: Sequence[str] = ()) -> Diagnosis:
    return Diagnosis(violation, suspected(violation, focus), violation.message)


def failure_of(
    violation: Violation, focus: Sequence[str] = (), requirements: tuple[str, ...] = ()
) -> Failure:
    dialogue = violation.dialogue or ()
    kept, size = len(dialogue), 0
    while kept and size < _DIALOGUE_BYTES:
        kept -= 1
        size += len(dialogue[kept].request) + len(dialogue[kept].answer or "")
    return Failure(
        requirements or suspected(violation, focus),
        violation.message,
        violation.expected,
        violation.actual,
        dialogue[kept:],
        kept,
        violation.log,
    )


@dataclass(eq=False)
class Cause:
    """`also` are the conditions of failures that later experiments put down to the same fault."""

    diagnosis: Diagnosis
    cases: dict[str, None]
    confirmed: bool = False
    stands_alone: bool = True
    replays: bool = False
    needs_earlier: bool = False
    also: list[Conditions] = field(default_factory=list)
    # How often experiments have traced each symptom to this fault.
    traced: Counter[Symptom] = field(default_factory=Counter)
    # The cases that were put here for their looks alone.
    guessed: set[str] = field(default_factory=set)

    @property
    def conditions(self) -> list[Conditions]:
        return [self.diagnosis.conditions, *self.also] if self.diagnosis.conditions else []

    def could_explain(self, moments: Iterable[Features]) -> bool:
        every = self.conditions
        return bool(every) and any(
            conditions.could_explain(features) for features in moments for conditions in every
        )

    def widen(self, other_fault: Diagnosis) -> None:
        """Take in what other experiments found. A rule that both name goes first."""
        mine, other = self.diagnosis.requirements, other_fault.conditions
        if other_fault.effect and other_fault.requirements[0] != mine[0]:
            shared = [rule for rule in mine if rule in other_fault.requirements]
            self.diagnosis = replace(self.diagnosis, requirements=rules(*shared[:1], *mine))
        known = [set(conditions.triggers) for conditions in self.conditions]
        if known and other and (not other.triggers or set(other.triggers) not in known):
            self.also.append(other)

    def is_like(self, other: Diagnosis) -> bool:
        """Whether the same rule is broken, or the same thing sets both off."""
        if other.requirements[0] == self.diagnosis.requirements[0]:
            return True
        if other.effect and other.effect == self.diagnosis.effect:
            return True
        # Where neither has plain conditions, nothing shows them to be two.
        pair = self.diagnosis.conditions, other.conditions
        if all(conditions and not conditions.settled for conditions in pair):
            return True
        theirs = other.conditions.triggers if other.conditions else []
        mine = [clause for conditions in self.conditions for clause in conditions.triggers]
        return any(one.is_near(clause) for one in mine for clause in theirs)

    def finding(self) -> Finding:
        diagnosis, violation = self.diagnosis, self.diagnosis.violation
        first = diagnosis.conditions
        conditions = first.words("" if self.also else "only ") if first else []
        conditions += [f"also {'; '.join(c.phrases()) or 'in other inputs'}" for c in self.also[:2]]
        observations = list(diagnosis.observations)
        if self.guessed:
            cases = count(len(self.guessed), "case")
            observations.append(f"{cases} joined this finding by likeness, with no experiment")
        return Finding(
            diagnosis.requirements,
            diagnosis.message,
            violation.expected,
            violation.actual,
            violation.dialogue or (),
            log=violation.log,
            cases=tuple(self.cases),
            conditions=tuple(conditions),
            observations=tuple(observations),
            confirmed=self.confirmed,
            stands_alone=self.stands_alone,
            replays=self.replays,
        )
