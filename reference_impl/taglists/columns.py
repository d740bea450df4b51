"""Finds the header and the ID column in the first rows of a table."""

import re
from collections import Counter
from dataclasses import dataclass

from etmti_spec.text import quote
from reference_impl.taglists.cells import (
    TID_STARTS,
    Likeness,
    find_trace,
    is_lone_trace,
    likeness,
    parse_cell,
    unwrap,
)
from reference_impl.taglists.rows import Row, is_comment, text_of
from reference_impl.taglists.tally import NoIds, NoSuchColumn, Refusal
from reference_impl.taglists.words import Rank, is_setting, is_summary, names_tid, rank, same_name

Asked = str | int | None
"""The user's choice of column: a name, or an index from 0."""

_NUMERIC = re.compile(r"[-+]?\d[\d\s.,:/TZ+-]*")


@dataclass(frozen=True)
class Layout:
    """Where a table keeps its IDs."""

    index: int
    names: list[str]  # empty if there is no header
    under_header: bool  # a header, not the first ID, marks where the rows begin
    start: int  # the first line that must be a row
    body: list[Row]  # the rows seen from there on
    width: int
    rivals: frozenset[int] = frozenset()  # other columns that rightly hold long hex, such as TIDs
    strays: bool = False  # long hex was seen in a column that has no such right

    @property
    def name(self) -> str:
        return cell_at(self.names, self.index).strip()

    def __str__(self) -> str:
        return _label(self.index, self.names)


def cell_at(cells: list[str], index: int) -> str:
    """A cell, or nothing if the row is too short."""
    return cells[index] if index < len(cells) else ""


def is_header(cells: list[str], asked: Asked) -> bool:
    """Whether the row names an ID or TID column, and holds no values."""
    names = [unwrap(cell) for cell in cells if cell.strip()]
    if any(len(name) > 200 or find_trace(name) is not None for name in names):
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


def find_layout(head: list[Row], asked: Asked) -> Layout:
    """The layout of a table that begins with the non-blank rows `head`."""
    rows = [row for row in head if not is_comment(row[1])]
    header, first = _find_header(rows, asked)
    body = rows[first:]
    if rows and not (header or body):
        # Even under a commented header, these may be rows that have all lost their IDs.
        raise _no_ids(rows, rows[0][0])
    start = header[0] + 1 if header else body[0][0] if body else head[-1][0] + 1
    names = header[1] if header else _commented_header(head, start, body, asked)
    if not names and first and body and _could_be_names(rows[first - 1][1], body[0][1]):
        names = rows[first - 1][1]

    content: dict[int, Likeness] = {}
    for _, cells in body:
        if not (is_header(cells, None) or is_summary(cells)):
            for index, cell in enumerate(cells):
                content[index] = max(content.get(index, Likeness.NONE), likeness(cell))
    line = body[0][0] if body else rows[0][0] if rows else head[0][0]
    if isinstance(asked, int):
        index = asked
        if index >= (widest := max(len(cells) for _, cells in head)):
            raise NoSuchColumn(f"there is no column {index + 1}: the rows have {widest}", line)
        if not body and not names:
            raise _no_ids(rows, line)
    elif isinstance(asked, str):
        index = _named(asked, names, line)
    elif body or names:
        index = _choose(names, content, body, line)
    else:
        raise _no_ids(rows, line)
    return _layout(index, names, header is not None, start, body, chosen=asked is not None)


def _layout(
    index: int, names: list[str], under_header: bool, start: int, body: list[Row], *, chosen: bool
) -> Layout:
    good = [cells for _, cells in body if likeness(cell_at(cells, index))]
    widths = Counter(map(len, good))
    width = max(widths, key=lambda n: (widths[n], n == len(names)), default=len(names))
    traces = Counter(
        i for cells in good for i, cell in enumerate(cells) if find_trace(cell) is not None
    )
    # IDs beside the ID are in order only where a header or the user accounts for them.
    unexplained = {i for i in traces if not chosen and not cell_at(names, i).strip()}
    unexplained = {i for i in unexplained if any(cell_at(c, i) != c[index] for c in good)}
    rivals = {i for i in traces if chosen or 2 * traces[i] > len(good)} - unexplained
    rivals |= {i for i, name in enumerate(names) if names_tid(name)}
    return Layout(
        index,
        names,
        under_header,
        start,
        body,
        width,
        frozenset(rivals - {index}),
        bool(unexplained),
    )


def _find_header(rows: list[Row], asked: Asked) -> tuple[Row | None, int]:
    """The last header above the first ID, and the position of the row that follows it."""
    header, after, first_id = None, 0, len(rows)
    for position, (line, cells) in enumerate(rows):
        if is_header(cells, asked):
            if header is None or cells != header[1]:
                header, after = (line, cells), position + 1
        elif header and _is_title(header[1]) and _could_be_names(cells, cells) and cells[1:]:
            header = None
        elif Likeness.SURE in map(likeness, cells):
            first_id = min(first_id, position)
            if not is_setting(cells):
                break
    if header or first_id < len(rows):
        return header, after if header else first_id
    for position, (_, cells) in enumerate(rows):
        judged = [cell_at(cells, asked)] if isinstance(asked, int) else cells
        if any(likeness(cell) or is_lone_trace(cell) for cell in judged) and not is_summary(cells):
            return None, position
    return None, len(rows)


def _is_title(cells: list[str]) -> bool:
    """Whether a supposed header is a lone word such as `Tags`, which may only be a title."""
    return text_of(cells) == cells[0].strip() and rank(cells[0]) == Rank.TAG


