"""Dialogues around one step each, which together cover the combinations of its features."""

from collections.abc import Iterator
from functools import partial
from random import Random
from typing import Any

from conformance.tags.frames import header, seal
from conformance.tags.generated.drafts import laid_out
from conformance.tags.generated.features import (
    SIZES,
    WORD,
    Combination,
    combinations_in,
    features,
    offsets,
    possible,
    values,
    wanted,
)
from conformance.tags.generated.patterns import PATTERNS
from conformance.tags.generated.stage import Scope, Stage, cover, spread
from conformance.tags.oracle import Oracle
from etmti_spec.limits import SEEDS
from etmti_spec.transitions import State
from etmti_spec.wire.messages import Probe

# What is not asked for is cheap.
_USUAL: dict[str, tuple[Any, ...]] = {
    "size": ("words", "buffer", "buffer", "tiny"),
    "repeats": (1, 1, 1, 1, 1, 2, 3),
}


def _completed(scope: Scope, target: Combination) -> dict[str, Any]:
    rng, wish = scope.rng, dict(target)
    for name, known in values(scope.compact).items():
        choices = () if name in wish else _USUAL.get(name, known)
        for choice in rng.sample(choices, len(choices)):
            if possible({**wish, name: choice}):
                wish[name] = choice
                break
    if "state" not in dict(target):
        # A scan of the vector shows only in a state that heeds the frame.
        kind = wish["move"].kind
        heeding = [s for s in State if any(m.kind is kind and m.row(s) for m in scope.moves)]
        wish["state"] = rng.choice(heeding or [State.READY, State.SPLITTING])
    return wish


def _on_edge(rng: Random, most: int, distance: int) -> int:
    """`distance` bits before an edge, of a word or of a buffer of any power of two."""
    words = max((most + distance) // WORD, distance // WORD + 1)
    count = rng.choice((1 << words.bit_length() - 1, rng.randint(distance // WORD + 1, words)))
    return max(count, distance // WORD + 1) * WORD - distance


def _attempt(scope: Scope, target: Combination) -> tuple[Stage, Iterator[Combination]]:
    rng, wish = scope.rng, _completed(scope, target)
    move, place, edge = wish["move"], wish.get("place"), offsets(wish["move"].kind)
    least, most = SIZES[wish.get("size", "tiny")]
    length = spread(rng, max(least, min(most // 2, 128)), most)
    if "ending" in wish:
        length = _on_edge(rng, length, edge[wish["ending"]])
    start = {"first": 0, "last": None}.get(place or "", rng.randrange(max(1, length - 2)))
    if place in edge:
        start = _on_edge(rng, length - 24, edge[place])
    draft = laid_out(rng, move, wish.get("pattern") or rng.choice(PATTERNS), start, length)
    stage = scope.stage_for(draft, wish["state"])
    digits = stage.spell(draft)
    _lead_in(stage, digits, wish["shares"])
    at = len(stage.heard)
    stage.send(*[digits] * wish["repeats"]).glance()
    return stage, combinations_in(features(stage.heard, at))


def _lead_in(stage: Stage, digits: str, shares: str) -> None:
    """Probes without a vector, which change nothing in any state, and share that much."""
    coming = Oracle(stage.tag.id, stage.compact).hear(digits)
    seed, size = coming.seed or 0, coming.width or 0
    other = (stage.rng.randrange(SEEDS), stage.rng.randint(1, 300))
    headers = {
        "seed": [(seed, other[1])],
        "size": [(other[0], size)],
        "both": [(seed, size)],
        "both-with-earlier": [(seed, size), other],
    }
    stage.send(*(seal(header(Probe.code, *fields)) for fields in headers.get(shares, ())))


def feature_pairs(scope: Scope) -> Iterator[Stage]:
    for _ in range(scope.effort):
        yield from cover(wanted(scope.compact), partial(_attempt, scope))
        yield from _ignored_deep_down(scope)


def _ignored_deep_down(scope: Scope) -> Iterator[Stage]:
    """Every move that a splitting tag ignores must spare each bit of its level and group."""
    ignored = [move for move in scope.moves if not move.row(State.SPLITTING)]
    for level, group, turns in ((0x7F, 0x1FF, 4), (0xFE, 0x7FFF, 1), (2, 0x8FFF, 1)):
        stage = scope.stage().descend(level, group)
        for move in scope.rng.sample(ignored * turns, len(ignored) * turns):
            stage.make(move)
        yield stage.glance()
