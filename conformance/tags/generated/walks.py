"""Swarm testing (Groce et al., 2012): each random walk keeps to a random few of the features.

A walk that may do anything soon undoes whatever it has built up. One that knows three moves and one
seed does not.
"""

from collections.abc import Iterator, Sequence
from random import Random
from typing import TypeVar

from conformance.engine.case import edges
from conformance.tags.generated.drafts import MAX_B
from conformance.tags.generated.lookalikes import lookalike_id
from conformance.tags.generated.moves import (
    ASLEEP,
    BRANCH_REPLY,
    BRANCH_SPLIT,
    ROOT_SPLIT,
    Move,
)
from conformance.tags.generated.patterns import PATTERNS
from conformance.tags.generated.stage import Scope, Stage, spread
from conformance.tags.generated.waits import idle_moves
from etmti_spec.limits import MAX_LEVEL, SEEDS
from etmti_spec.transitions import State
from etmti_spec.wire.messages import Branch, Open, Root

T = TypeVar("T")
_BRANCHINGS = edges(MAX_B, 2)
_EDGE_SEEDS = edges(SEEDS - 1)


def _few(rng: Random, things: Sequence[T], most: int) -> list[T]:
    return rng.sample(things, spread(rng, 1, min(most, len(things))))


def _walk(scope: Scope, steps: int, widest: int) -> Stage:
    rng = scope.rng
    moves = _few(rng, [move for move in scope.moves if move.valid], 12)
    moves += _few(rng, [move for move in scope.moves if not move.valid], len(moves))
    moves += _few(rng, [move for move in scope.own_moves if move.has_slot], 3)
    patterns = _few(rng, [None, *PATTERNS], 6)
    widest = spread(rng, max(4, widest // 30), widest)
    # 259 is also level 1 and B = 3. None is a new value each time.
    widths = _few(rng, [None, None, spread(rng, 1, widest), rng.choice(edges(widest, 1))], 4)
    widths += rng.choice(([], [], [], [259, 3]))
    seed = rng.choice((rng.randrange(SEEDS), rng.choice(_EDGE_SEEDS), rng.choice((0, SEEDS - 1))))
    near = [seed, seed, seed ^ 1 << rng.randrange(16), (seed + 1) % SEEDS]
    seeds = _few(rng, [None, None, rng.randrange(SEEDS), *near], 4)
    power_ups, echoes, glances = (rng.choice((0, 0, chance)) for chance in (0.12, 0.25, 0.3))
    wakes = rng.choice((0.3, 0.9))

    stage, bits = scope.stage(), 0
    while len(stage) < steps and bits < 40 * widest + 200 * steps:
        move = rng.choice(moves)
        if _erases(move, stage) and rng.random() < glances:
            stage.close()
        if rng.random() < power_ups:
            stage.power_up(lookalike_id(rng, stage.tag.id, scope.long_ids))
        if stage.tag.state in ASLEEP and move.kind is not Open and rng.random() < wakes:
            stage.wake()
        if stage.tag.state is State.READY and move.kind is Branch and rng.random() < wakes:
            move = ROOT_SPLIT
        if stage.heard and rng.random() < echoes:
            stage.send(rng.choice(stage.heard[-4:]).digits)
        else:
            width = rng.choice(widths) or spread(rng, 1, widest)
            stage.make(move, rng.choice(seeds), width, rng.choice(patterns))
        bits += len(stage.heard[-1].digits)
    return stage.close()


def _erases(move: Move, stage: Stage) -> bool:
    """Whether a wrong state would be put right unseen."""
    return move.kind in (Open, Root) and move.valid and bool(stage.heard)


def descents(scope: Scope) -> Iterator[Stage]:
    """Down to each edge of the level, with any B and group, and frames to ignore on the way."""
    rng = scope.rng
    idle = idle_moves(scope.moves, State.SPLITTING)
    for deepest in (15, 16, 63, 64, 65, 127, 128, 254, 254, MAX_LEVEL) * scope.effort:
        stage = scope.stage().split(1)
        while stage.tag.level < deepest and stage.tag.state is State.SPLITTING:
            if rng.random() < 0.1:
                stage.make(rng.choice(idle), width=3)
            crowded = stage.tag.group < 3 and rng.random() < 0.2
            width = rng.choice(_BRANCHINGS) if stage.tag.group < 3 and rng.random() < 0.3 else 3
            stage.make(BRANCH_SPLIT, None, width, "mixed" if crowded else "zeros")
        yield stage.make(BRANCH_REPLY, None, MAX_B).wake().make(ROOT_SPLIT).glance()


def long_walks(scope: Scope) -> Iterator[Stage]:
    """Small frames, for faults of sequence."""
    for _ in range(300 * scope.effort):
        yield _walk(scope, spread(scope.rng, 8, 80), 40)


def wide_walks(scope: Scope) -> Iterator[Stage]:
    """Frames of all sizes, for faults of content."""
    for widest in ([1_500] * 200 + [30_000] * 12) * scope.effort:
        yield _walk(scope, spread(scope.rng, 6, 24), widest)
