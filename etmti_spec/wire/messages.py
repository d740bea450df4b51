"""The commands. Each checks itself when made, so an invalid one cannot exist."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NoReturn, get_args

from bitstring import Bits

from etmti_spec.limits import MAX_FRAME_BITS, MAX_OCCUPIED_SEGMENTS, MIN_FRAME_BITS
from etmti_spec.text import count, quote
from etmti_spec.wire.errors import AnyDefect, CodecError, CompactDefect, Defect
from etmti_spec.wire.formats import ALL_FRAMES, fixed_bits, offset_of
from etmti_spec.wire.packing import pilot_value, split_pilots, unpack_words
from etmti_spec.wire.segments import Census, census


def check_length(length: int) -> None:
    """Raise CodecError unless a frame may have this many bits."""
    if length < MIN_FRAME_BITS:
        reason = f"a frame has at least {MIN_FRAME_BITS} bits; this one has {length}"
        raise CodecError(Defect.TOO_SHORT, "frame", length, reason)
    if length > MAX_FRAME_BITS:
        reason = f"a frame has at most {MAX_FRAME_BITS:,} bits; this one has {length:,}"
        raise CodecError(Defect.TOO_LONG, "frame", MAX_FRAME_BITS, reason)


# The numbers that follow the code, in order, with their widths.
WIDTHS = {
    code: {str(field.name): field.sizeof() for field in layout.subcons[1:-2]}
    for code, layout in ALL_FRAMES.items()
}
FIXED_BITS = {code: fixed_bits(layout) for code, layout in ALL_FRAMES.items()}


class _Command:
    code: ClassVar[int]
    name: ClassVar[str]
    _zero_size: ClassVar[AnyDefect] = Defect.ZERO_SIZE
    vector: Bits

    def __post_init__(self) -> None:
        if type(self.vector) is not Bits:
            self._refuse(Defect.OUT_OF_RANGE, "vector", "the vector must be a bitstring.Bits")
        check_length(FIXED_BITS[self.code] + len(self.vector))
        for field, width in WIDTHS[self.code].items():
            value = getattr(self, field)
            if type(value) is not int or not 0 <= value < 1 << width:
                shown = hex(value) if type(value) is int and abs(value) >> 64 else repr(value)
                reason = f"{quote(shown)} is not a whole number from 0 to {(1 << width) - 1}"
                self._refuse(Defect.OUT_OF_RANGE, field, reason)
        if getattr(self, "frame_size", None) == 0:
            self._refuse(self._zero_size, "frame_size", "f is 0")
        self._check()

    def _check(self) -> None:
        raise NotImplementedError

    def _refuse(self, defect: AnyDefect, field: str, reason: str, into: int = 0) -> NoReturn:
        raise CodecError(defect, field, offset_of(ALL_FRAMES[self.code], field) + into, reason)


@dataclass(frozen=True)
class _QueryE(_Command):
    seed: int
    frame_size: int
    vector: Bits

    @property
    def window(self) -> int:
        """The length of a reply: the count of 0s in EV."""
        return self.vector.count(0)

    def _check(self) -> None:
        if len(self.vector) > self.frame_size:
            reason = f"EV has {count(len(self.vector), 'bit')}, more than f = {self.frame_size}"
            self._refuse(Defect.EV_TOO_LONG, "vector", reason, self.frame_size)


@dataclass(frozen=True)
class Open(_QueryE):
    """QueryE, open: begins a round, wakes every tag, and asks unknown ones to show themselves."""

    code: ClassVar[int] = 1
    name: ClassVar[str] = "open"


@dataclass(frozen=True)
class Probe(_QueryE):
    """QueryE, probe: asks unknown tags to show themselves, and wakes none."""

    code: ClassVar[int] = 2
    name: ClassVar[str] = "probe"


@dataclass(frozen=True)
class QueryD(_Command):
    """QueryD: deactivates the tags in slots that hold no known tag."""

    code: ClassVar[int] = 3
    name: ClassVar[str] = "queryd"
    seed: int
    frame_size: int
    vector: Bits

    @property
    def window(self) -> int:
        """0: nothing answers a QueryD."""
        return 0

    def _check(self) -> None:
        if len(self.vector) != self.frame_size:
            reason = f"PV has {count(len(self.vector), 'bit')}, but f = {self.frame_size}"
            self._refuse(Defect.PV_LENGTH, "vector", reason, min(len(self.vector), self.frame_size))


class _QueryM(_Command):
    @cached_property
    def _census(self) -> Census:
        return census(self.vector)

    @property
    def window(self) -> int:
        """The length of a reply: the count of `10`s in BV."""
        return self._census.singletons

    def _whole_segments(self) -> int:
        empty, singletons, collisions, half = self._census
        if half:
            reason = "BV ends in the middle of a segment"
            self._refuse(Defect.HALF_SEGMENT, "vector", reason, len(self.vector) - 1)
        if (occupied := singletons + collisions) > MAX_OCCUPIED_SEGMENTS:
            reason = (
                f"{occupied:,} segments are not empty; at most {MAX_OCCUPIED_SEGMENTS:,} may be"
            )
            self._refuse(Defect.TOO_MANY_OCCUPIED, "vector", reason)
        return empty + occupied


@dataclass(frozen=True)
class Root(_QueryM):
    """QueryM, root: spreads the tags over f slots and hears those that are alone."""

    code: ClassVar[int] = 4
    name: ClassVar[str] = "root"
    level: ClassVar[int] = 0
    seed: int
    frame_size: int
    vector: Bits

    def _check(self) -> None:
        if (segments := self._whole_segments()) != self.frame_size:
            reason = f"BV has {count(segments, 'segment')}, but f = {self.frame_size}"
            self._refuse(Defect.ROOT_SEGMENTS, "vector", reason)


@dataclass(frozen=True)
class Branch(_QueryM):
    """QueryM, branch: splits each collision slot of the level above into B slots."""

    code: ClassVar[int] = 5
    name: ClassVar[str] = "branch"
    seed: int
    level: int
    branching: int
    vector: Bits

    def _check(self) -> None:
        if self.level == 0:
            self._refuse(Defect.ZERO_LEVEL, "level", "a branch has level 1 or more, not 0")
        if self.branching < 2:
            self._refuse(Defect.SMALL_B, "branching", f"B is at least 2, not {self.branching}")
        segments = self._whole_segments()
        if segments == 0 or segments % self.branching:
            reason = (
                f"BV has {count(segments, 'segment')}, "
                f"not a positive multiple of B = {self.branching}"
            )
            self._refuse(Defect.PARTIAL_GROUP, "vector", reason)


class _Addressed(_Command):
    first: int
    last: int

    def addresses(self, address: int) -> bool:
        """Whether the frame is for a tag with this address."""
        return self.first <= address <= self.last

    def _check_range(self) -> None:
        if self.first > self.last:
            reason = f"first = {self.first} is above last = {self.last}"
            self._refuse(CompactDefect.EMPTY_RANGE, "first", reason)


@dataclass(frozen=True)
class Sieve(_Addressed):
    """Compact: deactivates all but one in 2^r of the unknown tags that it addresses."""

    code: ClassVar[int] = 6
    name: ClassVar[str] = "sieve"
    _zero_size: ClassVar[AnyDefect] = CompactDefect.ZERO_SIEVE_SIZE
    seed: int
    frame_size: int
    first: int
    last: int
    word_bits: int
    vector: Bits

    @property
    def window(self) -> int:
        """0: nothing answers a sieve."""
        return 0

    @property
    def words(self) -> list[int]:
        """The vector, unpacked."""
        return unpack_words(self.vector, self.word_bits)

    def _check(self) -> None:
        self._check_range()
        if self.word_bits == 0:
            self._refuse(CompactDefect.ZERO_WORD_BITS, "word_bits", "r is 0")
        if over := len(self.vector) % self.word_bits:
            reason = (
                f"the vector has {count(len(self.vector), 'bit')}, "
                f"not a multiple of r = {self.word_bits}"
            )
            self._refuse(CompactDefect.PARTIAL_WORD, "vector", reason, len(self.vector) - over)


@dataclass(frozen=True)
class Call(_Addressed):
    """Compact: each tag that it addresses answers at the position that its pilot gives it."""

    code: ClassVar[int] = 7
    name: ClassVar[str] = "call"
    seed: int
    positions: int
    first: int
    last: int
    pilot_bits: int
    buckets: int
    vector: Bits

    @property
    def window(self) -> int:
        """The length of a reply: m."""
        return self.positions

    @property
    def pilots(self) -> list[int]:
        """The vector, unpacked: one value for each bucket."""
        return [pilot_value(digits, self.pilot_bits) for digits in self._digits]

    def pilot(self, bucket: int) -> int:
        """The value of one bucket's pilot."""
        return pilot_value(self._digits[bucket], self.pilot_bits)

    @cached_property
    def _digits(self) -> list[str]:
        return split_pilots(self.vector, self.pilot_bits)

    def _check(self) -> None:
        if self.positions == 0:
            self._refuse(CompactDefect.ZERO_POSITIONS, "positions", "m is 0")
        self._check_range()
        if self.buckets == 0:
            self._refuse(CompactDefect.ZERO_BUCKETS, "buckets", "b is 0")
        used = len("".join(self._digits[: self.buckets]))
        if len(self._digits) < self.buckets:
            whole = count(len(self._digits), "whole pilot")
            reason = f"the vector has {whole}, but b = {self.buckets}"
            self._refuse(CompactDefect.PILOT_COUNT, "vector", reason, used)
        if over := len(self.vector) - used:
            reason = f"the vector has {count(over, 'bit')} after its b = {self.buckets} pilots"
            self._refuse(CompactDefect.PILOT_COUNT, "vector", reason, used)


Command = Open | Probe | QueryD | Root | Branch
CompactCommand = Sieve | Call
AnyCommand = Command | CompactCommand
COMMANDS: dict[int, type[Command]] = {kind.code: kind for kind in get_args(Command)}
ALL_COMMANDS: dict[int, type[AnyCommand]] = {kind.code: kind for kind in get_args(AnyCommand)}
