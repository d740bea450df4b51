"""Takes IDs from any text by the user's regular expression."""

import re
from collections.abc import Iterable

from etmti_spec.text import count, quote
from reference_impl.taglists.cells import find_trace
from reference_impl.taglists.fields import Field
from reference_impl.taglists.request import DoesNotApply, Request
from reference_impl.taglists.tally import Tally

_HEX_PAIR = re.compile("[0-9a-fA-F]{2}")


def read_matches(
    lines: Iterable[tuple[int, str]], pattern: re.Pattern[str], request: Request
) -> Tally:
    """Each match is an ID: its group `id`, or else its first group, or else all of it."""
    group = pattern.groupindex.get("id", min(pattern.groups, 1))
    found: list[tuple[int, str]] = []
    doubts: dict[str, int] = {}  # with the first line that gives rise to each
    unmatched = 0
    for number, line in lines:
        before = len(found)
        for match in pattern.finditer(line):
            if match[0] or match[group]:
                found.append((number, match[group] or ""))
                start, end = match.span()
                if (end == match.end(group) and _HEX_PAIR.match(line, end - 1)) or (
                    0 < start == match.start(group) and _HEX_PAIR.match(line, start - 1)
                ):
                    doubts.setdefault("the pattern takes only part of a run of hex digits", number)
        if len(found) > before + 1:
            doubts.setdefault("the pattern matches more than once, and all were read", number)
        elif len(found) == before and line.strip():
            unmatched += 1
            if unmatched < 100_000 and find_trace(line) is not None:
                doubts.setdefault("something like an ID does not match the pattern", number)
    if unmatched and not found:
        raise DoesNotApply("pattern", f"no line matches --pattern {quote(pattern.pattern)}")
    if found and request.column is not None:
        raise DoesNotApply("column", "give either --pattern or a column, not both")
    field = Field("ID", [value for _, value in found[:1000]], request)
    tally = Tally(f"pattern {quote(pattern.pattern)}", field)
    for number, value in found:
        tally.require(number, value)
    tally.notes.append(f"{count(unmatched, 'line')} did not match")
    tally.warnings += (f"line {number}: {doubt}" for doubt, number in doubts.items())
    return tally.finish()
