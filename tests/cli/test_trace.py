import io
from dataclasses import replace

import pytest
from bitstring import Bits

from conformance.capture.lines import read_lines
from conformance.capture.trace_format import format_trace
from etmti_cli.trace_report import report_capture
from etmti_spec import REQUIREMENTS, decode, encode, format_bits, parse_bits
from reference_impl import Reader, Tag, superpose

KNOWN = [bytes.fromhex(f"3034257bf7194e400000000{n}") for n in range(1, 9)]
UNKNOWN = [bytes.fromhex(f"e2801170000002000000000{n}") for n in range(1, 4)]
TWINS = [KNOWN[0], bytes.fromhex("3034257b9f782d4b0000b13c")]


def capture(known, field):
    reader, tags, exchanges = Reader(known, "paper"), list(map(Tag, field)), []
    step = reader.start(0.9, 6)
    while not isinstance(step, str):
        exchanges.append((step, superpose([tag.hear(step) for tag in tags])))
        step = reader.hear(exchanges[-1][1])
    return format_trace(known, 0.9, 6, exchanges, step)


TRACE = capture(KNOWN, [*KNOWN[:2], *KNOWN[3:6], KNOWN[7], *UNKNOWN])
LINES = TRACE.splitlines(keepends=True)
# Places in LINES. Each frame's reception follows it.
OPEN, QUERYD, ROOT, BRANCH, LAST = 3, 5, 17, 19, 21


def without(*keywords, text=TRACE):
    return "".join(line for line in text.splitlines(True) if not line.startswith(keywords))


def changed(place, **fields):
    command = replace(decode(parse_bits(LINES[place].split()[1])), **fields)
    return TRACE.replace(LINES[place], f"frame {format_bits(encode(command))}\n")


def dropped(start, stop):
    return "".join(LINES[:start] + LINES[stop:])


SNIFFED = without("known", "round", "done")


@pytest.fixture
def listed(tmp_path):
    path = tmp_path / "known.csv"
    path.write_text("Shelf,EPC\n" + "".join(f"A,{tag_id.hex()}\n" for tag_id in KNOWN))
    return ["--known-file", path, "--column", "EPC"]


def test_the_written_form():
    assert TRACE.startswith(f"etmti-trace 1\nknown {KNOWN[0].hex()} {KNOWN[1].hex()} ")
    assert LINES[2:5] == ["round 0.9 6\n", "frame 54:1000600086b0ec\n", "heard 1\n"]
    assert TRACE.endswith("heard 0xxx\ndone ppmpppmp\n")


def test_a_round_is_shown_and_passes(run):
    result = run("trace", "-", "--paper", stdin=TRACE)
    assert result.exit_code == 0
    assert (
        "4.8  branch seed=15 level=2 branching=3 vector=[10 10 0 10 10 0] -> 0xxx" in result.stdout
    )
    assert "air time: 33.6 ms in 10 frames" in result.stdout
    assert f"missing {KNOWN[2].hex()}\n    missing {KNOWN[6].hex()}\n\nPASSED" in result.stdout


@pytest.mark.parametrize(
    "data",
    [
        TRACE.rstrip(),
        TRACE.upper(),
        "# a note\n\n" + TRACE.replace("\n", " \t# more\n\n"),
        TRACE.replace("\n", "\r\n").encode("utf-8-sig"),
        TRACE.replace("\n", "\r\n").encode("utf-16"),
        TRACE.replace("heard silence\n", ""),
        TRACE + "".join(LINES[2:]),
        TRACE + "clear\n" + "".join(LINES[1:]) + "clear\n",
        2 * TRACE.encode("utf-8-sig"),
        capture(TWINS, TWINS),
        capture([n.to_bytes(4) for n in range(600)], []),
    ],
    ids=range(11),
)
def test_other_whole_traces_pass(run, data):
    result = run("trace", "-", "--paper", stdin=data)
    assert (result.exit_code, result.stdout.splitlines()[-1][:6]) == (0, "PASSED")


@pytest.mark.parametrize("text", [TRACE, without("known")], ids=["known", "unknown"])
@pytest.mark.parametrize(("encoding", "end"), [("utf-8", ""), ("utf-8", "\r\n"), ("utf-16", "")])
def test_a_cut_at_any_byte_is_truncated_and_not_the_readers_fault(capsys, text, encoding, end):
    data = text.rstrip().encode(encoding)
    for size in range(0, len(data), 3 if encoding == "utf-16" else 1):
        source = io.BufferedReader(io.BytesIO(data[:size] + end.encode()))
        status = report_capture(read_lines(source), (), paper=True, alpha=None)
        assert (status, capsys.readouterr().out.splitlines()[-1][:9]) == (2, "TRUNCATED"), size


@pytest.mark.parametrize("known", [True, False])
def test_a_capture_that_begins_or_ends_within_a_round_is_truncated(run, listed, known):
    air = SNIFFED.splitlines(keepends=True)[1:]
    for place in range(1, len(air)):
        for part in (air[place:], air[place:] + air, air + air[:place]):
            result = run("trace", "-", *listed * known, stdin="".join([LINES[0], *part]))
            assert (result.exit_code, result.stdout.splitlines()[-1][:9]) == (2, "TRUNCATED")


