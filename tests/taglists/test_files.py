"""Samples, encodings, pipes, limits and messages."""

import os
import threading
from pathlib import Path

import pytest

from reference_impl.taglists import TagListError, read_tag_list
from reference_impl.taglists.decode import MAX_BYTES, MAX_LINES

SAMPLES = Path(__file__).parent / "samples"
HEX = ["3034257BF7194E4000001A85", "000000000000000000731906", "E28011700000020F3C5D90AE"]
IDS = tuple(map(bytes.fromhex, HEX))
GOOD = {
    "plain.txt": ("column 1", 3),
    "typed.txt": ("column 1", 3),
    "uris.txt": ("column 1", 3),
    "commented-header.csv": ("column 2 ('EPC')", 5),
    "summary-above.csv": ("column 1 ('TAG ID')", 3),
    "python-bytes.csv": ("column 5 ('epc')", 4),
}


@pytest.mark.parametrize("name", GOOD)
def test_good_sample(name):
    tags = read_tag_list(SAMPLES / name)
    assert (tags.ids, tags.column, tags.rows) == (IDS, *GOOD[name])


@pytest.mark.parametrize(
    ("name", "last"),
    [
        ("pc-epc-crc-stream.txt", "30A4C1D2E3F4051600000C03"),
        ("pc-before-epc.txt", "300030A4C1D2E3F4051600000C03"),
        ("base64-like-hex.jsonl", "000000000000000000000003"),
        ("llrp.xml", "30A4C1D2E3F4051600000C03"),
        ("record-a-line.txt", "30A4C1D2E3F4051600000C03"),
        ("epcis-tag-uri.xml", "3036451FD40C0E400000000D"),
        ("ale-tag-raw.xml", "3036451FD40C0E400000000D"),
    ],
)
def test_sample_from_a_reader(name, last):
    tags = read_tag_list(SAMPLES / name)
    assert (tags.rows, tags.ids[2:]) == (3, (bytes.fromhex(last),))


def test_lengths_may_differ_and_are_reported():
    tags = read_tag_list(SAMPLES / "long-ids.txt")
    assert tags.ids == (IDS[0] + b"\0\0\0\1", IDS[0] + b"\0\0\0\2", IDS[0])
    assert tags.describe().endswith("3 distinct IDs (2 of 128 bits, 1 of 96 bits)")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("spreadsheet-damage.csv", "line 3: a spreadsheet .*line 4: .*as Text"),
        ("identity-uri.txt", "line 1: .*identity URI.*filter and length.*give the hex EPC"),
        ("serial-too-big.txt", "line 1: .*does not fit 'sgtin-96'"),
        ("colon-fields.txt", "line 1: .*--pattern"),
        ("status-in-id-column.csv", "line 3: .*--pattern"),
        ("epcis-pure.jsonld", "line 13: .*identity URI"),
        ("bytes-lost-zeros.txt", "line 1: .*lost their leading zeros"),
        ("two-candidates.csv", "line 1: column 1 and column 2 .*--column"),
    ],
)
def test_bad_sample(name, message):
    with pytest.raises(TagListError, match=f"{name}: {message}"):
        read_tag_list(SAMPLES / name)


def test_description():
    path = SAMPLES / "summary-above.csv"
    assert read_tag_list(path).describe() == (
        f"{path}: column 1 ('TAG ID'), 3 rows, 3 distinct IDs; skipped 3 lines of other text"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_every_sample_in_every_unicode_form(read, encoding, mark, end):
    for name in GOOD:
        text = mark + "# 棚卸し 一覧\n" + (SAMPLES / name).read_text()
        assert read(text.replace("\n", end).encode(encoding)).ids == IDS


@pytest.mark.parametrize(
    ("encoding", "item"),
    [
        ("cp1252", "Größe…"),
        ("cp1251", "пальто"),
        ("cp932", "コート表"),
        ("gbk", "外套"),
        ("cp437", "é"),
    ],
)
def test_legacy_code_pages(read, encoding, item):
    text = f"{item};EPC\r\n" + "".join(f"{item};{digits}\r\n" for digits in HEX)
    assert read(text.encode(encoding)).ids == IDS


def test_a_pipe_is_read(tmp_path):
    if not hasattr(os, "mkfifo"):
        pytest.skip("this system has no named pipes")
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_text, args=["\n".join(HEX * 5000)])
    writer.start()
    tags = read_tag_list(pipe)
    writer.join()
    assert (tags.ids, tags.rows) == (IDS, 15_000)


@pytest.mark.parametrize("name", ["absent.csv", ".", "nul\0"])
def test_an_unreadable_path_is_refused(tmp_path, name):
    with pytest.raises(TagListError, match="cannot be read"):
        read_tag_list(f"{tmp_path}/{name}")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("\n".join(HEX).encode("utf-16")[:-1], "line 3: is cut short"),
        (f"{HEX[0]}\n".encode() + HEX[1].encode("utf-16"), "line"),
        (f"{HEX[0]}\n\0\0\0\0".encode(), "line 2: holds a NUL"),
        (bytes(100), "not text"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"\xd0\xcf\x11\xe0\xa1", "save it as"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
    ],
)
def test_what_is_not_text_is_refused(read, data, message):
    with pytest.raises(TagListError, match=message):
        read(data)


def test_size_limit(tmp_path):
    with open(path := tmp_path / "huge", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(TagListError, match="limit of 256 MiB"):
        read_tag_list(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n" * (MAX_LINES + 1), "5,000,000 lines"),
        ("EPC,Item\n" + "," * 200_000, "line 2: .*100,000 characters"),
    ],
    ids=["lines", "cells"],
)
def test_other_limits(read, text, message):
    with pytest.raises(TagListError, match=message):
        read(text)


def test_names_and_cells_cannot_act_on_a_terminal(tmp_path):
    path = tmp_path / "a\u202eb"
    path.write_text(f"EPC\x1b\x07,Item\n{HEX[0]},coat\n")
    assert "\\u202e" in (line := read_tag_list(path).describe()) and line.isprintable()
    path.write_text(f"EPC\n{HEX[0]}\n\x1b]0;title\x07\n")
    with pytest.raises(TagListError, match=r"\\x1b") as error:
        read_tag_list(path)
    assert str(error.value).isprintable()
