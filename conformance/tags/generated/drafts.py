"""Makes a frame to order, for any move.

`aimed` starts from a tag, seed and size, and builds the vector around the tag's slot. `laid_out`
starts from the vector, bit for bit, and leaves the ID to be made for it. Either may miss, so what
a frame turned out to be is always asked of the oracle.
"""

from math import gcd
from random import Random
from typing import NamedTuple

from conformance.tags.frames import CRC_BITS, compact_fields, header, seal
from conformance.tags.generated.moves import Move
from conformance.tags.generated.patterns import noise, some_bits, some_slots
from conformance.tags.oracle import Kind, Oracle, Outcome, vector_start
from conformance.tags.script import SYMBOL
from etmti_spec.limits import ADDRESSES, MASK_BITS, MAX_FRAME_SIZE, MAX_LEVEL, MIN_FRAME_BITS, SEEDS
from etmti_spec.transitions import AnyFinding, CompactFinding, Finding
from etmti_spec.wire.errors import CompactDefect, Defect
from etmti_spec.wire.messages import COMMANDS, Branch, Call, Open, Probe, QueryD, Root, Sieve

MAX_B = 255
_RESERVED_FOR_ALL = (0, *range(8, 16))
_MISCOUNTS = (Defect.PV_LENGTH, Defect.ROOT_SEGMENTS, CompactDefect.PILOT_COUNT)
_ZERO_WIDTH = (Defect.ZERO_SIZE, CompactDefect.ZERO_SIEVE_SIZE, CompactDefect.ZERO_BUCKETS)
# What an invalid frame holds for the tag: something that would show if the tag acted on it.
_TELLING: dict[Kind, tuple[AnyFinding, ...]] = {
    Open: (Finding.ZERO, Finding.ZERO, Finding.ONE),
    Probe: (Finding.ZERO,),
    QueryD: (Finding.ZERO,),
    Root: (Finding.SINGLETON, Finding.SINGLETON, Finding.COLLISION, Finding.EMPTY),
    Branch: (Finding.SINGLETON, Finding.SINGLETON, Finding.COLLISION, Finding.EMPTY),
    Sieve: (CompactFinding.FAILS,),
    Call: (CompactFinding.ADDRESSED,),
}


class Draft(NamedTuple):
    """A frame but for what depends on the tag. Its vector is `head`, `own` and `tail`.

    `unit` is r or k. `positions` and `span` are m and the addresses, where they are not left open.
    """

    kind: Kind
    finding: AnyFinding
    flaw: Outcome | None
    unit: int
    own: str
    seed: int = 0
    width: int = 1
    slot: int = 0
    head: str = ""
    tail: str = ""
    positions: int | None = None
    span: tuple[int, int] | None = None


def _intent(rng: Random, move: Move, unit: int | None, widest: int = 15) -> Draft:
    kind = move.kind or rng.choice(list(COMMANDS.values()))
    telling = rng.choice(_TELLING[kind])
    finding, flaw = (
        (move.outcome, None) if isinstance(move.outcome, AnyFinding) else (telling, move.outcome)
    )
    own = SYMBOL.get(finding) or SYMBOL.get(telling, "")
    if kind is Sieve:
        least = 2 if flaw is CompactDefect.PARTIAL_WORD else 1
        unit = max(least, rng.randint(1, max(1, widest)) if unit is None else unit)
        own = noise(rng, unit)
    elif kind is Call:
        unit = rng.randint(0, max(0, widest)) if unit is None else unit
        own = "1" * rng.choice((0, 0, 1, 2, 5)) + "0" + noise(rng, unit)
    return Draft(kind, finding, flaw, unit or 0, own)


def _misfit(rng: Random, draft: Draft, width: int) -> tuple[int, str]:
    """How many slots too many the flaw asks for, and what part of a slot follows them."""
    flaw, unit = draft.flaw, draft.unit
    if flaw is None:
        return 0, ""
    some = rng.choice((1, 1, 1, 2, 7, 8, 16, 32, 64, min(width, 256)))
    if flaw is Defect.HALF_SEGMENT:
        return rng.choice((0, -1)), "1"
    if flaw is CompactDefect.PARTIAL_WORD:
        bits = rng.choice((1, unit - 1, rng.randrange(1, unit)))
        return 0, rng.choice(("0" * bits, noise(rng, bits)))
    if flaw is CompactDefect.PILOT_COUNT and rng.random() < 0.6:
        ones = "1" * rng.choice((1, 1, 2, 9, 40))
        cut = rng.choice(("0", ones + "0")) + noise(rng, rng.choice((unit, rng.randint(0, unit))))
        return rng.choice((0, -1)), rng.choice((ones, cut[:-1] or "1"))
    if flaw is Defect.PARTIAL_GROUP:
        return rng.choice((1, -1, rng.randrange(1, max(2, width)))), ""
    if flaw in _MISCOUNTS:
        return rng.choice((some, -min(some, width))), ""
    return some * (flaw is Defect.EV_TOO_LONG), ""


