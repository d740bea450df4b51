"""Each bit of a vector, each edge of a buffer, and each remainder at which division goes wrong."""

from collections.abc import Iterator
from itertools import product
from random import Random

from conformance.crafting import id_with_hash
from conformance.engine.case import edges
from conformance.tags.frames import CRC_BITS
from conformance.tags.generated.drafts import MAX_B, laid_out
from conformance.tags.generated.moves import (
    BRANCH_REPLY,
    BRANCH_SPLIT,
    CALL_REPLY,
    OPEN_REPLY,
    PROBE_REPLY,
    ROOT_REPLY,
    ROOT_SPLIT,
    SIEVE_FAIL,
    SIEVE_PASS,
    Move,
)
from conformance.tags.generated.patterns import PATTERNS, noise, whole_slots
from conformance.tags.generated.stage import Scope, Stage, spread
from conformance.tags.oracle import segments, vector_start
from etmti_spec.limits import MAX_FRAME_SIZE, SEEDS
from etmti_spec.transitions import Finding
from etmti_spec.wire.errors import CompactDefect, Defect
from etmti_spec.wire.messages import Branch, Call, Open, Probe, QueryD, Root, Sieve

# Up to here every bit is tried, which takes in any buffer of up to 32 bytes.
EVERY_BIT = 260
_ROUND_SIZES = (40, 48, 50, 60, 80, 96, 100, 120, 200, 250, 255, 500, 1_000, 1_500, 2_000)
BUFFER_BITS = sorted(8 * size for size in (*_ROUND_SIZES, *(1 << bit for bit in range(6, 15))))
_CHEAP_BITS = 8_192
_QUERYD = [Move(QueryD, Finding.ZERO), Move(QueryD, Finding.ONE)]
_SCANNED = [OPEN_REPLY, _QUERYD[0], *[ROOT_REPLY, BRANCH_REPLY] * 3]
_HASHES = 1 << 32


def _one_of_each(scope: Scope, groups: list[list[Move]], bits: int) -> list[Move]:
    """One move from each group, or from the first two where they take many bytes."""
    if bits > MAX_FRAME_SIZE - 100:
        groups = [
            [move for move in group if move.kind in (Branch, Sieve, Call)] for group in groups
        ]
    chosen = [scope.rng.choice(group) for group in groups if group]
    return chosen if bits <= _CHEAP_BITS else chosen[:2]


def one_frame(scope: Scope, move: Move, start: int | None, length: int) -> Stage:
    rng = scope.rng
    # Only a mixture fits so many bits into 65,535 slots that are occupied, or pilots.
    pattern = "mixed" if length > 60_000 else rng.choice(("mixed", rng.choice(PATTERNS)))
    unit = rng.randint(2, 15) if length > 60_000 else None
    draft = laid_out(rng, move, pattern, start, length, unit)
    return scope.stage_for(draft).play(draft).close()


def slot_offsets(scope: Scope) -> Iterator[Stage]:
    rng = scope.rng
    groups = [[ROOT_REPLY, BRANCH_REPLY], [ROOT_SPLIT, BRANCH_SPLIT], [OPEN_REPLY, PROBE_REPLY]]
    groups = (
        [[CALL_REPLY], [SIEVE_PASS, SIEVE_PASS, SIEVE_FAIL]]
        if scope.compact
        else [*groups, _QUERYD]
    )
    for start in [*range(EVERY_BIT)] * scope.effort:
        for move in _one_of_each(scope, groups, start):
            yield one_frame(scope, move, start, start + rng.randint(2, 90))
    for edge, in_frame, back in product(BUFFER_BITS * scope.effort, (False, True), (1, 0)):
        for move in _one_of_each(scope, groups if back else groups[::-1], edge):
            start = edge - back - in_frame * vector_start(move.kind)
            yield one_frame(scope, move, start, start + rng.randint(2, 90))


def endings(scope: Scope) -> Iterator[Stage]:
    """Valid and invalid vectors that end on each bit, the tag's slot being the last or any."""
    rng = scope.rng
    cut = (Defect.HALF_SEGMENT, CompactDefect.PILOT_COUNT)
    miscounted = (
        *(Defect.EV_TOO_LONG, Defect.PV_LENGTH, Defect.ROOT_SEGMENTS, Defect.PARTIAL_GROUP),
        CompactDefect.PARTIAL_WORD,
    )
    groups = [
        [move for move in scope.own_moves if move.outcome in cut],
        [CALL_REPLY, SIEVE_PASS, SIEVE_FAIL]
        if scope.compact
        else [OPEN_REPLY, ROOT_REPLY, BRANCH_REPLY],
        [move for move in scope.own_moves if move.outcome in miscounted],
        [move for move in scope.own_moves if move.outcome is Defect.WRONG_CRC],
    ]
    for length in [*range(3, EVERY_BIT)] * scope.effort:
        for move in _one_of_each(scope, groups[:3], length):
            yield one_frame(scope, move, rng.choice((None, rng.randrange(length - 2))), length)
    for edge, counted in product(BUFFER_BITS * scope.effort, range(3)):
        for move in _one_of_each(scope, groups, edge):
            length = (
                edge - (0, vector_start(move.kind), vector_start(move.kind) + CRC_BITS)[counted]
            )
            yield one_frame(scope, move, rng.choice((None, rng.randrange(length - 2))), length)


