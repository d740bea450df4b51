"""What comes back: one tag's reply, and the reader's reception of all of them at once."""

from dataclasses import dataclass

from bitstring import Bits
from construct import ConstructError

from etmti_spec.limits import MAX_OCCUPIED_SEGMENTS
from etmti_spec.text import quote
from etmti_spec.wire.bits import gather, spread
from etmti_spec.wire.errors import CodecError, Defect
from etmti_spec.wire.formats import RECEPTION, REPLY, SYMBOLS


@dataclass(frozen=True)
class Reply:
    """`length` bits with a single 1, at `rank`."""

    length: int
    rank: int

    def __post_init__(self) -> None:
        if self.length > MAX_OCCUPIED_SEGMENTS:
            reason = f"no window has more than {MAX_OCCUPIED_SEGMENTS:,} positions"
            raise CodecError(Defect.BAD_REPLY, "reply", MAX_OCCUPIED_SEGMENTS, reason)
        if not 0 <= self.rank < self.length:
            reason = f"rank {self.rank} is outside a window of {self.length}"
            raise CodecError(Defect.BAD_REPLY, "reply", 0, reason)


def encode_reply(reply: Reply) -> Bits:
    """The bits that a tag sends."""
    return gather(REPLY.build({"before": reply.rank, "after": reply.length - reply.rank - 1}))


def decode_reply(bits: Bits) -> Reply:
    """The reply in `bits`. Raises CodecError unless exactly one of them is 1."""
    flags = spread(bits)
    try:
        return Reply(len(bits), REPLY.parse(flags).before)
    except ConstructError:
        second = flags.find(1, flags.find(1) + 1)
        reason = f"a reply has exactly one 1; this one has {flags.count(1):,}"
        raise CodecError(Defect.BAD_REPLY, "reply", max(second, 0), reason) from None


@dataclass(frozen=True)
class Silence:
    """No tag answered, or there was no window."""


@dataclass(frozen=True)
class Garbled:
    """Something answered, but it was undecodable or of the wrong length."""


@dataclass(frozen=True)
class Symbols:
    """One symbol a position: `0` all sent 0, `1` all sent 1, `x` mixed."""

    symbols: str

    def __post_init__(self) -> None:
        if not self.symbols or self.symbols.encode(errors="replace").translate(None, SYMBOLS):
            raise _bad_reception(self.symbols, "symbols (0, 1, x)")

    @property
    def marked(self) -> int:
        """How many positions are marked, by `1` or `x`."""
        return len(self.symbols) - self.symbols.count("0")


Reception = Silence | Garbled | Symbols
_WORDS: dict[str, Reception] = {"silence": Silence(), "garbled": Garbled()}


def format_reception(reception: Reception) -> str:
    """`silence`, `garbled`, or the symbols."""
    if isinstance(reception, Symbols):
        return reception.symbols
    return next(word for word, meaning in _WORDS.items() if meaning == reception)


def parse_reception(text: str) -> Reception:
    """The inverse of `format_reception`. Raises CodecError for any other text."""
    if text in _WORDS:
        return _WORDS[text]
    try:
        heard = RECEPTION.parse(text.encode(errors="replace")).decode()
    except ConstructError:
        raise _bad_reception(text, "silence, garbled or symbols (0, 1, x)") from None
    return Symbols(heard)


def _bad_reception(text: str, wanted: str) -> CodecError:
    offset = len(text) - len(text.lstrip(SYMBOLS.decode()))
    return CodecError(Defect.BAD_RECEPTION, "reception", offset, f"{quote(text)} is not {wanted}")
