"""Reads the ID column of a table, and accounts for every line that is not a row."""

import re
from collections.abc import Iterator
from itertools import chain

from etmti_spec.text import quote
from reference_impl.taglists.cells import (
    Likeness,
    find_trace,
    like_a_damaged_id,
    likeness,
    may_be_tid,
    parse_cell,
)
from reference_impl.taglists.columns import Asked, Layout, cell_at, find_layout, is_header
from reference_impl.taglists.rows import HEAD_ROWS, Row, is_blank, is_comment, take_head, text_of
from reference_impl.taglists.tally import NoIds, Refusal, Tally
from reference_impl.taglists.words import (
    PLACEHOLDER,
    Rank,
    is_setting,
    is_summary,
    is_timestamped,
    is_usual_name,
    name_words,
    names_tid,
    rank,
    same_name,
    wording,
)

_ONLY_TIDS = "these are TIDs, not EPCs; to read them, give --column"


def read_table(rows: Iterator[Row], asked: Asked, *, by_spaces: bool = False) -> Tally:
    """Read a table. One split `by_spaces` cannot show which of its cells is empty."""
    head = take_head(rows)
    if all(_is_plain_comment(cells) for _, cells in head):
        rest = (row for row in rows if not is_blank(row[1]) and not _is_plain_comment(row[1]))
        if (first := next(rest, None)) is None:
            return Tally("no column")
        head = [*head[-10:], first, *take_head(rows)]
    layout = find_layout(head, asked)
    # `No EPC found` is a message, not a header without rows.
    wordy = by_spaces and layout.names[1:] and not all(map(is_usual_name, layout.names))
    if wordy and not layout.body and not isinstance(asked, str):
        raise NoIds("found no column of IDs", layout.start - 1)
    return TableReader(layout, asked, by_spaces=by_spaces).read(chain(head, rows))


def _is_plain_comment(cells: list[str]) -> bool:
    """Whether the row is a comment, and cannot be a row whose first cell begins with `#`."""
    return is_comment(cells) and not (
        re.match(r"\s*#\w", cells[0])
        and find_trace(cells[0]) is None
        and Likeness.SURE in map(likeness, cells[1:])
    )


