"""Reads records whose values are told apart by their place: the rows of a table or list."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain

from etmti_spec.text import quote
from reference_impl.taglists import cells, words
from reference_impl.taglists.cells import Likeness, has_trace, likeness
from reference_impl.taglists.fields import Field, check_tie, choose, no_ids
from reference_impl.taglists.request import ONE_A_LINE, DoesNotApply, Refusal, Request
from reference_impl.taglists.tables.asides import Asides, Style
from reference_impl.taglists.tables.header import find_header, is_header
from reference_impl.taglists.tables.rows import (
    Row,
    cell_at,
    is_blank,
    is_comment,
    take_head,
    text_of,
)
from reference_impl.taglists.tally import Tally
from reference_impl.taglists.words import Rank, is_summary, name_words, names_tid


def read_table(rows: Iterator[Row], request: Request, style: Style = "cells") -> Tally:
    """Find the ID column in the first rows and read it. Every other line must be an aside."""
    head = take_head(rows)
    if all(is_comment(row) and not _may_be_row(row) for _, row in head):
        return Tally("no column")
    names, start, headed = find_header(head, request.column, loose=style == "loose")
    field, index, examples = _id_column(head, names, start, request, style)
    tally = Tally(str(field), field)
    asides = Asides(field, index, examples, style, tally)
    flaw_of = _row_check(field, index, examples, names, style)
    long_ids = min(asides.id_lengths, default=16) >= 16
    for line, row in chain(head, rows):
        cell = cell_at(row, index)
        # Short IDs may stand above the first one that was long enough to be sure of.
        in_body = line >= start or (not headed and row != names and asides.is_row(row))
        total = long_ids and len(cell) < 16 and is_summary(row)
        if is_comment(row):
            if index and _may_be_row(row):
                tally.fault(line, "may be a row or a comment: put a space after # or remove it")
            asides.last_row = asides.last_row if asides.held else line
        elif in_body and not total and tally.add(line, cell):
            if asides.held:
                asides.judge("between")
            asides.last_row = line
            if cause := flaw_of(row):
                tally.fault(line, cause)
        elif is_blank(row):
            continue
        elif not in_body:
            asides.above(line, row, names, "above a header" if headed else "above")
        elif not has_trace(text_of(row)) and (
            row == names
            or (field.name and words.same_name(cell, field.name))
            or (words.rank(cell) == Rank.EPC and is_header(row, None))
        ):
            asides.judge("above a repeated header")
        else:
            asides.hold(line, row)
    asides.judge("below")
    if style == "loose" and any(text_of(row) != row[1].strip() for row in examples):
        tally.column = "the one ID on each line"
    return tally.finish()


def _id_column(
    head: list[Row], names: list[str], start: int, request: Request, style: Style
) -> tuple[Field, int, list[list[str]]]:
    """The column of the IDs, its index, and the first rows that have an ID."""
    asked = request.column
    lines = [(n, row) for n, row in head if not is_comment(row)] or head
    body = [(n, r) for n, r in lines if n >= start and not (is_header(r, None) or is_summary(r))]
    # `No EPC found` is a message, not a header without rows.
    wordy = style == "words" and names[1:] and not all(map(words.is_usual_name, names))
    if not body and (not names or (wordy and not isinstance(asked, str))):
        texts = [(n, c) for n, row in lines for c in row if len(c) > 20 or has_trace(c)]
        texts += ((n, text_of(row)) for n, row in lines)
        raise no_ids([Field("", texts, request, 1)], lines[0][0])
    places = [1] if style == "loose" else range(max(len(names), *(len(row) for _, row in lines)))
    fields = [
        Field(cell_at(names, i).strip(), [(n, cell_at(row, i)) for n, row in body], request, number)
        for number, i in enumerate(places, 1)
    ]
    best, line = choose(fields, request), body[0][0] if body else start - 1
    if not best and asked is not None:
        have = ", ".join(quote(field.name, 30) for field in fields[:20] if field.name)
        hint = f"the header has {have}" if have else f"the rows have {len(fields)}, without names"
        name = asked + 1 if isinstance(asked, int) else quote(asked)
        raise DoesNotApply("column", f"there is no column {name}: {hint}", line)
    if not best:
        raise no_ids(fields, line)
    if asked is not None and (best := [f for f in best if f.name == asked] or best)[1:]:
        raise Refusal("several columns have that name; give --column a number", line)
    check_tie(best)
    field, index = best[0], places[best[0].number - 1]
    for n, row in body if asked is None else ():
        if index and name_words(cell_at(row, index - 1))[-1:] == ("tid",):
            raise Refusal("these are TIDs, not EPCs; to read them, give --column", n)
    return field, index, [row for _, row in body if field.holds(cell_at(row, index))]


def _may_be_row(comment: list[str]) -> bool:
    """Whether a comment could be a row whose first cell begins with `#`."""
    marked = re.match(r"\s*#\w", comment[0]) and not has_trace(comment[0])
    return bool(marked) and Likeness.SURE in map(likeness, comment[1:])


def _row_check(
    field: Field, index: int, examples: list[list[str]], names: list[str], style: Style
) -> Callable[[list[str]], str]:
    """A test of the cells beside the ID, for a row that slid sideways or two that ran together."""
    widths = Counter(map(len, examples))
    width = max(widths, key=lambda n: (widths[n], n == len(names)), default=len(names))
    longest = max((len(row[index].strip()) for row in examples), default=0)
    # Long hex beside the ID is in order only where a header or the user accounts for it.
    like = field.resembles if field.base64 else has_trace
    traces = Counter(i for r in examples for i, c in enumerate(r) if c != r[index] and like(c))
    chosen = field.request.column is not None
    known = {i for i in traces if chosen or cell_at(names, i).strip()}
    orderly = known == traces.keys() or style == "loose"
    rivals = {i for i in known if chosen or 2 * traces[i] > len(examples)}
    rivals |= {i for i, name in enumerate(names) if names_tid(name) and i != index}

    def flaw_of(row: list[str]) -> str:
        if orderly and len(row) == width:
            return ""
        own = row[index]
        for place, cell in enumerate(row):
            if cell != own and place not in rivals and field.resembles(cell):
                return f"holds another ID, {quote(cell.strip())}, outside {field}; {ONE_A_LINE}"
        # Words, unlike cells, cannot show that one is empty or has a space in it.
        if style == "words":
            split = len(row) > width and len(own) < longest
            if split and cells.like_a_damaged_id(cell_at(row, index + 1)):
                return f"{quote(own)} may be part of an ID with a stray space in it"
            if len(row) < max(width, len(names)) and rivals and cells.may_be_tid(own):
                return "lacks a cell, so its ID cannot be told from a TID"
        return ""

    return flaw_of
