"""Shapes that must be read, and near misses that must be refused at the right line.

In a template, @A, @B and @C stand for three IDs, @a, @b and @c for the same in groups of four
digits, and @T, @U and @V for TIDs.
"""

import re

import pytest

from reference_impl.taglists import TagListError

A, B, C = "3034257BF7194E4000001A85", "000000000000000000731906", "E28011700000020F3C5D90AE"
VALUES = {"A": A, "B": B, "C": C}
VALUES |= {key.lower(): " ".join(re.findall("....", value)) for key, value in VALUES.items()}
VALUES |= {key: f"E2801170200013A1B2C3090{n}" for n, key in enumerate("TUV")}


def fill(template):
    return re.sub("@(.)", lambda mark: VALUES[mark[1]], template)


def each(line, head="", foot=""):
    """`line` once for each ID: $ is the ID, % the ID in groups, & a TID and ~ a count."""
    lines = (
        line.replace("$", f"@{i}")
        .replace("%", f"@{i.lower()}")
        .replace("&", f"@{t}")
        .replace("~", n)
        for i, t, n in zip("ABC", "TUV", "123", strict=True)
    )
    return head + "".join(f"{line}\n" for line in lines) + foot


LISTS = [
    "@A\n@B\n@C",
    "\n\n  @A \t\n\n@B\n \n@C\n\n\x1a",
    each("$", "EPC\n"),
    each("$", "Tag ID:\n-------\n"),
    each("$", "Inventar\n"),
    each("$", "Aisle 4 stock count\n2026-02-03 09:14\n\n", "\nTotal: 3 tags\n"),
    each("$", "Aisle4\n03/02/2026\n", "END\n"),
    each("$", "Tags\n", "\nThanks, see you tomorrow\n"),
    each("$", "# EPCs, not TIDs\n#@T\n########\n"),
    each("$", "Filter: @T\nEPC\n"),
    each("$", "Feed\n"),
    each("$", "Reader 00:16:25:12:D5:F3\n192.168.1.10\nScan 20260203091407\n"),
    "Oil filter: @A\ncoat: @B\nmask: @C\n",
    "mask,@A\nOil filter,@B\nreader,@C\n",
    "@A\nEPC\n@B\n// next shelf\n@C\n",
    each("$ # like @T"),
    each("$ blue coat, size ~"),
    each("$,"),
    each('"$",'),
    each("~. $"),
    each("- $"),
    each("* `$`"),
    each("Tag ~: $"),
    each("% coat"),
    each("~ % 12"),
    each("\x02$\x03"),
    "coat: @A\nred scarf: @B\nbelt: @C\n",
    "blue coat @A\nscarf @B\n@C\n",
    "@A\n@B, scarf\n@C (belt)\n",
    "@A,@B,@C",
    "@A @B @C\n",
    "@A, @B,\n@C\n",
    "@A @B\n@A @C @B\n",
    "@a; @b; @c\n",
    "EPCs\n@A, @B, @C\n",
    '["@A", "@B", "@C"]',
    "[\n  '@A',\n  '@B',\n  '@C',\n]\n",
]
TABLES = [
    *(
        each(f"~{s}&{s}${s}-50", f"No{s}TID{s}EPC{s}RSSI\n")
        for s in [*",;\t| ", "   ", ", ", " | "]
    ),
    *(each(f"100~{s}2026020{s}${s}3000") for s in ",;\t| "),
    *(
        each("&,$", f"TID,{name}\n")
        for name in ["epc_hex", "EPC (Hex)", "TagID", "EPC-96", "RFID", "Código EPC", "标签", "ID"]
    ),
    each("~;$", "sep=;\nNr;EPC\n"),
    each("~^$", "sep=^\n"),
    each("~,$,1", "#,EPC,Count\n"),
    each("#~,$", "No,EPC\n"),
    each("#~,$"),
    each("& $", "# TID EPC\n"),
    each("&\t$", "#TID\tEPC\n"),
    each("100~,$", "ID,Code\n"),
    each("100~,$", "Tag ID,Hex\n"),
    each("&,$", "Tag ID,EPC\n"),
    each("96,$,1", "EPC Length,EPC,Tag Count\n"),
    each("$,urn:epc:id:sgtin:0614141.812345.~", "EPC,EPC URI\n"),
    each("$,$"),
    each("AB12CD3~,$", "SKU,Code\n"),
    each("$,~", "```csv\nEPC,N\n", "```\n"),
    each("$,&", "Code,User memory\n"),
    each("177011004050000~,00:16:25:12:D5:F3,$"),
    each("$,coat", "Kennung,Artikel\n"),
    each("$,coat", "Tags\nKennung,Artikel\n"),
    each("coat,$,~", "Stock count,,\n,,\nItem,Code,Qty\n", ",,\nTotal,,6\n"),
    each("coat,$", "Item,EPC\n", "Total,1234\n"),
    each("$,coat", "EPC,Item\n", "(3 rows)\nExported by stock app on 2026-02-03,\n"),
    each(",,$,coat", ",,EPC,Item\n"),
    each("$,coat,", "EPC,Item\n"),
    each('"blue, ""long""\ncoat\n# 2",$', "Item,EPC\n"),
    each('$,"size\n1234\n"', "EPC,Item\n"),
    each('$,32" screen', '# it is "new\nEPC,Item\n'),
    each('"=""$""",~', "EPC,Count\n"),
    each('"$,coat"', '"EPC,Item"\n'),
    each("%;-50,5", "EPC;RSSI\n"),
    each("| $ | & |", "| EPC | TID |\n|---|---|\n"),
    each("│ $ │ & │", "┌──┬──┐\n│ EPC │ TID │\n├──┼──┤\n", "└──┴──┘\n"),
    each("2026-02-03 09:14:0~ $ &", "Time EPC TID\n"),
    each("blue coat    %    &", "Item name    Tag ID    TID\n"),
    each("blue coat $ ~", "Item EPC Count\n"),
    each("$,~,-40", "INVENTORY SUMMARY\nUNIQUE COUNT:,3\nREAD TIME:,00:00:05\n\nTAG,COUNT,RSSI\n"),
    each("$,~", "Reader serial,37012345678\nTags,3\nEPC filter,@T\nEPC,Count\n"),
    each("2026-02-03T09:14:0~,$,&,1", "// Timestamp, EPC, TID, Antenna, RSSI, Frequency\n"),
    "Dock 1\nEPC,N\n@A,1\nTotal,1\n\nDock 2\nEPC,N\n@B,1\n\ufeffEPC,N\n@C,1\n",
    "EPC,Item,Note\n@A,coat,replaces @T\n@B\n@C,belt\n",
    "EPC TID\n@A\n@B @U\n@C @V\n",
]
LOGS = [
    each("12:00:0~ INFO epc=$ tid=& rssi=-60", "12:00:00 INFO connected\n", "12:00:09 INFO bye\n"),
    each("12:00:0~ \x1b[32mINFO\x1b[0m tid=&, EPC = $"),
    each('{"epc": "$", "rssi": -6.05E+01}'),
    "12:00 epcs=@A,@B n=2\n12:01 epcs=@C n=1\n",
    each("INFO:root:EPC: $"),
    each("epc=0x$;rssi=-60", "# epc=@T\n"),
    each("12:00:0~ EPC[$] TID[&]"),
    each("12:00:0~ EPC $ TID &"),
    each("12:00:0~ session 550e8400-e29b-41d4-a716-446655440000 epc=$"),
    each("[12:00:0~] saw tag $ on antenna ~\n[12:00:0~] keepalive", "[12:00:00] connected\n"),
    each("Feb  3 09:14:0~ dock reader[7]: read $\nFeb  3 09:14:0~ dock reader[7]: idle"),
    each("Tag:%, Disc:2026/02/03 09:14:07, Count:~, Ant:0", "#Alien tag list\n"),
    each("EP: $\nRI: -60\nTD: &", "CS: .iv\n", "OK:\n"),
    each('{"tid": "&", "epc": "$", "rssi": -60}\n{"event": "keepalive"}'),
    each('{"data":{"idHex":"$","TID":"&"},"type":"SIMPLE"}'),
    each('{"tagInventoryEvent":{"epc":"MDQle/cZTkAAABqF","epcHex":"$","tidHex":"&"}}'),
    each('{"id": 100~, "code": "$"}'),
    each('{"message": "{\\"epc\\": \\"$\\"}"}'),
    each(' {\n  "epc": "$",\n  "tid": "&"\n },', '{"tags": [\n', "]}\n"),
    '[{"epc":"@A","rssi":-1},{"epc":"@B","rssi":-2},{"epc":"@C","rssi":-3}]',
    '{"epcs": [\n"@A",\n"@B"]}\n{"epcs": []}\n{"epcs": ["@C"]}',
    each(" <Tag>\n  <TagID>%</TagID>\n </Tag>", '<?xml version="1.0"?>\n<List>\n', "</List>\n"),
    each('<tag epc="$" tid="&"/>'),
    each("2026-02-03 09:14:07,329 sllurp: INFO: saw tag(s): [{'EPC-96': b'$',\n 'PeakRSSI': -57}]"),
    "[{'EPC-96': b'@A'},\n {'EPCData': {'EPC': b'@B', 'EPCLengthBits': 96}},\n {'EPC': b'@C'}]",
    "epc=urn:epc:tag:sgtin-96:1.0614141.812345.6789\nepc=urn:epc:raw:96.x@B\nepc=@c rssi=-3\n",
]


