"""The one error that the codec raises."""

from enum import StrEnum


class Defect(StrEnum):
    """The ways of being invalid. Each value is stable and appears in the vectors."""

    TOO_SHORT = "too-short"
    TOO_LONG = "too-long"
    WRONG_CRC = "wrong-crc"
    RESERVED_CODE = "reserved-code"
    OUT_OF_RANGE = "out-of-range"
    ZERO_SIZE = "zero-size"
    EV_TOO_LONG = "ev-too-long"
    PV_LENGTH = "pv-length"
    HALF_SEGMENT = "half-segment"
    TOO_MANY_OCCUPIED = "too-many-occupied"
    ROOT_SEGMENTS = "root-segments"
    ZERO_LEVEL = "zero-level"
    SMALL_B = "small-b"
    PARTIAL_GROUP = "partial-group"
    BAD_REPLY = "bad-reply"
    BAD_RECEPTION = "bad-reception"
    BAD_BITS = "bad-bits"

    @property
    def requirement(self) -> str:
        """The ID of the requirement that this defect breaks."""
        return _REQUIREMENTS[self]


class CompactDefect(StrEnum):
    """The further ways in which a sieve or a call is invalid. The values are as stable."""

    SHORT_HEADER = "short-header"
    EMPTY_RANGE = "empty-range"
    ZERO_SIEVE_SIZE = "zero-sieve-size"
    ZERO_WORD_BITS = "zero-word-bits"
    PARTIAL_WORD = "partial-word"
    ZERO_POSITIONS = "zero-positions"
    ZERO_BUCKETS = "zero-buckets"
    PILOT_COUNT = "pilot-count"

    @property
    def requirement(self) -> str:
        """The ID of the requirement that this defect breaks."""
        return _REQUIREMENTS[self]


AnyDefect = Defect | CompactDefect

_REQUIREMENTS: dict[AnyDefect, str] = {
    Defect.TOO_SHORT: "FRAME-LENGTH",
    Defect.TOO_LONG: "FRAME-LENGTH",
    Defect.WRONG_CRC: "FRAME-CRC",
    Defect.RESERVED_CODE: "FRAME-CODE",
    Defect.OUT_OF_RANGE: "FRAME-LAYOUT",
    Defect.ZERO_SIZE: "FRAME-SIZE",
    Defect.EV_TOO_LONG: "FRAME-EV",
    Defect.PV_LENGTH: "FRAME-PV",
    Defect.HALF_SEGMENT: "FRAME-SEGMENTS",
    Defect.TOO_MANY_OCCUPIED: "FRAME-OCCUPIED",
    Defect.ROOT_SEGMENTS: "FRAME-ROOT",
    Defect.ZERO_LEVEL: "FRAME-LEVEL",
    Defect.SMALL_B: "FRAME-B",
    Defect.PARTIAL_GROUP: "FRAME-GROUPS",
    Defect.BAD_REPLY: "TAG-REPLY",
    Defect.BAD_RECEPTION: "ADAPTER-SYNTAX",
    Defect.BAD_BITS: "ADAPTER-SYNTAX",
    CompactDefect.SHORT_HEADER: "COMPACT-LENGTH",
    CompactDefect.EMPTY_RANGE: "COMPACT-RANGE",
    CompactDefect.ZERO_SIEVE_SIZE: "COMPACT-SIEVE-SIZE",
    CompactDefect.ZERO_WORD_BITS: "COMPACT-WORD-BITS",
    CompactDefect.PARTIAL_WORD: "COMPACT-WORDS",
    CompactDefect.ZERO_POSITIONS: "COMPACT-CALL-SIZE",
    CompactDefect.ZERO_BUCKETS: "COMPACT-BUCKETS",
    CompactDefect.PILOT_COUNT: "COMPACT-PILOTS",
}


class CodecError(ValueError):
    """Bits or text that are not a valid frame, reply, reception or `BITS` string.

    `offset` counts bits from 0 (symbols, for a reception).
    """

    def __init__(self, defect: AnyDefect, field: str, offset: int, reason: str) -> None:
        super().__init__(defect, field, offset, reason)
        self.defect = defect
        self.field = field
        self.offset = offset
        self.reason = reason

    @property
    def requirement(self) -> str:
        """The ID of the requirement that was broken."""
        return self.defect.requirement

    def __str__(self) -> str:
        return f"{self.field} at bit {self.offset}: {self.reason} [{self.requirement}]"
