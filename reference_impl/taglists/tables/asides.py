"""Tells titles, totals and log messages from rows that have lost their ID."""

import re
from typing import Literal

from etmti_spec.text import quote
from reference_impl.taglists import cells, words
from reference_impl.taglists.cells import Likeness, has_trace, like_a_damaged_id, likeness
from reference_impl.taglists.fields import Field
from reference_impl.taglists.tables.rows import HEAD_ROWS, Row, cell_at, text_of
from reference_impl.taglists.tally import Tally
from reference_impl.taglists.words import PLACEHOLDER, TIMESTAMPED, is_summary

Style = Literal["cells", "words", "loose"]
"""A line was split at a separator, at spaces, or before and after its one ID."""

Place = Literal["above a header", "above", "between", "above a repeated header", "below"]


class Asides:
    """Judges each line without an ID by its place, and by how much it resembles the rows."""

    def __init__(
        self, field: Field, index: int, rows: list[list[str]], style: Style, tally: Tally
    ) -> None:
        self.field, self.index, self.style, self.tally = field, index, style, tally
        self.held: list[Row] = []  # lines whose place is not known until a row or the end comes
        self.last_row = 0
        self.titles: set[frozenset[str]] = set()
        self.named = field.rank >= words.Rank.HINT or isinstance(field.request.column, str)
        self.shapes = set(map(self._shape, rows))
        self.wordings = {_wording(text_of(row[:index] + row[index + 1 :])) for row in rows}
        self.worded = style != "cells" and any(self.wordings)
        self.label_ends = {text_of(row[:index])[-1:] for row in rows} - {""}
        self.id_lengths = {len(row[index].strip()) for row in rows}
        starts = [row[0] for row in rows if not words.is_setting(row[:1])]
        self.log = style == "loose" and all(map(TIMESTAMPED.match, starts))

    def is_row(self, row: list[str]) -> bool:
        """Whether a line has an ID, and beside it what the rows have."""
        has_id = self.field.holds(cell_at(row, self.index))
        return has_id and self._shape(row) in self.shapes and not is_summary(row)

    def above(self, line: int, row: list[str], names: list[str], place: Place) -> None:
        """Judge a line above the first row. It may be the one with the `names` of the columns."""
        text, unaided = text_of(row), self.field.request.column is None and not names
        if unaided and words.names_tid(text) and not re.search("(?i)epc|=", text):
            self.tally.fault(line, "these are TIDs, not EPCs; to read them, give --column")
        if not (row == names and (self.named or self._is_aside(row, place))):
            self.hold(line, row)
            self.judge(place)
            self.titles.add(_wording(text))

    def hold(self, line: int, row: list[str]) -> None:
        self.held.append((line, row))
        if len(self.held) > HEAD_ROWS:
            self.judge("between")

    def judge(self, place: Place) -> None:
        """Skip or refuse the held lines, now that their place is known."""
        for line, row in self.held:
            text, cell = text_of(row), cell_at(row, self.index).strip()
            if self._is_aside(row, place):
                self.tally.skipped += 1
                continue
            cause = cells.cause_of(cell, self.tally.parse) if cell else ""
            if not cause:
                what = "an ID may be out of place" if cell else "the ID is empty"
                cause = f"{what} in {quote(text)}"
            if not (has_trace(cell) or self._like_an_id(cell) or "://" in cell):
                cause += " (if this line is no row, begin it with #)"
            self.tally.fault(line, cause)
        self.held.clear()

    def _is_aside(self, row: list[str], place: Place) -> bool:
        text, cell = text_of(row), cell_at(row, self.index).strip()
        if has_trace(text) or (self.field.base64 and self.field.resembles(text)):
            return place.endswith("header") and words.is_setting(row)
        if self.log and TIMESTAMPED.match(text):
            return self._is_message(text) and not (place == "above" and self._like_an_id(cell))
        if place == "between":
            return False
        if is_summary(row) and _wording(text) not in self.wordings - {frozenset()}:
            return True
        if place == "above a header" and self.named:
            alone = text == cell and len(cell) > 3 and like_a_damaged_id(cell)
            return not alone and likeness(cell) < Likeness.SHORT
        if place in ("above", "above a header"):
            lost = self._like_an_id(cell) or PLACEHOLDER.fullmatch(text)
            return not (lost or self._like_a_row(row))
        if place != "below" and _wording(text) in self.titles:
            return not self._like_an_id(text)
        # What is left may be a closing sentence, set apart by an empty line.
        sentence = text in map(str.strip, row) and len(_wording(text)) > 2
        apart = self.held[0][0] > self.last_row + 1
        rowlike = PLACEHOLDER.search(text) or self._like_a_row(row) or self.worded
        return sentence and apart and not rowlike

    def _is_message(self, text: str) -> bool:
        """Whether a line of a log is worded unlike its reads."""
        own, common = _wording(text), frozenset.intersection(*self.wordings)
        if not own >= common:
            return bool(own - common)
        # Reads with hardly a word of their own: only a sentence differs from them.
        terse = len(self.wordings) == 1 and len(common) < 2
        return terse and len(own) > 1 and not PLACEHOLDER.search(text)

    def _like_an_id(self, cell: str) -> bool:
        """Whether a cell stands in for an ID, or is what is left of one."""
        # Among bare IDs `Reader 00:16:25:12:D5:F3` is a title; among named ones `coat 7319` is not.
        if self.worded:
            parts = (word for word in cell.split() if not TIMESTAMPED.match(word))
            damaged = any(len(word) > 3 and like_a_damaged_id(word) for word in parts)
        else:
            damaged = like_a_damaged_id(cell)
        return bool(
            damaged
            or re.fullmatch(r"\d+\W*|#\w.*|0x.*|\W+|https?://\S+/\d{8}\S*", cell)
            or PLACEHOLDER.fullmatch(cells.unwrap(cell))
            or (len(cell) >= 16 and len(cell) in self.id_lengths and cell.isalnum())
            or (self.field.base64 and re.fullmatch(r"\S{14,}", cell))
        )

    def _like_a_row(self, row: list[str]) -> bool:
        """Whether the cells around the ID's place are filled as they are in the rows."""
        text, shape = text_of(row), self._shape(row)
        named = cell_at(row, self.index).strip()[:1].isalpha()
        similar = bool(shape) and shape in self.shapes and ("9" in shape or not named)
        if similar or self.style == "cells" or self.log:
            return similar
        # `coat:` or `coat N/A` above `belt: 3034...`
        last = text.split()[-1]
        unfinished = last[-1] in self.label_ends & {":", "="} or PLACEHOLDER.fullmatch(last)
        worded_alike = _wording(text) in self.wordings - {frozenset()}
        return worded_alike or bool(self.label_ends and unfinished)

    def _shape(self, row: list[str]) -> str:
        """A letter for each cell but the ID's: 9 for a number, a for words, space for none."""
        others = row[: self.index] + row[self.index + 1 :]
        starts = (cell.strip().lstrip("+-#")[:1] for cell in others)
        return "".join("9" if c.isdigit() else "a" if c else " " for c in starts).rstrip()


def _wording(text: str) -> frozenset[str]:
    """The words of `text`, without its numbers."""
    return frozenset(re.findall(r"\b[^\W\d]{2,}\b", text.lower()))
