import json
import signal
import subprocess
import sys
import time

import psutil
import pytest

from conformance import Status, check
from conformance.engine.violation import Hang
from conformance.links.pacing import Pacing
from conformance.links.process import ProcessLink
from tests.support import ETMTI, etmti, misbehaving

FIRST = "tag/basic/first-reply"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def is_gone(pid):
    try:
        _, alive = psutil.wait_procs([process := psutil.Process(pid)], timeout=0.3)
        return not alive or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def first_failure(mode, *arguments, timeout=20):
    report = check("tag", misbehaving(mode, *arguments), patterns=[FIRST], timeout=timeout)
    assert report.exit_code == 1
    return report.failures[0].failure


@pytest.mark.parametrize(
    ("mode", "cause"),
    [
        ("exits-at-once", "exited with status 1"),
        pytest.param("crashes", "crashed with SIGABRT", marks=posix),
        ("exits", "exited with status 0"),
        ("dies-after-answering", "exited with status 0"),
        ("endless-line", "longer than 66,000 bytes"),
        ("not-ascii", "not ASCII"),
        ("extra-answer", "an extra answer"),
        ("late-extra-answer", "an extra answer"),
        ("debug-print", "a log line must begin with #"),
        ("wrong-version", "wrong version"),
        ("wrong-role", "wrong role"),
        ("no-name", "NAME is missing"),
        ("banner", "must begin with #"),
    ],
)
def test_a_breakage_names_its_cause(mode, cause):
    failure = first_failure(mode)
    assert cause in failure.message
    assert failure.requirements[0].startswith("ADAPTER-")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mode", "cause"),
    [
        ("hangs", "it hangs"),
        ("stops-reading", "closed its input"),
        ("never-flushes", "does not flush. Flush"),
        ("half-a-line", "half a line came, 'repl'"),
        ("endless-log", "bytes of log lines"),
        ("floods-stderr", "floods standard error"),
    ],
)
def test_a_hang_names_its_cause(mode, cause):
    failure = first_failure(mode, timeout=2.5)
    assert cause in failure.message
    assert len(failure.log) < 10_000


def test_a_full_pipe_does_not_block_the_kit():
    link = ProcessLink([sys.executable, "-c", "import time; time.sleep(60)"], 0.2, Pacing(10**9))
    link.open()
    try:
        with pytest.raises(Hang, match="stopped reading its input"):
            link.exchange("frame " + "0" * 2_000_000)
    finally:
        link.release()


def test_the_log_of_a_crash_is_kept():
    assert "cannot open the radio" in first_failure("exits-at-once").log


@pytest.mark.parametrize("mode", ["grandchild", "escaped-grandchild"])
def test_a_grandchild_is_named_and_ended(mode, tmp_path):
    assert "keeps the pipe open" in first_failure(mode, tmp_path / "pid").message
    assert is_gone(int((tmp_path / "pid").read_text()))


def test_a_log_however_noisy_is_no_fault():
    assert check("tag", misbehaving("chatty"), patterns=[FIRST]).verdict == "partial"


def test_a_crash_is_not_silence_and_the_run_goes_on():
    patterns = ["invalid/ready/too-short", "tag/invalid/ready/zero-size", FIRST]
    report = check("tag", misbehaving("crashes-on-no-bits"), patterns=patterns)
    assert [result.status for result in report.results] == ["passed", "failed", "passed"]
    assert report.failures[0].failure.dialogue[-1].request == "frame 0:"


def test_it_gives_up_after_five_breakages_in_a_row():
    report = check("tag", misbehaving("exits"))
    assert report.counts[Status.FAILED] == 5
    assert report.counts[Status.PASSED] == 1
    assert report.stopped == "gave up after 5 breakages in a row"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--", "no-such-program"], "command not found"),
        (["--", "./no such program"], "separate words"),
        (["--", __file__], "cannot start"),
        ([], "give exactly one of"),
        (["--serial", "x", "--", "x"], "give exactly one of"),
        (["-k", "no-such-case", "--", "x"], "no case matches"),
        (["--timeout", "0", "--", "x"], "above 0 seconds"),
        (["--timeout", "nan", "--", "x"], "above 0 seconds"),
        (["--known-failures", "absent.txt", "--", "x"], "cannot read absent.txt"),
        (["--json", ".", "--", "x"], "it is a folder"),
        (["--json", "same", "--html", "same", "--", "x"], "named twice"),
        (["--connect", "127.0.0.1:http"], "not HOST:PORT"),
        (["--serial", "no-such-port"], "cannot open serial port"),
        (["--known-file", "list.csv", "--", "x"], "is for readers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_checked_exits_2(arguments, cause, tmp_path):
    done = etmti("check", "tag", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_still_writes_the_reports(number, tmp_path):
    pid, report = tmp_path / "pid", tmp_path / "report.json"
    command = [*ETMTI, "check", "tag", "--json", report, "--junit", tmp_path / "junit.xml", "--"]
    with subprocess.Popen(
        [*command, *misbehaving("stalls-on-a-root", pid)], stdout=subprocess.PIPE, text=True
    ) as kit:
        while kit.poll() is None and not (pid.exists() and pid.read_text()):
            time.sleep(0.05)
        kit.send_signal(number)
        output = kit.communicate(timeout=60)[0]
    assert kit.returncode == 2
    assert "No verdict: interrupted" in output
    assert json.loads(report.read_text())["counts"]["passed"] == 3
    assert 'errors="1"' in (tmp_path / "junit.xml").read_text()
    assert is_gone(int(pid.read_text()))
