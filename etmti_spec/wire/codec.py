"""Frames: commands to bits and back."""

from typing import Literal, overload

from bitstring import Bits

from etmti_spec.wire.bits import gather, spread
from etmti_spec.wire.crc import crc16
from etmti_spec.wire.errors import CodecError, CompactDefect, Defect
from etmti_spec.wire.formats import ALL_FRAMES, CODE, CRC, RESERVED
from etmti_spec.wire.messages import (
    ALL_COMMANDS,
    COMMANDS,
    FIXED_BITS,
    AnyCommand,
    Command,
    check_length,
)

_CRC_BITS = CRC.sizeof()


def encode(command: AnyCommand) -> Bits:
    """The frame that carries `command`, CRC included."""
    return gather(ALL_FRAMES[command.code].build({"code": command.code, **vars(command)}))


@overload
def decode(frame: Bits, *, compact: Literal[False] = False) -> Command: ...
@overload
def decode(frame: Bits, *, compact: bool) -> AnyCommand: ...
def decode(frame: Bits, *, compact: bool = False) -> AnyCommand:
    """The command that `frame` carries. Raises CodecError if it is an invalid frame.

    Sieves and calls have reserved codes unless `compact` is true.
    """
    check_length(len(frame))
    flags = spread(frame)
    code = CODE.parse(flags)
    kind = (ALL_COMMANDS if compact else COMMANDS).get(code)
    whole = kind is not None and len(frame) >= FIXED_BITS[code]
    fields = (ALL_FRAMES[code] if whole else RESERVED).parse(flags)
    # The CRC comes first: if it is wrong, no other field can be believed.
    if fields.crc != (crc := crc16(frame[:-_CRC_BITS])):
        reason = f"the frame carries {fields.crc:04x}, but its bits give {crc:04x}"
        raise CodecError(Defect.WRONG_CRC, "crc", len(frame) - _CRC_BITS, reason)
    if kind is None:
        raise CodecError(Defect.RESERVED_CODE, "code", 0, f"code {code} is reserved")
    if not whole:
        reason = f"a {kind.name} has at least {FIXED_BITS[code]} bits; this one has {len(frame)}"
        raise CodecError(CompactDefect.SHORT_HEADER, "frame", len(frame), reason)
    return kind(*(fields[name] for name in kind.__match_args__))
