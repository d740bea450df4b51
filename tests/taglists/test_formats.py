"""The industry's formats, the forms of an ID, and patterns.

In a template, $ is each ID in hex, & in base64, % as a tag URI and ^ as an identity URI.
"""

import json
import re
from base64 import b64encode, urlsafe_b64encode
from binascii import crc_hqx
from random import Random

import pytest

from reference_impl.taglists import TagListError, read_tag_lists

HEX = [f"3036451FD40C0E40000000{n:02X}" for n in (11, 12, 13)]
IDS = tuple(map(bytes.fromhex, HEX))
TID = "E2801170200013A1B2C30901"


def fill(template, spoil=None):
    """Repeats what stands between « and » for each ID. `spoil` replaces the second one."""

    def one(part, n):
        forms = {"$": HEX[n], "&": b64encode(IDS[n]).decode()}
        forms["%"] = f"urn:epc:tag:sgtin-96:1.9521141.012345.{11 + n}"
        forms["^"] = f"urn:epc:id:sgtin:9521141.012345.{11 + n}"
        if n == 1 and spoil:
            forms = {mark: spoil(value) for mark, value in forms.items()}
        return re.sub("[$&%^]", lambda mark: forms[mark[0]], part)

    return re.sub(
        "«(.*?)»(,?)", lambda m: m[2].join(one(m[1], n) for n in range(3)), template, flags=re.S
    )


def framed(epc, pc=0x3000):
    data = pc.to_bytes(2) + epc
    return data + (crc_hqx(data, 0xFFFF) ^ 0xFFFF).to_bytes(2)


def lines(values):
    return "".join(f"{value.hex()}\n" for value in values)


