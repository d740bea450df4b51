import datetime
import io
import zipfile

import openpyxl
import pytest

from reference_impl.taglists import TagListError

A, B, T = "3034257BF7194E4000001A85", "000000000000000000731906", "E2801170200013A1B2C30901"
IDS = (bytes.fromhex(A), bytes.fromhex(B))


def workbook(**sheets):
    """An xlsx file from sheets given as lists of rows or as cells by name."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        if isinstance(content, dict):
            for place, value in content.items():
                sheet[place] = value
        else:
            for row in content:
                sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def with_part(data, name, change):
    """`data` with one part rewritten."""
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for part in source.namelist():
            content = source.read(part)
            target.writestr(part, change(content) if part == name else content)
    return file.getvalue()


def test_the_sheet_with_ids_is_read(read):
    now = datetime.datetime(2026, 2, 3, 9, 14)
    stock = [["Stock count"], [], ["Seen", "TID", "EPC", "N"], [now, T, A, 1], [now, T, B, 2]]
    data = workbook(Notes=[["Counted on", now], ["Shelves", 1234]], Empty=[], Stock=stock)
    tags = read(data)
    assert (tags.ids, tags.rows, tags.column) == (IDS, 2, "sheet 'Stock', column 3 ('EPC')")
    assert read(data, "TID").ids == (bytes.fromhex(T),)


def test_places_are_the_sheets_own(read):
    assert read(workbook(S={"C4": A, "D4": T, "C5": B, "D5": T}), "3").ids == IDS
    with pytest.raises(TagListError, match="sheet 'S', line 6: "):
        read(workbook(S={"C4": "EPC", "C5": A, "C6": "oops"}))


def test_a_far_cell_with_only_a_colour_does_not_count(read):
    book = openpyxl.Workbook()
    for n in range(3000):
        book.active.append([f"30{n:021X}A"])
    for place in ("XFD1", "B1048576"):
        book.active[place].fill = openpyxl.styles.PatternFill("solid", fgColor="FFFF00")
    book.save(file := io.BytesIO())
    assert read(file.getvalue()).rows == 3000


def test_a_pattern_sees_each_row(read):
    assert read(workbook(S=[[1, f"x:{A}:{T}"], [2, f"x:{B}:{T}"]]), pattern=r"x:(\w+)").ids == IDS


def test_guards_are_removed(read):
    assert read(workbook(S=[[f'="{A}"'], [f"'{B}\xa0"]])).ids == IDS


@pytest.mark.parametrize("value", [1234, 731906, 3.03426e23, 1e16, 0])
@pytest.mark.parametrize("above", [[], [["EPC"]], [["EPC"], [A]]])
def test_a_numeric_cell_is_damage(read, above, value):
    with pytest.raises(TagListError, match=f"line {len(above) + 1}: .*as Text"):
        read(workbook(S=[*above, [value], [B]]))


def test_a_sheet_of_numbers_is_damage(read):
    with pytest.raises(TagListError, match=r"line 1: .*as Text"):
        read(workbook(S=[[1234], [5678]]))


@pytest.mark.parametrize("value", ["#N/A", "#REF!", "=A1", True, datetime.date(2026, 2, 3)])
def test_errors_and_formulas_without_a_result_are_not_blanks(read, value):
    with pytest.raises(TagListError, match="line 3: "):
        read(workbook(S=[["EPC"], [A], [value], [B]]))


def test_sheets_must_agree(read):
    assert read(workbook(One=[[A], [B]], Copy=[[B], [A]])).ids == IDS
    with pytest.raises(TagListError, match="'Known' and sheet 'Field' hold different IDs"):
        read(workbook(Known=[[A], [B]], Field=[[A]]))
    with pytest.raises(TagListError, match=r"sheet 'More', line 1: .*spreadsheet"):
        read(workbook(Known=[[A]], More=[[3.03426e23]]))


def test_empty_and_idless_workbooks_differ(read):
    assert read(workbook(S=[])).ids == ()
    assert read(workbook(S=[["EPC", "Item"]])).ids == ()
    with pytest.raises(TagListError, match="no column of IDs"):
        read(workbook(S=[["coat", 3]], Empty=[]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml + b" " * 2**28, "limit of 256 MiB"),
        (lambda xml: xml.replace(b'r="A2"', b'r="XFD1048576"'), "limit of 20,000,000 cells"),
        (lambda xml: xml[: xml.index(b'<row r="2"') + 5], "not a readable xlsx"),
    ],
    ids=["bomb", "far cell", "cut"],
)
def test_oversized_and_broken_sheets(read, change, message):
    data = with_part(workbook(S=[[A], [B]]), "xl/worksheets/sheet1.xml", change)
    with pytest.raises(TagListError, match=message):
        read(data)


def test_a_shared_string_cannot_be_multiplied(read):
    cells = b'<row><c t="s"><v>0</v></c></row>' * 10_000
    data = with_part(
        workbook(S=[[A]]),
        "xl/worksheets/sheet1.xml",
        lambda xml: xml.replace(b"</sheetData>", cells + b"</sheetData>"),
    )
    with zipfile.ZipFile(file := io.BytesIO(data), "a") as book:
        book.writestr("xl/sharedStrings.xml", f"<sst><si><t>{'x' * 30_000}</t></si></sst>")
    with pytest.raises(TagListError, match="256 MiB of text"):
        read(file.getvalue())