def aimed(
    rng: Random, tag: Oracle, move: Move, seed: int, width: int, pattern: str, unit: int | None
) -> Draft:
    """`width` is f, B or b, and is cut to what the command can hold."""
    draft = _intent(rng, move, unit, min(15, 60_000 // width - 3))
    kind, finding = draft.kind, draft.finding
    if kind is Branch:
        width = max(2, min(width, MAX_B, 60_000 // (tag.group + 4)))
    slot, count = tag.hash(seed) % width, width
    if kind is Branch:
        slot += tag.group * width
        too_few = rng.choice((tag.group, rng.randint(0, tag.group))) or 1
        count *= too_few if finding is Finding.NO_GROUP else tag.group + rng.choice((1, 1, 2, 4))
    elif finding is Finding.BEYOND:
        count = rng.choice((slot, rng.randint(0, slot)))
    elif kind in (Open, Probe) and draft.flaw is not Defect.EV_TOO_LONG:
        count = rng.choice((width, width, slot + 1, rng.randint(slot + 1, width)))
    elif kind is Sieve:
        count = rng.choice((width + 32, width + MASK_BITS, slot + rng.randint(4, MASK_BITS)))
    surplus, stub = _misfit(rng, draft, width)
    count = 0 if draft.flaw in _ZERO_WIDTH and rng.random() < 0.5 else max(0, count + surplus)
    head = some_slots(rng, pattern, kind, draft.unit, min(slot, count))
    tail = some_slots(rng, pattern, kind, draft.unit, max(0, count - slot - 1)) + stub
    own = draft.own * (slot < count)
    return draft._replace(seed=seed, width=width, slot=slot, head=head, own=own, tail=tail)


def laid_out(
    rng: Random, move: Move, pattern: str, start: int | None, length: int, unit: int | None = None
) -> Draft:
    """A vector of `length` bits, in which the tag's slot begins at bit `start` or is the last."""
    partial = move.outcome is CompactDefect.PARTIAL_WORD
    if move.kind is Sieve and unit is None:
        fits = [
            r for r in range(1, 16) if (length % r if partial else gcd(length, start or 0) % r == 0)
        ]
        unit = rng.choice(fits or [2])
    for _ in range(8):
        draft = _intent(rng, move, unit)
        kind = draft.kind
        surplus, stub = _misfit(rng, draft, max(1, length // 4))
        stub = noise(rng, length % draft.unit) if partial else stub
        rest = length - len(draft.own) - len(stub)
        before = rest if start is None else start
        head, slot = some_bits(rng, pattern, kind, draft.unit, before)
        tail, after = some_bits(rng, pattern, kind, draft.unit, rest - len(head))
        count = slot + 1 + after
        width = max(1, min(count - surplus, MAX_FRAME_SIZE))
        if kind is not Branch:
            break
        # B must divide the count, and a wide one keeps short the root that leads here.
        if divisors := [
            b for b in range(2 + slot // 2_000, MAX_B + 1) if not (count - surplus) % b
        ]:
            width = rng.choice(divisors)
            break
    else:
        width = MAX_B if slot > 2_000 else 3
        tail += "0" * ((surplus - count) % width)
    if kind is Branch:
        slot = count + slot % width if draft.finding is Finding.NO_GROUP else slot
    elif draft.finding is Finding.BEYOND:
        slot = min(MAX_FRAME_SIZE - 1, count + rng.choice((0, 0, 1, rng.randrange(64))))
        width = rng.choice((slot + 1, rng.randint(slot + 1, MAX_FRAME_SIZE)))
    elif kind in (Open, Probe, Sieve) and not surplus:
        width = rng.choice((width, rng.randint(min(width, MAX_FRAME_SIZE), MAX_FRAME_SIZE)))
    else:
        slot %= width
    seed = rng.randrange(SEEDS)
    return draft._replace(seed=seed, width=width, slot=slot, head=head, tail=tail + stub)


def spell(rng: Random, tag: Oracle, draft: Draft) -> str:
    """The digits of the frame, for this tag as it is now."""
    kind, flaw, seed = draft.kind, draft.flaw, draft.seed
    size = 0 if flaw in _ZERO_WIDTH else draft.width
    fields, vector = "", draft.head + draft.own + draft.tail
    if kind is Branch:
        size = _level(rng, tag, draft) << 8 | (rng.randrange(2) if flaw is Defect.SMALL_B else size)
    elif kind is Sieve:
        unit = 0 if flaw is CompactDefect.ZERO_WORD_BITS else draft.unit
        fields = compact_fields(*_span(rng, tag, draft), unit)
        vector = draft.head + _band(rng, tag, draft)
    elif kind is Call:
        fields = compact_fields(*_span(rng, tag, draft), draft.unit, size)
        size = draft.positions or rng.choice(
            (max(size, 9), rng.randint(2, 64), rng.randint(2, 300))
        )
        size *= flaw is not CompactDefect.ZERO_POSITIONS
    code = rng.choice(_RESERVED_FOR_ALL) if flaw is Defect.RESERVED_CODE else kind.code
    body = header(code, seed, size) + fields + vector
    if flaw is CompactDefect.SHORT_HEADER:
        return seal(
            body[: rng.choice((vector_start(kind) - 1, rng.randrange(36, 36 + len(fields))))]
        )
    if flaw is Defect.TOO_SHORT:
        return cut_short(seal(body), rng.randrange(rng.choice((4, 36)), MIN_FRAME_BITS), rng)
    return (
        damaged(rng, seal(body), len(body) - len(vector))
        if flaw is Defect.WRONG_CRC
        else seal(body)
    )


def cut_short(whole: str, bits: int, rng: Random) -> str:
    """The start of a frame, which may end in a CRC of its own."""
    return (
        seal(whole[: bits - CRC_BITS]) if bits >= CRC_BITS and rng.random() < 0.3 else whole[:bits]
    )


def damaged(rng: Random, whole: str, start: int) -> str:
    """The header is spared, so that the frame still shares it with its neighbours."""
    luck = rng.random()
    if luck < 0.15:
        return whole + noise(rng, rng.randint(1, 16))
    if luck < 0.3 and len(whole) > MIN_FRAME_BITS:
        return whole[: rng.randrange(max(MIN_FRAME_BITS, len(whole) - 40), len(whole))]
    at = rng.randrange(rng.choice((start, len(whole) - CRC_BITS)), len(whole))
    return whole[:at] + "10"[int(whole[at])] + whole[at + 1 :]


def _level(rng: Random, tag: Oracle, draft: Draft) -> int:
    if draft.flaw is Defect.ZERO_LEVEL:
        return 0
    if draft.finding is Finding.OTHER_LEVEL:
        near = (tag.level, tag.level - 1, tag.level + 2, tag.level + 2, 1, MAX_LEVEL)
        others = (*near, (tag.level + 1) ^ 1 << rng.randrange(8))
        return rng.choice([n for n in others if 0 < n <= MAX_LEVEL and n != tag.level + 1])
    return tag.level % MAX_LEVEL + 1


def _span(rng: Random, tag: Oracle, draft: Draft) -> tuple[int, int]:
    """First and last, from the ends of the range and from around the tag's address."""
    if draft.span:
        return draft.span
    own, top = tag.address, ADDRESSES - 1
    ends = (0, own - 1, own, own, own + 1, top, rng.randrange(top), own ^ 1 << rng.randrange(16))
    while True:
        first, last = rng.choice(ends) & top, rng.choice(ends) & top
        if draft.flaw is CompactDefect.EMPTY_RANGE:
            if first > last:
                return first, last
        elif first <= last and (first <= own <= last) != (
            draft.finding is CompactFinding.NOT_ADDRESSED
        ):
            return first, last


def _band(rng: Random, tag: Oracle, draft: Draft) -> str:
    """The words from the tag's first on. One is set so that it passes, or fails by a single bit."""
    band, unit = draft.own + draft.tail, draft.unit
    if not (draft.own and (picks := tag.picks(draft.seed, len(band) // unit))):
        return band
    at = unit * rng.choice((picks[0], picks[-1], rng.choice(picks)))
    word = int(band[at : at + unit], 2) ^ tag.shortfall(draft.seed, band, unit)
    if draft.finding is not CompactFinding.PASSES:
        word ^= 1 << rng.choice((0, unit - 1, rng.randrange(unit)))
    return f"{band[:at]}{word:0{unit}b}{band[at + unit :]}"
