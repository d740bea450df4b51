"""One step after another: whatever the first leaves behind, the second must not feel."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from random import Random
from typing import NamedTuple

from conformance.tags.generated.drafts import cut_short
from conformance.tags.generated.features import SHARES, shares
from conformance.tags.generated.moves import (
    ASLEEP,
    BRANCH_REPLY,
    CALL_REPLY,
    OPEN_REPLY,
    PROBE_REPLY,
    ROOT_REPLY,
    ROOT_SPLIT,
    SIEVE_PASS,
    Move,
)
from conformance.tags.generated.stage import Scope, Stage, cover
from conformance.tags.oracle import Hearing, Kind, vector_start
from etmti_spec.limits import MIN_FRAME_BITS, SEEDS
from etmti_spec.transitions import State
from etmti_spec.wire.errors import CompactDefect, Defect
from etmti_spec.wire.messages import Branch, Call, Probe, Root

RECOVERIES: tuple[Kind, ...] = (Probe, Root, Branch)
# These have no size that a valid frame could share.
_SIZELESS = (
    Defect.ZERO_SIZE,
    Defect.SMALL_B,
    CompactDefect.ZERO_SIEVE_SIZE,
    CompactDefect.ZERO_BUCKETS,
    CompactDefect.SHORT_HEADER,
)


class Succession(NamedTuple):
    """`state` is the one in which `first` is heard. None stands for any."""

    first: Move
    second: Move
    state: State | None = None
    shares: str | None = None


def successions_at(heard: Sequence[Hearing], at: int) -> tuple[Succession, Succession]:
    """Those that frame `at` completes."""
    moves = Move.of(heard[at - 1]), Move.of(heard[at])
    return Succession(*moves), Succession(*moves, heard[at - 1].state, shares(heard, at))


def _pairs(scope: Scope) -> list[tuple[Move, Move]]:
    own = set(scope.own_moves)
    return [pair for pair in product(scope.moves, scope.moves) if own.intersection(pair)]


def wanted_successions(scope: Scope) -> list[Succession]:
    """Every two moves. Where the tag acts on the second: in every state, sharing in every way."""
    acted = [
        Succession(first, second, state, shared)
        for first, second in _pairs(scope)
        for state in State
        if second.row(first.after(state))
        for shared in SHARES
        if shared not in ("size", "both")
        or not (first.outcome in _SIZELESS or first == Move(Call, Defect.TOO_SHORT))
    ]
    return acted + [Succession(*pair) for pair in _pairs(scope)]


def some_header(rng: Random) -> tuple[int, int]:
    return rng.randrange(SEEDS), rng.randint(3, rng.choice((12, 40, 130)))


def _attempt(scope: Scope, target: Succession) -> tuple[Stage, tuple[Succession, ...]]:
    rng, (first, second, state, shared) = scope.rng, target
    if state is None:
        # Where a second frame that was wrongly heeded would show.
        state = State.SPLITTING if Branch in (first.kind, second.kind) else State.READY
        shared = rng.choice((None, "both"))
    stage, (seed, width), other = scope.stage().enter(state), some_header(rng), some_header(rng)
    if shared == "both-with-earlier":
        # The tag acts on this one if it can stay as it is, so that it has something to remember.
        staying = [move for move in scope.moves if move.valid and move.after(state) is state]
        stage.make(rng.choice([m for m in staying if m.row(state)] or staying), seed, width)
    stage.make(
        first,
        seed if shared in ("seed", "both") else other[0],
        width if shared in ("size", "both") else other[1],
    )
    met = successions_at(stage.make(second, seed, width).heard, len(stage.heard) - 1)
    return stage.close(), met


def move_pairs(scope: Scope, recovery: Kind | None = None) -> Iterator[Stage]:
    """A probe, root or branch that is heeded after an invalid frame has a case of its own."""

    def case(target: Succession) -> Kind | None:
        apart = target.state and not target.first.valid and not scope.compact
        return target.second.kind if apart and target.second.kind in RECOVERIES else None

    for _ in range(scope.effort):
        targets = [target for target in wanted_successions(scope) if case(target) is recovery]
        yield from cover(targets, partial(_attempt, scope))


def followers(scope: Scope, first: Move | None = None) -> list[Move]:
    """A move of each command that shows a wrong slot, rank or count."""
    compact = [CALL_REPLY, SIEVE_PASS] * scope.compact
    if compact and first and first not in scope.own_moves:
        return compact
    return [OPEN_REPLY, PROBE_REPLY, ROOT_REPLY, BRANCH_REPLY, *compact]


def follow(stage: Stage, move: Move, seed: int | None = None, width: int | None = None) -> Stage:
    """`move`, after as little as it takes for the tag to heed it."""
    if not move.row(stage.tag.state):
        if stage.tag.state in ASLEEP or move.kind is not Branch:
            stage.wake()
        if move.kind is Branch:
            stage.make(ROOT_SPLIT)
    return stage.make(move, seed, width).close()


def across_a_gap(scope: Scope) -> Iterator[Stage]:
    """What one command leaves behind may lie still until that command is next heeded."""
    rng = scope.rng
    for first, state in product(scope.moves * scope.effort, State):
        for second in followers(scope, first):
            if not second.row(first.after(state)):
                header = some_header(rng)
                yield follow(scope.stage().enter(state).make(first, *header), second, *header)


def after_short_frames(scope: Scope) -> Iterator[Stage]:
    """Each command cut off at each length short of its header and CRC."""
    rng = scope.rng
    for kind in dict.fromkeys(move.kind for move in scope.own_moves if move.kind):
        moves = [move for move in scope.own_moves if move.kind is kind and move.has_slot]
        for bits in [*range(vector_start(kind) + MIN_FRAME_BITS - 36)] * 2 * scope.effort:
            second, header = rng.choice(followers(scope)), some_header(rng)
            stage = scope.stage().enter(State.SPLITTING if second.kind is Branch else State.READY)
            whole = stage.spell(stage.draft(rng.choice(moves), *header))
            yield follow(stage.send(cut_short(whole, bits, rng)), second, *header)
