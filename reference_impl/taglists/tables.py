"""Reads the ID column of a table, and accounts for every line that is not a row."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from etmti_spec.text import quote
from reference_impl.taglists.cells import Likeness, find_trace, likeness, mostly_hex, parse_cell
from reference_impl.taglists.columns import (
    Asked,
    Layout,
    cell_at,
    find_layout,
    is_header,
    is_setting,
)
from reference_impl.taglists.rows import Row, is_comment, text_of
from reference_impl.taglists.tally import Refusal, Tally
from reference_impl.taglists.words import (
    PLACEHOLDER,
    Rank,
    is_summary,
    rank,
    same_name,
)

HEAD_ROWS = 1000

_RULER = re.compile(r"[-=_*~+|:\s\u2500-\u257f]{3,}|[\[\]{}(),;|\s]*")
_DATE = re.compile(r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?:\d\d)(?:[ T:][\d:. APMZ+-]*)?")
_TIMESTAMPED = re.compile(r"\W?(?:\d{1,4}[-/.]\d\d?[-/.]\d|\d\d?:\d\d|\d{9,}\b|[A-Z]{4,7}\b)")


def read_table(rows: Iterator[Row], asked: Asked, *, by_spaces: bool = False) -> Tally:
    """Read a table. One split `by_spaces` cannot show which of its cells is empty."""
    head = list(islice((row for row in rows if not is_blank(row[1])), HEAD_ROWS))
    if all(is_comment(cells) and not _may_be_row(cells) for _, cells in head):
        rest = (row for row in rows if not is_blank(row[1]) and not is_comment(row[1]))
        if (first := next(rest, None)) is None:
            return Tally("no column")
        head = [*head[-10:], first, *islice(rest, HEAD_ROWS)]
    layout = find_layout(head, asked)
    return read_rows(chain(head, rows), layout, asked, by_spaces=by_spaces)


def read_rows(
    rows: Iterator[Row], layout: Layout, asked: Asked, *, by_spaces: bool = False, log: bool = False
) -> Tally:
    """Read `rows` by `layout`. In a `log`, messages may stand between the reads."""
    return _Reader(layout, asked, by_spaces, log).read(rows)


def is_blank(cells: list[str]) -> bool:
    """Whether the row is empty or only draws a line."""
    return _RULER.fullmatch(text_of(cells)) is not None


def is_timestamped(text: str) -> bool:
    """Whether `text` begins as the lines of a log do."""
    return _TIMESTAMPED.match(text) is not None


def _may_be_row(cells: list[str]) -> bool:
    """Whether a supposed comment may be a row whose first cell begins with `#`."""
    return bool(re.match(r"\s*#\w", cells[0])) and (
        find_trace(cells[0]) is None and Likeness.SURE in map(likeness, cells[1:])
    )


def _words(text: str) -> frozenset[str]:
    return frozenset(re.findall(r"\b[^\W\d]{2,}\b", text.lower()))


class _Reader:
    def __init__(self, layout: Layout, asked: Asked, by_spaces: bool, log: bool) -> None:
        self.layout, self.asked, self.by_spaces, self.log = layout, asked, by_spaces, log
        self.tally = Tally(str(layout))
        self.preamble: set[frozenset[str]] = set()
        # Lines since the last row that hold no ID: what follows them decides what they are.
        self.held: list[Row] = []
        good = [cells for _, cells in layout.body if likeness(cell_at(cells, layout.index))]
        self.shapes = {self._shape(cells) for cells in good}
        self.wordings = {_words(text_of(self._others(cells))) for cells in good}
        self.id_lengths = {
            len(cells[layout.index].strip()) for cells in good if not is_summary(text_of(cells))
        }

    def read(self, rows: Iterator[Row]) -> Tally:
        layout, add = self.layout, self.tally.add
        index, width, start = layout.index, layout.width, layout.start
        if self.asked is None:
            self._check_not_tids()
        for line, cells in rows:
            if line < start:
                self._above(line, cells)
                continue
            if (
                len(cells) == width > index
                and len(cells[index]) >= 16
                and not self.held
                and "#" not in cells[0]
                and "//" not in cells[0]
            ):
                try:
                    add(line, cells[index])
                    continue
                except ValueError:
                    pass
            self._unusual(line, cells)
        self._release(footer=True)
        return self.tally.finish()

    def _check_not_tids(self) -> None:
        for line, cells in self.layout.body:
            label = cell_at(cells, self.layout.index - 1) if self.layout.index else ""
            if re.fullmatch(r"(?is).*\btid\W*", label[-20:]) and not is_header(cells, None):
                raise Refusal("this is a TID, not an EPC; to read it, give --column", line)

    def _above(self, line: int, cells: list[str]) -> None:
        """A line above the first row: a header or a preamble, unless it is a damaged row."""
        layout = self.layout
        if is_blank(cells):
            return
        if is_comment(cells):
            self._comment(line, cells)
            return
        text, cell = text_of(cells), cell_at(cells, layout.index).strip()
        named = rank(layout.name) >= Rank.HINT or isinstance(self.asked, str)
        if named and cells == layout.names:
            return
        if is_setting(cells) or (is_summary(text) and find_trace(text) is None):
            damaged = False
        elif find_trace(text) is not None:
            damaged = True
        elif named and layout.under_header:
            damaged = text == cell and len(cell) > 3 and self._like_an_id(cell)
        else:
            damaged = self._like_an_id(cell) or self._like_a_row(cells)
        if damaged:
            self._fault(line, cells)
        elif cells != layout.names:
            self.tally.skipped += 1
            self.preamble.add(_words(text))

    def _unusual(self, line: int, cells: list[str]) -> None:
        """Any line from the first row on that is not plainly a row."""
        layout = self.layout
        cell = cell_at(cells, layout.index)
        if (len(cell) >= 16 or not cell.isalnum()) and is_blank(cells):
            return
        if is_comment(cells):
            self._comment(line, cells)
        elif (layout.name and same_name(cell, layout.name)) or self._is_new_header(cells):
            self._release(footer=True, header=True)
        elif len(cell) < 16 and cell.strip().isdigit() and self._is_total(cells):
            self.held.append((line, cells))
        else:
            try:
                self.tally.add(line, cell)
            except ValueError:
                self.held.append((line, cells))
                if len(self.held) > HEAD_ROWS:
                    self._release()
                return
            if self.held:
                self._release()
            if len(cells) != layout.width:
                self._check_ragged(line, cells)

    def _is_new_header(self, cells: list[str]) -> bool:
        cell = cell_at(cells, self.layout.index)
        return not likeness(cell) and rank(cell) == Rank.EPC and is_header(cells, None)

    def _is_total(self, cells: list[str]) -> bool:
        """Whether a number in the ID's place is a total, as in `Total,1234`."""
        return min(self.id_lengths, default=0) >= 16 and is_summary(text_of(cells))

    def _comment(self, line: int, cells: list[str]) -> None:
        if self.layout.index and _may_be_row(cells):
            self.tally.fault(
                line, "may be a row or a comment: put a space after the # or remove the #"
            )

    def _check_ragged(self, line: int, cells: list[str]) -> None:
        """A row of another width may have slid sideways, or be two rows run together."""
        layout = self.layout
        for index, cell in enumerate(cells):
            foreign = index != layout.index and index not in layout.id_columns
            if foreign and len(cell) >= 16 and likeness(cell) == Likeness.SURE:
                self.tally.fault(line, f"holds another ID, {quote(cell)}, outside {layout}")
        # Every TID begins with E0 or E2.
        slid = self.by_spaces and len(cells) < layout.width and len(layout.id_columns) > 1
        if slid and parse_cell(cells[layout.index])[0] in b"\xe0\xe2":
            self.tally.fault(line, "lacks a cell, so its ID cannot be told from a TID")

    def _release(self, *, footer: bool = False, header: bool = False) -> None:
        """Judge the held lines, now that a row, a repeated `header` or the end follows them."""
        for line, cells in self.held:
            text = text_of(cells)
            if find_trace(text) is not None and not (footer and is_setting(cells)):
                harmless = False
            elif self.log and is_timestamped(text):
                harmless = self._is_message(text)
            else:
                harmless = (footer and (is_summary(text) or is_setting(cells))) or (
                    header and _words(text) in self.preamble and not self._like_an_id(text)
                )
            if harmless:
                self.tally.skipped += 1
            else:
                self._fault(line, cells)
        self.held.clear()

    def _is_message(self, text: str) -> bool:
        """Whether a line of a log is worded unlike its reads."""
        words = _words(text)
        if not words or not all(self.wordings):
            return len(words) > 1 and not PLACEHOLDER.search(text)
        return not any(
            wording == words or (wording < words and len(wording) > 1) for wording in self.wordings
        )

    def _like_an_id(self, cell: str) -> bool:
        """Whether a cell that is no ID may be what is left of one."""
        if _DATE.fullmatch(cell):
            return False
        word = re.sub(r"[\W_]|^0x", "", cell)
        return bool(
            (mostly_hex(word) and not re.search(r"[G-Zg-z]{2}", word.replace("O", "0")))
            or PLACEHOLDER.fullmatch(cell)
            or re.match(r"#\w|\W+$", cell)
            or (len(cell) >= 16 and len(cell) in self.id_lengths and cell.isalnum())
            or likeness(cell)
        )

    def _like_a_row(self, cells: list[str]) -> bool:
        """Whether the cells around the ID's place are filled as they are in the rows."""
        if self.log:
            return is_timestamped(text_of(cells)) and not self._is_message(text_of(cells))
        shape = self._shape(cells)
        named = cell_at(cells, self.layout.index).strip()[:1].isalpha()
        return bool(shape) and shape in self.shapes and ("9" in shape or not named)

    def _others(self, cells: list[str]) -> list[str]:
        return cells[: self.layout.index] + cells[self.layout.index + 1 :]

    def _shape(self, cells: list[str]) -> str:
        """A letter for each cell but the ID's: 9 for a number, a for words, space for none."""
        starts = (cell.strip().lstrip("+-#")[:1] for cell in self._others(cells))
        return "".join("9" if c.isdigit() else "a" if c else " " for c in starts).rstrip()

    def _fault(self, line: int, cells: list[str]) -> None:
        cell = cell_at(cells, self.layout.index)
        try:
            parse_cell(cell)
            cause = f"{quote(text_of(cells))} may hold an ID, but is not among the rows"
        except ValueError as error:
            cause = str(error) if cell.strip() else f"the ID is empty in {quote(text_of(cells))}"
        if find_trace(cell) is None and not self._like_an_id(cell.strip()):
            cause += " (if this line is no row, begin it with #)"
        self.tally.fault(line, cause)
