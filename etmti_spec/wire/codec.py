"""Frames: commands to bits and back."""

from bitstring import Bits

from etmti_spec.wire.bits import gather, spread
from etmti_spec.wire.crc import crc16
from etmti_spec.wire.errors import CodecError, Defect
from etmti_spec.wire.formats import CODE, CRC, FRAMES, RESERVED
from etmti_spec.wire.messages import COMMANDS, Command, check_length

_CRC_BITS = CRC.sizeof()


def encode(command: Command) -> Bits:
    """The frame that carries `command`, CRC included."""
    return gather(FRAMES[command.code].build({"code": command.code, **vars(command)}))


def decode(frame: Bits) -> Command:
    """The command that `frame` carries. Raises CodecError if it is an invalid frame."""
    check_length(len(frame))
    flags = spread(frame)
    fields = FRAMES.get(CODE.parse(flags), RESERVED).parse(flags)
    # The CRC comes first: if it is wrong, no other field can be believed.
    if fields.crc != (crc := crc16(frame[:-_CRC_BITS])):
        reason = f"the frame carries {fields.crc:04x}, but its bits give {crc:04x}"
        raise CodecError(Defect.WRONG_CRC, "crc", len(frame) - _CRC_BITS, reason)
    if fields.code not in COMMANDS:
        raise CodecError(Defect.RESERVED_CODE, "code", 0, f"code {fields.code} is reserved")
    kind = COMMANDS[fields.code]
    return kind(*(fields[name] for name in kind.__match_args__))
