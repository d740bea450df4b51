"""Bit diagrams and decoded examples, from the Construct declarations and the frame vectors."""

from typing import Any

from conformance.vectors import load
from etmti_cli.notation.layouts import tables
from etmti_spec.text import count
from etmti_spec.wire.bits import parse_bits
from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.fields import dissect
from etmti_spec.wire.messages import COMMANDS
from tools.docs import svg
from tools.docs.markup import command_name, find_vector, rule_links, spaced, table

_LABELS = {
    "seed": "seed R",
    "frame_size": "size f",
    "branching": "B",
    "crc": "CRC",
    "positions": "m",
    "word_bits": "r",
    "pilot_bits": "k",
    "buckets": "b",
}
_LONGEST_SHOWN = 48
_FIRST_ROW = 5  # fields, in a diagram that takes two rows


def layout(name: str) -> str:
    """The bit diagram and the fields of a command, or of `reply`."""
    layouts = tables()["layouts"]
    frames = layouts["frames"] + tables()["compact"]["frames"]
    found = {frame["command"]: frame for frame in frames} | {"reply": layouts["reply"]}
    fields: list[dict[str, Any]] = found[name]["fields"]
    # Not to scale: a narrow field still needs room for its name.
    fixed = [field["width"] and 38 + 5 * field["width"] // 2 for field in fields]
    wrap = _FIRST_ROW if len(fields) > _FIRST_ROW + 1 else 0
    spare = (svg.WIDTH - 2 - sum(filter(None, fixed[wrap:]))) // fixed.count(None)
    shapes, rows, x, y = [], [], 1, 0
    for number, (field, drawn) in enumerate(zip(fields, fixed, strict=True)):
        if number == wrap > 0:
            x, y = 1, 72
        width, label = drawn or spare, _LABELS.get(field["name"], field["name"])
        meaning, offset = field["meaning"], field["offset"]
        constant = {"code": found[name].get("code"), "mark": 1}.get(field["name"])
        bits = count(field["width"], "bit") if drawn else "varies"
        place = "" if offset is None else str(offset) if offset >= 0 else f"end − {-offset}"
        shapes += [
            svg.box(x, y + 18, width, 46, "node" if drawn else "node varies"),
            svg.text(x + 1, y + 12, place, "start faint"),
            svg.text(x + width // 2, y + 38, label, "middle strong"),
            svg.text(x + width // 2, y + 55, bits, "middle faint"),
        ]
        if constant:
            meaning += f": always `{constant:0{field['width']}b}`"
        rows.append((label, bits, meaning))
        x += width
    return (
        svg.figure(y + 66, f"Layout: {name}", shapes) + "\n\n" + table("field, width, holds", rows)
    )


def frame_example(name: str, kind: str = "frames") -> str:
    """A valid frame from the vectors, field by field."""
    vector = find_vector(kind, f"{kind.removesuffix('s')}/valid/{name}")
    frame = parse_bits(vector["bits"])
    command = decode(frame, compact=True)
    rows = []
    for field in dissect(frame, compact=True):
        digits, value = field.bits.bin, str(field.value)
        if field.value is None:
            digits, value = spaced(field.bits, command), count(len(field.bits), "bit")
        elif field.name == "crc":
            value = f"hex `{field.value:04x}`"
        rows.append((_LABELS.get(field.name, field.name), f"`{digits}`", value))
    window = count(command.window, "position") if command.window else None
    ending = f"Its reply window has {window}." if window else "It has no reply window."
    return f"The frame `{vector['bits']}` reads:\n\n{table('field, bits, value', rows)}\n\n{ending}"


def codes() -> str:
    rows = [
        (
            frame["code"],
            command_name(COMMANDS[frame["code"]]),
            " and ".join(_LABELS.get(f["name"], f["name"]) for f in frame["fields"][2:-2]),
            frame["fields"][-2]["meaning"],
        )
        for frame in tables()["layouts"]["frames"]
    ]
    return table("code, command, bits 20 to 35, vector", rows)


def invalid_frames(kind: str = "frames") -> str:
    """One short vector for each defect that has one."""
    rows: dict[str, tuple[str, str, str]] = {}
    for vector in load(kind):
        try:
            decode(parse_bits(vector["bits"]), compact=kind != "frames")
        except CodecError as error:
            if len(vector["bits"]) <= _LONGEST_SHOWN:
                row = (f"`{vector['bits']}`", error.reason, rule_links([error.requirement]))
                rows.setdefault(error.defect, row)
    return table("frame, fault, breaks", rows.values())