def test_a_cut_keeps_the_findings_before_it(run):
    result = run("trace", "-", stdin=TRACE.replace("done ppmpppmp\n", "done pm"))
    assert result.exit_code == 1
    assert "READER-PRESENT" in result.stdout
    assert "also truncated" in result.stdout


def test_a_sniffed_capture_is_checked_against_a_list(run, listed):
    rounds = SNIFFED + SNIFFED.partition("\n")[2]
    result = run("trace", "-", *listed, "--paper", "--alpha", 0.9, stdin=rounds)
    assert result.exit_code == 0
    assert result.stdout.count(f"missing {KNOWN[2].hex()}") == 2
    assert "not checked: the reader's verdicts, for want of a 'done' line" in result.stdout
    strict = run("trace", "-", *listed, "--paper", "--alpha", 0.99, stdin=rounds)
    assert (strict.exit_code, "PAPER-QUERYD" in strict.stdout) == (1, True)


@pytest.mark.parametrize(
    ("text", "options", "status", "lacking"),
    [
        (SNIFFED, [], 0, "known IDs"),
        (without("heard"), [], 0, "3 receptions"),
        (without("heard"), ["--paper"], 2, "the reception of the open"),
        (without("round"), ["--paper"], 2, "a 'round' line or --alpha"),
    ],
    ids=range(4),
)
def test_what_could_not_be_checked_is_said(run, text, options, status, lacking):
    result = run("trace", "-", *options, stdin=text)
    assert (result.exit_code, result.stdout.splitlines()[-1][:6]) == (status, "PARTLY")
    assert f"for want of {lacking}" in result.stdout


FAULTS = [
    ("FRAME-CRC", TRACE.replace("86b0ec", "86b0e8"), False),
    ("READER-OPEN", dropped(OPEN, QUERYD), False),
    ("READER-ORDER", dropped(ROOT, BRANCH), False),
    ("READER-ORDER", dropped(BRANCH, LAST), False),
    ("READER-ORDER", dropped(ROOT, LAST + 2), False),
    ("READER-ORDER", TRACE.replace(LINES[BRANCH], LINES[OPEN]), False),
    ("READER-CONTINUE", dropped(LAST, LAST + 2), False),
    ("READER-CONTINUE", TRACE.replace("done", LINES[LAST] + "done"), False),
    ("READER-SEEDS", changed(BRANCH, seed=13), False),
    ("READER-BRANCH", changed(LAST, vector=Bits("0b10100")), False),
    ("READER-PHASE-ONE", TRACE.replace(LINES[QUERYD], 1000 * LINES[QUERYD]), False),
    ("READER-PV", changed(QUERYD, vector=Bits("0xff")), True),
    ("READER-MISSING", TRACE.replace("ppmpppmp", "pppppppp"), True),
    ("ADAPTER-KNOWN", TRACE.replace("ppmpppmp", "ppmpppmpp"), True),
]


@pytest.mark.parametrize(("rule", "text", "needs_ids"), FAULTS, ids=[fault[0] for fault in FAULTS])
def test_a_violation_is_shown_with_its_requirement(run, rule, text, needs_ids):
    result = run("trace", "-", stdin=text)
    assert result.exit_code == 1
    assert f"{rule}: {REQUIREMENTS[rule].text}" in " ".join(result.stdout.split())
    blind = run("trace", "-", stdin=without("known", text=text))
    assert (blind.exit_code, f"{rule}:" in blind.stdout) == (int(not needs_ids), not needs_ids)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (TRACE.replace("trace 1", "trace 2"), "line 1: this is a trace of version '2'"),
        (without("etmti"), "line 1: a trace begins with 'etmti-trace 1'"),
        (TRACE.replace("86b0ec", "86"), "line 4: a count of 54 needs 14 hex digits"),
        (TRACE.replace("heard xx", "herd \x1b"), "line 21: 'herd' is not one of"),
        (TRACE.replace("heard xx", "heard xx\nheard xx"), "line 22: 'heard' has no frame"),
        (TRACE.replace("0.9 6", "0.9"), "line 3: 'round 0.9' is not of the form"),
        (TRACE.replace("ppmpppmp", "ppq"), "line 24: a verdict is p, m or u"),
        (TRACE.replace("round", LINES[1] + "round"), "line 3: known ID 3034"),
        (LINES[0] + 5001 * LINES[OPEN], "line 5002: a round holds at most 5,000 frames"),
    ],
    ids=range(9),
)
def test_an_unreadable_line_is_named(run, text, said):
    result = run("trace", "-", stdin=text)
    assert result.exit_code == 2
    assert said in result.stderr


def test_bad_arguments_are_refused(run, tmp_path):
    (tmp_path / "empty").touch()
    for arguments in (
        [tmp_path],
        [tmp_path / "absent"],
        ["-", "--known-file", tmp_path / "empty"],
        ["-", "--column", "EPC"],
        ["-", "--paper", "--alpha", "1"],
    ):
        result = run("trace", *arguments, stdin=TRACE)
        assert (result.exit_code, result.stdout) == (2, "")
