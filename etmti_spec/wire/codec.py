"""Frames: commands to bits and back.

The order and widths of the fields are read from the Construct declarations once. A frame is then
taken apart by shifts, several times faster than by running them; a test holds the two equal.
"""

from typing import Any, Literal, overload

from bitstring import Bits

from etmti_spec.wire.bits import left_aligned
from etmti_spec.wire.crc import crc_of_first
from etmti_spec.wire.errors import CodecError, CompactDefect, Defect
from etmti_spec.wire.formats import CODE, CRC
from etmti_spec.wire.messages import (
    ALL_COMMANDS,
    COMMANDS,
    FIXED_BITS,
    WIDTHS,
    AnyCommand,
    Command,
    check_length,
)

_CODE_BITS, _CRC_BITS = CODE.sizeof(), CRC.sizeof()


def encode(command: AnyCommand) -> Bits:
    """The frame that carries `command`, CRC included."""
    number, length = command.code, len(command.vector)
    for name, width in WIDTHS[command.code].items():
        number = number << width | getattr(command, name)
    number = number << length | int.from_bytes(command.vector.to_bytes()) >> -length % 8
    length += FIXED_BITS[command.code]
    crc = crc_of_first(left_aligned(number, length - _CRC_BITS), length - _CRC_BITS)
    return Bits.from_bytes(left_aligned(number << _CRC_BITS | crc, length), length=length)


@overload
def decode(frame: Bits, *, compact: Literal[False] = False) -> Command: ...
@overload
def decode(frame: Bits, *, compact: bool) -> AnyCommand: ...
def decode(frame: Bits, *, compact: bool = False) -> AnyCommand:
    """The command that `frame` carries. Raises CodecError if it is an invalid frame.

    Sieves and calls have reserved codes unless `compact` is true.
    """
    length = len(frame)
    check_length(length)
    data, end = frame.to_bytes(), length - _CRC_BITS
    number = int.from_bytes(data) >> -length % 8
    # The CRC comes first: if it is wrong, no other field can be believed.
    if (carried := number & (1 << _CRC_BITS) - 1) != (crc := crc_of_first(data, end)):
        reason = f"the frame carries {carried:04x}, but its bits give {crc:04x}"
        raise CodecError(Defect.WRONG_CRC, "crc", end, reason)
    code, offset = number >> length - _CODE_BITS, _CODE_BITS
    kind = (ALL_COMMANDS if compact else COMMANDS).get(code)
    if kind is None:
        raise CodecError(Defect.RESERVED_CODE, "code", 0, f"code {code} is reserved")
    if length < FIXED_BITS[code]:
        reason = f"a {kind.name} has at least {FIXED_BITS[code]} bits; this one has {length}"
        raise CodecError(CompactDefect.SHORT_HEADER, "frame", length, reason)
    values: list[Any] = []
    for width in WIDTHS[code].values():
        offset += width
        values.append(number >> length - offset & (1 << width) - 1)
    vector = frame[offset:end]
    values.append(vector if type(vector) is Bits else Bits(vector))
    return kind(*values)
