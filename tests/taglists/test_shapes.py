"""Shapes that must be read, and near misses that must be refused at the right line."""

import pytest

from reference_impl.taglists import TagListError
from tests.taglists.products import PRODUCTS
from tests.taglists.shapes import LISTS, LOGS, TABLES, VALUES, A, B, C, fill


@pytest.mark.parametrize("template", LISTS + TABLES + LOGS + PRODUCTS)
def test_shape_gives_the_three_ids(read, template):
    assert read(fill(template)).ids == tuple(map(bytes.fromhex, (A, B, C)))


@pytest.mark.parametrize("template", LISTS + TABLES + LOGS + PRODUCTS)
@pytest.mark.parametrize("victim", "ABC")
def test_a_mistyped_id_is_refused_in_every_shape_and_place(read, template, victim):
    whole, grouped = VALUES[victim], VALUES[victim.lower()]
    for slip in ["G{1}{2}", "{0}{1}G", "{0}{1}", "{0}{1}{2}0", "{0}{1}?"]:
        text = fill(template)
        for good in (whole, grouped):
            text = text.replace(good, slip.format(good[0], good[1:-1], good[-1]))
        if text != fill(template):
            with pytest.raises(TagListError, match=r"line \d"):
                read(text)


@pytest.mark.parametrize(
    ("template", "column", "ids"),
    [
        ("EPC\n1234\n0001\n", None, "1234 0001"),
        ("0001\n0002\n", None, "0001 0002"),
        ("ID\n0001\n0002\n", None, "0001 0002"),
        ("ABCD\n@A\n0012\n0x1234\n", None, "ABCD @A 0012 1234"),
        ("1001,DEADBEEF,coat\n1002,00C0FFEE,belt\n", None, "DEADBEEF 00C0FFEE"),
        ("Time,Tag ID\n20260203,1234\n", None, "1234"),
        ("AB12,coat\nAB13,tag\n", None, "AB12 AB13"),
        ("AB12 coat\nAB13 belt\n", None, "AB12 AB13"),
        ("12:00 epc=AB12 tid=@T\n", None, "AB12"),
        ("AB" * 62, None, "AB" * 62),
        ("@A,@B\n", None, "@A @B"),
        ("@A,@T\n@B,@U\n", "2", "@T @U"),
        ("@A @T\n@B @U\n", "1", "@A @B"),
        ("@a\n@b\n", "1", "@A @B"),
        ("EPC,TID\n@A,@T\n", "tid", "@T"),
        ("EPC,TID\n@A,@T\n", "2", "@T"),
        ("TID\n@T\n", "1", "@T"),
        ("// EPC, TID\n@A;@T\n", "TID", "@T"),
        ("Alt;Größe 2\n@A;@B\n", "größe 2", "@B"),
        ("Code,Qty\n1234,5\n", "Code", "1234"),
        ("Code,Qty\n1234,5\n", "1", "1234"),
        ("epc=@A tid=@T\n", "TID", "@T"),
        ('{"old": "@A", "new": "@B"}\n', "new", "@B"),
    ],
)
def test_other_lengths_and_chosen_columns(read, template, column, ids):
    assert read(fill(template), column).ids == tuple(map(bytes.fromhex, fill(ids).split()))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "\ufeff",
        " \n\t\r\n",
        ",,\n,,\n",
        "# nothing seen\n// at all\n",
        "EPC\n",
        "ID\n",
        "Time,EPC,TID",
        "Time EPC RSSI",
        "sep=;\nEPC;Item\n;\n",
        "// Timestamp, EPC, TID\n",
        "STOCK COUNT\nDISTINCT:,0\n\nTAG ID,COUNT\nTotal,0\n",
    ],
)
@pytest.mark.parametrize("column", [None, "1"])
def test_a_file_without_rows_has_no_ids(read, text, column):
    tags = read(text, column)
    assert (tags.ids, tags.rows) == ((), 0)


