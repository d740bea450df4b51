"""Takes IDs from any text by the user's regular expression."""

import re
from collections.abc import Iterable

from etmti_spec.text import count, quote
from reference_impl.taglists.cells import has_trace
from reference_impl.taglists.request import DoesNotApply, Request
from reference_impl.taglists.tally import Tally, read_values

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
                # A hex digit on each side of the match's edge.
                edges = (edge for edge in match.span(group) if edge and edge in match.span())
                if any(_HEX_PAIR.match(line, edge - 1) for edge in edges):
                    doubts.setdefault("the pattern takes only part of a run of hex digits", number)
        if len(found) > before + 1:
            doubts.setdefault("the pattern matches more than once, and all were read", number)
        elif len(found) == before and line.strip():
            unmatched += 1
            if unmatched < 100_000 and has_trace(line):
                doubts.setdefault("something like an ID does not match the pattern", number)
    if unmatched and not found:
        raise DoesNotApply("pattern", f"no line matches --pattern {quote(pattern.pattern)}")
    if found and request.column is not None:
        raise DoesNotApply("column", "give either --pattern or a column, not both")
    tally = read_values(f"pattern {quote(pattern.pattern)}", found, request)
    tally.notes.insert(0, f"{count(unmatched, 'line')} did not match")
    tally.warnings += (f"line {number}: {doubt}" for doubt, number in doubts.items())
    return tally