@pytest.mark.parametrize("template", LISTS + TABLES + LOGS)
def test_shape_gives_the_three_ids(read, template):
    assert read(fill(template)).ids == tuple(map(bytes.fromhex, (A, B, C)))


@pytest.mark.parametrize("template", LISTS + TABLES + LOGS)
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
        ('{"tids": [\n"@T",\n"@U"\n]}\n', "line"),
        ("@A,@T\n", "--column"),
        ("@A @T\n@B\n@C @V\n", "--column"),
        ("Old EPC,New EPC\n@A,@B\n", "--column"),
        ('{"old": "@A", "new": "@B"}\n', "--column"),
        # Logs.
        ("epc=@A rssi=-1\nepc= rssi=-2\n", "line 2"),
        ("epc=@A rssi=-1\nrssi=-2 epc=\n", "line 2: the ID is empty"),
        ("epc=@A tid=@T\ntid=@U\n", "line 2: .*has no ID"),
        ("epc=@A\nstarted\necp=@B\nepc=@C\n", "line 3: .*looks like an ID"),
        ("epc=@A\n@B\nepc=@C\n", "line 2"),
        ("epc=@A,@B\nepc=@C\n", "line 1"),
        ("12:00:01 INFO epc=@A\n12:00:02 INFO ep", "line 2"),
        ('{"epc": "@A"}\n{"epc": null}\n', "line 2"),
        ('{"epc": "@A", "n": 1}\n{"n": 2}\n', "line 2: .*has no ID"),
        ('{"epc": "@A"}\n{"epc": "3034257B', "line 2"),
        ('[{"epc":"@A","rssi":-1},{"rssi":-2}]', "line 1: .*has no ID"),
        ('[{\n"epc":"@A",\n"rssi":-1},{\n"rssi":-2}]', "line 3: .*has no ID"),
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
    with pytest.raises(TagListError, match=r"line 3: .*line 7: .*; and more$"):
        read(f"EPC\n{A}\n" + "bad\n" * 5000)
