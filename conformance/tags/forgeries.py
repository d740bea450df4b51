"""Every way in which a frame can be invalid.

Each frame has one defect, a correct CRC unless that is the defect, and a vector whose slots are
all alike. A tag that accepts it therefore replies or changes state wherever it lands.
"""

from collections.abc import Callable
from typing import NamedTuple

from bitstring import Bits

from conformance.tags.frames import body_of, branch, flipped, frame, sealed
from etmti_spec.limits import MAX_FRAME_BITS, MAX_OCCUPIED_SEGMENTS, MIN_FRAME_BITS
from etmti_spec.wire.crc import crc16
from etmti_spec.wire.errors import Defect
from etmti_spec.wire.messages import COMMANDS, Branch, Command, Open, Probe, QueryD, Root

ALL = tuple(COMMANDS.values())
RESERVED_CODES = [code for code in range(16) if code not in COMMANDS]
# The longest frame that a line of the adapter protocol can carry, near enough.
_LONGEST = 263_900


class Forge:
    """Makes frames of one command for a tag that expects `level`, with `symbol` in every slot."""

    def __init__(self, kind: type[Command], symbol: str, seed: int, level: int) -> None:
        self.kind, self.symbol, self.seed, self.level = kind, symbol, seed, level

    def make(
        self, size: int = 3, slots: int | None = None, tail: str = "", code: int | None = None
    ) -> Bits:
        """`size` is f or B. With the defaults the frame is valid, for groups 0 to 3."""
        code = self.kind.code if code is None else code
        if self.kind is Branch:
            vector = self.symbol * (4 * size if slots is None else slots) + tail
            return branch(self.seed, self.level, size, vector, code)
        return frame(code, self.seed, size, self.symbol * (size if slots is None else slots) + tail)


def _too_short(forge: Forge) -> list[Bits]:
    # Where the CRC overlaps the header, the rest can still pass for a frame without a vector.
    header = body_of(forge.make(255, 0))
    lengths = range(len(header)) if forge.kind is Open else (4, 20, 28, 32, 35)
    stubs = [header[:length] for length in (0, 1, 4, 8, 15, 16, 36)]
    return [*(sealed(header[:length]) for length in reversed(lengths)), *stubs]


def _wrong_crc(forge: Forge) -> list[Bits]:
    whole = forge.make()
    body, crc = body_of(whole), crc16(body_of(whole))
    mistakes = [
        crc ^ 1,
        crc ^ 0x8000,
        crc ^ 0xFFFF,
        0x0000,
        0xFFFF,
        int.from_bytes(crc.to_bytes(2), "little"),
        crc16(Bits.from_bytes(body.to_bytes())),
    ]
    # The smallest frames too, which a tag may take a short cut through.
    smallest = [forge.make(2, 8)] if forge.kind is Branch else [forge.make(1)]
    if forge.kind in (Open, Probe):
        smallest.append(forge.make(1, 0))
    return [
        *(sealed(body, wrong) for wrong in mistakes if wrong != crc),
        *(flipped(small, len(small) - 1) for small in smallest),
    ]


def _trailing_bits(forge: Forge) -> list[Bits]:
    whole = forge.make()
    padded = [whole + Bits.from_zeros(zeros) for zeros in (1, -len(whole) % 8 or 8, 16)]
    return [*padded, whole + "0b1", whole + whole]


def _reserved_codes(forge: Forge) -> list[Bits]:
    # Without a vector too: the shortest frame that has a code to refuse.
    lengths = (None, 0) if forge.kind is Open else (None,)
    return [forge.make(3, slots, code=code) for slots in lengths for code in RESERVED_CODES]


def _zero_level(forge: Forge) -> list[Bits]:
    return [Forge(Branch, forge.symbol, forge.seed, 0).make(size) for size in (2, 3)]


def _half_segment(forge: Forge) -> list[Bits]:
    whole = 12 if forge.kind is Branch else 3
    return [forge.make(3, whole, "1"), forge.make(3, whole - 1, "1")]


def _too_long(forge: Forge) -> list[Bits]:
    if forge.kind is not Branch:
        # An 18-bit count wraps round to a frame that is right for f = 3.
        return [forge.make(3, MAX_FRAME_BITS + 3)]

    def of_length(length: int) -> Bits:
        # Groups 0 to 3, and one more `10` where it takes that to leave whole groups.
        vector = forge.symbol * 8 + "10" * (length % 2)
        return branch(forge.seed, forge.level, 2, vector.ljust(length - MIN_FRAME_BITS, "0"))

    lengths = (MAX_FRAME_BITS + 1, MAX_FRAME_BITS + 2, MAX_FRAME_BITS + 76, _LONGEST)
    # The last is valid to a tag that drops what its buffer cannot hold.
    frames = [*map(of_length, lengths), of_length(MAX_FRAME_BITS) + "0b1"]
    return frames if forge.symbol == "10" else frames[:1]


