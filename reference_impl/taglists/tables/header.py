"""Finds the names of a table's columns, and the line on which its rows begin."""

import re

from reference_impl.taglists.cells import Likeness, has_trace, is_lone_trace, likeness, unwrap
from reference_impl.taglists.forms import may_be_base64
from reference_impl.taglists.request import Column
from reference_impl.taglists.tables.rows import Row, cell_at, is_comment, text_of
from reference_impl.taglists.words import Rank, is_setting, is_summary, names_tid, rank, same_name

_NUMERIC = re.compile(r"[-+]?\d[\d\s.,:/TZ+-]*")


def find_header(head: list[Row], asked: Column, *, loose: bool) -> tuple[list[str], int, bool]:
    """The names, the first line that must be a row, and whether a sure header marks that line."""
    rows = [row for row in head if not is_comment(row[1])]
    names: list[str] = []
    for line, cells in rows:
        if is_header(cells, asked) and not (loose and rank(cells[1]) < Rank.TAG):
            if cells != names:
                names, start = cells, line + 1
        elif rank(text_of(names)) == Rank.TAG and not any(names[1:]) and _count_names(cells) > 1:
            names = []  # a lone word such as `Tags` was only a title
        elif Likeness.SURE in map(likeness, cells) and not is_setting(cells):
            break
    if names:
        return names, start, True
    promises = [_promise(cells, asked, loose) for _, cells in rows]
    if not any(promises):
        return [], head[-1][0] + 1, False
    start, first_row = rows[first := promises.index(max(promises))]
    if loose:
        return [], start, False
    below = [cells for _, cells in rows[first : first + 20]]
    for line, cells in reversed(head):
        if line < start and is_comment(cells) and (names := _commented(cells, below, asked)):
            return names, start, False
    above = rows[first - 1][1] if first else []
    fits = len(above) == len(first_row) and _count_names(above) >= min(2, sum(map(bool, first_row)))
    return above if fits else [], start, False


def is_header(cells: list[str], asked: Column) -> bool:
    """Whether the row names an ID or TID column, and holds no values."""
    names = [unwrap(cell) for cell in cells if cell.strip()]
    if any(len(name) > 200 or has_trace(name) for name in names):
        return False
    if isinstance(asked, str) and any(same_name(name, asked) for name in names):
        return True
    if any(_NUMERIC.fullmatch(name) or (likeness(name) and not name.isalpha()) for name in names):
        return False
    if len(names) > 1 and names[0].endswith(":") and not names[-1].endswith(":"):
        return False
    return any(
        (rank(name) >= Rank.TAG and "=" not in name)
        or same_name(name, "ID")
        or (names_tid(name) and not re.search("[=:].", name))
        for name in names
    )


def _promise(cells: list[str], asked: Column, loose: bool) -> int:
    """How surely a line holds an ID. Without a header, the rows begin at the first of the best."""
    if Likeness.SURE in map(likeness, cells):
        return 3 if loose and is_setting(cells) else 4
    judged = [cell_at(cells, asked)] if isinstance(asked, int) else cells
    hexlike = any(likeness(cell) or is_lone_trace(cell) for cell in judged)
    return 0 if is_summary(cells) else 2 if hexlike else any(map(may_be_base64, judged))


def _count_names(cells: list[str]) -> int:
    """How many cells are filled, if all of them could be names."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    wordy = all(cell[0].isalpha() and not (likeness(cell) or has_trace(cell)) for cell in filled)
    return len(filled) if wordy else 0


def _commented(comment: list[str], rows: list[list[str]], asked: Column) -> list[str]:
    """The names in a comment, which may use another separator than the rows do."""
    names = [re.sub(r"^\s*(?:#+|//+)\s*(?:\w+:\s+)?", "", comment[0]), *comment[1:]]
    if len(names) == 1:
        names = re.split("[,;\t|]", names[0])
    elif not names[0] and len(names) > len(rows[0]):
        del names[0]
    if len(names) == 1 < len(rows[0]):
        names = names[0].split()
    # A comment may be any prose, so it is believed only where it fits the rows.
    fits = any(
        len(names) == len(row) or (names[1:] and rank(name) == Rank.EPC and likeness(cell))
        for row in rows
        for name, cell in zip(names, row, strict=False)
    )
    return names if fits and is_header(names, asked) else []
