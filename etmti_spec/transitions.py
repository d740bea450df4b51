"""The tag's transition table. Any state, command and finding that no row lists is ignored."""

from dataclasses import dataclass
from enum import StrEnum

from etmti_spec.wire.messages import (
    AnyCommand,
    Branch,
    Call,
    Command,
    Open,
    Probe,
    QueryD,
    Root,
    Sieve,
)


class State(StrEnum):
    """The states of a tag. SPLITTING also holds a level and a group."""

    READY = "ready"
    SPLITTING = "splitting"
    IDENTIFIED = "identified"
    DEACTIVATED = "deactivated"


class Finding(StrEnum):
    """What a tag finds when it looks for its own slot in a command's vector."""

    ZERO = "zero"
    ONE = "one"
    BEYOND = "beyond"  # EV stops before the slot
    EMPTY = "empty"
    SINGLETON = "singleton"
    COLLISION = "collision"
    OTHER_LEVEL = "other-level"  # the branch is not one level below the tag
    NO_GROUP = "no-group"  # BV stops before the tag's group


class CompactFinding(StrEnum):
    """What a tag finds in a sieve or a call."""

    PASSES = "passes"
    FAILS = "fails"
    ADDRESSED = "addressed"  # by a call
    NOT_ADDRESSED = "not-addressed"


AnyFinding = Finding | CompactFinding

_QUERY_E = (Finding.ZERO, Finding.ONE, Finding.BEYOND)
_QUERY_M = (Finding.EMPTY, Finding.SINGLETON, Finding.COLLISION)
FINDINGS: dict[type[Command], tuple[Finding, ...]] = {
    Open: _QUERY_E,
    Probe: _QUERY_E,
    QueryD: (Finding.ZERO, Finding.ONE),
    Root: _QUERY_M,
    Branch: (*_QUERY_M, Finding.OTHER_LEVEL, Finding.NO_GROUP),
}
COMPACT_FINDINGS: dict[type[AnyCommand], tuple[CompactFinding, ...]] = {
    Sieve: (CompactFinding.PASSES, CompactFinding.FAILS, CompactFinding.NOT_ADDRESSED),
    Call: (CompactFinding.ADDRESSED, CompactFinding.NOT_ADDRESSED),
}


@dataclass(frozen=True)
class Transition:
    """One row. A tag that `replies` does so at its rank; one that splits takes it as its group."""

    states: tuple[State, ...]
    command: type[AnyCommand]
    finding: AnyFinding
    replies: bool
    target: State
    requirements: tuple[str, ...]


READY, SPLITTING, IDENTIFIED, DEACTIVATED = ANY = tuple(State)
_AWAKE = (READY, SPLITTING)


def _table(
    rows: list[tuple[tuple[State, ...], type[AnyCommand], AnyFinding, bool, State, str]],
) -> tuple[Transition, ...]:
    return tuple(Transition(*row[:-1], tuple(row[-1].split())) for row in rows)


TRANSITIONS = _table(
    [
        (ANY, Open, Finding.ZERO, True, DEACTIVATED, "TAG-OPEN TAG-PROBE"),
        (ANY, Open, Finding.ONE, False, READY, "TAG-OPEN TAG-PROBE"),
        (ANY, Open, Finding.BEYOND, False, READY, "TAG-OPEN TAG-PROBE"),
        ((READY,), Probe, Finding.ZERO, True, DEACTIVATED, "TAG-PROBE"),
        ((READY,), Probe, Finding.ONE, False, READY, "TAG-PROBE"),
        ((READY,), Probe, Finding.BEYOND, False, READY, "TAG-PROBE"),
        ((READY,), QueryD, Finding.ZERO, False, DEACTIVATED, "TAG-QUERYD"),
        ((READY,), QueryD, Finding.ONE, False, READY, "TAG-QUERYD"),
        (_AWAKE, Root, Finding.EMPTY, False, DEACTIVATED, "TAG-EMPTY TAG-ROOT"),
        (_AWAKE, Root, Finding.SINGLETON, True, IDENTIFIED, "TAG-SINGLETON TAG-ROOT"),
        (_AWAKE, Root, Finding.COLLISION, False, SPLITTING, "TAG-COLLISION TAG-ROOT"),
        ((SPLITTING,), Branch, Finding.EMPTY, False, DEACTIVATED, "TAG-EMPTY TAG-BRANCH"),
        ((SPLITTING,), Branch, Finding.SINGLETON, True, IDENTIFIED, "TAG-SINGLETON TAG-BRANCH"),
        ((SPLITTING,), Branch, Finding.COLLISION, False, SPLITTING, "TAG-COLLISION TAG-BRANCH"),
    ]
)
COMPACT_TRANSITIONS = _table(
    [
        ((READY,), Sieve, CompactFinding.PASSES, False, READY, "COMPACT-SIEVE"),
        ((READY,), Sieve, CompactFinding.FAILS, False, DEACTIVATED, "COMPACT-SIEVE"),
        ((READY,), Call, CompactFinding.ADDRESSED, True, READY, "COMPACT-CALL COMPACT-REPLY"),
    ]
)

_ROWS = {
    (state, row.command, row.finding): row
    for row in TRANSITIONS + COMPACT_TRANSITIONS
    for state in row.states
}


def transition(state: State, command: type[AnyCommand], finding: AnyFinding) -> Transition | None:
    """The row that applies, or None if the tag ignores the frame."""
    return _ROWS.get((state, command, finding))
