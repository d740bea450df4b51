"""Ways to split lines into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from reference_impl.taglists.cells import GROUPED, Likeness, is_lone_trace, likeness
from reference_impl.taglists.request import Refusal
from reference_impl.taglists.words import COMMENT

Row = tuple[int, list[str]]
"""A line number and the cells that begin on that line."""

MAX_LINE = 100_000
HEAD_ROWS = 1000
HEAD_SIZE = 200_000

_WORD = re.compile(
    rf'"[^"]*"(?!\S)|\d+[-/.]\d+[-/.]\d+ \d+:\S+(?: [AP]M\b)?|(?i:tag id\b)|{GROUPED}|\S+'
)
_TIME = re.compile(r":\d\d \S")
_REMARK = re.compile(r"\s(?:#|//)\s.*")
_RULER = re.compile(r"[-=_*~+|:\s\u2500-\u257f]{3,}|[\[\]{}(),;|\s]*|```[a-z]{0,9}")


def numbered(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Each line with its number, up to the first that is too long to be a row."""
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE:
            raise Refusal(f"is longer than the limit of {MAX_LINE:,} characters for a row", number)
        yield number, line


def take_head(rows: Iterator[Row]) -> list[Row]:
    """The next rows that are not blank: enough to judge a file by, and few enough to be quick."""
    head, size = [], 0
    for line, cells in rows:
        if not is_blank(cells):
            head.append((line, cells))
            if not is_comment(cells):
                size += max(HEAD_SIZE // HEAD_ROWS, len(cells) + sum(map(len, cells)))
            if size >= HEAD_SIZE:
                break
    return head


def delimited(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """CSV and its relatives. A quoted cell may span lines."""
    source = numbered(lines)
    for number, line in source:
        # Only lines with quotes go to the parser, so that a quote in a comment opens nothing.
        if '"' not in line or COMMENT.match(line):
            yield number, line.split(separator)
            continue
        # An open quote takes in further lines. Past the last one, None makes the parser fail.
        text: Any = chain([line], ("\n" + further for _, further in source), [None])
        try:
            cells = next(csv.reader(text, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            raise Refusal("a quote opens and is not closed, or a cell is huge", number) from None
        hidden = [row.split(separator) for c in cells if "\n" in c for row in c.split("\n")]
        if any(is_lone_trace(c) or (row[1:] and likeness(c)) for row in hidden for c in row):
            raise Refusal("a quote opens here and is not closed before the next ID", number)
        yield number, cells


def spaced(lines: Iterable[str]) -> Iterator[Row]:
    """Cells between spaces. Grouped digits, and a date with its time, stay one cell."""
    for number, line in numbered(lines):
        whole = len(line) < 40 and not _TIME.search(line) and likeness(line) == Likeness.SURE
        yield number, [line] if whole else _WORD.findall(without_remark(line))


def aligned(lines: Iterable[str]) -> Iterator[Row]:
    """Cells between runs of two or more spaces."""
    for number, line in numbered(lines):
        yield number, re.split(r"\s{2,}", without_remark(line).strip())


def without_remark(line: str) -> str:
    """`line` up to a trailing `# remark`."""
    return line if COMMENT.match(line) else _REMARK.sub("", line)


def text_of(cells: list[str]) -> str:
    """A row as a person would read it."""
    return " ".join(filter(None, map(str.strip, cells)))


def is_comment(cells: list[str]) -> bool:
    """Whether the row begins with a comment mark."""
    marked = cells and ("#" in cells[0] or "//" in cells[0])
    return bool(marked and COMMENT.match(",".join(cells[:2])))


def is_blank(cells: list[str]) -> bool:
    """Whether the row is empty or only draws a line."""
    return not any(cells) or _RULER.fullmatch(text_of(cells)) is not None


def cell_at(cells: list[str], index: int) -> str:
    """A cell, or nothing if the row is too short."""
    return cells[index] if index < len(cells) else ""
