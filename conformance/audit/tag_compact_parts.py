"""A `compact` tag built from parts that can be swapped. With the default parts it conforms."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

import mmh3
from bitstring import Bits

from conformance.audit.tag_parts import PartsTag, TagParts, same
from etmti_spec.transitions import State
from etmti_spec.wire.crc import crc16
from etmti_spec.wire.errors import AnyDefect, CompactDefect, Defect


class CompactFrame(NamedTuple):
    """`size` is f or m, and `unit` r or k. `rest` follows the whole words or pilots, `items`."""

    is_call: bool
    seed: int
    size: int
    first: int
    last: int
    unit: int
    buckets: int
    items: list[str]
    rest: str
    crc: str


@dataclass(frozen=True)
class CompactParts(TagParts):
    wide_seed: Callable[[int, int], int] = lambda index, seed: 65_536 * index + seed
    address: Callable[[CompactTag, CompactFrame], int] = lambda tag, _: tag.own_address()
    addressed: Callable[[int, int, int], bool] = lambda first, own, last: first <= own <= last
    heeding: Collection[State] = (State.READY,)
    mask: Callable[[str, str], str] = lambda h1, h2: h1 + h2
    start: Callable[[int, CompactFrame], int] = lambda hashed, frame: hashed % frame.size
    band: Callable[[CompactFrame, int], list[str]] = lambda frame, at: frame.items[at : at + 64]
    word: Callable[[int], int] = same
    first_sum: Callable[[CompactTag], int] = lambda tag: 0
    fingerprint: Callable[[int, int], int] = lambda hashed, bits: hashed % (1 << bits)
    bucket: Callable[[int, int], int] = lambda hashed, buckets: hashed % buckets
    pilot: Callable[[int, int, int], int] = lambda ones, low, bits: ones << bits | low
    pilot_index: Callable[[int], int] = lambda pilot: 1 + pilot % 32_768
    position: Callable[[int, int], int] = lambda hashed, positions: hashed % positions
    after_call: State = State.READY
    let_through: Collection[AnyDefect] = ()
    turns_down: Callable[[CompactFrame], bool] = lambda frame: False
    on_bad: Callable[[CompactTag, CompactFrame], object] = lambda tag, frame: None


class CompactTag(PartsTag):
    parts: CompactParts

    def hashed(self, index: int, seed: int) -> int:
        return mmh3.hash(self.id, self.parts.wide_seed(index, seed) % 2**32, False)

    def own_address(self) -> int:
        return self.hashed(65_535, 65_535) >> 16

    def _hear(self, bits: Bits) -> str | None:
        if len(bits) < 52 or bits[:4].u not in (6, 7):
            return super()._hear(bits)
        parts, frame = self.parts, _read(bits.bin)
        defects = _defects(frame, bits).difference(parts.let_through)
        if defects or parts.turns_down(frame):
            parts.on_bad(self, frame)
            return None
        own = parts.address(self, frame)
        if self.state not in parts.heeding or not parts.addressed(frame.first, own, frame.last):
            return None
        frame = frame._replace(size=frame.size or 1, buckets=frame.buckets or 1)
        if frame.is_call:
            return self._called(frame)
        if self.sum(frame) != parts.fingerprint(self.hashed(3, frame.seed), frame.unit or 16):
            self.state = State.DEACTIVATED
        return None

    def sum(self, frame: CompactFrame) -> int:
        parts, total = self.parts, self.parts.first_sum(self)
        mask = parts.mask(*(f"{self.hashed(index, frame.seed):032b}" for index in (1, 2)))
        band = parts.band(frame, parts.start(self.hashed(0, frame.seed), frame))
        for picked, word in zip(mask, band, strict=False):
            total ^= parts.word(int(word, 2)) * int(picked)
        return total

    def _called(self, frame: CompactFrame) -> str:
        parts = self.parts
        bucket = parts.bucket(self.hashed(0, frame.seed), frame.buckets)
        own = frame.items[bucket] if bucket < len(frame.items) else "0"
        pilot = parts.pilot(own.index("0"), int(own.lstrip("1"), 2), frame.unit)
        position = parts.position(self.hashed(parts.pilot_index(pilot), frame.seed), frame.size)
        self.state = parts.after_call
        return parts.reply(position, frame.size)


def _read(digits: str) -> CompactFrame:
    is_call, padded = digits[3] == "1", digits.ljust(88, "0")
    seed, size, first, last = (int(padded[at : at + 16], 2) for at in (4, 20, 36, 52))
    unit, buckets = int(padded[68:72], 2), int(padded[72:88], 2)
    vector = digits[88 if is_call else 72 : -16]
    if is_call:
        items = re.findall(f"1*0?.{{0,{unit}}}", vector)
        while items and len(items[-1].lstrip("1")) <= unit:
            items.pop()
    else:
        items = re.findall(f".{{{unit or 16}}}", vector)
    rest = vector[sum(map(len, items)) :]
    return CompactFrame(is_call, seed, size, first, last, unit, buckets, items, rest, digits[-16:])


def _defects(frame: CompactFrame, bits: Bits) -> set[AnyDefect]:
    call, sieve = frame.is_call, not frame.is_call
    found: dict[AnyDefect, bool] = {
        Defect.TOO_LONG: len(bits) > 262_144,
        Defect.WRONG_CRC: crc16(bits[:-16]) != bits[-16:].u,
        CompactDefect.SHORT_HEADER: len(bits) < (104 if call else 88),
        CompactDefect.EMPTY_RANGE: frame.first > frame.last,
        CompactDefect.ZERO_SIEVE_SIZE: sieve and not frame.size,
        CompactDefect.ZERO_WORD_BITS: sieve and not frame.unit,
        CompactDefect.PARTIAL_WORD: sieve and bool(frame.rest),
        CompactDefect.ZERO_POSITIONS: call and not frame.size,
        CompactDefect.ZERO_BUCKETS: call and not frame.buckets,
        CompactDefect.PILOT_COUNT: call and (bool(frame.rest) or len(frame.items) != frame.buckets),
    }
    return {defect for defect, present in found.items() if present}
