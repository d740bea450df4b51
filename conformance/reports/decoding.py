"""Adapter lines as decoded fields, for every kind of report.

With `compact`, for one that claimed it, codes 6 and 7 are sieves and calls rather than reserved.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import NamedTuple

from bitstring import Bits

from conformance.engine.results import Failure
from conformance.engine.violation import Exchange, repeats
from conformance.readers.judge import first_difference
from conformance.tags.model import narrate
from etmti_spec.text import count, shorten
from etmti_spec.wire.bits import parse_bits
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.fields import dissect, summarize
from etmti_spec.wire.messages import ALL_COMMANDS, COMMANDS

_CONTEXT = 24


class Line(NamedTuple):
    """One line of a dialogue. `meaning` is decoded from it; `story` is what a right tag does."""

    arrow: str
    text: str
    meaning: str = ""
    story: str = ""


class Excerpt(NamedTuple):
    """Two answers around the first `unit` where they differ, which is at `before` in each."""

    unit: str
    place: int
    before: int
    expected: str
    actual: str


def _bits(line: str | None) -> tuple[str, Bits | None]:
    keyword, _, rest = (line or "").partition(" ")
    with suppress(CodecError):
        if keyword in ("frame", "reply"):
            return keyword, parse_bits(rest.strip())
    return keyword, None


def _ones(bits: Bits) -> str:
    places = [str(place) for place in bits.findall("0b1", count=6)]
    return ", ".join(places[:5]) + ", ..." * (len(places) > 5) or "none"


def meaning(line: str, *, compact: bool = False) -> str:
    """What a line that carries bits says; empty for any other."""
    keyword, bits = _bits(line)
    if bits is None:
        return count(len(line.split()) - 1, "ID") if keyword == "known" and len(line) > 70 else ""
    if keyword == "frame":
        return summarize(bits, compact=compact)
    return f"length={len(bits)} rank={_ones(bits)}"


def decoded(
    dialogue: Sequence[Exchange], role: str, ends: int, *, compact: bool = False
) -> list[Line]:
    """The dialogue line by line, with repeats counted. Only `ends` at each end are kept."""
    runs = repeats(dialogue)
    # The second hearing of a frame may change the state; a third never does.
    requests = [said.request for said, times in runs for _ in range(min(times, 2))]
    told = iter(narrate(requests, compact) if role == "tag" else [None] * len(requests))
    lines, mean = [], partial(meaning, compact=compact)
    for place, (exchange, times) in enumerate(runs):
        narration, *_ = islice(told, min(times, 2))
        if ends <= place < len(runs) - ends and len(runs) > 2 * ends + 1:
            if place == ends:
                hidden = sum(times for _, times in runs[ends:-ends])
                lines.append(Line("", f"({count(hidden, 'exchange')} not shown)"))
            continue
        heard = exchange.request.startswith("frame")
        story = f"right tag: {narration.story}" if narration and heard else ""
        lines.append(Line(">", exchange.request, mean(exchange.request), story))
        answer = exchange.answer
        lines.append(
            Line("<", "(no answer)") if answer is None else Line("<", answer, mean(answer))
        )
        if times > 1:
            lines.append(Line("", f"(the same exchange {times:,} times in all)"))
    return lines


def _fields(line: str | None, compact: bool) -> dict[str, str]:
    keyword, bits = _bits(line)
    if keyword in ("done", "more"):
        return {"answer": keyword, "verdicts": shorten((line or "").partition(" ")[2], 32)}
    if bits is None:
        return {"answer": shorten(line or "(none)", 48)}
    if keyword == "reply":
        return {"answer": keyword, "length": str(len(bits)), "rank": _ones(bits)}
    fields = {"answer": keyword}
    commands = ALL_COMMANDS if compact else COMMANDS
    for field in dissect(bits, compact=compact):
        if field.value is None:
            fields[field.name] = f"{shorten(field.bits.bin, 24)} ({count(len(field.bits), 'bit')})"
        elif field.name == "code" and field.value in commands:
            fields[field.name] = f"{field.value} ({commands[field.value].name})"
        else:
            fields[field.name] = f"{field.value:04x}" if field.name == "crc" else str(field.value)
    return fields


def comparison(failure: Failure, *, compact: bool = False) -> list[tuple[str, str, str]]:
    """Rows of field, expected and actual; none unless just one answer was right."""
    if failure.expected is None:
        return []
    expected, actual = _fields(failure.expected, compact), _fields(failure.actual, compact)
    return [(name, expected.get(name, "-"), actual.get(name, "-")) for name in expected | actual]


def first_wrong(failure: Failure) -> Excerpt | None:
    """Where two frames, two replies or two lists of verdicts first differ."""
    (keyword, right), (other, sent) = _bits(failure.expected), _bits(failure.actual)
    if keyword != other or failure.expected == failure.actual:
        return None
    if right is not None and sent is not None:
        unit, expected, actual = "bit", right.bin, sent.bin
    elif keyword in ("done", "more") and failure.expected and failure.actual:
        unit, expected, actual = "verdict", failure.expected[5:], failure.actual[5:]
    else:
        return None
    place = first_difference(expected, actual)
    start, end = max(0, place - _CONTEXT), place + _CONTEXT
    lead = "..." * (start > 0)
    shown = (lead + text[start:end] + "..." * (len(text) > end) for text in (expected, actual))
    return Excerpt(unit, place, len(lead) + place - start, *shown)
