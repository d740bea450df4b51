"""What a step can be: a command, with what the tag finds in it or why it is invalid."""

from typing import NamedTuple

from conformance.tags.oracle import Hearing, Kind, Outcome
from etmti_spec.transitions import (
    COMPACT_FINDINGS,
    FINDINGS,
    AnyFinding,
    CompactFinding,
    Finding,
    State,
    Transition,
    transition,
)
from etmti_spec.wire.errors import CompactDefect, Defect
from etmti_spec.wire.messages import Branch, Call, Open, Probe, QueryD, Root, Sieve


class Move(NamedTuple):
    """`kind` is None for a reserved code."""

    kind: Kind | None
    outcome: Outcome

    @classmethod
    def of(cls, hearing: Hearing) -> "Move":
        return cls(hearing.kind, hearing.place.outcome)

    @property
    def valid(self) -> bool:
        return isinstance(self.outcome, AnyFinding)

    @property
    def has_slot(self) -> bool:
        """Whether the tag has a slot of its own in the vector."""
        return self.valid and self.outcome not in _NO_SLOT

    def row(self, state: State) -> Transition | None:
        """What a tag in `state` does, or None if nothing."""
        if self.kind and isinstance(self.outcome, AnyFinding):
            return transition(state, self.kind, self.outcome)
        return None

    def after(self, state: State) -> State:
        return row.target if (row := self.row(state)) else state


_NO_SLOT = (Finding.BEYOND, Finding.OTHER_LEVEL, Finding.NO_GROUP, CompactFinding.NOT_ADDRESSED)
_ADDRESSED = (CompactDefect.SHORT_HEADER, CompactDefect.EMPTY_RANGE)
# Too long and too many occupied segments take 33 KB and more each, so they have their own cases.
_DEFECTS: dict[Kind, tuple[Outcome, ...]] = {
    Open: (Defect.ZERO_SIZE, Defect.EV_TOO_LONG),
    Probe: (Defect.ZERO_SIZE, Defect.EV_TOO_LONG),
    QueryD: (Defect.ZERO_SIZE, Defect.PV_LENGTH),
    Root: (Defect.ZERO_SIZE, Defect.HALF_SEGMENT, Defect.ROOT_SEGMENTS),
    Branch: (Defect.ZERO_LEVEL, Defect.SMALL_B, Defect.HALF_SEGMENT, Defect.PARTIAL_GROUP),
    Sieve: (
        *_ADDRESSED,
        CompactDefect.ZERO_SIEVE_SIZE,
        CompactDefect.ZERO_WORD_BITS,
        CompactDefect.PARTIAL_WORD,
    ),
    Call: (
        *_ADDRESSED,
        CompactDefect.ZERO_POSITIONS,
        CompactDefect.ZERO_BUCKETS,
        CompactDefect.PILOT_COUNT,
    ),
}


def _moves(kind: Kind, findings: tuple[Outcome, ...]) -> list[Move]:
    outcomes = (*findings, Defect.WRONG_CRC, Defect.TOO_SHORT, *_DEFECTS[kind])
    return [Move(kind, outcome) for outcome in outcomes]


MOVES = [
    *(move for kind, findings in FINDINGS.items() for move in _moves(kind, findings)),
    Move(None, Defect.RESERVED_CODE),
]
COMPACT_MOVES = [
    move for kind, findings in COMPACT_FINDINGS.items() for move in _moves(kind, findings)
]

OPEN_REPLY, PROBE_REPLY = Move(Open, Finding.ZERO), Move(Probe, Finding.ZERO)
ROOT_REPLY, BRANCH_REPLY = Move(Root, Finding.SINGLETON), Move(Branch, Finding.SINGLETON)
CALL_REPLY = Move(Call, CompactFinding.ADDRESSED)
ROOT_SPLIT, BRANCH_SPLIT = Move(Root, Finding.COLLISION), Move(Branch, Finding.COLLISION)
SIEVE_PASS, SIEVE_FAIL = Move(Sieve, CompactFinding.PASSES), Move(Sieve, CompactFinding.FAILS)
ASLEEP = (State.IDENTIFIED, State.DEACTIVATED)
