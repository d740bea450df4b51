import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from conformance.vectors import load
from etmti_spec import REQUIREMENTS, parse_bits
from tests.support import ETMTI, ROOT

OPEN = "54:1000600086b0ec"
BINARY = parse_bits(OPEN).bin
ROOT_FRAME = "65:4000d000859d8d9500"
VALID = [vector for vector in load("frames") if vector["valid"]]
INVALID = [vector for vector in load("frames") if not vector["valid"]]


def records(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


@pytest.mark.parametrize(
    "text",
    [
        OPEN,
        OPEN.upper(),
        "54: 10 00 60 00 86 b0 ec",
        f"< frame {OPEN}  # the open",
        f'"{OPEN}"',
        BINARY,
        f"0B{BINARY}",
        f"0b {BINARY[:4]}_{BINARY[4:20]} {BINARY[20:]}",
        " ".join(f"0b{byte:08b}" for byte in parse_bits(OPEN).to_bytes()),
        "1000600086b0ec",
        "0X1000600086B0EC",
        "1000 6000 86b0 ec00",
        "10:00:60:00:86:b0:ec",
        "10-00-60-00-86-B0-EC",
        "10h 00h 60h 00h 86h B0h ECh",
        "{0x10, 0x0, 0x60, 0x0, 0x86, 0xb0, 0xec};",
        r"\x10\x00\x60\x00\x86\xb0\xec",
        "10\xa000\xa060\xa000\xa086\xa0b0\xa0ec",
        repr(bytes.fromhex("1000600086b0ec")),
        repr(bytearray.fromhex("1000600086b0ec")),
        f"< frame {bytes.fromhex('1000600086b0ec')}  # the open",
        repr(f"frame {OPEN}\n".encode()),
        "b'1000600086b0ec'",
        "uart-1: 10 00 60 00 86 B0 EC",
        "120-9400 spi-1: 10 00 60 00 86 B0 EC",
        "1000600086b0ef",
        hex(int(BINARY, 2)),
        f"54'h{int(BINARY, 2):014x}",
        f"54'b{BINARY}",
        "0x1 0x0006 0x0008 0b01 0xac3b",
    ],
)
def test_every_notation_gives_the_same_frame(run, text):
    result = run("decode", "--json", text)
    assert (result.exit_code, [r["bits"] for r in records(result)]) == (0, [OPEN])


@pytest.mark.parametrize("data", [b"\x00#A", b"\x00'\"\\ \n\t", b"0101", b"\x00  Z"])
def test_a_bytes_literal_keeps_every_byte(run, data):
    [record] = records(run("decode", "--json", "--as", "reply", repr(data)))
    assert record["bits"] == f"{8 * len(data)}:{data.hex()}"


def test_hex_of_every_valid_vector_finds_its_length_and_says_so(run):
    lines = "\n".join(vector["bits"].partition(":")[2] for vector in VALID)
    found = records(run("decode", "--json", stdin=lines))
    assert [record["bits"] for record in found] == [vector["bits"] for vector in VALID]
    assert all("the one length whose CRC fits" in record["note"] for record in found)


def test_hex_with_a_wrong_crc_is_invalid_at_the_length_that_its_header_gives(run):
    result = run("decode", "4000d000859d8c9500")
    assert result.exit_code == 1
    assert "no length makes the CRC fit; shown as 65 bits" in result.stdout


@pytest.mark.parametrize(
    ("bits", "text", "status", "said"),
    [
        (54, "1000600086b0ec", 0, OPEN),
        (54, "1000600086b0ef", 0, "not all 0"),
        (54, hex(int(BINARY, 2)), 0, "right-aligned"),
        (55, "1000600086b0ec", 1, "FRAME-CRC"),
        (57, "1000600086b0ec", 2, "the digits hold 56 bits"),
        (55, OPEN, 2, "has 54 bits"),
    ],
)
def test_the_bits_option(run, bits, text, status, said):
    result = run("decode", "--bits", bits, text)
    assert result.exit_code == status
    assert said in result.output


def test_unquoted_words_are_put_together(run):
    assert records(run("decode", "--json", "1000", "6000", "86b0", "ec"))[0]["bits"] == OPEN
    assert records(run("decode", "--json", "reply", "3:40"))[0]["rank"] == 1


def test_a_frame_shows_its_fields_slots_window_and_air_time(run):
    shown = " ".join(run("decode", ROOT_FRAME).stdout.split())
    assert "4 16 seed 0000000000001101 13 R, the seed of the hash" in shown
    assert "36 13 vector 0 10 11 0 0 11 10 11 BV" in shown
    assert "slots: 8 (3 empty, 2 singleton, 3 collision) reply: 2 bits air time: 4.8 ms" in shown


@pytest.mark.parametrize("vector", INVALID, ids=lambda vector: vector["id"])
def test_an_invalid_frame_is_shown_with_its_rule(run, vector):
    result = run("decode", stdin=vector["bits"])
    assert result.exit_code == 1
    assert REQUIREMENTS[vector["requirements"][0]].text in " ".join(result.stdout.split())


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["reply 3:40"], 0, "rank: 1"),
        (["--as", "reply", "0010"], 0, "rank: 2"),
        (["reply 3:60"], 1, "TAG-REPLY"),
        (["3:40"], 1, "--as reply"),
        (["X0x1"], 0, "marked: 3 (at 0, 2, 3)"),
        (["heard 0x1"], 0, "marked: 2 (at 1, 2)"),
        (["garbled"], 0, "undecodable"),
    ],
)
def test_replies_and_receptions(run, arguments, status, said):
    result = run("decode", *arguments)
    assert result.exit_code == status
    assert said in result.stdout