RSSI = "<l:PeakRSSI><l:PeakRSSI>-50</l:PeakRSSI></l:PeakRSSI>"
XML = [
    f'<l:RO_ACCESS_REPORT xmlns:l="http://www.llrp.org/ltk">«<l:TagReportData><l:EPC_96>'
    f"<l:EPC>$</l:EPC></l:EPC_96>{RSSI}<l:C1G2ReadOpSpecResult><l:ReadData>{TID}</l:ReadData>"
    "</l:C1G2ReadOpSpecResult></l:TagReportData>»</l:RO_ACCESS_REPORT>",
    '«<?xml version="1.0"?><RO_ACCESS_REPORT><TagReportData><EPCData><EPC Count="96">$</EPC>'
    "</EPCData></TagReportData></RO_ACCESS_REPORT>»<KEEPALIVE/>",
    '«12:00:01 got <?xml version="1.0"?><TagReportData><EPC_96><EPC>$</EPC></EPC_96>'
    "</TagReportData>\n»",
    "<ECReports><groupList>«<member><epc>^</epc><tag>%</tag></member>»</groupList></ECReports>",
    "<ECReports>«<member><epc>^</epc><rawHex>urn:epc:raw:96.x$</rawHex></member>»</ECReports>",
    "<ECReports>«<member><tag>%</tag></member>»<groupCount><count>3</count></groupCount>"
    "</ECReports>",
    "<!DOCTYPE project><EventList><ObjectEvent><epcList/><action>ADD</action></ObjectEvent>"
    "<AggregationEvent><parentID>urn:epc:id:sscc:9521141.0000000001</parentID><childEPCs>"
    "«<epc>%</epc>»</childEPCs><action>ADD</action></AggregationEvent></EventList>",
    f"<tags><!-- <epc>{TID}</epc> -->«<epc>\n  <![CDATA[$]]>\n</epc>»</tags>",
    f'Filter: {TID}\n<?xml version="1.0"?><tags>«<epc>$</epc>»</tags>',
    "<items>«<code>$</code>»</items>",
    "<L><Event><n/><epcList/></Event>«<Event><n/><epcList><epc>$</epc></epcList></Event>»</L>",
    f'<tags>«<tag><epc value="$"/><tid value="{TID}"/></tag>»</tags>',
]
JSON = [
    '[«{"tagInventoryEvent":{"epc":"&","tid":"4oARcCAAE6GywwkB","peakRssiCdbm":-5000}}»,]',
    '[{"inventoryStatusEvent":{"status":"running"}},«{"tagInventoryEvent":{"epc":"$"}}»,]',
    '{"TagReportData":[«{"EPCData":{"EPCNumBits":0,"EPC":null},"EPC96":{"EPC":"&"}}»,]}',
    '{"TagReportData":[«{"EPCData":{"EPCNumBits":96,"EPC":"&"},"EPC96":{"EPC":""}}»,]}',
    '{"readings":[«{"value":"{\\"EPC96\\":{\\"EPC\\":\\"&\\"}}"}»,]}',
    '{"eventList":[{"eventID":"ni:///sha-256;' + "ab12" * 16 + '","quantityList":[{"epcClass":'
    '"urn:epc:idpat:sgtin:9521141.012345.*"}]},{"childEPCs":[«"%"»,],'
    '"readPoint":{"id":"urn:epc:id:sgln:9521141.00001.0"}}]}',
    '[«{"epc":{"hex":"$"},"tid":{"hex":"' + TID + '"}}»,]',
    '[«{"epc":"^","epcHex":"$"}»,]',
    '[«{"tagId":"&"}»,]',
    '{"tags":[«"&"»,]}',
    '[«{"data":"&"}»,]',
    '[«["$",-50]»,]',
    '{"tags":[«["$",-50]»,]}',
    '[{"n":1,"epcList":[]},«{"n":1,"epcList":["$"]}»,]',
    '[«{"epc":"$","reads":[{"rssi":-50},{"rssi":-51}]}»,]',
    '[«"&"»,]',
]
TEXT = [
    '«event: tag\ndata: {"tagInventoryEvent":{"epc":"&"}}\n\n: keepalive\n»',
    '«reader/events {"tagInventoryEvent":{"epc":"&"}}\n»',
    '{«"epc":"$"»,}',
    "[«EPC(b'$')»,]",
    "«[EPC(b'$')]\n[]\n»",
    "«EPC(b'$')\n»",
    "12:00 epcs: [\n# dock 2\n«'$',\n»]",
    "«12:00:01 TID unread $\n»",
    "«<INFO> epc=$\n»",
    '«12:00:01 INFO {"epc":"$","reads":[{"rssi":-50},{"rssi":-51}]}\n»',
    "«%: coat\n»",
    f"«INFO: tid:{TID}\nINFO: epc:$\n»",
    f"""«INFO: user="{TID}"\nINFO: epc="$"\n»""",
    "«epc=$ rssi=-50 ant=1\n»rssi: enabled\n",
    '{"config":{"rssi":true}}\n«{"epc":"$","meta":{"rssi":-50}}\n»',
    "epcUri: urn:epc:id:sgtin:9521141.012345.11\n«epc: $\n»",
    "«EPC b'$'\nAntenna 1\nRSSI -30\nuser None\n»",
    "«EPC $\nAntenna 1\nRSSI -30\n»",
    "«TagRead(epc=b'$', antenna=1, rssi=-30)\n»",
    "«{'epc': bytearray(b'$'), 'rssi': -30}\n»",
    "«12:00:01 INFO <llrp:EPC_96>\n<llrp:EPC>$</llrp:EPC>\n</llrp:EPC_96>\n»",
    "«&\n»",
    "«12:00:01,&,-50\n»",
    "time,epc,rssi\n«12:00:01,&,-50\n»",
    "time,epc,epcHex\n«12:00:01,&,$\n»",
    "«12:00:01 epc=& rssi=-50\n»",
]
LAYOUTS = [
    *((template, str) for template in XML + JSON + TEXT),
    *((template, lambda text: text.replace("><", ">\n  <")) for template in XML),
    *((template, lambda text: json.dumps(json.loads(text), indent=2)) for template in JSON),
]


@pytest.mark.parametrize(("template", "lay_out"), LAYOUTS)
def test_a_format_gives_its_ids_on_one_line_or_many(read, template, lay_out):
    tags = read(lay_out(fill(template)))
    assert (tags.ids, tags.rows) == (IDS, 3)


@pytest.mark.parametrize(("template", "lay_out"), LAYOUTS)
def test_a_spoiled_id_is_refused_in_every_format(read, template, lay_out):
    for spoil in (lambda value: value[:-1] + "?", lambda value: "N/A"):
        with pytest.raises(TagListError, match=r"line \d"):
            read(lay_out(fill(template, spoil)))


@pytest.mark.parametrize("template", XML + JSON[:-1])
def test_a_document_that_is_cut_off_is_refused(read, template):
    text = fill(template).rstrip()
    with pytest.raises(TagListError, match="cut off"):
        read(text[:-2])


