"""The layout of everything on the air, as Construct declarations.

A field's width and order are written here and nowhere else. Frames are not whole bytes, so the
declarations run over a stream of one byte a bit: see `bits.spread`.
"""

from __future__ import annotations

from typing import Any

from construct import (
    BitsInteger,
    Const,
    Construct,
    ExprAdapter,
    ExprValidator,
    FocusedSeq,
    GreedyBytes,
    OffsettedEnd,
    Rebuild,
    Select,
    Struct,
    Terminated,
)

from etmti_spec.wire.bits import gather, spread
from etmti_spec.wire.crc import crc16

CODE = "code" / BitsInteger(4) * "the command"
SEED = "seed" / BitsInteger(16) * "R, the seed of the hash"
FRAME_SIZE = "frame_size" / BitsInteger(16) * "f, the number of slots"
LEVEL = "level" / BitsInteger(8) * "the depth in the tree; the root is 0"
BRANCHING = "branching" / BitsInteger(8) * "B, the slots in each group"
POSITIONS = "positions" / BitsInteger(16) * "m, the length of the reply window"
FIRST = "first" / BitsInteger(16) * "the lowest address that the frame is for"
LAST = "last" / BitsInteger(16) * "the highest address that the frame is for"
WORD_BITS = "word_bits" / BitsInteger(4) * "r, the bits in each word"
PILOT_BITS = "pilot_bits" / BitsInteger(4) * "k, the bits that end each pilot"
BUCKETS = "buckets" / BitsInteger(16) * "b, the number of pilots"
_CRC: Any = Rebuild(BitsInteger(16), lambda frame: crc16(gather(frame._io.getvalue())))
CRC = "crc" / _CRC * "CRC-16 of all the bits before it"
_BITS: Any = ExprAdapter(GreedyBytes, lambda flags, _: gather(flags), lambda bits, _: spread(bits))


def _frame(*size: Construct[Any, Any], vector: str) -> Struct:
    # No field gives the vector's length: it is whatever the CRC leaves.
    return Struct(CODE, SEED, *size, "vector" / OffsettedEnd(-CRC.sizeof(), _BITS) * vector, CRC)


OPEN = _frame(FRAME_SIZE, vector="EV, the first n bits of PV")
PROBE = _frame(FRAME_SIZE, vector="EV, the first n bits of PV")
QUERY_D = _frame(FRAME_SIZE, vector="PV, a 1 for each slot that holds a known tag")
ROOT = _frame(FRAME_SIZE, vector="BV, one segment for each slot")
BRANCH = _frame(LEVEL, BRANCHING, vector="BV, B segments for each group")
RESERVED = _frame("size" / BitsInteger(16) * "not defined", vector="not defined")
SIEVE = _frame(FRAME_SIZE, FIRST, LAST, WORD_BITS, vector="the words, r bits each")
CALL = _frame(POSITIONS, FIRST, LAST, PILOT_BITS, BUCKETS, vector="the pilots, one for each bucket")

FRAMES = {1: OPEN, 2: PROBE, 3: QUERY_D, 4: ROOT, 5: BRANCH}
COMPACT_FRAMES = {6: SIEVE, 7: CALL}
ALL_FRAMES = FRAMES | COMPACT_FRAMES


class _Zeros(Construct):  # type: ignore[type-arg]
    """A run of 0s, as its length. Construct's own repeaters would take one call a bit."""

    def _parse(self, stream: Any, context: Any, path: str) -> int:
        start = stream.tell()
        rest: bytes = stream.read()
        length = len(rest) - len(rest.lstrip(b"\0"))
        stream.seek(start + length)
        return length

    def _build(self, obj: int, stream: Any, context: Any, path: str) -> int:
        stream.write(bytes(obj))
        return obj


REPLY = Struct(
    "before" / _Zeros() * "as many 0s as the tag's rank",
    "mark" / Const(1, BitsInteger(1)) * "the tag's position",
    "after" / _Zeros() * "0s to the end of the window",
    Terminated,
)

# A reception is what the reader's receiver makes of a window, so it is text and not bits.
SYMBOLS = b"01x"
RECEPTION = FocusedSeq(
    "heard",
    "heard"
    / Select(
        ExprValidator(GreedyBytes, lambda text, _: text and not text.translate(None, SYMBOLS)),
        Const(b"silence"),
        Const(b"garbled"),
    ),
    Terminated,
)


def offset_of(layout: Struct, field: str) -> int:
    """Where a header field, or the vector, begins."""
    names = [subcon.name for subcon in layout.subcons]
    return sum(subcon.sizeof() for subcon in layout.subcons[: names.index(field)])


def fixed_bits(layout: Struct) -> int:
    """The length of a frame whose vector is empty."""
    return offset_of(layout, "vector") + int(CRC.sizeof())