def _could_be_names(cells: list[str], row: list[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    return (
        len(cells) == len(row)
        and len(filled) >= min(2, sum(1 for cell in row if cell.strip()))
        and all(cell[0].isalpha() and not likeness(cell) for cell in filled)
    )


def _commented_header(head: list[Row], start: int, body: list[Row], asked: Asked) -> list[str]:
    """Names from a comment, which may use another separator than the rows do."""
    for line, cells in reversed(head):
        if line >= start or not is_comment(cells):
            continue
        bare = [re.sub(r"^\s*(?:#+|//+)\s*(?:\w+:\s+)?", "", cells[0]), *cells[1:]]
        if len(bare) == 1:
            bare = re.split("[,;\t|]", bare[0])
        elif not bare[0] and body and len(bare) > len(body[0][1]):
            del bare[0]
        if len(bare) == 1 and body and len(body[0][1]) > 1:
            bare = bare[0].split()
        # A comment may be any prose, so it is believed only where it fits the rows.
        fits = not body or any(
            len(bare) == len(row) or (len(bare) > 1 and rank(name) == Rank.EPC and likeness(cell))
            for _, row in body[:20]
            for name, cell in zip(bare, row, strict=False)
        )
        if fits and is_header(bare, asked):
            return bare
    return []


def _named(asked: str, names: list[str], line: int) -> int:
    found = [i for i, name in enumerate(names) if name.strip() == asked]
    found = found or [i for i, name in enumerate(names) if same_name(name, asked)]
    if len(found) > 1:
        raise Refusal(f"several columns are named {quote(asked)}; give --column a number", line)
    if not found:
        have = ", ".join(quote(name.strip(), 30) for name in names[:20])
        hint = f"the header has {have}" if names else "no header has that name; give a number"
        raise NoSuchColumn(f"there is no column {quote(asked)}: {hint}", line)
    return found[0]


def _choose(names: list[str], content: dict[int, Likeness], body: list[Row], line: int) -> int:
    """The one column that name and content together mark as the ID."""

    # Shorter hex is a rival only to long hex that may be TIDs.
    certain = any(
        like == Likeness.SURE
        and rank(cell_at(names, index)) != Rank.OTHER
        and any(tag_id[:1] not in TID_STARTS for tag_id in _ids(body, index) if tag_id)
        for index, like in content.items()
    )

    def merit(index: int) -> tuple[int, ...]:
        name, like = rank(cell_at(names, index)), content.get(index, Likeness.NONE)
        if name == Rank.EPC:
            return 4, like
        if name == Rank.OTHER:
            return (0,)
        rival = like == Likeness.SHORT and (name == Rank.TAG or not certain)
        if like == Likeness.SURE or (rival and _beyond_a_word(body, index)):
            return 3, name == Rank.TAG, name == Rank.HINT and like == Likeness.SURE
        if name == Rank.TAG:
            return 2, like
        alone = all(text_of(cells) == cell_at(cells, index).strip() for _, cells in body)
        if like == Likeness.SHORT or (alone and (name == Rank.HINT or (like and not names))):
            return 1, name
        return (1, 0) if not body and name == Rank.HINT else (0,)

    merits = {index: merit(index) for index in range(max(len(names), len(content)))}
    top = max(merits.values(), default=(0,))
    if top == (0,):
        if any(map(names_tid, names)):
            raise Refusal("there is a TID column but no EPC; to read it, give --column", line)
        raise _no_ids(body, line)
    best = [index for index in merits if merits[index] == top]
    if top[0] < 4 and content.get(best[0]) != Likeness.SURE:
        # The real ID column may be one that a spreadsheet has ruined from top to bottom.
        for number, cells in body:
            for index, cell in enumerate(cells):
                if merits.get(index) == (0,) and not content.get(index) and is_lone_trace(cell):
                    raise _no_ids([(number, [cell])], line)
    if any(_ids(body, index) != _ids(body, best[0]) for index in best[1:]):
        raise Refusal(
            f"{' and '.join(_label(index, names) for index in best[:4])} look like IDs"
            f"{'' if names else ' and there is no header'}; choose one with --column, "
            "or put each ID on a line of its own",
            line,
        )
    return best[0]


def _beyond_a_word(body: list[Row], index: int) -> bool:
    """Whether the column's values are longer than the PC and CRC words that readers report."""
    return any(len(tag_id) > 2 for tag_id in _ids(body, index))


def _ids(body: list[Row], index: int) -> list[bytes]:
    cells = (cell_at(cells, index) for _, cells in body)
    return [parse_cell(cell) if likeness(cell) else b"" for cell in cells]


def _no_ids(rows: list[Row], line: int) -> Refusal:
    """The most telling refusal for rows in which no ID column was found."""
    for number, cells in rows:
        for cell in cells:
            long = find_trace(cell) is not None
            if long or (len(cells) == 1 and re.fullmatch(r"\s*\d+(\.0)?\s*", cell)):
                try:
                    parse_cell(cell)
                except ValueError as error:
                    return (Refusal if long else NoIds)(str(error), number)
    return NoIds(
        "found no column of IDs (hex digits or EPC URIs); "
        "if they are short or all decimal, name it with --column",
        line,
    )


def _label(index: int, names: list[str]) -> str:
    name = cell_at(names, index).strip()
    return f"column {index + 1}" + (f" ({quote(name, 40)})" if name else "")
