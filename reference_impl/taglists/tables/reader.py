"""Reads the ID column of a table. Every other line must prove to be an aside."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from etmti_spec.text import quote
from reference_impl.taglists.cells import (
    Likeness,
    find_trace,
    like_a_damaged_id,
    likeness,
    may_be_tid,
)
from reference_impl.taglists.forms import shows_base64
from reference_impl.taglists.request import NoIds, Refusal, Request
from reference_impl.taglists.tables.asides import Asides, Style
from reference_impl.taglists.tables.layout import Layout, find_layout, is_header
from reference_impl.taglists.tables.rows import (
    Row,
    cell_at,
    is_blank,
    is_comment,
    take_head,
    text_of,
)
from reference_impl.taglists.tally import Tally
from reference_impl.taglists.words import (
    Rank,
    is_summary,
    is_usual_name,
    name_words,
    names_tid,
    rank,
    same_name,
)


def read_table(rows: Iterator[Row], request: Request, style: Style = "cells") -> Tally:
    """Find the ID column in the first rows, and read it."""
    head = take_head(rows)
    if all(_is_plain_comment(cells) for _, cells in head):
        rest = (row for row in rows if not is_blank(row[1]) and not _is_plain_comment(row[1]))
        if (first := next(rest, None)) is None:
            return Tally("no column")
        head = [*head[-10:], first, *take_head(rows)]
    layout = find_layout(head, request)
    # `No EPC found` is a message, not a header without rows.
    wordy = style == "words" and layout.names[1:] and not all(map(is_usual_name, layout.names))
    if wordy and not layout.field.values and not isinstance(request.column, str):
        raise NoIds("found no column of IDs", layout.start - 1)
    return read_rows(chain(head, rows), layout, style)


def read_rows(rows: Iterator[Row], layout: Layout, style: Style) -> Tally:
    """Read rows whose layout is known."""
    tally = Tally(str(layout.field), layout.field)
    asides, beside = Asides(layout, style, tally), _Beside(layout, style, tally)
    index, start, width = layout.index, layout.start, beside.width if beside.orderly else -1
    shortest = max(4, min(16, min(asides.id_lengths, default=16)))
    for line, cells in rows:
        # Nearly every line is like the examples, and needs no more thought.
        if (
            len(cells) == width > index
            and line >= start
            and len(cells[index]) >= shortest
            and "#" not in cells[0]
            and "//" not in cells[0]
            and not asides.held
        ):
            try:
                tally.add(line, cells[index])
                asides.last_row = line
                continue
            except ValueError:
                pass
        cell = cell_at(cells, index)
        if is_comment(cells):
            if index and not _is_plain_comment(cells):
                tally.fault(line, "may be a row or a comment: put a space after # or remove it")
            asides.last_row = asides.last_row if asides.held else line
        elif is_blank(cells):
            continue
        elif line < start and not asides.is_early_row(cells):
            asides.above(line, cells)
        elif _repeats_header(cells, layout):
            asides.judge("above a header")
        else:
            with suppress(ValueError):
                if not (len(cell) < 16 == shortest and is_summary(cells)):
                    tally.add(line, cell)
                    asides.judge("between")
                    asides.last_row = line
                    beside.check(line, cells)
                    continue
            asides.hold(line, cells)
    asides.judge("below")
    return tally.finish()


def _is_plain_comment(cells: list[str]) -> bool:
    """Whether the row is a comment, and cannot be a row whose first cell begins with `#`."""
    return is_comment(cells) and not (
        re.match(r"\s*#\w", cells[0])
        and find_trace(cells[0]) is None
        and Likeness.SURE in map(likeness, cells[1:])
    )


def _repeats_header(cells: list[str], layout: Layout) -> bool:
    cell = cell_at(cells, layout.index)
    if cells == layout.names or (layout.field.name and same_name(cell, layout.field.name)):
        return find_trace(text_of(cells)) is None
    return rank(cell) == Rank.EPC and is_header(cells, None)


class _Beside:
    """The cells beside the ID, which show a row that slid sideways or two that ran together."""

    def __init__(self, layout: Layout, style: Style, tally: Tally) -> None:
        self.layout, self.style, self.tally = layout, style, tally
        rows, names, own = layout.examples, layout.names, layout.index
        chosen = layout.field.request.column is not None
        if own and not chosen and any(name_words(c[own - 1])[-1:] == ("tid",) for c in rows):
            line = layout.start + [name_words(c[own - 1])[-1:] for c in rows].index(("tid",))
            raise Refusal("these are TIDs, not EPCs; to read them, give --column", line)
        widths = Counter(map(len, rows))
        self.width = max(widths, key=lambda n: (widths[n], n == len(names)), default=len(names))
        self.longest = max((len(cells[own].strip()) for cells in rows), default=0)
        traces = Counter(i for c in rows for i, v in enumerate(c) if find_trace(v) is not None)
        # Long hex beside the ID is in order only where a header or the user accounts for it.
        unnamed = {i for i in traces if not chosen and not cell_at(names, i).strip()}
        unnamed = {i for i in unnamed if any(cell_at(c, i) != c[own] for c in rows)}
        self.rivals = {i for i in traces if chosen or 2 * traces[i] > len(rows)} - unnamed
        self.rivals = (self.rivals | {i for i, name in enumerate(names) if names_tid(name)}) - {own}
        self.orderly = not unnamed or style in ("loose", "log")

    def check(self, line: int, cells: list[str]) -> None:
        if self.orderly and len(cells) == self.width:
            return
        fault, index = self.tally.fault, self.layout.index
        own = cells[index]
        for place, cell in enumerate(cells):
            base64 = self.tally.base64 and shows_base64(cell, named=False)
            if (
                cell != own
                and place not in self.rivals
                and (base64 or find_trace(cell) is not None)
            ):
                fault(
                    line,
                    f"holds another ID, {quote(cell.strip())}, outside {self.layout.field}; "
                    "put each ID on a line of its own, or choose a column with --column",
                )
        if self.style == "cells":
            return
        split = len(cells) > self.width and len(own) < self.longest
        if split and like_a_damaged_id(cell_at(cells, index + 1)):
            fault(line, f"{quote(own)} may be part of an ID with a stray space in it")
        if len(cells) < max(self.width, len(self.layout.names)) and self.rivals and may_be_tid(own):
            fault(line, "lacks a cell, so its ID cannot be told from a TID")
