"""Reads text without columns: runs of IDs, and lines with one ID somewhere in them."""

import re
from collections.abc import Iterator
from itertools import chain

from reference_impl.taglists.cells import (
    GROUPED,
    Likeness,
    find_trace,
    likeness,
    may_be_tid,
    mostly_hex,
    outline,
)
from reference_impl.taglists.fields import Field
from reference_impl.taglists.request import Refusal, Request
from reference_impl.taglists.tables.layout import Layout, is_header
from reference_impl.taglists.tables.reader import read_rows
from reference_impl.taglists.tables.rows import (
    HEAD_ROWS,
    Row,
    is_comment,
    numbered,
    take_head,
    text_of,
    without_remark,
)
from reference_impl.taglists.tally import Tally
from reference_impl.taglists.words import COMMENT, Rank, is_setting, is_timestamped, names_tid, rank

_TOKEN = re.compile(rf"""(?<![\w:./-]){GROUPED}|urn:epc:[^\s,;|"<>]+|[^\s,;|=<>()\[\]{{}}"]+""")
_TID = re.compile(
    rf"""(?i:(?:\b|_|tag)tid(?:[ _]?(?:hex|data|value))?\b)[\s=:>"'(\[]{{1,6}}(?:b')?"""
    rf"(?:{GROUPED}|[\w:-]{{8,}})"
)


def read_list(text: str, request: Request) -> Tally | None:
    """Read a file that is one flat list, `[a, b]`."""
    whole = re.fullmatch(r"(\s*+)\[([^\[\]{}]*+)\]\s*", text)
    if not whole or not (inside := whole[2].rstrip(", \t\n")):
        return None
    items, line = inside.split(","), 1 + whole[1].count("\n")
    tally = Tally("every item of the list", Field("", items[:HEAD_ROWS], request))
    for item in items:
        line += item.count("\n")
        tally.require(line, item)
    return tally.finish()


def read_run(lines: list[str], sample: list[str], cut: int, request: Request) -> Tally | None:
    """Read lines of nothing but IDs, several to a line, if they cannot be a table.

    The lines of `sample` were `cut` to a length.
    """
    titled = bool(sample) and rank(sample[0]) >= Rank.TAG and len(_split(sample[0])) == 1
    grid = [_split(line)[: -1 if len(line) == cut else None] for line in sample[titled:]]
    filled = [[cell for cell in cells if cell.strip()] for cells in grid]
    widest = max(map(len, filled), default=0)
    if widest < 2 or any(likeness(cell) != Likeness.SURE for cell in chain(*filled)):
        return None
    if len(grid) > 1 and len(set(map(len, grid))) == 1:
        return None
    # A column of TIDs may have gaps.
    for index in range(min(widest, 3) if len(grid) > 1 or widest == 2 else 0):
        if all(may_be_tid(row[index]) for row in filled if row[index:]):
            return None
    tally = Tally("every ID on each line", Field("", list(chain(*filled)), request))
    for number, line in enumerate(lines, 1):
        if not (COMMENT.match(line) or (titled and line.strip() == sample[0].strip())):
            for cell in filter(str.strip, _split(line)):
                tally.require(number, cell)
    return tally.finish()


def _split(line: str) -> list[str]:
    line = without_remark(line).strip()
    if re.search("[,;|\t]", line):
        return re.split("[,;|\t]", line)
    return [line] if likeness(line) or rank(line) >= Rank.TAG else line.split()


def read_loose(lines: list[str], request: Request) -> Tally | None:
    """Read lines that each hold one long ID, alone or anywhere among other words."""
    rows = _around_ids(lines)
    try:
        head = take_head(rows)
    except Refusal:
        return None
    reads = [
        (line, cells)
        for line, cells in head
        if likeness(cells[1]) == Likeness.SURE and not is_setting(cells[:1])
    ]
    if not reads:
        return None
    start = reads[0][0]
    above = [(line, cells) for line, cells in head if line < start]
    for _, cells in above:
        # Under a header with a TID column, only an ID's place shows which of the two it is.
        text = text_of(cells)
        prose = is_comment(cells) and "epc" in text.lower()
        if names_tid(text) and not prose and is_header(re.split(r"[\s,;|]+", text), None):
            return None
    headers = [row for row in above if not is_comment(row[1]) and rank(row[1][1]) >= Rank.TAG]
    names = headers[0][1] if headers else []
    examples = [cells for _, cells in reads]
    values = [cells[1] for line, cells in head if line >= start]
    field = Field(names[1].strip() if names else "", values, request, 1)
    layout = Layout(1, field, names, headers[0][0] + 1 if names else start, bool(names), examples)
    log = all(is_timestamped(cells[0]) for cells in examples)
    tally = read_rows(chain(head, rows), layout, "log" if log else "loose")
    if any(text_of(cells) != cells[1].strip() for cells in examples):
        tally.column = "the one ID on each line"
    return tally


def _around_ids(lines: list[str]) -> Iterator[Row]:
    """Each line as three cells: before the ID, the ID, after it."""
    spans: dict[bytes, tuple[int, int]] = {}
    for number, line in numbered(lines):
        if line.isalnum():
            yield number, ["", line, ""]
        elif COMMENT.match(line):
            yield number, [line, "", ""]
        else:
            shape = outline(line)
            if not (span := spans.get(shape)):
                span = _find_id(number, line)
                if span[1] - span[0] >= 24 and likeness(line[span[0] : span[1]]):
                    spans[shape] = span
            yield number, [line[: span[0]], line[span[0] : span[1]], line[span[1] :]]


def _find_id(number: int, line: str) -> tuple[int, int]:
    """Where the line's ID is. If it has none, the whole line must answer for it."""
    line = without_remark(line)
    if likeness(line):
        return 0, len(line)
    hidden = _TID.sub(lambda tid: " " * len(tid[0]), line)
    found = []
    for token in _TOKEN.finditer(hidden):
        if len(token[0]) >= 7 and find_trace(token[0]) is not None:
            label = re.match(r"(?!urn:)[A-Za-z]*[G-Zg-z][A-Za-z]*:", token[0])
            start = token.start() + (label.end() if label else 0)
            found.append((start, token.start() + len(token[0].rstrip(".:"))))
            if len(found) > 1:
                raise Refusal(
                    "holds more than one ID; choose a column or key with --column, "
                    "or put each ID on a line of its own",
                    number,
                )
    if not found:
        return 0, len(line)
    start, end = found[0]
    # A short ID beside more hex digits may be one ID with a stray space in it.
    beside = line[:start].split()[-1:] + line[end:].split()[:1]
    if end - start < 24 and any(
        len(word) > 2 and word.isalnum() and mostly_hex(word) for word in beside
    ):
        return 0, len(line)
    return start, end
