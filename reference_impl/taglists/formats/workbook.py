"""Reads the one sheet of an xlsx workbook that holds IDs."""

import io
import re
import zipfile
from collections.abc import Iterator

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from etmti_spec.text import quote
from reference_impl.taglists.decode import MAX_BYTES, plain
from reference_impl.taglists.formats.pattern import read_matches
from reference_impl.taglists.request import NoIds, Refusal, Request
from reference_impl.taglists.tables import read_table
from reference_impl.taglists.tables.rows import Row
from reference_impl.taglists.tally import Tally

MAX_SHEET_CELLS = 20_000_000
MAX_PARTS = 2_000

_COLUMN_NAME = re.compile(rb"""r(?<=\sr)\s*=\s*["']([A-Za-z]{1,12})""")
_ROW_NUMBER = re.compile(rb"""r(?<=\sr)\s*=\s*["'][A-Za-z]*+0*+(\d{1,12})""")
_ERROR_TYPE = re.compile(rb"""t=["']e["']""")
_UNCOMPUTED = re.compile(
    rb'<c( r="\w+")[^<>]*+><f\b[^<>]*?(?:/>|>([^<]*+)</f>)(?:<v ?/>|<v></v>)?</c>'
)
# A colour or border makes a cell without a value. It can go if what follows states its own place.
_EMPTY = rb"<(?:\w+:)?%b\b[^<>]*+(?:(?<=/)>|>\s*</[\w:]+>)(?=\s*(?:</|<[^<>]*?\sr=))"
_EMPTY_CELL, _EMPTY_ROW = re.compile(_EMPTY % b"c"), re.compile(_EMPTY % b"row")
_ROW = re.compile(rb"<(?:\w+:)?row\b")
_CELL = re.compile(rb"<(?:\w+:)?c\b")
_STRING = re.compile(rb"<(?:\w+:)?si\b")
_VALUE = re.compile(rb"""t=["']s["'][^<>]{0,200}>\s*+<(?:\w+:)?v>(\d{1,9})""")
_SIZE_HINT = re.compile(rb"""<(?:\w+:)?dimension\b[^<>]*/>|\buniqueCount\s?=\s?["']\d+["']""")


def read_workbook(data: bytes, request: Request) -> Tally:
    """Read a workbook. Sheets with nothing like an ID in them are passed over."""
    found: dict[str, Tally] = {}
    without_ids: list[Refusal] = []
    for name, sheet in _sheets(data):
        place = f"sheet {quote(name, 40)}"
        try:
            if request.pattern:
                lines = ((line, "\t".join(cells)) for line, cells in _rows(sheet))
                tally = read_matches(lines, request.pattern, request)
            else:
                tally = read_table(_rows(sheet), request)
        except Refusal as refusal:
            refusal.args = (f"{place}, {refusal}",)
            if not isinstance(refusal, NoIds):
                raise
            without_ids.append(refusal)
        else:
            tally.column = f"{place}, {tally.column}"
            found |= {place: tally} if tally.rows else {}
    first = next(iter(found.values()), Tally("no column"))
    if any(tally.ids.keys() != first.ids.keys() for tally in found.values()):
        sheets = " and ".join([*found][:4])
        raise Refusal(f"{sheets} hold different IDs; save the one you mean as its own file")
    if not found and without_ids:
        raise without_ids[0]
    return first


def _sheets(data: bytes) -> Iterator[tuple[str, CalamineSheet]]:
    try:
        workbook = CalamineWorkbook.from_filelike(_repack(data))
        for sheet in workbook.sheets_metadata:
            if sheet.typ == SheetTypeEnum.WorkSheet:
                yield sheet.name, workbook.get_sheet_by_name(sheet.name)
    except (Refusal, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise Refusal(f"is not a readable xlsx workbook: {quote(str(error), 100)}") from None


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    for line, values in enumerate(sheet.iter_rows(), 1):
        # A number keeps its decimal point, so that it can never pass for an ID.
        texts = (str(float(value) if type(value) is int else value) for value in values)
        yield line, [*margin, *map(plain, texts)]


def _repack(data: bytes) -> io.BytesIO:
    """A copy of the workbook that is safe for calamine and hides no cell from it."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        if "xl/workbook.xml" not in source.namelist():
            raise Refusal(
                "is a zip file but no xlsx workbook; unpack it, or save it as xlsx or CSV"
            )
        parts = {p.filename: p for p in source.infolist() if p.filename.endswith((".xml", ".rels"))}
        if len(parts) > MAX_PARTS or sum(p.file_size for p in parts.values()) > MAX_BYTES:
            raise Refusal(
                f"unpacks to more than the limit of {MAX_BYTES // 2**20} MiB or {MAX_PARTS:,} "
                "parts; save it as CSV"
            )
        string_sizes: list[int] = []
        for name in sorted(parts, key=lambda name: "sharedstrings" not in name.lower()):
            with source.open(parts[name]) as file:
                # calamine reserves memory on the word of these hints.
                xml = _SIZE_HINT.sub(b"", file.read(parts[name].file_size), 1)
            if "sharedstrings" in name.lower():
                string_sizes += map(len, _STRING.split(xml)[1:])
            if b"sheetData" in xml:
                xml = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", xml))
                _check_extent(xml)
                _check_text_size(xml, string_sizes)
                # calamine gives errors and formulas without a stored result as empty cells.
                xml = _ERROR_TYPE.sub(b't="str"', xml)
                if b"<f" in xml:
                    xml = _UNCOMPUTED.sub(_formula_as_text, xml)
            target.writestr(name, xml)
    copy.seek(0)
    return copy


def _formula_as_text(cell: re.Match[bytes]) -> bytes:
    computed = b't="str"' in cell[0].partition(b">")[0]
    return cell[0] if computed else b'<c%s t="str"><v>=%s</v></c>' % (cell[1], cell[2] or b"...")


def _check_extent(xml: bytes) -> None:
    """calamine allocates the whole rectangle that the cells span, and aborts if it cannot."""
    columns = {b"A", *_COLUMN_NAME.findall(xml)}
    last_row = max(map(int, _ROW_NUMBER.findall(xml)), default=1)
    last_column = 0
    for letter in max(columns, key=lambda name: (len(name), name.upper())).upper():
        last_column = 26 * last_column + letter - ord("A") + 1
    # Rows and cells need not state their places.
    rows = _ROW.split(xml)
    last_row = max(last_row, len(rows) - 1)
    last_column = max(last_column, len(_CELL.findall(max(rows, key=len))))
    if last_row * last_column > MAX_SHEET_CELLS:
        raise Refusal(f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells")


def _check_text_size(xml: bytes, string_sizes: list[int]) -> None:
    """A shared string is stored once, but copied into every cell that uses it."""
    if max(string_sizes, default=0) > 200:
        used = (int(value[1]) for value in _VALUE.finditer(xml))
        if sum(string_sizes[n] for n in used if n < len(string_sizes)) > MAX_BYTES:
            raise Refusal(f"a sheet holds more than the limit of {MAX_BYTES // 2**20} MiB of text")
