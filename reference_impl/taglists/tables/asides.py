"""Tells titles, totals and log messages from rows that have lost their ID."""

import re
from typing import Literal

from etmti_spec.text import quote
from reference_impl.taglists.cells import Likeness, find_trace, like_a_damaged_id, likeness, unwrap
from reference_impl.taglists.request import Refusal
from reference_impl.taglists.tables.layout import Layout
from reference_impl.taglists.tables.rows import HEAD_ROWS, Row, cell_at, text_of
from reference_impl.taglists.tally import Tally
from reference_impl.taglists.words import (
    PLACEHOLDER,
    Rank,
    is_setting,
    is_summary,
    is_timestamped,
    name_words,
    names_tid,
    wording,
)

Style = Literal["cells", "words", "loose", "log"]
"""Words, unlike cells, cannot show that one is empty. A loose line was split at its one ID, and
a log is loose lines with messages between them."""

Place = Literal["above", "between", "above a header", "below"]


class Asides:
    """Judges each line without an ID by its place, and by how much it resembles the rows."""

    def __init__(self, layout: Layout, style: Style, tally: Tally) -> None:
        self.layout, self.style, self.tally = layout, style, tally
        self.held: list[Row] = []  # lines whose place is not known until a row or the end comes
        self.last_row = 0
        self.titles: set[frozenset[str]] = set()
        rows, index = layout.examples, layout.index
        self.named = layout.field.rank >= Rank.HINT or isinstance(layout.field.request.column, str)
        self.shapes = set(map(self._shape, rows))
        self.wordings = {wording(text_of(cells[:index] + cells[index + 1 :])) for cells in rows}
        self.label_ends = {text_of(cells[:index])[-1:] for cells in rows} - {""}
        self.id_lengths = {len(cells[index].strip()) for cells in rows}

    def is_early_row(self, cells: list[str]) -> bool:
        """Short IDs may stand above the first one that was long enough to be sure of."""
        layout = self.layout
        return (
            not (layout.under_header or is_summary(cells) or cells == layout.names)
            and layout.field.holds(cell_at(cells, layout.index))
            and self._shape(cells) in self.shapes
        )

    def above(self, line: int, cells: list[str]) -> None:
        """Judge a line above the first row."""
        text, names = text_of(cells), self.layout.names
        unaided = self.layout.field.request.column is None and not names
        if unaided and names_tid(text) and "epc" not in name_words(text) and "=" not in text:
            raise Refusal("these are TIDs, not EPCs; to read them, give --column", line)
        if cells != names or not (self.named or self._is_aside(cells, "above")):
            self.held.append((line, cells))
            self.judge("above")
            self.titles.add(wording(text))

    def hold(self, line: int, cells: list[str]) -> None:
        self.held.append((line, cells))
        if len(self.held) > HEAD_ROWS:
            self.judge("between")

    def judge(self, place: Place) -> None:
        """Skip or refuse the held lines, now that their place is known."""
        for line, cells in self.held:
            text, cell = text_of(cells), cell_at(cells, self.layout.index).strip()
            if self._is_aside(cells, place):
                self.tally.skipped += 1
                continue
            try:
                self.tally.parse(cell)
                cause = f"{quote(text)} may hold an ID, but is not among the rows"
            except ValueError as error:
                cause = str(error) if cell else f"the ID is empty in {quote(text)}"
            if find_trace(cell) is None and not self._like_an_id(cell) and "://" not in cell:
                cause += " (if this line is no row, begin it with #)"
            self.tally.fault(line, cause)
        self.held.clear()

    def _is_aside(self, cells: list[str], place: Place) -> bool:
        text, cell = text_of(cells), cell_at(cells, self.layout.index).strip()
        headed = place == "above a header" or (place == "above" and self.layout.under_header)
        if find_trace(text) is not None:
            return headed and is_setting(cells)
        if self.style == "log" and place != "above" and is_timestamped(text):
            return self._is_message(text)
        if place == "between":
            return False
        if is_summary(cells) and not self._worded_like_a_row(text):
            return True
        if place == "above" and headed and self.named:
            alone = text == cell and len(cell) > 3 and like_a_damaged_id(cell)
            return not alone and likeness(cell) < Likeness.SHORT
        if place == "above":
            return not (self._like_an_id(cell) or self._like_a_row(cells))
        if headed and wording(text) in self.titles:
            return not self._like_an_id(text)
        # What is left may be a closing sentence, set apart by an empty line.
        sentence = text in map(str.strip, cells) and len(wording(text)) > 2
        apart = self.held[0][0] > self.last_row + 1
        rowlike = PLACEHOLDER.search(text) or self._like_a_row(cells) or self._rows_have_words()
        return sentence and apart and not rowlike

    def _is_message(self, text: str) -> bool:
        """Whether a line of a log is worded unlike its reads."""
        words, common = wording(text), frozenset.intersection(*self.wordings)
        if not words >= common:
            return bool(words - common)
        # Reads with hardly a word of their own: only a sentence differs from them.
        terse = len(self.wordings) == 1 and len(common) < 2
        return terse and len(words) > 1 and not PLACEHOLDER.search(text)

    def _like_an_id(self, cell: str) -> bool:
        """Whether a cell stands in for an ID, or is what is left of one."""
        # Among bare IDs `Reader 00:16:25:12:D5:F3` is a title; among named ones `coat 7319` is not.
        if self._rows_have_words():
            words = (word for word in cell.split() if not is_timestamped(word))
            damaged = any(len(word) > 3 and like_a_damaged_id(word) for word in words)
        else:
            damaged = like_a_damaged_id(cell) and not re.match(r"(?i)[a-f]*[g-z][a-z]*[ :=]", cell)
        return bool(
            damaged
            or re.fullmatch(r"\d+\W*|#\w.*|0x.*|\W+|https?://\S+/\d{8}\S*", cell)
            or PLACEHOLDER.fullmatch(unwrap(cell))
            or (len(cell) >= 16 and len(cell) in self.id_lengths and cell.isalnum())
            or (self.layout.field.base64 and re.fullmatch(r"\S{14,}", cell))
        )

    def _like_a_row(self, cells: list[str]) -> bool:
        """Whether the cells around the ID's place are filled as they are in the rows."""
        text, shape = text_of(cells), self._shape(cells)
        if self.style == "log":
            return is_timestamped(text) and not self._is_message(text)
        named = cell_at(cells, self.layout.index).strip()[:1].isalpha()
        similar = bool(shape) and shape in self.shapes and ("9" in shape or not named)
        if similar or self.style == "cells":
            return similar
        # `coat:` or `coat N/A` above `belt: 3034...`
        last = text.split()[-1]
        unfinished = last[-1] in self.label_ends & {":", "="} or PLACEHOLDER.fullmatch(last)
        return self._worded_like_a_row(text) or bool(self.label_ends and unfinished)

    def _worded_like_a_row(self, text: str) -> bool:
        return wording(text) in self.wordings - {frozenset()}

    def _rows_have_words(self) -> bool:
        return self.style != "cells" and any(self.wordings)

    def _shape(self, cells: list[str]) -> str:
        """A letter for each cell but the ID's: 9 for a number, a for words, space for none."""
        others = cells[: self.layout.index] + cells[self.layout.index + 1 :]
        starts = (cell.strip().lstrip("+-#")[:1] for cell in others)
        return "".join("9" if c.isdigit() else "a" if c else " " for c in starts).rstrip()
