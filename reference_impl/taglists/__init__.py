"""Reads lists of tag IDs as reader software, spreadsheets and people save them.

One rule governs it: every line is read as a row, shown to be no row, or refused.
"""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from etmti_spec.text import count, printable
from reference_impl.taglists.columns import Asked
from reference_impl.taglists.decode import read_bytes, to_text
from reference_impl.taglists.formats import read_text
from reference_impl.taglists.tally import NoSuchColumn, Refusal


class TagListError(ValueError):
    """A file that cannot be read as a tag list. The message names file, line and cause."""


@dataclass(frozen=True)
class TagList:
    """The distinct IDs of a file in order of first appearance, and where they were found."""

    ids: tuple[bytes, ...]
    rows: int
    column: str
    path: str = ""
    skipped: int = 0
    """Lines of titles, totals and log messages. Headers, comments and blanks are not counted."""

    def describe(self) -> str:
        """One line that lets the user see that the right thing was read."""
        text = f"{self.path}: {self.column}, {count(self.rows, 'row')}, "
        text += count(len(self.ids), "distinct ID")
        # An ID cut at a word boundary is still legal, so an odd length must at least be seen.
        if len(lengths := Counter(map(len, self.ids))) > 1:
            text += f" ({', '.join(f'{n:,} of {8 * k} bits' for k, n in lengths.most_common())})"
        if self.skipped:
            text += f"; skipped {count(self.skipped, 'line')} of other text"
        return printable(text)


def read_tag_list(path: str | os.PathLike[str], *, column: str | None = None) -> TagList:
    """Read a file or pipe. `column` is a header name, a log's key, or a number from 1."""
    return read_tag_lists([path], column)[0]


def read_tag_lists(paths: Sequence[str | os.PathLike[str]], column: str | None) -> list[TagList]:
    """Read files of which at least one has `column`. In the others the IDs are found unaided."""
    files: list[tuple[str, bytes]] = []
    found: dict[int, TagList] = {}
    lacking: list[TagListError] = []
    for place, name in enumerate(os.fspath(path) for path in paths):
        try:
            asked = _asked_column(column)
            files.append((name, read_bytes(name)))
            found[place] = _read(*files[-1], asked)
        except NoSuchColumn as refusal:
            lacking.append(_error(name, refusal))
        except Refusal as refusal:
            raise _error(name, refusal) from None
    # An empty file has every column, so it must not excuse a mistyped name.
    if lacking and not any(each.rows for each in found.values()):
        raise lacking[0]
    for place in sorted(set(range(len(files))) - set(found)):
        try:
            found[place] = _read(*files[place], None)
        except Refusal as refusal:
            raise _error(files[place][0], refusal) from None
    return [found[place] for place in range(len(files))]


def _error(name: str, refusal: Refusal) -> TagListError:
    return TagListError(printable(f"{name}: {refusal}"))


def _read(name: str, data: bytes, asked: Asked) -> TagList:
    if data.startswith(b"PK\x03\x04"):
        from reference_impl.taglists.workbook import read_workbook

        tally = read_workbook(data, asked)
    else:
        tally = read_text(to_text(data), asked)
    return TagList(tuple(tally.ids), tally.rows, printable(tally.column), name, tally.skipped)


def _asked_column(column: str | None) -> Asked:
    if column is None:
        return None
    column = column.strip()
    if column.isdecimal() and len(column) < 10 and int(column) > 0:
        return int(column) - 1
    if not column or column.lstrip("-").isdecimal():
        raise Refusal("--column takes a header name or a number from 1")
    return column
