"""The specification's tables as plain data, for programs in other languages."""

from dataclasses import asdict
from typing import Any

from construct import Construct, SizeofError, Struct

from etmti_spec.airtime import SEGMENT_BITS, SEGMENT_MS
from etmti_spec.limits import MAX_FRAME_BITS, MIN_FRAME_BITS
from etmti_spec.requirements import REQUIREMENTS
from etmti_spec.transitions import FINDINGS, TRANSITIONS, State
from etmti_spec.wire.crc import POLYNOMIAL, PRESET
from etmti_spec.wire.formats import CODE, FRAMES, REPLY, SYMBOLS
from etmti_spec.wire.messages import COMMANDS
from etmti_spec.wire.replies import Garbled, Silence, format_reception
from etmti_spec.wire.segments import COLLISION, EMPTY, SINGLETON, from_slots

VERSION = 1


def tables() -> dict[str, dict[str, Any]]:
    """Each table by name, with its format and version."""
    bodies = {"layouts": _layouts(), "requirements": _requirements(), "transitions": _transitions()}
    return {
        name: {"format": f"etmti-{name}", "version": VERSION, **body}
        for name, body in bodies.items()
    }


def _layouts() -> dict[str, Any]:
    segments = {"empty": EMPTY, "singleton": SINGLETON, "collision": COLLISION}
    return {
        "bit_order": "most significant first",
        "frame_bits": {"min": MIN_FRAME_BITS, "max": MAX_FRAME_BITS},
        "frames": [
            {"command": COMMANDS[code].name, "code": code, "fields": _fields(layout)}
            for code, layout in FRAMES.items()
        ],
        "reserved_codes": [code for code in range(1 << CODE.sizeof()) if code not in FRAMES],
        "segments": {name: from_slots(slot).bin for name, slot in segments.items()},
        "crc": {"polynomial": POLYNOMIAL, "preset": PRESET, "complemented": True},
        "reply": {"fields": _fields(REPLY)},
        "reception": {
            "symbols": list(SYMBOLS.decode()),
            "words": [format_reception(Silence()), format_reception(Garbled())],
        },
        "air_time": {"segment_bits": SEGMENT_BITS, "segment_ms": SEGMENT_MS},
    }


def _fields(layout: Struct) -> list[dict[str, Any]]:
    """A width that varies is None. An offset counts from the start, else back from the end."""
    named = [field for field in layout.subcons if field.name]
    widths = [_width(field) for field in named]
    fields = []
    for place, field in enumerate(named):
        before, rest = widths[:place], widths[place:]
        offset = None
        if None not in before:
            offset = sum(filter(None, before))
        elif None not in rest:
            offset = -sum(filter(None, rest))
        fields.append(
            {"name": field.name, "offset": offset, "width": widths[place], "meaning": field.docs}
        )
    return fields


def _width(field: "Construct[Any, Any]") -> int | None:
    try:
        return field.sizeof()
    except SizeofError:
        return None


def _requirements() -> dict[str, Any]:
    return {"requirements": [asdict(requirement) for requirement in REQUIREMENTS.values()]}


def _transitions() -> dict[str, Any]:
    return {
        "states": list(State),
        "initial": State.READY,
        "findings": {command.name: findings for command, findings in FINDINGS.items()},
        "transitions": [vars(row) | {"command": row.command.name} for row in TRANSITIONS],
    }
