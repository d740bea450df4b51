"""One fault, as far as it is known while the run goes on."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from conformance.engine.case import rules
from conformance.engine.results import Failure, Finding
from conformance.engine.violation import Breakage, Violation
from conformance.findings.conditions import Conditions
from conformance.findings.detective import Diagnosis
from conformance.findings.witness import SHORT, Features, size_of
from etmti_spec.text import count

_DIALOGUE_BYTES = 500_000
_SECOND_LOOKS = 3
# The rule to name for one fault that shows with frames that are invalid in different ways.
_ANY_DEFECT = "TAG-INVALID"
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
    traits: set[object] = field(default_factory=set)
    # How many later failures were shrunk in the hope of a shorter input.
    second_looks: int = 0

    def __post_init__(self) -> None:
        self.traits |= self.diagnosis.traits

    @property
    def conditions(self) -> list[Conditions]:
        return [self.diagnosis.conditions, *self.also] if self.diagnosis.conditions else []

    @property
    def is_vague(self) -> bool:
        """Whether all that is known is a command or state, which any long input passes through."""
        return any(known.clauses and not known.triggers for known in self.conditions)

    def could_explain(self, moments: Iterable[Features]) -> bool:
        every = self.conditions
        return bool(every) and any(
            conditions.could_explain(features) for features in moments for conditions in every
        )

    def wants_shorter(self, violation: Violation) -> bool:
        """Whether its input is long, and this later failure of it may shrink to less."""
        size = self.diagnosis.size
        hopeful = self.second_looks < _SECOND_LOOKS or 2 * size_of(violation) < size
        return self.replays and size > SHORT and hopeful

    def widen(self, other: Cause) -> None:
        """Take in what other experiments found. A far shorter input is shown in place of ours."""
        lead, rest = self.diagnosis, other.diagnosis
        named = lead.requirements
        if rest.requirements[0] != named[0] and _ANY_DEFECT in {*named} & {*rest.requirements}:
            named = rules(_ANY_DEFECT, *named)
        if other.replays and rest.conditions and lead.size > max(SHORT, 2 * rest.size):
            lead, rest, self.confirmed = rest, lead, other.confirmed
        self.diagnosis = replace(lead, requirements=named)
        self.traits |= other.traits
        known = [set(conditions.triggers) for conditions in self.conditions]
        if (
            known
            and (more := rest.conditions)
            and not (more.triggers and set(more.triggers) in known)
        ):
            self.also.append(more)

    def is_like(self, other: Diagnosis) -> bool:
        """Whether the same rule is broken, or the same thing sets both off."""
        if other.requirements[0] == self.diagnosis.requirements[0] or other.traits & self.traits:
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
        others = ("; ".join(c.phrases() * c.settled) or "in other inputs" for c in self.also[:2])
        conditions += [f"also {words}" for words in dict.fromkeys(others)]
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