@pytest.mark.parametrize(
    ("template", "message"),
    [
        ("<epcList>\n«<epc>^</epc>\n»</epcList>", "line 2: .*identity URI.*give the hex EPC"),
        ('{"epcList":[\n"%",\n"^"]}'.join("«»"), "line 3: .*identity URI"),
        ('{"parentID":"urn:epc:raw:96.x' + TID + '","childEPCs":[«"^"»,]}', "identity URI"),
        ("«<m><epc>^</epc></m>»<m><epc>^</epc><rawHex>" + TID + "</rawHex></m>", "identity URI"),
        ('{"epcList":["https://id.gs1.org/01/09521141123454/21/11"]}', "Digital Link"),
        ("https://id.gs1.org/01/09521141123454/21/11\n", "Digital Link"),
        ("1,https://example.com/01/09521141123454/21/11\n", "Digital Link"),
        ("https://id.gs1.org/01/09521141123454/21/11\n«$\n»", "line 1: .*Digital Link"),
        ("0 0 0 0 0 0 0 0 0 73 19 6\n", "lost their leading zeros"),
        ("EPC,N\n30:A4:C1:D2:E3:F4:5:16:0:0:A:1,1\n", "line 2: .*lost their leading zeros"),
        ("EPC: 30 A4 C1 D2 E3 F4 5 16 0 0 A 1\n", "lost their leading zeros"),
        ("0x30 0xA4 0xC1 0xD2 0xE3 0xF4 0x5 0x16 0x0 0x0 0xA 0x1\n", "lost their leading zeros"),
        ("30 A4 C1 D2 E3 F4 15 16 1 2 3 4 5 6 7 8\n", "lost their leading zeros"),
        (f"<r>«<t><e><EPC>$</EPC></e>{RSSI}</t>»\n<t>{RSSI}</t></r>", "line 2: .*has no ID"),
        ('<r>«<EPC Count="96">$</EPC>»\n<EPC Count="0"/></r>', "line 2: the ID is empty"),
        ('[«{"epc":"$"}»,,\n{"ecp":"' + TID + '"}]', "line 2: .*looks like an ID"),
        ('[«{"epc":"$"}»,,{"epc":{}}]', "the ID is empty"),
        ("«EPC b'$'\nRSSI -30\n»EPC None\nRSSI -31\n", "line 7"),
        ('{"rows":[«["$","' + TID + '"]»,]}', "choose one with --column"),
        (f"Tag ID,TID\n3.03426E+23,{TID}\n", "line 2: a spreadsheet"),
        ("«MDZFH9QMDkAAAAAO,&\n»", "choose one with --column"),
        (r'[«{"v":"{\"EPC\":\"&\"}"}»,,{"v":"{\"EPC\":\"MDZFH9QMDkAAAAAO"}]', "looks like an ID"),
        ('{"tid:hex":"' + TID + '"}', "TID key but no EPC"),
        ('{"tid":"' + TID + '"}', "TID key but no EPC"),
        ('{"epc":"oops"}', "'oops' is not hexadecimal"),
        ('[«["$",\n"' + TID + '"]»,]', "choose one with --column"),
        ('[«{"epc":"&"}»,,\n{"epc" "MDZFH9QMDkAAAAAO"}]', "line 2: is not valid JSON"),
        ('[«{"epc":"&"}»,,\n{"ecp":"MDZFH9QMDkAAAAAO"}]', "line 2: .*looks like an ID"),
        ("n,epc\n«1,&\n»1,MDZFH9QMDkAAAAAO,2,MDZFH9QMDkAAAAAP\n", "line 5: holds another ID"),
        ("«&\n»notfound\n", "line 4"),
        ("no read\n«&\n»", "line 1"),
        ("MDZFH9QM\n«&\n»", "line 1"),
        ("MDZFH9QMDkAAA\n«&\n»", "line 1"),
        ("MDZFH9QMD AAAAAO\n«&\n»", "line 1"),
        ("«&\n»MDZFH9QM DkAAAAAO\n", "line 4: .*stray space"),
        ("«epc=& n=1\n»epc=MDZFH9QM DkAAAAAO n=1\n", "line 4: .*stray space"),
        ("MDZFH9QMDkAAAAAOAAAAAQ==\nMDZFH9QMDkAAAAAO AAAAAg==\n", r"line \d"),
        ('[«"&"»,', "line 1"),
        ('[«{"data":"&"}»,,\n{"":"MDZFH9QMDkAAAAAO"}]', "line 2: .*looks like an ID"),
        ('«up {"epc":"&"}\n»up {"pc":"MDZFH9QMDkAAAAAO"}\n', "line 4: .*looks like an ID"),
        ('[«{"EPC96":{"EPC":"&"}}»,,\n{"EPC96":{"EPC":""}}]', "line 2: the ID is empty"),
        ("epcs=«$»,,00000000 00000000007319 n=2\n", "line 1"),
        ('{"EPCData":{"EPC":null},"EPC96":{"EPC":""}}', "the ID is empty"),
        ('«Read: epc=$ status="ok"\n»Read: status="ok"\n', "line 4: .*has no ID"),
        ("{'EPC-96': b'3034257BF71 4E4000001A85'}\n«{'EPC': b'$'}\n»", "line 1"),
        ('[«{"EPC":"&"}»,,\n{"xPC":"MDZFH9QMDkAAAAAO"}]', "line 2: .*looks like an ID"),
        ("«uid: $\n»uid: N/A\n", "line 4"),
        ("EPC\nWarehouseShelf01\nWarehouseShelf02\n", "line 2: .*not hexadecimal"),
        ('<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "b">]><a>«<epc>$</epc>»</a>', "entities"),
        pytest.param("<a>" * 100_000 + "</a>", "deeper than the limit", id="deep XML"),
        pytest.param('{"a":' * 100_000, "deeper than the limit", id="deep JSON"),
        pytest.param('{"a":' * 200 + "1" + "}" * 200, "deeper than the limit", id="closed JSON"),
        pytest.param("[" * 100_000, "no IDs", id="deep list"),
    ],
)
def test_a_refusal_names_the_true_cause(read, template, message):
    with pytest.raises(TagListError, match=message):
        read(fill(template))