@pytest.mark.parametrize(
    ("template", "message"),
    [
        # A damaged first row is no header or preamble.
        ("731906\n@A\n", "line 1: .*spreadsheet"),
        ("7319\n@A\n", "line 1: .*leading zeros"),
        ("3.03426E+23\n@A\n", "line 1: .*spreadsheet"),
        ("3034257B-F7\n@A\n", "line 1"),
        ("3O34257BF7194E4OOOOO1A85\n@A\n", "line 1: .*not hexadecimal"),
        ("ZZZZZZZZZZZZZZZZZZZZZZZZ\n@A\n", "line 1"),
        ("AB1G\nAB12\n", "line 1"),
        ("N/A\n@A\n", "line 1"),
        ("#N/A\n@A\n", "line 1"),
        ("Filter: @T\n@A\n", "line 1"),
        ("Tag 1:\nTag 2: @A\n", "line 1"),
        ("done,,5\ndone,@A,6\n", "line 1"),
        (",coat\n@A,belt\n", "line 1: the ID is empty"),
        ("coat,\nbelt,@A\n", "line 1: the ID is empty"),
        (",tag\n@A,belt\n", "line 1: the ID is empty"),
        ("1,oops,-50\n2,@A,-51\n", "line 1"),
        ("1,,-50\nbad,worse,x\n2,@A,-51\n", "line 1"),
        ("EPC,Item\nlost,coat\n@A,belt\n", "line 2"),
        ("EPC\nlost\n@A\n", "line 2"),
        ("Tag ID\nlost one\n@A\n", "line 2"),
        # A damaged last row is no footer.
        ("@A\n@B\n3034", "line 3"),
        ("@A\n@B\n30342", "line 3"),
        ("EPC,N\n@A,1\n3034257BF7194E400000", "line 3: .*cut off"),
        ("epc=@A\nepc=3034257BF7194E40", "line 2: .*cut off"),
        ("scarf 731906\ncoat @A\n", "line 1"),
        ("731906 scarf\n@A\n", "line 1"),
        ("not read,coat\n@A,belt\n", "line 1"),
        ("<r><c>@A</c><c>@T</c></r>", "line 1"),
        ("AB12CD34,@T\n", "--column"),
        ("T.I.D.\n@T\n", "TID"),
        ("epc=\n", "line 1"),
        ("tid=@T, epc=\ntid=@U, epc=@B\n", "line 1: the ID is empty"),
        ("EPC[@A]\nEPC[]\n", "line 2: the ID is empty"),
        ("epc=@A\nepc=3034257B F7 rssi=-1\n", "line 2"),
        ("epcs=@A,731906 n=2\n", "line 1"),
        ("{'EPC-96': b'731906'}\n{'EPC': b'@B'}\n", "line 1"),
        ("TID EPC\n@T @A\n@U 3034257B F7\n", "line 3: .*stray space"),
        ("coat:\nbelt: @A\n", "line 1"),
        ("1. N/A\n2. @A\n", "line 1"),
        ("@A\n@B\nunreadable\n", "line 3"),
        ("@A\n@B\n\nno read\n", "line 4"),
        ("Item,EPC\ncoat,@A\nbelt\n", "line 3: the ID is empty"),
        ("Item,EPC\ncoat,@A\nEnd table,\n", "line 3: the ID is empty"),
        ("Item,EPC\ncoat,@A\n\nred belt,\n", "line 4: the ID is empty"),
        ("EPC,Count\n@A,1\n,2\n", "line 3: the ID is empty"),
        ("EPC,Item\n@A,coat\n,tags\n", "line 3: the ID is empty"),
        ("Time,EPC\n09:14,@A\nTime: 09:15,\n", "line 3: the ID is empty"),
        ("EPC,Count\n@A,1\nTotal,@B\n", "line 3"),
        # Nor is a row in the middle lost.
        ("EPC,Item\n@A,coat\n,scarf\n@C,belt\n", "line 3: the ID is empty"),
        ("EPC,Item\n@A,coat\n#REF!,scarf\n@C,belt\n", "line 3"),
        ("EPC,Item\n@A,coat\n########,scarf\n", "line 3"),
        ("@A\nshelf two\n@B\n", "line 2: .*begin it with #"),
        ("EPC\n@A\n303412345678901000000000\n", "line 3: .*spreadsheet"),
        ("EPC,N\n@A,1\n12345678,1\n", "line 3: .*leading zeros"),
        ('EPC,Item\n@A,"coat\n@B,scarf\n@C,belt"\n', "line 2: a quote opens"),
        ('EPC,Item\nAB12,"coat\nAB13,scarf"\n', "line 2: a quote opens"),
        ('EPC,Item\n@A,"coat\n', "line 2: a quote opens"),
        ('Item,EPC\n"coat,@A\n"belt",@B\n', "line 2"),
        ("EPC,Item\n@A,coat,@B,scarf\n@C,belt\n", "line 2: .*another ID"),
        ("EPC,Item\n@A,coat@B,scarf\n@C,belt\n", "line 2: .*another ID"),
        ("Item,EPC\n#red,@A\nblue,@B\n", "line 2: may be a row or a comment"),
        ("#red,@A\n#blue,@B\n", "line 1"),
        ("Time,EPC,TID\n1,@A,@T\n@B,@U\n2,@C,@V\n", "line 3"),
        ("EPC,TID\n@A,@T\nTID,EPC\n@U,@B\n", "line 3"),
        ("EPC TID\n@A @T\n    @U\n@C @V\n", "line 3: .*TID"),
        ("   TID  EPC\n1  @T  @A\n", "line 2: .*another ID"),
        ("@a\n3034 257B F719 4E40 0000 1A\n", "line 2"),
        ("@A\n3034257BF7194E40 00001A8G coat\n", "line 2"),
        ("@A-0001\n", "line 1"),
        # What is not an ID is not taken for one.
        ("1001,20260203,coat\n1002,20260204,belt\n", "no column of IDs"),
        ("Count\n1001\n1002\n", "no column of IDs"),
        ("ID,Item\n1001,coat\n", "no column of IDs"),
        ("1770110040500000,00:16:25:12:D5:F3\n", "no column of IDs"),
        ("2026-02-03\n09:14:07\n", "no column of IDs"),
        ("1001,3.03426E+23\n1002,3.03426E+23\n", "line 1: .*spreadsheet"),
        ("A1B2,3.03426E+23\nC3D4,3.03426E+23\n", "line 1: .*spreadsheet"),
        ("// Timestamp, EPC\n09:14:00;\n09:14:01;\n", "line 2: .*no column of IDs"),
        ("# EPC\nreader offline\n", "line 2: .*no column of IDs"),
        ("hello world\n", "no column of IDs"),
        ("foo,bar\n", "no column of IDs"),
        ("no tags\n", "no column of IDs"),
        ("Error: reader not found\n", "no column of IDs"),
        ("[]", "no IDs"),
        ("TID\n@T\n", "TID"),
        ("# TID\n@T\n", "TID"),
        ("Tag ID (TID),RSSI\n@T,-50\n", "TID"),
        ("TID RSSI\n@T -50\n", "TID"),
        ("EPC,TID\n,@T\n", "line 2: the ID is empty"),
        ("EPC,@A\nTID,@T\n", "line 2: .*TID"),
        ("12:00 tid=@T\n", "line 1"),
        ("12:00 tidHex=@T\n", "line 1"),
        ("12:00 TID @T\n", "line 1"),
        ("TID: @T\n", "line 1"),
        ('{"tids": [\n"@T",\n"@U"\n]}\n', "TID key"),
        ("@A,@T\n", "--column"),
        ("@A @T\n@B\n@C @V\n", "--column"),
        ("Old EPC,New EPC\n@A,@B\n", "--column"),
        ('{"old": "@A", "new": "@B"}\n', "--column"),
        # Logs.
        ("epc=@A rssi=-1\nepc= rssi=-2\n", "line 2"),
        ("epc=@A rssi=-1\nrssi=-2 epc=\n", "line 2: the ID is empty"),
        ("epc=@A tid=@T\ntid=@U\n", "line 2: .*has no ID"),
        ("epc=@A\nstarted\necp=@B\nepc=@C\n", "line 3: .*looks like an ID"),
        ("epc=@A;rssi=-60epc=@B;rssi=-60\nepc=@C;rssi=-60\n", "line 1"),
        ("epc=@A\n@B\nepc=@C\n", "line 2"),
        ("epc=@A,@B\nepc=@C\n", "line 1"),
        ("12:00:01 INFO epc=@A\n12:00:02 INFO ep", "line 2"),
        ('{"epc": "@A"}\n{"epc": null}\n', "line 2"),
        ('{"epc": "@A", "n": 1}\n{"n": 2}\n', "line 2: .*has no ID"),
        ('{"epc": "@A"}\n{"epc": "3034257B', "line 2"),
        ('[{"epc":"@A","rssi":-1},{"rssi":-2}]', "line 1: .*has no ID"),
        ('[{\n"epc":"@A",\n"rssi":-1},{\n"rssi":-2}]', "line 4: .*has no ID"),
        ("EP: @A\nRSSI: -1\nRSSI: -2\n", "line 3: .*has no ID"),
        ('[\n"@A",\n"",\n"@B"]', "line 3: the ID is empty"),
        ("<epc>@A</epc>\n<epc></epc>\n", "line 2: the ID is empty"),
        ("<epc>@A</epc>\n<epc/>\n", "line 2"),
        ("12:00:01 saw tag @A\n12:00:02 saw tag\n12:00:03 saw tag @B\n", "line 2"),
        ("12:00:01 saw tag 731906\n12:00:03 saw tag @B\n", "line 1"),
        ("12:00:01 @A -50\n12:00:02 -51\n", "line 2"),
        ("12:00:01 @A blue coat\n12:00:02 red scarf\n12:00:03 @B belt\n", "line 2"),
    ],
)
def test_refused(read, template, message):
    with pytest.raises(TagListError, match=message):
        read(fill(template))


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("Serial", "no column 'Serial': the header has 'EPC', 'Item', 'Item'"),
        ("4", "no column 4"),
        ("Item", "several columns"),
        ("2", "line 2: ID 'coat' is not hexadecimal"),
        *((column, "a number from 1") for column in ["0", "-1", "", "9" * 5000]),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_column_is_refused(read, column, message):
    with pytest.raises(TagListError, match=message):
        read(f"EPC,Item,Item\n{A},coat,blue\n", column)


def test_a_bad_row_far_down_is_refused(read):
    rows = [f"{n},{n:024X}\n" for n in range(5000)]
    assert read("".join(rows)).rows == 5000
    rows[4321] = "4321,\n"
    with pytest.raises(TagListError, match="line 4322: the ID is empty"):
        read("".join(rows))


def test_a_log_may_run_long_before_its_first_read(read):
    tags = read("12:00:00 DEBUG waiting\n" * 3000 + f"12:00:01 INFO epc={A}\n")
    assert (tags.rows, tags.skipped) == (1, 3000)


def test_many_ids_on_one_line(read):
    assert read(",".join(f"{n:024X}" for n in range(5000))).rows == 5000


def test_only_the_first_faults_are_listed(read):
    with pytest.raises(TagListError, match=r"line 3: .*line 7: .*; and more\."):
        read(f"EPC\n{A}\n" + "bad\n" * 5000)
