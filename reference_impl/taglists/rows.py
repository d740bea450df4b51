"""Ways to split lines into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from reference_impl.taglists.cells import Likeness, find_trace, likeness
from reference_impl.taglists.tally import Refusal
from reference_impl.taglists.words import COMMENT

Row = tuple[int, list[str]]
"""A line number and the cells that begin on that line."""

MAX_CELLS = 100_000

_HEXISH = r"(?=[^\W_]{0,8}\d|[a-fA-F]+\b)[^\W_]"
_END = r"(?![\w=/-]|[:.]\S)"
# Digits grouped by spaces. The later forms take in damaged groups too, so that the ID is
# refused rather than read short.
GROUPED = (
    rf"(?:0[xX])?(?:[0-9a-fA-F]{{4}}(?: [0-9a-fA-F]{{4}}){{5}}{_END}(?! {_HEXISH}{{3,5}}{_END})"
    rf"|{_HEXISH}{{3,5}}(?: {_HEXISH}{{1,9}}{_END}){{3,40}}"
    rf"|{_HEXISH}{{2}}(?: (?:0[xX])?{_HEXISH}{{1,4}}{_END}){{7,80}}"
    rf"|{_HEXISH}{{7,9}}(?: {_HEXISH}{{7,9}}{_END}){{1,20}})"
)
_WORD = re.compile(
    rf'"[^"]*"(?!\S)|\d+[-/.]\d+[-/.]\d+ \d+:\S+(?: [AP]M\b)?|(?i:tag id\b)|{GROUPED}|\S+'
)
_REMARK = re.compile(r"(?<=\S)\s+(?:#|//)\s.*")


def delimited(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """CSV and its relatives. A quoted cell may span lines."""
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if len(line) > MAX_CELLS and line.count(separator) >= MAX_CELLS:
            raise Refusal(f"has more than the limit of {MAX_CELLS:,} cells", number)
        if '"' not in line or COMMENT.match(line):
            yield number, line.split(separator)
            continue
        # The usual ways to quote need no parser.
        cells = line[1:-1].split(f'"{separator}"')
        if line[0] == line[-1] == '"' and line.count('"') == 2 * len(cells):
            yield number, cells
        else:
            yield number, _quoted(number, line, numbered, separator)


def _quoted(number: int, line: str, rest: Iterator[tuple[int, str]], separator: str) -> list[str]:
    def more() -> Iterator[str]:
        for _, text in rest:
            # A stray quote must not swallow the rows below it.
            inside = text.partition('"')[0]
            if find_trace(inside) is not None or any(map(likeness, inside.split(separator))):
                break
            yield "\n" + text
        raise Refusal("a quote opens here and is not closed before the next ID or the end", number)

    try:
        return next(csv.reader(chain([line], more()), delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise Refusal(f"is not valid CSV: {error}", number) from None


def spaced(lines: Iterable[str]) -> Iterator[Row]:
    """Cells between spaces. Grouped digits, and a date with its time, stay one cell."""
    for number, line in enumerate(lines, 1):
        whole = len(line) < 40 and likeness(line) == Likeness.SURE
        yield number, [line] if whole else _WORD.findall(without_remark(line))


def aligned(lines: Iterable[str]) -> Iterator[Row]:
    """Cells between runs of two or more spaces."""
    for number, line in enumerate(lines, 1):
        yield number, re.split(r"\s{2,}", without_remark(line).strip())


def without_remark(line: str) -> str:
    """`line` up to a trailing `# remark`."""
    return _REMARK.sub("", line) if "#" in line or "//" in line else line


def text_of(cells: list[str]) -> str:
    """A row as a person would read it."""
    return " ".join(filter(None, map(str.strip, cells)))


def is_comment(cells: list[str]) -> bool:
    """Whether the row begins with a comment mark."""
    return bool(cells and COMMENT.match(cells[0]))


def outline(text: str) -> bytes:
    """`text` with all hex digits made alike: lines with one outline need checking only once."""
    return text.encode().translate(_HEX_TO_ZERO)


_HEX_TO_ZERO = bytes.maketrans(b"123456789abcdefABCDEF", b"0" * 21)
