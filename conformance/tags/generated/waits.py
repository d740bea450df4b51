"""Many frames in a row that change nothing, for counters that wrap and time-outs that trip."""

from collections.abc import Iterator, Sequence
from itertools import product

from conformance.tags.generated.moves import (
    ASLEEP,
    BRANCH_REPLY,
    CALL_REPLY,
    OPEN_REPLY,
    ROOT_SPLIT,
    SIEVE_FAIL,
    Move,
)
from conformance.tags.generated.stage import Scope, Stage
from conformance.tags.oracle import Oracle
from etmti_spec.limits import MAX_PHASE_ONE_FRAMES, SEEDS
from etmti_spec.transitions import Finding, State
from etmti_spec.wire.errors import Defect
from etmti_spec.wire.messages import Open, QueryD

# Each is past a likely limit: 4 bits, 8 bits, a whole Phase I or 10 bits, and 12 bits.
SHORT, BYTE, LONG, LONGEST = 18, 260, MAX_PHASE_ONE_FRAMES + 30, 4_100


def idle_moves(moves: Sequence[Move], state: State) -> list[Move]:
    """Those that change nothing, and would not put back to sleep a tag that had wrongly woken."""
    silencing = (Move(QueryD, Finding.ZERO), SIEVE_FAIL)
    return [
        move
        for move in moves
        if not (move.row(state) and (move.kind is Open or state is State.SPLITTING))
        and move.after(state) is state
        and move not in silencing
        and move.outcome is not Finding.EMPTY
    ]


def wait(stage: Stage, moves: Sequence[Move], frames: int) -> Stage:
    pool: list[str] = []
    while len(pool) < max(len(moves), 3):
        move = moves[len(pool) % len(moves)]
        digits = stage.spell(stage.draft(move, width=stage.rng.randint(2, 6)))
        trial = Oracle(stage.tag.id, stage.compact)
        trial.state, trial.level, trial.group = stage.tag.state, stage.tag.level, stage.tag.group
        if Move.of(trial.hear(digits)) == move:
            pool.append(digits)
    return stage.idle(stage.rng.choices(pool, k=frames))


def short_waits(scope: Scope) -> Iterator[Stage]:
    for state in State:
        for move in idle_moves(scope.own_moves, state):
            stage = scope.stage().enter(state, 2)
            yield wait(stage, [move], SHORT * scope.effort).glance()


def long_waits(state: State, scope: Scope) -> Iterator[Stage]:
    """Each run is part of a longer one: of one command, of valid or invalid frames, of any."""
    moves = idle_moves(scope.own_moves, state)
    valid, invalid = [m for m in moves if m.valid], [m for m in moves if not m.valid]
    kinds = dict.fromkeys(move.kind for move in valid)
    each = LONG if scope.compact else max(LONG, LONGEST // len(kinds) + 1)
    runs = [([m for m in valid if m.kind is kind], each) for kind in kinds]
    runs += [([m for m in invalid if m.outcome is not Defect.WRONG_CRC], BYTE)]
    if not scope.compact:
        runs += [([m for m in invalid if m.outcome is Defect.TOO_SHORT], BYTE)]
        runs += [([m for m in invalid if m.kind is None], BYTE)]
        runs += [([m for m in invalid if m.outcome is Defect.WRONG_CRC], LONG)]
    stage = scope.stage().enter(state, 2)
    for some, frames in runs:
        wait(stage, some, frames * scope.effort)
    yield stage.glance().make(OPEN_REPLY)


def many_rounds(scope: Scope) -> Iterator[Stage]:
    """A count of rounds or power-ups in 8 bits comes back to where something was remembered."""
    rng, reply = scope.rng, CALL_REPLY if scope.compact else OPEN_REPLY
    for count in (255, 256):
        seed, stage = rng.randrange(SEEDS), scope.stage()
        stage.make(reply, seed, 61)
        for _ in range(count):
            stage.power_up(scope.some_id())
        yield stage.make(reply, seed, 61)
    if scope.compact:
        return
    for moves in (
        [Move(Open, Finding.ONE)] * 4,
        [OPEN_REPLY],
        [ROOT_SPLIT],
        [Move(Open, Finding.ONE), ROOT_SPLIT, BRANCH_REPLY],
    ):
        stage = scope.stage()
        for move in moves * BYTE * scope.effort:
            stage.make(move, width=2)
        yield stage.glance()
    for state, count in product(ASLEEP, (255, 256)):
        # This one comes back to the round in which the tag fell asleep.
        stage = scope.stage().enter(state).wake()
        yield stage.idle([stage.heard[-1].digits] * (count - 1)).glance()
