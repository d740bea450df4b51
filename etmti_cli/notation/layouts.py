"""The specification's tables as plain data, for programs in other languages."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from construct import Construct, SizeofError, Struct

from etmti_spec.airtime import SEGMENT_BITS, SEGMENT_MS
from etmti_spec.limits import MAX_FRAME_BITS, MIN_FRAME_BITS
from etmti_spec.requirements import REQUIREMENTS
from etmti_spec.transitions import (
    COMPACT_FINDINGS,
    COMPACT_TRANSITIONS,
    FINDINGS,
    TRANSITIONS,
    State,
    Transition,
)
from etmti_spec.wire.crc import POLYNOMIAL, PRESET
from etmti_spec.wire.formats import CODE, COMPACT_FRAMES, FRAMES, REPLY, SYMBOLS
from etmti_spec.wire.messages import ALL_COMMANDS
from etmti_spec.wire.replies import Garbled, Silence, format_reception
from etmti_spec.wire.segments import COLLISION, EMPTY, SINGLETON, from_slots

VERSION = 1


def tables() -> dict[str, dict[str, Any]]:
    """Each table by name, with its format and version."""
    bodies = {
        "layouts": _layouts(),
        "requirements": _requirements(),
        "transitions": _transitions(),
        "compact": _compact(),
    }
    return {
        name: {"format": f"etmti-{name}", "version": VERSION, **body}
        for name, body in bodies.items()
    }


def _layouts() -> dict[str, Any]:
    segments = {"empty": EMPTY, "singleton": SINGLETON, "collision": COLLISION}
    return {
        "bit_order": "most significant first",
        "frame_bits": {"min": MIN_FRAME_BITS, "max": MAX_FRAME_BITS},
        "frames": _frames(FRAMES),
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


def _frames(layouts: dict[int, Struct]) -> list[dict[str, Any]]:
    return [
        {"command": ALL_COMMANDS[code].name, "code": code, "fields": _fields(layout)}
        for code, layout in layouts.items()
    ]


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
        "transitions": _rows(TRANSITIONS),
    }


def _compact() -> dict[str, Any]:
    """What the extension adds to the layouts and transitions, which describe version 1 alone."""
    return {
        "frames": _frames(COMPACT_FRAMES),
        "findings": {command.name: findings for command, findings in COMPACT_FINDINGS.items()},
        "transitions": _rows(COMPACT_TRANSITIONS),
    }


def _rows(transitions: Iterable[Transition]) -> list[dict[str, Any]]:
    return [vars(row) | {"command": row.command.name} for row in transitions]