class TableReader:
    """Reads rows by a layout. In a `log`, messages may stand between them."""

    def __init__(
        self, layout: Layout, asked: Asked, *, by_spaces: bool = False, log: bool = False
    ) -> None:
        self.layout, self.asked, self.by_spaces, self.log = layout, asked, by_spaces, log
        self.tally = Tally(str(layout))
        self.preamble: set[frozenset[str]] = set()
        # Lines since the last row that hold no ID: what follows them decides what they are.
        self.held: list[Row] = []
        self.apart = False  # a gap parts them from the last row
        good = [
            cells
            for _, cells in layout.body
            if likeness(cell_at(cells, layout.index)) and not is_summary(cells)
        ]
        self.shapes = {self._shape(cells) for cells in good}
        self.wordings = {wording(text_of(self._others(cells))) for cells in good}
        labels = (text_of(cells[: layout.index]) for cells in good)
        self.label_ends = {label[-1] for label in labels if label}
        self.id_lengths = {len(cells[layout.index].strip()) for cells in good}

    def read(self, rows: Iterator[Row]) -> Tally:
        layout, add = self.layout, self.tally.add
        index, start = layout.index, layout.start
        width = -1 if layout.strays else layout.width
        shortest = max(4, min(16, min(self.id_lengths, default=16)))
        if self.asked is None:
            self._check_labels()
        last_row = 0
        for line, cells in rows:
            if line < start:
                self._above(line, cells)
                continue
            if (
                len(cells) == width > index
                and len(cells[index]) >= shortest
                and not self.held
                and "#" not in cells[0]
                and "//" not in cells[0]
            ):
                try:
                    add(line, cells[index])
                    last_row = line
                    continue
                except ValueError:
                    pass
            if cells == layout.names:
                self._release(footer=True, header=True)
            elif cell_at(cells, index).isalnum() or not is_blank(cells):
                self.apart = self.apart if self.held else line > last_row + 1
                self._unusual(line, cells)
                last_row = line
        self._release(footer=True)
        return self.tally.finish()

    def _check_labels(self) -> None:
        """Refuse rows such as `TID,E280...`."""
        for line, cells in self.layout.body if self.layout.index else []:
            label = cell_at(cells, self.layout.index - 1)
            if name_words(label)[-1:] == ("tid",) and likeness(cell_at(cells, self.layout.index)):
                raise Refusal(_ONLY_TIDS, line)

    def _above(self, line: int, cells: list[str]) -> None:
        """A line above the first sure row: a header or a preamble, unless it is a row too."""
        layout = self.layout
        if is_blank(cells) or self._comment(line, cells):
            return
        text, cell = text_of(cells), cell_at(cells, layout.index).strip()
        named = rank(layout.name) >= Rank.HINT or isinstance(self.asked, str)
        if named and cells == layout.names:
            return
        if self.asked is None and not layout.names and _is_about_tids(text):
            raise Refusal(_ONLY_TIDS, line)
        # Short IDs may stand above the first one that was long enough to be sure of.
        short_row = likeness(cell) and self._shape(cells) in self.shapes and not is_summary(cells)
        if short_row and not layout.under_header:
            self._unusual(line, cells)
            return
        if find_trace(text) is not None:
            damaged = not (layout.under_header and is_setting(cells))
        elif is_summary(cells) and not self._worded_like_a_row(cells):
            damaged = False
        elif named and layout.under_header:
            alone = text == cell and len(cell) > 3 and like_a_damaged_id(cell)
            damaged = alone or likeness(cell) >= Likeness.SHORT
        else:
            damaged = self._like_an_id(cell) or self._like_a_row(cells)
        if damaged:
            self._fault(line, cells)
        elif cells != layout.names:
            self.tally.skipped += 1
            self.preamble.add(wording(text))

    def _unusual(self, line: int, cells: list[str]) -> None:
        """Any line from the first sure row on that is not plainly a row."""
        layout = self.layout
        cell = cell_at(cells, layout.index)
        if self._comment(line, cells):
            return
        total = len(cell) < 16 <= min(self.id_lengths, default=16) and is_summary(cells)
        try:
            if not total:
                self.tally.add(line, cell)
                self._release()
                if layout.strays or len(cells) != layout.width:
                    self._check_other_cells(line, cells)
                return
        except ValueError:
            pass
        if self._repeats_header(cells):
            self._release(footer=True, header=True)
            return
        self.held.append((line, cells))
        if len(self.held) > HEAD_ROWS:
            self._release()

    def _repeats_header(self, cells: list[str]) -> bool:
        cell = cell_at(cells, self.layout.index)
        if self.layout.name and same_name(cell, self.layout.name):
            return find_trace(text_of(cells)) is None
        return rank(cell) == Rank.EPC and is_header(cells, None)

    def _comment(self, line: int, cells: list[str]) -> bool:
        if not is_comment(cells):
            return False
        if self.layout.index and not _is_plain_comment(cells):
            self.tally.fault(line, "may be a row or a comment: put a space after # or remove it")
        return True

    def _check_other_cells(self, line: int, cells: list[str]) -> None:
        """A row may have slid sideways, or be two rows run together."""
        layout, own = self.layout, cells[self.layout.index]
        for index, cell in enumerate(cells):
            stray = len(cell) >= 8 and cell != own and index not in layout.rivals
            if stray and find_trace(cell) is not None:
                self.tally.fault(
                    line,
                    f"holds another ID, {quote(cell.strip())}, outside {layout}; put each ID on a "
                    "line of its own, or choose a column with --column",
                )
        split = len(cells) > layout.width and len(own) < max(self.id_lengths, default=0)
        if self.by_spaces and split and like_a_damaged_id(cell_at(cells, layout.index + 1)):
            self.tally.fault(line, f"{quote(own)} may be part of an ID with a stray space in it")
        short = len(cells) < max(layout.width, len(layout.names))
        if self.by_spaces and short and layout.rivals and may_be_tid(own):
            self.tally.fault(line, "lacks a cell, so its ID cannot be told from a TID")

    def _release(self, *, footer: bool = False, header: bool = False) -> None:
        """Judge the held lines, now that a row, a repeated `header` or the end follows them."""
        for line, cells in self.held:
            text = text_of(cells)
            if find_trace(text) is not None:
                harmless = header and is_setting(cells)
            elif self.log and is_timestamped(text):
                harmless = self._is_message(text)
            elif header and wording(text) in self.preamble:
                harmless = not self._like_an_id(text)
            elif is_summary(cells):
                harmless = footer and not self._worded_like_a_row(cells)
            else:
                harmless = footer and self.apart and self._is_prose(cells)
            if harmless:
                self.tally.skipped += 1
            else:
                self._fault(line, cells)
        self.held.clear()

    def _is_message(self, text: str) -> bool:
        """Whether a line of a log is worded unlike its reads."""
        words, common = wording(text), frozenset.intersection(*self.wordings)
        if not words >= common:
            return bool(words - common)
        # Reads with hardly a word of their own: only a sentence differs from them.
        terse = len(self.wordings) == 1 and len(common) < 2
        return terse and len(words) > 1 and not PLACEHOLDER.search(text)

    def _is_prose(self, cells: list[str]) -> bool:
        """Whether the row is one sentence, where rows have none."""
        filled = list(filter(str.strip, cells))
        if len(filled) > 1 or len(wording(filled[0])) < 3 or PLACEHOLDER.search(filled[0]):
            return False
        return not self._like_a_row(cells) and not (self.by_spaces and any(self.wordings))

    def _like_an_id(self, cell: str) -> bool:
        """Whether a cell stands in for an ID, or is what is left of one."""
        # Among bare IDs `Reader 00:16:25:12:D5:F3` is a title; among named ones `coat 7319` is not.
        if self.by_spaces and any(self.wordings):
            words = (word for word in cell.split() if not is_timestamped(word))
            damaged = any(len(word) > 3 and like_a_damaged_id(word) for word in words)
        else:
            damaged = like_a_damaged_id(cell) and not re.match(r"(?i)[a-f]*[g-z][a-z]*[ :=]", cell)
        return bool(
            damaged
            or re.fullmatch(r"\d+\W*", cell)
            or PLACEHOLDER.fullmatch(cell)
            or re.match(r"#\w|\W+$", cell)
            or (len(cell) >= 16 and len(cell) in self.id_lengths and cell.isalnum())
        )

    def _like_a_row(self, cells: list[str]) -> bool:
        """Whether the cells around the ID's place are filled as they are in the rows."""
        if self.log:
            return is_timestamped(text_of(cells)) and not self._is_message(text_of(cells))
        shape = self._shape(cells)
        named = cell_at(cells, self.layout.index).strip()[:1].isalpha()
        similar = bool(shape) and shape in self.shapes and ("9" in shape or not named)
        if not self.by_spaces:
            return similar
        # `coat:` or `coat N/A` above `belt: 3034...`
        text = text_of(cells)
        last = text.split()[-1]
        unfinished = last[-1] in self.label_ends & {":", "="} or PLACEHOLDER.fullmatch(last)
        return similar or self._worded_like_a_row(cells) or bool(self.label_ends and unfinished)

    def _worded_like_a_row(self, cells: list[str]) -> bool:
        words = wording(text_of(cells))
        return bool(words) and words in self.wordings

    def _others(self, cells: list[str]) -> list[str]:
        return cells[: self.layout.index] + cells[self.layout.index + 1 :]

    def _shape(self, cells: list[str]) -> str:
        """A letter for each cell but the ID's: 9 for a number, a for words, space for none."""
        starts = (cell.strip().lstrip("+-#")[:1] for cell in self._others(cells))
        return "".join("9" if c.isdigit() else "a" if c else " " for c in starts).rstrip()

    def _fault(self, line: int, cells: list[str]) -> None:
        cell = cell_at(cells, self.layout.index).strip()
        try:
            parse_cell(cell)
            cause = f"{quote(text_of(cells))} may hold an ID, but is not among the rows"
        except ValueError as error:
            cause = str(error) if cell else f"the ID is empty in {quote(text_of(cells))}"
        if find_trace(cell) is None and not self._like_an_id(cell):
            cause += " (if this line is no row, begin it with #)"
        self.tally.fault(line, cause)


def _is_about_tids(text: str) -> bool:
    return names_tid(text) and "epc" not in name_words(text) and "=" not in text