def test_ids_under_another_key_are_not_passed_over_in_silence(read):
    text = fill('{"parentID":"urn:epc:raw:96.x' + TID + '","childEPCs":[«"%"»,]}')
    assert "warning: line 1: passed over 'parentID'" in read(text).describe()
    assert read(text, "parentID").ids == (bytes.fromhex(TID),)


def test_json_that_does_not_parse_is_read_as_text_with_a_warning(read):
    tags = read(fill('[\n«{"epc":"$"},\n»]'))
    assert tags.ids == IDS and "warning: line 5: is not valid JSON" in tags.describe()


def test_an_ale_report_may_mix_identities_with_raw_tags(read):
    raw = f"<m><epc>urn:epc:raw:96.x{TID}</epc><tag>urn:epc:raw:96.x{TID}</tag></m>"
    text = fill(f"<r>«<m><epc>^</epc><tag>%</tag></m>»{raw}</r>")
    assert read(text).ids == (*IDS, bytes.fromhex(TID))


def test_an_item_of_a_list_is_not_read_short_at_a_space(read):
    assert read(f"epcs={HEX[0]},00000000 0000000000731906 n=2\n").ids[1] == (0x731906).to_bytes(12)


def test_printed_bytes(read):
    assert read("".join(f"{{'epc': {tag_id!r}, 'rssi': -3}}\n" for tag_id in IDS)).ids == IDS


@pytest.mark.parametrize("encode", [b64encode, urlsafe_b64encode])
@pytest.mark.parametrize("frame", ["{}\n", '{{"epc":"{}"}}\n', "1,{}\n", "12:00 epc={} n=1\n"])
@pytest.mark.parametrize("size", [8, 12, 16])
def test_random_ids_in_base64(read, encode, frame, size):
    random = Random(size)
    ids = tuple(b"\x30" + random.randbytes(size - 1) for _ in range(300))
    tags = read("".join(frame.format(encode(tag_id).decode()) for tag_id in ids))
    assert (tags.ids, tags.notes) == (ids, ("decoded from base64",))


