import io

import pytest
from bitstring import Bits

from conformance.capture.lines import read_lines
from conformance.capture.trace_format import Done, TraceError, format_trace, read_trace
from conformance.crafting import sgtins
from etmti_cli.trace_report import report_capture
from etmti_spec import Open, Root, encode, format_bits
from etmti_spec.ids import tag_address
from etmti_spec.wire.messages import Sieve

KNOWN = sgtins(8)
TRACE = f"""etmti-trace 1
known {" ".join(map(bytes.hex, KNOWN))}
compact 0.9 16
frame 52:100100001cbe40
frame 98:6001100010000ffff1ca1ab9c0
frame 110:70012000e0000ffff000039809a8
heard 0x00xx0xxxx0x0
frame 109:70013000e0000ffff00002e01110
heard xx00xx0xx0x000
done ppmpppmp
"""
ROUND = TRACE.split("\n", 2)[2]


def lines_of(text):
    return read_lines(io.BufferedReader(io.BytesIO(text.encode())))


def line(command):
    return f"frame {format_bits(encode(command))}\n"


def stops(place):
    address = tag_address(KNOWN[place])
    return line(Sieve(99, 1, address, address, 15, Bits()))


def before_done(lines):
    return TRACE.replace("done", f"{lines}done")


def without(*keywords, text=TRACE):
    return "".join(line for line in text.splitlines(True) if not line.startswith(keywords))


@pytest.fixture
def report(capsys):
    def run(text, **options):
        options = {"paper": False, "alpha": None, **options}
        status = report_capture(lines_of(text), (), **options)
        return status, capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TRACE, "PASSED"),
        (TRACE + ROUND, "PASSED: no rule is broken in 2 rounds"),
        (before_done(line(Open(50, 1, Bits())) + stops(6)), "PASSED"),
        (TRACE.replace("done ppm", "more ppm\nnext\ndone "), "PASSED"),
        (without("compact"), "2 missing, 6 not found missing"),
        (without("known"), "for want of known IDs"),
        (without("heard", text=before_done(stops(6))), "for want of 2 receptions"),
        (without("compact", "done", text=TRACE + ROUND), "round 2: compact"),
        (without("compact", text=before_done(line(Open(50, 1, Bits())))), "seems to go on"),
        (without("compact", text=before_done(line(Open(50, 1, Bits())) + stops(6))), "seems to go"),
    ],
)
def test_a_legal_capture_is_never_at_fault(report, text, words):
    status, output = report(text)
    assert (status, words in output) == (0, True), output


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        (TRACE.replace("ppmpppmp", "ppppppmp"), "COMPACT-MISSING"),
        (without("compact").replace("ppmpppmp", "ppmpppmm"), "COMPACT-MISSING"),
        (TRACE.replace("compact 0.9", "compact 0.99"), "COMPACT-UNRESOLVED"),
        (TRACE.replace("0.9", "0.99").replace("ppmpppmp", "uumuuumu"), "COMPACT-FOUR-CALLS"),
        (before_done(stops(0)), "COMPACT-LIVE"),
        (without("known", text=before_done(line(Open(17, 1, Bits())))), "COMPACT-SEEDS"),
        (before_done(line(Root(50, 1, Bits("0b11")))), "COMPACT-ORDER"),
        (without("frame 52"), "COMPACT-OPEN"),
        (TRACE.replace("compact", "round"), "FRAME-CODE"),
        (without("compact", text=before_done(line(Root(50, 1, Bits("0b11"))))), "FRAME-CODE"),
    ],
)
def test_a_broken_rule_is_named(report, text, rule):
    status, output = report(text)
    assert (status, f"  {rule}: " in output) == (1, True), output


def test_alpha_from_outside_settles_the_verdicts(report):
    assert report(without("compact"), alpha=0.9)[1].endswith("no rule is broken in 1 round\n")
    assert report(without("compact"), alpha=0.99)[0] == 1


def test_a_cut_anywhere_is_a_truncation(report):
    for end in range(TRACE.index("compact"), len(TRACE) - 1):
        assert report(TRACE[:end])[0] == 2, TRACE[:end]
    assert report(without("compact", "frame 52"))[0] == 2


def test_a_long_list_is_written_in_pages_and_read_whole(report):
    known, verdicts = sgtins(65_536), "p" * 65_535 + "m"
    text = format_trace(known, 0.5, 0, [], verdicts, compact=True)
    assert text.endswith("p\nnext\ndone m\n")
    *_, (_, last) = read_trace(lines_of(text))
    assert last == Done(verdicts, ended=True)
    with pytest.raises(TraceError, match="version 1 takes at most 65,535"):
        report(text.replace("compact", "round"))
