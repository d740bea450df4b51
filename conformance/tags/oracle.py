"""The right answer to each frame, worked out from its digits.

It shares the transition table with the reference tag, and neither its codec nor its arithmetic, so
a check of the reference compares two readings of the specification.
"""

import re
from typing import NamedTuple

from mmh3 import mmh3_32_uintdigest as murmur

from conformance.tags.frames import CRC_BITS, crc_of
from etmti_spec.limits import (
    MASK_BITS,
    MAX_FRAME_BITS,
    MAX_OCCUPIED_SEGMENTS,
    MIN_FRAME_BITS,
    POSITION_HASHES,
    SEEDS,
)
from etmti_spec.transitions import AnyFinding, CompactFinding, Finding, State, transition
from etmti_spec.wire.errors import AnyDefect, CompactDefect, Defect
from etmti_spec.wire.messages import (
    ALL_COMMANDS,
    COMMANDS,
    AnyCommand,
    Branch,
    Call,
    QueryD,
    Root,
    Sieve,
)

Kind = type[AnyCommand]
Outcome = AnyFinding | AnyDefect

_FOUND = {"0": Finding.ZERO, "1": Finding.ONE}
_FOUND_IN_BV = {"0": Finding.EMPTY, "s": Finding.SINGLETON, "c": Finding.COLLISION}
_PILOT = [re.compile(f"1*+0.{{{k}}}|.+") for k in range(16)]


def vector_start(kind: Kind | None) -> int:
    """How many bits of a frame come before its vector."""
    return 72 if kind is Sieve else 88 if kind is Call else 36


def segments(vector: str) -> str:
    """A letter for each segment of a BV: `0`, `s` or `c`. A lone 1 at the end stays."""
    return vector.replace("11", "c").replace("10", "s")


def pilots(vector: str, pilot_bits: int) -> list[str]:
    """The whole pilots that a vector begins with."""
    found: list[str] = _PILOT[pilot_bits].findall(vector)
    if found and len(found[-1].lstrip("1")) != pilot_bits + 1:
        found.pop()
    return found


class Place(NamedTuple):
    """Where the tag stands in a frame. Its own slot is the bits `start` to `end` of the vector."""

    outcome: Outcome
    start: int | None = None
    end: int | None = None
    rank: int = 0
    window: int = 0


class Hearing(NamedTuple):
    """One frame as a tag in `state` heard it. `width` is what divides H: f, B or b."""

    digits: str
    state: State
    kind: Kind | None
    seed: int | None
    width: int | None
    place: Place
    answer: str


