"""The features of a step, read off what was sent, and the combinations of them that exist."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations, product
from typing import Any, NamedTuple

from conformance.tags.frames import CRC_BITS
from conformance.tags.generated.moves import COMPACT_MOVES, MOVES, Move
from conformance.tags.generated.patterns import PATTERNS, pattern_of
from conformance.tags.oracle import Hearing, Kind, vector_start
from etmti_spec.limits import MAX_FRAME_SIZE
from etmti_spec.transitions import State
from etmti_spec.wire.errors import CompactDefect, Defect

# An edge of a 64-bit word is an edge of every narrower one.
WORD = 64
SIZES = {
    "tiny": (0, 16),
    "words": (17, 256),
    "buffer": (257, 4_096),
    "large": (4_097, MAX_FRAME_SIZE),
}
# Words are counted from the start of the vector or of the frame. A slot that begins on the last bit
# of a word lies across the edge, if it has more than one.
EDGE_PLACES = ("across-vector-edge", "at-vector-edge", "across-frame-edge", "at-frame-edge")
EDGE_ENDINGS = ("vector-on-edge", "body-on-edge", "frame-on-edge")
SHARES = ("seed", "size", "both", "both-with-earlier")
HEADLESS = (Defect.TOO_SHORT, CompactDefect.SHORT_HEADER)


class Features(NamedTuple):
    """`place` is that of the tag's own slot. None stands where a feature does not apply."""

    state: State
    move: Move
    size: str
    pattern: str | None
    place: str | None
    ending: str | None
    repeats: int
    shares: str


# Some features, each with a value, in the order of `Features`.
Combination = tuple[tuple[str, Any], ...]
TRIPLES = (("move", "pattern", "place"), ("move", "pattern", "ending"))
_GROUPS = (*TRIPLES, *combinations(Features._fields, 2))


def values(compact: bool) -> dict[str, Sequence[Any]]:
    return {
        "state": list(State),
        "move": COMPACT_MOVES if compact else MOVES,
        "size": list(SIZES),
        "pattern": PATTERNS,
        "place": ("first", "last", *EDGE_PLACES),
        "ending": EDGE_ENDINGS,
        "repeats": (1, 2, 3),
        "shares": ("nothing", *SHARES),
    }


def offsets(kind: Kind | None) -> dict[str, int]:
    """For each place or ending on an edge, how far before the edge that is in the vector."""
    start = vector_start(kind)
    distances = (1, 0, start + 1, start, 0, start, start + CRC_BITS)
    return dict(zip(EDGE_PLACES + EDGE_ENDINGS, distances, strict=True))


def shares(heard: Sequence[Hearing], at: int) -> str:
    """What frame `at` has in common with the one before it, or else with the one before that."""
    step = heard[at]
    alike = [
        (
            step.seed is not None and step.seed == other.seed,
            step.width is not None and step.width == other.width,
        )
        for other in heard[max(0, at - 2) : at]
    ]
    if alike and any(alike[-1]):
        return "both" if all(alike[-1]) else "seed" if alike[-1][0] else "size"
    return "both-with-earlier" if alike and all(alike[0]) else "nothing"


def features(heard: Sequence[Hearing], at: int) -> Features:
    """Those of frame `at`. `repeats` counts it and its copies straight after it, up to 3."""
    step = heard[at]
    vector = step.digits[vector_start(step.kind) : -CRC_BITS]
    bits, start, edge = len(vector), step.place.start, offsets(step.kind)
    place = None
    if start == 0 or step.place.end == bits:
        place = "last" if start else "first"
    elif start:
        place = next((name for name in EDGE_PLACES if (start + edge[name]) % WORD == 0), None)
    ending = next((name for name in EDGE_ENDINGS if (bits + edge[name]) % WORD == 0), None)
    repeats = 1
    while repeats < 3 and at + repeats < len(heard) and heard[at + repeats].digits == step.digits:
        repeats += 1
    return Features(
        step.state,
        Move.of(step),
        next((name for name, (_, most) in SIZES.items() if bits <= most), "large"),
        pattern_of(vector),
        place,
        ending if bits > SIZES["tiny"][1] else None,
        repeats,
        shares(heard, at),
    )


def combinations_in(step: Features) -> Iterator[Combination]:
    named = {name: (name, value) for name, value in step._asdict().items()}
    return (tuple([named[name] for name in group]) for group in _GROUPS)


def possible(wish: Mapping[str, Any]) -> bool:
    """Whether some step has all these features."""
    move, size, place = wish.get("move"), wish.get("size"), wish.get("place")
    if move and move.outcome in HEADLESS:
        # Such a frame has no vector, and a call has not yet said what b is.
        sizeless = move in COMPACT_MOVES and wish.get("shares", "seed") not in ("nothing", "seed")
        if size not in (None, "tiny") or sizeless:
            return False
        size = "tiny"
    if size == "tiny" and (wish.get("pattern") or wish.get("ending") or place in EDGE_PLACES):
        return False
    return not (move and place and not move.has_slot)


@cache
def wanted(compact: bool) -> list[Combination]:
    """Every pair of features, and the triples on which a scan of the vector by words depends."""
    known = values(compact)
    found = (
        tuple(zip(group, chosen, strict=True))
        for group in _GROUPS
        for chosen in product(*(known[name] for name in group))
    )
    return [combination for combination in found if possible(dict(combination))]
