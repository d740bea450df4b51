"""The JSON form of a frame, reply or reception: what `decode --json` prints."""

from typing import Any

from bitstring import Bits

from etmti_cli.notation.notations import Reading
from etmti_spec.airtime import air_time_ms
from etmti_spec.wire.bits import format_bits
from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.fields import dissect
from etmti_spec.wire.formats import CODE, COMPACT_FRAMES, REPLY
from etmti_spec.wire.messages import (
    ALL_COMMANDS,
    COMMANDS,
    FIXED_BITS,
    Branch,
    Call,
    Command,
    Root,
    Sieve,
)
from etmti_spec.wire.replies import decode_reply, format_reception
from etmti_spec.wire.segments import census

FORMAT = "etmti-decoded"
VERSION = 1

Record = dict[str, Any]


def to_record(reading: Reading, compact: bool | None = None) -> Record:
    """Everything that can be said of `reading`, valid or not.

    `compact` says whether codes 6 and 7 are sieves and calls; None leaves it to `looks_compact`.
    """
    record: Record = {"format": FORMAT, "version": VERSION, "kind": reading.kind, "valid": True}
    if isinstance(bits := reading.value, Bits):
        record["bits"] = format_bits(bits)
        try:
            if reading.kind == "frame":
                _add_frame(record, bits, looks_compact(bits) if compact is None else compact)
            else:
                _add_reply(record, bits)
        except CodecError as error:
            record["valid"] = False
            record["error"] = {
                "defect": error.defect.value,
                "requirement": error.requirement,
                "field": error.field,
                "offset": error.offset,
                "reason": error.reason,
            }
        record["binary"] = bits.bin
    else:
        record["reception"] = format_reception(bits)
    if reading.note:
        record["note"] = reading.note
    return record


def looks_compact(frame: Bits) -> bool:
    """Whether `frame` has the code of a sieve or call, and room for its fixed fields."""
    code = frame[: CODE.sizeof()].u if len(frame) else 0
    return code in COMPACT_FRAMES and len(frame) >= FIXED_BITS[code]


def _add_frame(record: Record, frame: Bits, compact: bool) -> None:
    fields, commands = dissect(frame, compact=compact), ALL_COMMANDS if compact else COMMANDS
    if fields and (kind := commands.get(fields[0].value or 0)):
        record["command"] = kind.name
    for field in fields:
        if field.name == "vector":
            record["vector"] = field.bits.bin
        elif field.value is not None:
            record[field.name] = f"{field.value:04x}" if field.name == "crc" else field.value
    record["layout"] = [
        {"name": f.name, "offset": f.offset, "width": len(f.bits), "meaning": f.meaning}
        for f in fields
    ]
    command = decode(frame, compact=compact)
    if isinstance(command, Sieve):
        record["words"] = command.words
    elif isinstance(command, Call):
        record["pilots"] = command.pilots
    else:
        record["slots"] = _slots(command)
    record["window"] = command.window
    record["air_time_ms"] = air_time_ms(len(frame), command.window)


def _slots(command: Command) -> dict[str, int]:
    if isinstance(command, Root | Branch):
        empty, singletons, collisions, _ = census(command.vector)
        return {"empty": empty, "singleton": singletons, "collision": collisions}
    return {
        "empty": command.vector.count(0),
        "occupied": command.vector.count(1),
        "unsent": command.frame_size - len(command.vector),
    }


def _add_reply(record: Record, bits: Bits) -> None:
    record["length"] = len(bits)
    record["rank"] = rank = decode_reply(bits).rank
    starts = [0, rank, rank + 1, len(bits)]
    record["layout"] = [
        {"name": field.name, "offset": start, "width": end - start, "meaning": field.docs}
        for field, start, end in zip(REPLY.subcons, starts, starts[1:], strict=False)
    ]
    record["air_time_ms"] = air_time_ms(0, len(bits))
