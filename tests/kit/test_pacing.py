"""Devices with small buffers, on each transport."""

import os
import select
import socket
import sys
import threading
import time
from contextlib import suppress

import pytest

from conformance import CheckError, check
from conformance.engine.session import Session
from conformance.engine.violation import Exchange, Hang
from conformance.links import process
from conformance.links.choice import link_to
from conformance.links.loss import LossProbe
from reference_impl.server import reference_tag
from tests.support import misbehaving

termios = pytest.importorskip("termios", reason="pseudo-terminals need POSIX")
# Its requests have up to 130 bytes or so.
CASES = ["tag/basic/first-reply", "tag/edge/rank/probe"]
LONG = "frame 2000:" + "00" * 250


class Device(threading.Thread):
    """A right tag with a 64-byte receive buffer, which it empties every few milliseconds."""

    def __init__(self, descriptor, xonxoff=False, adapter=None):
        super().__init__(daemon=True)
        # Its own copy, lest it read on from a number that a later test has been given.
        self.descriptor, self.xonxoff = os.dup(descriptor), xonxoff
        self.adapter = adapter or reference_tag()
        self.start()

    def run(self):
        line = b""
        with suppress(OSError), open(self.descriptor, "rb"):
            while select.select([self.descriptor], [], []):
                time.sleep(0.002)
                if not (arrived := os.read(self.descriptor, 1 << 20)):
                    return
                *requests, line = (line + arrived[: None if self.xonxoff else 64]).split(b"\n")
                for request in requests:
                    self.say(self.adapter.answer(request.decode()).encode())

    def say(self, answer):
        if not self.xonxoff:
            os.write(self.descriptor, answer + b"\n")
            return
        # It is busy for a while after each answer, and loses whatever comes meanwhile.
        os.write(self.descriptor, answer[:1] + b"\x13" + answer[1:] + b"\n")
        if select.select([self.descriptor], [], [], 0.1)[0]:
            os.read(self.descriptor, 1 << 20)
        os.write(self.descriptor, b"\x11")


@pytest.fixture
def device():
    """Starts a Device on a transport, and returns the options that reach it."""
    held = []

    def start(transport, **options):
        if transport == "serial":
            ends = os.openpty()
            held.extend(os.fdopen(end) for end in ends)
            Device(ends[0], **options)
            return {"serial": os.ttyname(ends[1])}
        held.append(server := socket.create_server(("127.0.0.1", 0)))

        def accept():
            with suppress(OSError):
                while connection := server.accept()[0]:
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    Device(connection.fileno(), **options).join()
                    connection.close()

        threading.Thread(target=accept, daemon=True).start()
        address = f"127.0.0.1:{server.getsockname()[1]}"
        return {"connect": address} if transport == "tcp" else {"serial": f"socket://{address}"}

    yield start
    for each in reversed(held):
        each.close()


def answer_to_a_long_request(**options):
    link = link_to(None, 20, **options)
    link.open()
    try:
        link.greet("hello 1 tag")
        link.exchange("tag 0001")
        return link.exchange(LONG)
    finally:
        link.release()


@pytest.mark.parametrize("transport", ["serial", "tcp", "url"])
def test_chunks_fit_a_small_buffer(transport, device):
    assert answer_to_a_long_request(**device(transport), chunk=8, pause=20) == "silent"


@pytest.mark.parametrize("transport", ["serial", "tcp"])
def test_xoff_is_obeyed(transport, device):
    options = device(transport, xonxoff=True)
    assert answer_to_a_long_request(**options, flow="xonxoff") == "silent"


def test_pauses_are_not_held_against_the_implementation():
    link = link_to([sys.executable, "-c", "print(input())"], 0.5, chunk=5, pause=700)
    link.open()
    try:
        assert link.exchange("a long line") == "a long line"
    finally:
        link.release()


@pytest.mark.parametrize("transport", ["serial", "tcp"])
def test_lost_bytes_are_named_and_end_the_run(transport, device):
    report = check("tag", **device(transport), patterns=[*CASES, "edge/rank"], timeout=0.7)
    (result,) = report.failures
    assert "bytes may be lost" in result.failure.message
    assert "not with --chunk 8 --pause 20" in result.failure.message
    assert "--flow" in result.failure.message
    assert "bytes" in report.stopped


@pytest.mark.slow
def test_a_real_fault_is_not_put_down_to_the_link(device):
    class Deaf:
        right = reference_tag()

        def answer(self, request):
            return "silent" if request.startswith("frame") else self.right.answer(request)

    report = check("tag", **device("serial", adapter=Deaf()), patterns=CASES[:1])
    assert "lost" not in report.failures[0].failure.message


def test_rtscts_is_set_on_the_port_and_a_second_program_is_refused(device):
    options = device("serial")
    link = link_to(None, **options, flow="rtscts")
    link.open()
    try:
        with open(os.open(options["serial"], os.O_RDONLY | os.O_NOCTTY)) as port:
            assert termios.tcgetattr(port)[2] & termios.CRTSCTS
        with pytest.raises(CheckError, match=r"exclusively lock.*another program"):
            check("tag", **options)
    finally:
        link.release()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"subject": ["x"], "flow": "rtscts"}, "needs a serial port"),
        ({"subject": ["x"], "flow": "dsrdtr"}, "rtscts or xonxoff"),
        ({"subject": ["x"], "pause": 5}, "goes with --chunk"),
        ({"subject": ["x"], "chunk": 0}, "whole number"),
        ({"subject": ["x"], "chunk": 8, "pause": float("nan")}, "milliseconds"),
        ({"subject": reference_tag(), "chunk": 8}, "no link to pace"),
        ({"serial": "nonsense://x"}, "protocol 'nonsense' not known"),
        ({"serial": "hwgrep://("}, "cannot open serial port"),
        ({"serial": __file__}, "Could not configure port"),
        ({}, "exactly one of"),
    ],
)
def test_options_that_make_no_sense_are_refused(options, cause):
    with pytest.raises(CheckError, match=cause):
        check("tag", **options)


def test_the_threads_that_windows_needs(monkeypatch):
    monkeypatch.setattr(process, "can_select", lambda *descriptors: False)
    report = check("tag", misbehaving("chatty"), patterns=[CASES[0], "end-of-input"], chunk=16)
    assert report.counts["passed"] == 2


@pytest.mark.parametrize(
    ("status", "name"),
    [(0xC0000005, "0xC0000005"), (0x80000003, "0x80000003"), (-11, "SIGSEGV")],
)
def test_a_crash_is_known_by_its_status(status, name):
    assert name in process.crash_name(status)


@pytest.mark.parametrize("status", [0, 1, 255, 0xFFFFFFFF])
def test_an_exit_is_no_crash(status):
    assert process.crash_name(status) is None


def test_a_hang_that_no_pace_mends_names_both_causes():
    source = """
import sys
from reference_impl.server import reference_tag
tag = reference_tag()
for line in sys.stdin:
    if len(line) <= 64:
        print(tag.answer(line), flush=True)
"""
    link = link_to([sys.executable, "-c", source], 30)
    hang = Hang("ADAPTER-ANSWER", "no answer")
    hang.dialogue = (Exchange("tag 0001", "ok"), Exchange(LONG[:70], None))
    session = Session(link, "tag")
    session.hello()
    link.timeout = 0.5
    try:
        hint, certain = LossProbe(session).examine(hang)
    finally:
        link.release()
    assert ("bytes may be lost" in hint, "line buffer" in hint, certain) == (True, True, False)