@pytest.mark.parametrize(
    "text",
    ["hello world", "54:1000", "3:ff", "0b0102", "0xg", "frame", "heard 2", "4'h1f", "\x1b[2J"],
)
def test_text_that_is_no_notation_exits_2_and_loses_nothing(run, text):
    result = run("decode", "--json", stdin=f"{OPEN}\n{text}\n52:00000000000000\n{OPEN}")
    assert (result.exit_code, len(records(result))) == (2, 3)
    assert result.stderr.startswith("etmti: line 2: ")
    assert "\x1b" not in result.stderr


def test_a_line_over_the_limit_is_one_bad_line(run):
    result = run("decode", "--json", stdin=f"{'0' * 2_500_000}\n{OPEN}\n")
    assert (result.exit_code, len(records(result))) == (2, 1)
    assert result.stderr == "etmti: line 1: the line is longer than 1,000,000 characters\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_encodings_and_line_ends(run, encoding, end):
    result = run("decode", "--json", stdin=f"{OPEN}{end}{end}{OPEN}{end}".encode(encoding))
    assert [record["bits"] for record in records(result)] == [OPEN, OPEN]


def test_the_tag_keeps_its_state_from_frame_to_frame(run):
    frames = [ROOT_FRAME, "65:5000e01033918dbc00", "0:", "62:5000f0203a532858", ROOT_FRAME]
    result = run("decode", "--json", "--id", "0x3034 257B F719 4E40 0000 0001", *frames)
    assert [(r["tag"]["after"], r["tag"]["reply"]) for r in records(result)] == [
        ("SPLITTING(level 0, group 0)", None),
        ("SPLITTING(level 1, group 0)", None),
        ("SPLITTING(level 1, group 0)", None),
        ("IDENTIFIED", "4:40"),
        ("IDENTIFIED", None),
    ]
    assert run("decode", "--id", "123", OPEN).exit_code == 2


@pytest.mark.parametrize(
    ("command", "line"), [("decode", "heard x0x"), ("encode", '{"reception": "x0x"}')]
)
def test_an_answer_comes_before_the_input_ends(command, line):
    pipe = subprocess.PIPE
    with subprocess.Popen([*ETMTI, command], stdin=pipe, stdout=pipe, text=True) as process:
        print(line, file=process.stdin, flush=True)
        with ThreadPoolExecutor(1) as pool:
            try:
                assert "x0x" in pool.submit(process.stdout.readline).result(60)
            finally:
                process.kill()


@pytest.mark.parametrize("options", [[], ["--json", "--id", "0001"]])
def test_decoding_imports_nothing_heavy(options):
    command = [sys.executable, "-X", "importtime", "-m", "conformance", "decode", *options, OPEN]
    log = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stderr
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
    assert "construct" in imported
    assert not imported & {"numpy", "hypothesis", "rich", "pydantic"}


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_is_refused_without_a_traceback():
    with open("/dev/full", "w") as full:
        result = subprocess.run([*ETMTI, "decode", OPEN], stdout=full, stderr=subprocess.PIPE)
    assert result.returncode == 2
    assert result.stderr.startswith(b"etmti: cannot write to standard output")