def _too_many_occupied(forge: Forge) -> list[Bits]:
    over = MAX_OCCUPIED_SEGMENTS + 1
    vectors = ["10" * over, "11" * over, "1011" * (over // 2), "10" * (over + 9) + "0"]
    if forge.symbol != "10":
        vectors = [forge.symbol * 8 + "10" * over]
    return [branch(forge.seed, forge.level, 2, vector) for vector in vectors]


class Way(NamedTuple):
    """One way of being invalid, the commands that it applies to, and frames that show it."""

    name: str
    defect: Defect
    kinds: tuple[type[Command], ...]
    catches: str
    frames: Callable[[Forge], list[Bits]]


SMALL_WAYS = [
    Way(
        "wrong-crc",
        Defect.WRONG_CRC,
        ALL,
        "acts before it has checked the CRC, or takes another CRC too",
        _wrong_crc,
    ),
    Way(
        "trailing-bits",
        Defect.WRONG_CRC,
        ALL,
        "stops reading where it thinks the frame ends",
        _trailing_bits,
    ),
    Way(
        "too-short",
        Defect.TOO_SHORT,
        ALL,
        "takes a frame whose CRC overlaps its header",
        _too_short,
    ),
    Way(
        "reserved-code",
        Defect.RESERVED_CODE,
        ALL,
        "masks the code, or has a default command",
        _reserved_codes,
    ),
    Way(
        "zero-size",
        Defect.ZERO_SIZE,
        (Open, Probe, QueryD, Root),
        "divides by f = 0, or reads it as 1",
        lambda forge: [forge.make(0, 0), forge.make(0, 1)],
    ),
    Way(
        "ev-too-long",
        Defect.EV_TOO_LONG,
        (Open, Probe),
        "does not hold n to f",
        lambda forge: [forge.make(3, 4), forge.make(1, 2), forge.make(3, 8), forge.make(3, 259)],
    ),
    Way(
        "pv-length",
        Defect.PV_LENGTH,
        (QueryD,),
        "takes a PV that is shorter or longer than f",
        lambda forge: [
            forge.make(size, slots)
            for size, slots in ((40, 39), (3, 4), (3, 0), (3, 8), (3, 259), (260, 259), (300, 44))
        ],
    ),
    Way(
        "half-segment",
        Defect.HALF_SEGMENT,
        (Root, Branch),
        "drops a lone 1 at the end of BV, or completes it from the CRC",
        _half_segment,
    ),
    Way(
        "root-segments",
        Defect.ROOT_SEGMENTS,
        (Root,),
        "does not count the segments of a root, or counts bits",
        lambda forge: (
            [
                forge.make(size, slots)
                for size, slots in ((40, 39), (3, 4), (3, 0), (3, 6), (2, 1), (40, 20), (3, 259))
            ]
            + [forge.make(3, 3, "0")]
        ),
    ),
    Way(
        "zero-level",
        Defect.ZERO_LEVEL,
        (Branch,),
        "takes a branch of level 0 for a root",
        _zero_level,
    ),
    Way(
        "small-b",
        Defect.SMALL_B,
        (Branch,),
        "takes B = 1, divides by B = 0, or reads it as 256",
        lambda forge: [forge.make(1, 4), forge.make(0, 0), forge.make(0, 4), forge.make(0, 768)],
    ),
    Way(
        "partial-group",
        Defect.PARTIAL_GROUP,
        (Branch,),
        "ignores a partial group after its own, or takes an empty BV",
        lambda forge: (
            [
                forge.make(size, slots)
                for size, slots in ((3, 13), (3, 11), (2, 9), (4, 18), (3, 259), (3, 1), (3, 0))
            ]
            + [forge.make(3, 12, "0")]
        ),
    ),
]

# These need frames of 65,536 bits and more, which would swamp the vectors.
LARGE_WAYS = [
    Way(
        "too-long",
        Defect.TOO_LONG,
        (Open, Branch),
        "has no upper limit on a frame, or a bit count that wraps",
        _too_long,
    ),
    Way(
        "too-many-occupied",
        Defect.TOO_MANY_OCCUPIED,
        (Branch,),
        "lets its count of occupied segments wrap, or counts one kind only",
        _too_many_occupied,
    ),
    Way(
        "ev-65536-too-long",
        Defect.EV_TOO_LONG,
        (Open, Probe),
        "counts n in 16 bits, which wrap or saturate",
        lambda forge: [forge.make(3, 65_539), forge.make(65_535, 65_536), forge.make(3, 131_075)],
    ),
    Way(
        "pv-65536-too-long",
        Defect.PV_LENGTH,
        (QueryD,),
        "counts n in 16 bits, which wrap or saturate",
        lambda forge: [forge.make(3, 65_539), forge.make(65_535, 65_536), forge.make(3, 131_075)],
    ),
    Way(
        "root-65536-too-long",
        Defect.ROOT_SEGMENTS,
        (Root,),
        "counts segments in 16 bits, which wrap or saturate",
        lambda forge: [
            forge.make(3, 3, "0" * 65_536),
            forge.make(65_535, 3, "0" * 65_533),
            forge.make(3, 3, "0" * 131_072),
        ],
    ),
    Way(
        "partial-group-past-65536",
        Defect.PARTIAL_GROUP,
        (Branch,),
        "divides a count that has wrapped at 16 or 17 bits",
        lambda forge: [forge.make(3, 12, "0" * 65_536), forge.make(3, 12, "0" * 131_072)],
    ),
    Way(
        "zero-size-as-65536",
        Defect.ZERO_SIZE,
        (Probe, QueryD, Root),
        "reads f = 0 as 65,536",
        lambda forge: [forge.make(0, 0, "0" * 65_536)],
    ),
]
