"""Shapes of tag lists that hold the IDs A, B and C.

In a template, @A, @B and @C stand for three IDs, @a, @b and @c for the same in groups of four
digits, and @T, @U and @V for TIDs.
"""

import re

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
