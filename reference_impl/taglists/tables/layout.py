"""Finds the header and the ID column in the first rows of a table."""

import re
from dataclasses import dataclass

from etmti_spec.text import quote
from reference_impl.taglists.cells import (
    ADVICE,
    Likeness,
    cause_of,
    find_trace,
    is_lone_trace,
    likeness,
    unwrap,
)
from reference_impl.taglists.fields import Field, likeliest
from reference_impl.taglists.forms import may_be_base64
from reference_impl.taglists.request import Column, DoesNotApply, NoIds, Refusal, Request
from reference_impl.taglists.tables.rows import Row, cell_at, is_comment, text_of
from reference_impl.taglists.words import Rank, is_setting, is_summary, names_tid, rank, same_name

_NUMERIC = re.compile(r"[-+]?\d[\d\s.,:/TZ+-]*")


@dataclass(frozen=True)
class Layout:
    """Where a table keeps its IDs."""

    index: int
    field: Field
    names: list[str]  # empty if there is no header
    start: int  # the first line that must be a row
    under_header: bool  # a header, not the first ID, marks that line
    examples: list[list[str]]  # the first rows that have an ID


def find_layout(head: list[Row], request: Request) -> Layout:
    """The layout of a table that begins with the non-blank rows `head`."""
    asked = request.column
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
    line = (body or rows or head)[0][0]
    if not (body or names or isinstance(asked, str)):
        raise _no_ids(rows, line)

    data = [cells for _, cells in body if not (is_header(cells, None) or is_summary(cells))]
    fields = [
        Field(cell_at(names, i).strip(), [cell_at(cells, i) for cells in data], request, i + 1)
        for i in range(max(len(names), *(len(cells) for _, cells in head)))
    ]
    index = _choose(fields, body, line) if asked is None else _asked(asked, fields, line)
    examples = [c for _, c in body if fields[index].holds(cell_at(c, index)) and not is_summary(c)]
    return Layout(index, fields[index], names, start, header is not None, examples)


def is_header(cells: list[str], asked: Column) -> bool:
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


def _find_header(rows: list[Row], asked: Column) -> tuple[Row | None, int]:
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
    for like_an_id in (lambda cell: likeness(cell) or is_lone_trace(cell), may_be_base64):
        for position, (_, cells) in enumerate(rows):
            judged = [cell_at(cells, asked)] if isinstance(asked, int) else cells
            if any(map(like_an_id, judged)) and not is_summary(cells):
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
        and all(
            cell[0].isalpha() and not (likeness(cell) or is_lone_trace(cell)) for cell in filled
        )
    )


def _commented_header(head: list[Row], start: int, body: list[Row], asked: Column) -> list[str]:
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


def _asked(asked: str | int, fields: list[Field], line: int) -> int:
    if isinstance(asked, int):
        if asked >= len(fields):
            cause = f"there is no column {asked + 1}: the rows have {len(fields)}"
            raise DoesNotApply("column", cause, line)
        return asked
    found = [i for i, field in enumerate(fields) if field.name == asked]
    found = found or [i for i, field in enumerate(fields) if same_name(field.name, asked)]
    if len(found) > 1:
        raise Refusal(f"several columns are named {quote(asked)}; give --column a number", line)
    if not found:
        have = ", ".join(quote(field.name, 30) for field in fields[:20] if field.name)
        hint = f"the header has {have}" if have else "no header has that name; give a number"
        raise DoesNotApply("column", f"there is no column {quote(asked)}: {hint}", line)
    return found[0]


def _choose(fields: list[Field], body: list[Row], line: int) -> int:
    """The one column that name and content together mark as the ID."""
    if not (best := likeliest(fields)):
        if any(names_tid(field.name) for field in fields):
            raise Refusal("there is a TID column but no EPC; to read it, give --column", line)
        raise _no_ids(body, line)
    if best[0].rank < Rank.EPC and best[0].likeness < Likeness.SURE and not best[0].base64:
        # The real ID column may be one that a spreadsheet has ruined from top to bottom.
        for number, cells in body:
            for field, cell in zip(fields, cells, strict=False):
                if field.rank != Rank.TAG and not field.likeness and is_lone_trace(cell):
                    raise _no_ids([(number, [cell])], line)
    if any(field.ids != best[0].ids for field in best[1:]):
        raise Refusal(
            f"{' and '.join(map(str, best[:4]))} look like IDs"
            f"{'' if any(field.name for field in fields) else ' and there is no header'}; "
            "choose one with --column, or put each ID on a line of its own",
            line,
        )
    return fields.index(best[0])


def _no_ids(rows: list[Row], line: int) -> Refusal:
    """The most telling refusal for rows in which no ID column was found."""
    for number, cells in rows:
        for cell in cells:
            if find_trace(cell) is not None and (cause := cause_of(cell)):
                return Refusal(cause, number)
        for cell in [*cells, text_of(cells)]:
            # A number is an ID that a spreadsheet ruined only where it stands alone.
            if (len(cells) == 1 or len(cell) > 20) and (cause := cause_of(cell)).endswith(ADVICE):
                return NoIds(cause, number)
    return NoIds(
        "found no column of IDs (hex digits or EPC URIs); "
        "if they are short or all decimal, name it with --column",
        line,
    )
