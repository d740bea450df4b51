"""A decoded frame, reply or reception as text for people."""

from collections.abc import Iterator
from textwrap import fill

from bitstring import Bits

from etmti_cli.notation.records import Record
from etmti_spec.text import count, shorten
from etmti_spec.wire.fields import show_vector

_SHOWN = 16
_WORDS = {
    "silence": "no tag answered, or there was no window",
    "garbled": "something answered, but it was undecodable or of the wrong length",
}


def show_record(record: Record) -> str:
    lines = list(
        {"frame": _frame, "reply": _reply, "reception": _reception}[record["kind"]](record)
    )
    if "note" in record:
        lines.insert(1, f"  note: {record['note']}")
    if error := record.get("error"):
        lines.append(f"  INVALID: {error['field']} at bit {error['offset']}: {error['reason']}")
        lines.append(show_requirement(error["requirement"]))
    if tag := record.get("tag"):
        lines.append(f"  tag {tag['id']}:")
        lines += [f"    {step}" for step in tag["steps"]]
    return "\n".join(lines)


def show_requirement(name: str) -> str:
    """A requirement's ID and text, indented."""
    from etmti_spec.requirements import REQUIREMENTS  # A valid frame has no use for them.

    text = f"{name}: {REQUIREMENTS[name].text}"
    return fill(text, 96, initial_indent="  ", subsequent_indent="    ")


def _frame(record: Record) -> Iterator[str]:
    command, binary = record.get("command"), record["binary"]
    yield f"frame {shorten(record['bits'])}: {command or 'no command'}, {count(len(binary), 'bit')}"
    if binary:
        yield from _table(record)
    if record["valid"]:
        window = record["window"]
        yield _contents(record)
        yield f"  reply: {count(window, 'bit') if window else 'no window'}"
        yield f"  air time: {record['air_time_ms']:,} ms{', window included' if window else ''}"


def _contents(record: Record) -> str:
    for key in ("words", "pilots"):
        if key in record:
            return f"  {key}: {_some(record[key], '')}"
    slots = record["slots"]
    kinds = ", ".join(f"{n:,} {kind}" for kind, n in slots.items() if n or kind != "unsent")
    total = sum(slots.values())
    groups = f" in {count(total // record['branching'], 'group')}" if "level" in record else ""
    return f"  slots: {total:,}{groups} ({kinds})"


def _some(numbers: list[int], lead: str) -> str:
    """How many `numbers` there are, and the first few."""
    shown = ", ".join(map(str, numbers[:_SHOWN])) + ", ..." * (len(numbers) > _SHOWN)
    return f"{len(numbers):,}" + (f" ({lead}{shown})" if numbers else "")


def _reply(record: Record) -> Iterator[str]:
    yield f"reply {shorten(record['bits'])}: {count(record['length'], 'bit')}"
    if record["valid"]:
        yield from _table(record)
        yield f"  rank: {record['rank']}"
        yield f"  air time: {record['air_time_ms']:,} ms"
    elif record["binary"]:
        yield f"  bits: {shorten(record['binary'])}"


def _table(record: Record) -> Iterator[str]:
    command = record.get("command")
    rows = [("offset", "width", "field", "bits", "value", "meaning")]
    for field in record["layout"]:
        name, offset, width = field["name"], field["offset"], field["width"]
        digits, value = record["binary"][offset : offset + width], record.get(name, "cut short")
        if name == "vector" or record["kind"] == "reply":
            segments = command in ("root", "branch")
            digits, value = show_vector(Bits(bin=digits), segments=segments, limit=32), ""
        elif name == "code" and name in record:
            value = f"{value} ({command or 'reserved'})"
        rows.append((str(offset), str(width), name, digits, str(value), field["meaning"]))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, ">><<<<", widths, strict=True)
        yield "  " + "  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip()


def _reception(record: Record) -> Iterator[str]:
    symbols = record["reception"]
    if symbols in _WORDS:
        yield f"reception {symbols}: {_WORDS[symbols]}"
        return
    yield f"reception {shorten(symbols)}: {count(len(symbols), 'position')}"
    for label, wanted in (("marked", "1x"), ("not marked", "0")):
        places = [place for place, symbol in enumerate(symbols) if symbol in wanted]
        yield f"  {label}: {_some(places, 'at ')}"
