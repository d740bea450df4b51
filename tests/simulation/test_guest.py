"""`etmti simulate --reader`."""

import json
import shlex
import sys
from pathlib import Path

import pytest

from conformance.engine.session import Session
from conformance.engine.violation import CheckError
from conformance.links.in_process import ObjectLink
from conformance.readers.guest import Guest
from reference_impl import Reader, ReaderAdapter, simulate
from reference_impl.server import reference_reader
from tests.support import ETMTI, etmti


def guest_of(adapter, compact=False):
    return Guest(Session(ObjectLink(adapter), "reader"), compact=compact)


def bench(vice, arguments=""):
    reader = shlex.join([sys.executable, str(Path(__file__).with_name("wayward_reader.py")), vice])
    return etmti("simulate", "--known", 20, "--missing", 5, "--reader", reader, *arguments.split())


@pytest.mark.parametrize("policy", ["paper", "compact"])
def test_the_reference_as_a_guest_meets_the_same_tags_and_losses(policy):
    options = {"missing": 20, "unknown": 50, "reply_loss": 0.1, "confirm": 2, "runs": 3}
    guest = guest_of(reference_reader("paper", compact=True), policy == "compact")
    theirs, ours = (simulate(200, policy=policy, reader=each, **options) for each in (guest, None))
    assert theirs.mean == ours.mean._replace(estimate=0)
    assert theirs.false_alarms == ours.false_alarms
    assert (guest.illegal, guest.rounds) == (None, 9)


@pytest.mark.slow
def test_a_long_lists_verdicts_come_in_parts():
    guest = guest_of(reference_reader(compact=True), compact=True)
    result = simulate(66_000, missing=1_000, policy="compact", reader=guest)
    assert (result.round.verdicts, guest.illegal) == ("m" * 1_000 + "p" * 65_000, None)


def test_other_lengths_of_id_need_their_capability():
    with pytest.raises(CheckError, match="does not claim 'long-ids'"):
        simulate([b"ab"], field=[], reader=guest_of(ReaderAdapter(Reader, "short")))


def test_the_command_shows_both_readers():
    words = ["simulate", "--known", 500, "--missing", 50, "--bit-error-rate", 1e-4, "--runs", 3]
    reader = shlex.join([*ETMTI, "serve", "reader", "--policy", "paper"])
    done = etmti(*words, "--reader", reader, "--json")
    document = json.loads(done.stdout)
    assert (done.returncode, document["reader"], document["broken_rule"]) == (
        0,
        "etmti-reference",
        None,
    )
    for figures, policy in ((document, "paper"), (document["reference"], "assured")):
        same = simulate(500, missing=50, bit_error_rate=1e-4, runs=3, policy=policy)
        assert figures["air_time_ms"] == pytest.approx(same.air_time_ms, abs=0.001)
        assert figures["false_alarm_rate"] == same.false_alarm_rate > 0


def test_an_illegal_reader_is_measured_and_blamed():
    done = bench("hopeful")
    assert done.returncode == 1
    assert "False-negative rate 100%" in done.stdout
    assert "breaks READER-MISSING" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("vice", "arguments", "status", "message"),
    [
        ("crash", "", 1, "its log: out of memory"),
        ("hang", "--timeout 3", 1, "no answer in"),
        ("invalid", "", 1, "frame 0 is invalid: crc"),
        ("sieve", "", 1, "code 6 is reserved"),
        ("endless", "", 1, "does not end: none may have over 1,256 frames"),
        ("endless", "--policy compact", 1, "does not end: none may have over 1,001 frames"),
        ("hasty", "", 1, "ended before its open"),
        ("long", "", 1, "21 verdicts for 20 known IDs"),
        ("verbose", "--policy compact", 1, "20 verdicts and more for 20"),
        ("plain", "--policy compact", 2, "does not claim 'compact'"),
        ("none", "--policy compact --known 70000", 2, "does not claim 'long-lists'"),
        ("none", "--alpha 0.9999999", 2, "more than 6 decimal places"),
        ("none", "--timeout 0", 2, "time limit must be above 0"),
    ],
)
def test_a_reader_that_cannot_be_measured(vice, arguments, status, message):
    done = bench(vice, arguments)
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("command", "message"),
    [("./absent", "cannot start"), (" ", "is empty"), ("a 'b", "cannot split")],
)
def test_a_command_that_cannot_be_run(command, message):
    done = etmti("simulate", "--known", 5, "--reader", command)
    assert (done.returncode, message in done.stderr) == (2, True)