class Oracle:
    """A right tag. It keeps its last level and group in every state, as firmware would."""

    def __init__(self, tag_id: bytes, compact: bool = False) -> None:
        self.id = tag_id
        self.state, self.level, self.group = State.READY, 0, 0
        self.compact = compact

    def hash(self, seed: int, index: int = 0) -> int:
        return murmur(self.id, SEEDS * index + seed)

    @property
    def address(self) -> int:
        return self.hash(SEEDS - 1, SEEDS - 1) >> 16

    def picks(self, seed: int, words: int) -> list[int]:
        """Which of the next `words` words of a sieve its mask picks."""
        mask = f"{self.hash(seed, 1):032b}{self.hash(seed, 2):032b}"
        return [at for at in range(min(words, MASK_BITS)) if mask[at] == "1"]

    def shortfall(self, seed: int, band: str, word_bits: int) -> int:
        """Its sum XOR what that must be to pass, where `band` begins with its first word."""
        total = self.hash(seed, 3) % (1 << word_bits)
        for at in self.picks(seed, len(band) // word_bits):
            total ^= int(band[at * word_bits : (at + 1) * word_bits], 2)
        return total

    def hear(self, digits: str) -> Hearing:
        length, state, answer = len(digits), self.state, "silent"
        commands = ALL_COMMANDS if self.compact else COMMANDS
        kind = commands.get(int(digits[:4], 2)) if length >= 4 else None
        seed = int(digits[4:20], 2) if length >= 20 else None
        start, end = (28, 36) if kind is Branch else (72, 88) if kind is Call else (20, 36)
        width = int(digits[start:end], 2) if length >= end else None
        if length < MIN_FRAME_BITS:
            place = Place(Defect.TOO_SHORT)
        elif length > MAX_FRAME_BITS:
            place = Place(Defect.TOO_LONG)
        elif crc_of(body := digits[:-CRC_BITS]) != int(digits[-CRC_BITS:], 2):
            place = Place(Defect.WRONG_CRC)
        elif kind is None:
            place = Place(Defect.RESERVED_CODE)
        elif len(body) < vector_start(kind) or seed is None or width is None:
            place = Place(CompactDefect.SHORT_HEADER)
        else:
            place = self._find(kind, body, seed, width)
            found = place.outcome
            if isinstance(found, AnyFinding) and (row := transition(state, kind, found)):
                self.state = row.target
                if row.target is State.SPLITTING:
                    self.level, self.group = self.level + 1 if kind is Branch else 0, place.rank
                if row.replies:
                    answer = _reply(place.rank, place.window)
        return Hearing(digits, state, kind, seed, width, place, answer)

    def _find(self, kind: Kind, body: str, seed: int, width: int) -> Place:
        if kind is Sieve:
            return self._in_sieve(body, seed, width)
        if kind is Call:
            return self._in_call(body, seed, width)
        if not width and kind is not Branch:
            return Place(Defect.ZERO_SIZE)
        if kind is Root or kind is Branch:
            return self._in_tree(kind, body, seed, width)
        vector, slot = body[36:], self.hash(seed) % width
        if kind is QueryD and len(vector) != width:
            return Place(Defect.PV_LENGTH)
        if len(vector) > width:
            return Place(Defect.EV_TOO_LONG)
        if slot >= len(vector):
            return Place(Finding.BEYOND)
        rank = vector.count("0", 0, slot)
        return Place(_FOUND[vector[slot]], slot, slot + 1, rank, rank + vector.count("0", slot))

    def _in_tree(self, kind: Kind, body: str, seed: int, width: int) -> Place:
        slots, level = segments(body[36:]), int(body[20:28], 2)
        if kind is Branch and (not level or width < 2):
            return Place(Defect.SMALL_B if level else Defect.ZERO_LEVEL)
        if slots.endswith("1"):
            return Place(Defect.HALF_SEGMENT)
        if len(body) - 36 - len(slots) > MAX_OCCUPIED_SEGMENTS:
            return Place(Defect.TOO_MANY_OCCUPIED)
        slot = self.hash(seed) % width
        if kind is Branch:
            slot += self.group * width
            if not slots or len(slots) % width:
                return Place(Defect.PARTIAL_GROUP)
            if level != self.level + 1:
                return Place(Finding.OTHER_LEVEL)
            if slot >= len(slots):
                return Place(Finding.NO_GROUP)
        elif len(slots) != width:
            return Place(Defect.ROOT_SEGMENTS)
        own, start = slots[slot], 2 * slot - slots.count("0", 0, slot)
        end, rank = start + 1 + (own != "0"), slots.count(own, 0, slot)
        return Place(_FOUND_IN_BV[own], start, end, rank, rank + slots.count(own, slot))

    def _in_sieve(self, body: str, seed: int, size: int) -> Place:
        first, last, word_bits = int(body[36:52], 2), int(body[52:68], 2), int(body[68:72], 2)
        vector = body[72:]
        if not size:
            return Place(CompactDefect.ZERO_SIEVE_SIZE)
        if first > last:
            return Place(CompactDefect.EMPTY_RANGE)
        if not word_bits:
            return Place(CompactDefect.ZERO_WORD_BITS)
        if len(vector) % word_bits:
            return Place(CompactDefect.PARTIAL_WORD)
        if not first <= self.address <= last:
            return Place(CompactFinding.NOT_ADDRESSED)
        start = self.hash(seed) % size * word_bits
        fails = self.shortfall(seed, vector[start:], word_bits)
        finding = CompactFinding.FAILS if fails else CompactFinding.PASSES
        return Place(finding, start, start + word_bits) if start < len(vector) else Place(finding)

    def _in_call(self, body: str, seed: int, buckets: int) -> Place:
        first, last, pilot_bits = int(body[36:52], 2), int(body[52:68], 2), int(body[68:72], 2)
        positions, vector = int(body[20:36], 2), body[88:]
        if not positions:
            return Place(CompactDefect.ZERO_POSITIONS)
        if first > last:
            return Place(CompactDefect.EMPTY_RANGE)
        if not buckets:
            return Place(CompactDefect.ZERO_BUCKETS)
        found = pilots(vector, pilot_bits)
        if len(found) != buckets or sum(map(len, found)) != len(vector):
            return Place(CompactDefect.PILOT_COUNT)
        if not first <= self.address <= last:
            return Place(CompactFinding.NOT_ADDRESSED)
        bucket = self.hash(seed) % buckets
        own, start = found[bucket], sum(map(len, found[:bucket]))
        ones = own.index("0")
        value = ones * 2**pilot_bits + int(own[ones:], 2)
        position = self.hash(seed, 1 + value % POSITION_HASHES) % positions
        return Place(CompactFinding.ADDRESSED, start, start + len(own), position, positions)


def _reply(rank: int, window: int) -> str:
    before = rank // 8
    after = (window + 7) // 8 - before - 1
    return f"reply {window}:{'00' * before}{0x80 >> rank % 8:02x}{'00' * after}"