def uniform_words(scope: Scope) -> Iterator[Stage]:
    """Whole words of one symbol, which invite a short cut, with the tag's slot anywhere in them."""
    rng = scope.rng
    for _ in range((300 if scope.compact else 1_200) * scope.effort):
        move = CALL_REPLY if scope.compact else rng.choice(_SCANNED)
        draft = laid_out(rng, move, "zeros", 0, 8, rng.choice((0, 1, 3, 7)))
        width = rng.choice((8, 16, 32, 32, 64))
        vector = noise(rng, rng.choice((0, 0, -vector_start(move.kind) % width)))
        for _ in range(rng.randint(1, 5)):
            fill = rng.choice(("0", "1", "1", "10", "10", "01", noise(rng, width)))
            vector += (fill * width)[: width * rng.choice((1, 1, 2))]
        vector += noise(rng, rng.choice((0, 3, 8))) + "0" * (draft.unit + 1) * scope.compact
        vector += "0" * (move.kind in (Root, Branch) and segments(vector).endswith("1"))
        vector, count = whole_slots(draft.kind, draft.unit, vector)
        size = rng.choice((2, 3, 4, 8)) if move.kind is Branch else count
        slot, vector = rng.randrange(count), vector + "0" * (-count % size)
        draft = draft._replace(width=size, slot=slot, head=vector, own="", tail="")
        yield scope.stage_for(draft).play(draft).close()


def long_branches(scope: Scope) -> Iterator[Stage]:
    """Any B against a long count of segments, which it divides or just fails to."""
    rng = scope.rng
    for surplus in (0, 0, 1, -1) * 6 * scope.effort:
        size = rng.randint(3, MAX_B)
        count = spread(rng, 10_000, 260_000) // size * size + surplus
        stage = scope.stage().send_vector(Root, 1, "11")
        yield stage.send_vector(Branch, size, "10" * size + "0" * (count - size)).close()


def hard_hash(rng: Random, divisor: int, remainder: int, highest: bool) -> int:
    """A reciprocal that is a little off errs first on the highest hashes, and next to a multiple.

    The others lie where a narrow or signed type ends, and at the very bottom.
    """
    limit = _HASHES if highest else rng.choice((1 << 31, 1 << 24, 1 << 16, 0, rng.getrandbits(32)))
    below = limit - 1 - (limit - 1 - remainder) % divisor
    above = not highest and (below < 0 or rng.random() < 0.5) and below + divisor < _HASHES
    return below + divisor * above


def divisors(scope: Scope, cheap: int, costly: int) -> list[tuple[int, int, bool]]:
    """Divisor, remainder and whether H is the highest. A low remainder needs few slots."""
    rng = scope.rng
    small = [(size, rest, True) for size in range(2, MAX_B + 2) for rest in (0, size - 1)]
    small += [(size, 0, True) for size in edges(MAX_FRAME_SIZE, MAX_B + 2)]
    large = [rng.randint(MAX_B, MAX_FRAME_SIZE) for _ in range(cheap * scope.effort)]
    dear = [spread(rng, MAX_B, MAX_FRAME_SIZE) for _ in range(costly * scope.effort)]
    some = [spread(rng, 2, 2_000) for _ in range(cheap // 3 * scope.effort)]
    return [
        *small,
        *((size, rng.choice((0, 0, 0, 1)), rng.random() < 0.8) for size in large),
        *((size, size - 1, True) for size in dear),
        *((size, rng.choice((0, size - 1)), False) for size in some),
    ]


def remainders(scope: Scope) -> Iterator[Stage]:
    rng = scope.rng
    for size, rest, highest in divisors(scope, 600, 90):
        seed = rng.randrange(SEEDS)
        tag_id = id_with_hash(hard_hash(rng, size, rest, highest), seed, rng)
        if size <= MAX_B:
            stage = scope.stage(tag_id).send_vector(Root, 1, "11").with_seed(seed)
            yield stage.send_vector(Branch, size, "0" * rest + "10" + "0" * (size - rest - 1))
        whole = size < 2_000 or rest > 1 or rng.random() < 0.02
        kind = rng.choice((Open, Probe, QueryD, Root) if whole else (Open, Probe))
        own, other = {QueryD: ("1", "0"), Root: ("10", "0")}.get(kind, ("0", "1"))
        vector = other * rest + own + other * (size - rest - 1) * whole
        yield scope.stage(tag_id).with_seed(seed).send_vector(kind, size, vector).close()
