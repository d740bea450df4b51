"""The firmware example on its two emulators, reached through `--serial` as a board would be."""

import re
import subprocess
from contextlib import contextmanager

import pytest
import serial

from tests.examples.test_c import MALFORMED, ROOT_FRAME, TAG, make
from tests.support import ROOT, etmti, require

EXAMPLE = ROOT / "examples" / "firmware"
TOOLS = {
    "microbit": ["arm-none-eabi-gcc", "qemu-system-arm"],
    "atmega328p": ["avr-gcc", "simavr", "cc"],
}


@contextmanager
def running(board, build, *settings, option=""):
    """The serial port of the board's emulator."""
    for tool in TOOLS[board]:
        require(tool)
    settings = [f"OPTION=-Werror {option}", *settings]
    make(EXAMPLE, build, *settings, board)
    command = make(EXAMPLE, build, *settings, "--dry-run", f"run-{board}").split()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as emulator:
        try:
            yield next(
                port[0] for line in emulator.stdout if (port := re.search(r"/dev/\S+", line))
            )
        finally:
            emulator.kill()


@pytest.mark.slow
@pytest.mark.parametrize("board", TOOLS)
def test_the_firmware_passes_a_quick_check(board, tmp_path):
    with running(board, tmp_path, option="-DETMTI_COMPACT") as port:
        done = etmti("check", "tag", "--quick", "--serial", port)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "capabilities: long-ids compact" in done.stdout


@pytest.mark.slow
def test_a_16_bit_int_is_enough_for_the_largest_counts(tmp_path):
    with running("atmega328p", tmp_path) as port:
        cases = ["-k", "tag/edge/rank/root", "-k", "tag/invalid/ready/pv-65536"]
        done = etmti("check", "tag", *cases, "--serial", port)
    assert (done.returncode, "2 passed" in done.stdout) == (0, True), done.stdout


@pytest.mark.slow
def test_a_ring_that_overflows_is_diagnosed_and_pacing_mends_it(tmp_path):
    with running("atmega328p", tmp_path, "BAUD=2000000") as port:
        check = ["check", "tag", "-k", "tag/edge/repeats", "--timeout", "3", "--serial", port]
        hurried, paced = etmti(*check), etmti(*check, "--chunk", "16", "--pause", "10")
    assert (hurried.returncode, "the link loses bytes" in hurried.stdout) == (1, True)
    assert paced.returncode == 0, paced.stdout


def test_a_malformed_request_gets_one_error_and_changes_nothing(tmp_path):
    with running("atmega328p", tmp_path) as port, serial.Serial(port, timeout=60) as uart:

        def ask(request):
            uart.write(request + b"\n")
            return uart.readline()

        assert ask(TAG).startswith(b"error ")
        assert ask(b"hello 1 tag\r").startswith(b"hello 1 tag ")
        assert ask(ROOT_FRAME).startswith(b"error ")
        assert ask(TAG) == b"ok\n"
        for request in MALFORMED:
            assert ask(request[:2000]).startswith(b"error "), request[:40]
        assert [ask(ROOT_FRAME), ask(ROOT_FRAME)] == [b"reply 1:80\n", b"silent\n"]
