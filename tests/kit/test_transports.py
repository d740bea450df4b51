import os
import socket
import subprocess
import threading
import time
from contextlib import suppress

import pytest

from conformance.engine.violation import CheckError
from conformance.links import tcp
from reference_impl import serve
from reference_impl.server import reference_tag
from tests.support import ETMTI, ROOT, etmti, require

SOME = ["-k", "tag/basic", "-k", "edge/frame-length", "-k", "end-of-input"]


class Dropping:
    """Hangs up at the first root, once."""

    dropped = False

    def __init__(self):
        self.right = reference_tag()

    def answer(self, request):
        if request.startswith("frame 54:4") and not self.dropped:
            self.dropped = True
            raise ConnectionError
        return self.right.answer(request)


def serve_on(connection, adapter):
    with suppress(ConnectionError), connection, connection.makefile("rwb") as stream:
        serve(adapter, stream, stream)


@pytest.mark.parametrize(
    ("adapter", "connections", "status", "tally"),
    [
        (reference_tag, 1, 0, "8 passed, 0 failed, 2 not applicable"),
        (Dropping, 2, 1, "7 passed, 1 failed, 2 not applicable"),
        (Dropping, 1, 1, "did not come back"),
    ],
)
def test_connect(adapter, connections, status, tally):
    server, subject = socket.create_server(("127.0.0.1", 0)), adapter()
    address = f"127.0.0.1:{server.getsockname()[1]}"

    def accept():
        for left in reversed(range(connections)):
            connection = server.accept()[0]
            if not left:
                server.close()
            serve_on(connection, subject)

    threading.Thread(target=accept, daemon=True).start()
    done = etmti("check", "tag", *SOME, "--connect", address)
    assert done.returncode == status
    assert tally in done.stdout


def test_listen_is_on_loopback():
    command = [*ETMTI, "check", "tag", *SOME, "--listen", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as kit:
        host, port = kit.stderr.readline().split()[-1].split(":")
        assert host == "127.0.0.1"
        serve_on(socket.create_connection((host, int(port))), reference_tag())
        assert "8 passed, 0 failed" in kit.communicate(timeout=60)[0]


def test_nobody_on_the_other_side(monkeypatch):
    done = etmti("check", "tag", "--listen", "0", "--timeout", "0.05")
    assert done.returncode == 2
    assert "nothing connected to 127.0.0.1" in done.stderr

    monkeypatch.setattr(tcp, "CONNECT_SECONDS", 0.2)
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        with pytest.raises(CheckError, match="cannot connect"):
            tcp.ConnectLink(f"127.0.0.1:{bound.getsockname()[1]}", 1).open()


@pytest.fixture
def terminal():
    tty = pytest.importorskip("tty", reason="pseudo-terminals need POSIX")
    device, port = os.openpty()
    tty.setraw(port)
    yield device, os.ttyname(port)
    os.close(port)
    os.close(device)


def on_the_port(port, *arguments):
    command = [*ETMTI, "check", "tag", "--serial", port, *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


@pytest.mark.slow
def test_the_c_tag_conforms_on_a_serial_port_after_boot_noise(terminal, tmp_path):
    require("cc")
    make = [require("make"), "-s", "-C", ROOT / "examples/c", f"BUILD={tmp_path}"]
    subprocess.run(make, check=True)
    device, port = terminal
    with on_the_port(port, "--baud", "921600") as kit:
        os.read(device, 100)  # The first hello is lost while the board boots.
        os.write(device, b"\x00\xfe\xffboot v2\r\nhello world\r\nerror none\r\n\x9b\x80")
        with subprocess.Popen([tmp_path / "tag"], stdin=device, stdout=device) as tag:
            output = kit.communicate(timeout=200)[0]
            tag.kill()
    assert kit.returncode == 0
    assert "conforms" in output


def test_a_long_line_on_a_slow_link_gets_more_time(terminal):
    device, port = terminal
    adapter = reference_tag()

    def trickle():
        with suppress(OSError), open(device, "rb", closefd=False) as lines:
            for line in lines:
                time.sleep(10 * len(line) / 230_400)
                os.write(device, adapter.answer(line.decode()).encode() + b"\r\n")

    threading.Thread(target=trickle, daemon=True).start()
    # Its longest line takes 1.4 s at this rate.
    with on_the_port(
        port, "--baud", "230400", "--timeout", "1", "-k", "invalid/ready/pv-65536"
    ) as kit:
        assert "1 passed, 0 failed" in kit.communicate(timeout=200)[0]


def test_a_silent_port(terminal):
    with on_the_port(terminal[1], "--timeout", "0.3") as kit:
        assert "nothing came. Check the baud rate" in kit.communicate(timeout=60)[0]
    assert kit.returncode == 1
