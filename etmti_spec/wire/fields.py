"""Takes any bits apart along the Construct declarations, valid or not, for display."""

from dataclasses import dataclass

from bitstring import Bits

from etmti_spec.text import shorten
from etmti_spec.wire.bits import spread
from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.formats import ALL_FRAMES, CODE, FRAMES, RESERVED, fixed_bits
from etmti_spec.wire.messages import ALL_COMMANDS, COMMANDS, Branch, Root
from etmti_spec.wire.segments import from_slots, to_slots


@dataclass(frozen=True)
class Field:
    """One field of one frame. `value` is None for the vector and for a field cut short."""

    name: str
    offset: int
    bits: Bits
    value: int | None
    meaning: str


def dissect(frame: Bits, *, compact: bool = False) -> list[Field]:
    """The fields of `frame`, as far as it goes."""
    code = CODE.parse(spread(frame[: CODE.sizeof()])) if len(frame) >= CODE.sizeof() else None
    layout = (ALL_FRAMES if compact else FRAMES).get(code or 0, RESERVED)
    fields: list[Field] = []
    offset = 0
    for field in layout.subcons:
        if offset >= len(frame):
            break
        is_vector = field.name == "vector"
        width = max(0, len(frame) - fixed_bits(layout)) if is_vector else field.sizeof()
        bits = frame[offset : offset + width]
        value = None if is_vector or len(bits) < width else field.parse(spread(bits))
        fields.append(Field(str(field.name), offset, bits, value, field.docs))
        offset += width
    return fields


def show_vector(vector: Bits, *, segments: bool, limit: int = 48) -> str:
    """The digits of a vector, with a space between segments if it is a BV."""
    if not segments:
        return shorten(vector.bin, limit)
    slots = to_slots(vector)
    ends = slots if len(slots) <= 2 * limit else slots[:limit] + slots[-limit:]
    return shorten(" ".join(from_slots(slot).bin for slot in ends), limit)


def summarize(frame: Bits, *, compact: bool = False) -> str:
    """`frame` on one line: its command and fields, and why it is invalid if it is."""
    fields = dissect(frame, compact=compact)
    kind = (ALL_COMMANDS if compact else COMMANDS).get(fields[0].value or 0) if fields else None
    words = [kind.name] if kind else []
    for field in fields[1 if kind else 0 :]:
        if field.name == "vector":
            shown = show_vector(field.bits, segments=kind in (Root, Branch))
            length = f" ({len(field.bits):,} bits)" if "..." in shown else ""
            words.append(f"vector=[{shown}]{length}")
        elif field.name != "crc" and field.value is not None:
            words.append(f"{field.name}={field.value}")
    try:
        decode(frame, compact=compact)
    except CodecError as error:
        words.append(f"INVALID: {error.reason}")
    return " ".join(words)