def test_base64_that_looks_like_hex(read):
    text = "epc\nAAAAAAAAAAAAAAAB\nAAAAAAAAAAAAAAAC\n"
    assert "may be base64" in read(text).describe()
    assert read(text, id_form="base64").ids == ((1).to_bytes(12), (2).to_bytes(12))
    assert read(text + "AAAAAAAAAAAAAAAg\n").ids[0] == (1).to_bytes(12)
    tags = read('{"tagInventoryEvent":{"epc":"AAAAAAAAAAAAAAAB"}}', id_form="hex")
    assert (tags.ids, tags.warnings) == ((bytes.fromhex("AAAAAAAAAAAAAAAB"),), ())


def test_pc_and_crc_are_taken_off_where_both_fit(read):
    ids = (*IDS, bytes(range(16)))
    values = [*map(framed, IDS), framed(IDS[0], 0x3400), framed(ids[3], 0x4000)]
    tags = read(lines(values))
    assert (tags.ids, tags.rows, tags.warnings) == (ids, 5, ())
    assert tags.describe().endswith("; took the PC word and CRC off each value")
    assert read(lines(value[-2:] + value[:-2] for value in values)).ids == ids
    assert read("".join(f"{b64encode(value).decode()}\n" for value in values)).ids == ids
    assert read(lines(values), id_form="hex").ids == tuple(values)


def test_a_wrong_crc_among_right_ones_is_refused(read):
    with pytest.raises(TagListError, match=r"line 4: .*no PC word and CRC.*--id-form hex"):
        read(lines([*map(framed, IDS), framed(IDS[0])[:-2] + b"\0\0"]))
    assert "read whole 1 value" in read(lines([*IDS, framed(IDS[0])])).describe()


def test_a_pc_word_alone_is_only_warned_of(read):
    values = tuple(b"\x34\0" + tag_id for tag_id in IDS)
    tags = read(lines(values))
    assert tags.ids == values and re.search("warning: .*PC word.*--id-form", tags.describe())
    assert read(lines(values), id_form="pc-epc").ids == IDS
    assert read(lines(values), id_form="hex").warnings == ()
    assert read(lines(value + b"\0\0" for value in values)).warnings
    assert read("2F0000000000000000000001\n").warnings == ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"id_form": "pc-epc"}, "line 1: no value has a PC word"),
        ({"id_form": "pc-epc-crc"}, "line 1: no value has a PC word and CRC"),
        ({"id_form": "base64"}, "holds hex, not base64"),
        ({"id_form": "octal"}, "one of hex, pc-epc, pc-epc-crc, base64"),
        ({"pattern": "("}, "not a regular expression"),
        ({"pattern": "epc=(.*)"}, "no line matches"),
        ({"pattern": "^..."}, "line 1: "),
        ({"pattern": ".+", "column": "1"}, "not both"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(read, options, message):
    with pytest.raises(TagListError, match=message):
        read(lines(IDS), **options)


@pytest.mark.parametrize("pattern", [r"box:(\w+)", r"(box):(?P<id>\w+)", r"\b30\w{22}\b"])
def test_a_pattern_takes_ids_from_any_text(read, pattern):
    text = fill(f"Scanning\n«box:$:{TID}:3000\n\n»Bad CRC\n")
    with pytest.raises(TagListError, match="--pattern"):
        read(text)
    tags = read(text, pattern=pattern)
    assert (tags.ids, tags.notes, tags.warnings) == (IDS, ("2 lines did not match",), ())


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"{HEX[0]}:{TID}\n", "line 1: the pattern matches more than once"),
        (f"{HEX[0]}\n{HEX[1]}0001\n", "line 2: the pattern takes only part"),
        (f"{HEX[0]}\n{HEX[1].lower()}\n", "line 2: something like an ID does not match"),
    ],
)
def test_a_pattern_that_may_take_too_much_or_too_little_is_warned_of(read, text, warning):
    assert warning in read(text, pattern="[0-9A-F]{24}").describe()


@pytest.mark.parametrize(
    ("field", "options"),
    [
        ("«3000$\n»", {"id_form": "pc-epc"}),
        ("«&\n»", {"id_form": "base64"}),
        ("«box:3000$:0\n»", {"pattern": r"box:(\w+)", "id_form": "pc-epc"}),
    ],
)
def test_an_option_is_asked_only_of_the_files_that_it_fits(tmp_path, field, options):
    (tmp_path / "known").write_text(lines(IDS))
    (tmp_path / "field").write_text(fill(field))
    lists = read_tag_lists([tmp_path / "known", tmp_path / "field"], None, **options)
    assert [tags.ids for tags in lists] == [IDS, IDS]
