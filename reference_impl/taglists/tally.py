"""Collects the IDs of one file, and the rows that are at fault."""

import re
from typing import Self

from etmti_spec.text import count, quote
from reference_impl.taglists import forms
from reference_impl.taglists.cells import (
    ADVICE,
    SPREADSHEET_ADVICE,
    cause_of,
    may_have_lost_zeros,
    parse_cell,
)
from reference_impl.taglists.fields import Field
from reference_impl.taglists.request import DoesNotApply, Refusal, Request

_FAULTS_SHOWN = 5
_XPC_INDICATOR = 0x02
_TWO_WORDS = re.compile(r"(?<![\w+/-])([\w+/-]++) +(?=([\w+/-]+=*))")


class Tally:
    """What has been read so far from `field`, which the user knows as `column`."""

    def __init__(self, column: str, field: Field | None = None) -> None:
        self.column = column
        self.ids: dict[bytes, int] = {}  # with the line on which each first stands
        self.rows = self.skipped = 0
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._form = field.request.id_form if field else None
        self.base64 = bool(field and field.base64) or self._form == "base64"
        self.parse = forms.parse_base64 if self.base64 else parse_cell
        self._parsed: dict[str, bytes] = {}
        self._faults: dict[int, str] = {}
        if self.base64 and field and field.values and all(map(forms.is_long_hex, field.values)):
            raise DoesNotApply("id_form", f"{column} holds hex, not base64")

    def add(self, line: int, cell: str) -> bytes:
        """Count a row and give its ID, or nothing if `cell` is no ID."""
        # A read log repeats few IDs many times.
        if not (tag_id := self._parsed.get(cell)):
            try:
                tag_id = self._parsed[cell] = self.parse(cell)
            except ValueError:
                return b""
            self.ids.setdefault(tag_id, line)
        self.rows += 1
        return tag_id

    def require(self, line: int, cell: str) -> bytes:
        """As `add`, but note a fault if `cell` is no ID."""
        if not (tag_id := self.add(line, cell)):
            hint = " (for base64, give --id-form base64)" if forms.may_be_base64(cell) else ""
            self.fault(line, cause_of(cell, self.parse) + hint)
        return tag_id

    def fault(self, line: int, cause: str) -> None:
        """Note a bad row. Reading goes on a little, so that one message shows several."""
        if len(self._faults) == _FAULTS_SHOWN and line not in self._faults:
            raise self._refusal("; and more")
        self._faults.setdefault(line, cause)

    def check_spaces(self, text: str) -> None:
        """Refuse a short ID in base64 that the next word in `text` makes as long as others."""
        lengths = set(map(len, self._parsed)) if self.base64 else set()
        for pair in _TWO_WORDS.finditer(text) if len(lengths) > 1 else ():
            whole = pair[1] + pair[2]
            if pair[1] in self._parsed and len(whole) in lengths and forms.may_be_base64(whole):
                cause = f"{quote(pair[1])} may be part of an ID with a stray space in it"
                raise Refusal(cause, text.count("\n", 0, pair.start()) + 1)

    def finish(self) -> Self:
        """Take off what is not part of the IDs. Refuse the file if any row was at fault."""
        usual = min(12, max(map(len, self.ids), default=0))
        for cell, tag_id in self._parsed.items():
            if len(tag_id) < usual and may_have_lost_zeros(cell := cell.strip()):
                cause = f"'{cell}' is a number among longer IDs and may have lost its leading zeros"
                advice = f"(if it is whole, write 0x{cell}){SPREADSHEET_ADVICE}"
                self.fault(self.ids[tag_id], f"{cause} {advice}")
        if self.ids and not self._faults and self._form != "hex":
            self._settle_form()
        if self._faults:
            raise self._refusal("")
        return self

    def _settle_form(self) -> None:
        values, form = self.ids, self._form
        if self.base64:
            self.notes.append("decoded from base64")
        elif not form and all(len(v) == 8 and v.startswith(b"\xaa\xaa") for v in values):
            self.warnings.append("read as hex, but may be base64; say which with --id-form")
        checked = sum(map(bool, map(forms.without_pc_and_crc, values)))
        if form in ("pc-epc", "pc-epc-crc") or 2 * checked >= len(values):
            self._take_off_pc(crc=form != "pc-epc")
        # One random value in a million or so passes for a PC word, an EPC and their CRC.
        elif 1000 * checked > len(values):
            self.warnings.append(
                f"read whole {count(checked, 'value')} with a PC word and CRC around the EPC; "
                "give --id-form hex if that is right"
            )
        elif 2 * sum(map(forms.may_begin_with_pc, values)) >= len(values):
            self.warnings.append(
                "the values seem to begin with a PC word, but no CRC confirms it, so they were "
                "read whole; give --id-form pc-epc to take it off, or --id-form hex to keep it"
            )

    def _take_off_pc(self, *, crc: bool) -> None:
        what = "PC word and CRC" if crc else "PC word"
        epcs = list(map(forms.without_pc_and_crc if crc else forms.without_pc, self.ids))
        if not any(epcs):
            line = min(self.ids.values())
            raise DoesNotApply("id_form", f"no value has a {what} to fit its EPC", line)
        values, self.ids = self.ids, {}
        extended = False
        for (value, line), epc in zip(values.items(), epcs, strict=True):
            if not epc:
                cause = f"{quote(value.hex())} has no {what} to fit it, as other values do"
                self.fault(line, f"{cause} (--id-form hex reads every value whole)")
            extended |= bool(value[0] & _XPC_INDICATOR) and value.startswith(epc, 2)
            self.ids.setdefault(epc, line)
        self.notes.append(f"took the {what} off each value")
        if extended:
            self.warnings.append("a PC word announces an XPC word, which may be left in the ID")

    def _refusal(self, more: str) -> Refusal:
        text = "; ".join(f"line {n}: {cause}" for n, cause in sorted(self._faults.items())) + more
        for advice in ADVICE:
            if advice in text:
                text = text.replace(advice, "") + advice
        return Refusal(text)


def read_values(label: str, values: list[tuple[int, str]], request: Request) -> Tally:
    """Read values, with their lines, of which every one must be an ID."""
    tally = Tally(label, Field("", values[:1000], request))
    for line, value in values:
        tally.require(line, value)
    return tally.finish()
