"""Collects the IDs of one file, and the rows that are at fault."""

from reference_impl.taglists.cells import SPREADSHEET_ADVICE, may_have_lost_zeros, parse_cell

_FAULTS_SHOWN = 5


class Refusal(Exception):
    """A reason not to read a file. `read_tag_list` adds the file's name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause if line is None else f"line {line}: {cause}")


class NoIds(Refusal):
    """There is content, but nothing in it that could be an ID."""


class NoSuchColumn(NoIds):
    """The file lacks the column that was asked for."""


class Tally:
    """What has been read so far."""

    def __init__(self, column: str) -> None:
        self.column = column
        self.ids: dict[bytes, None] = {}
        self.rows = 0
        self.skipped = 0
        self._parsed: set[str] = set()
        self._numbers: list[tuple[int, str, int]] = []
        self._faults: dict[int, str] = {}

    def add(self, line: int, cell: str) -> None:
        """Count a row, or raise ValueError if `cell` is no ID."""
        # A read log repeats few IDs many times.
        if cell not in self._parsed:
            tag_id = parse_cell(cell)
            self._parsed.add(cell)
            self.ids[tag_id] = None
            if len(tag_id) < 12 and may_have_lost_zeros(cell):
                self._numbers.append((line, cell.strip(), len(tag_id)))
        self.rows += 1

    def require(self, line: int, cell: str) -> None:
        """Count a row, or note a fault if `cell` is no ID."""
        try:
            self.add(line, cell)
        except ValueError as error:
            self.fault(line, str(error))

    def fault(self, line: int, cause: str) -> None:
        """Note a bad row. Reading goes on a little, so that one message shows several."""
        if len(self._faults) == _FAULTS_SHOWN and line not in self._faults:
            raise self._refusal("; and more")
        self._faults.setdefault(line, cause)

    def finish(self) -> "Tally":
        """Refuse the file if any row was at fault."""
        longest = max(map(len, self.ids), default=0)
        for line, cell, length in self._numbers:
            if length < longest:
                self.fault(
                    line,
                    f"'{cell}' is a number among longer IDs and may have lost its leading zeros "
                    f"(if it is whole, write 0x{cell}){SPREADSHEET_ADVICE}",
                )
        if self._faults:
            raise self._refusal("")
        return self

    def _refusal(self, more: str) -> Refusal:
        text = "; ".join(f"line {line}: {cause}" for line, cause in sorted(self._faults.items()))
        if SPREADSHEET_ADVICE in text:
            return Refusal(text.replace(SPREADSHEET_ADVICE, "") + more + SPREADSHEET_ADVICE)
        return Refusal(text + more)
