"""TCP, in either direction."""

import socket
import sys
import time
from contextlib import suppress

from conformance.engine.violation import CheckError
from conformance.links.pacing import UNPACED, Pacing
from conformance.links.pump import (
    CHUNK_BYTES,
    POLL_SECONDS,
    Pump,
    SelectPump,
    ThreadPump,
    can_select,
)
from conformance.links.stream import StreamLink
from etmti_spec.text import quote

LOOPBACK = "127.0.0.1"
# Long enough for a server that was started a moment ago, or is being restarted.
CONNECT_SECONDS = 3.0
# A person has to start the other side, so the first wait is this many time limits.
FIRST_WAIT = 6


def parse_address(text: str, *, listening: bool) -> tuple[str, int]:
    """HOST:PORT, [IPV6]:PORT, or a PORT alone, which means loopback."""
    host, _, port = text.rpartition(":")
    if not (
        port.isascii()
        and port.isdigit()
        and len(port) <= 5
        and (not listening) <= int(port) <= 65535
    ):
        raise CheckError(f"{quote(text)} is not HOST:PORT with a port from 1 to 65535")
    return host.strip("[]") or LOOPBACK, int(port)


class _SocketLink(StreamLink):
    def _use(self, connection: socket.socket) -> Pump:
        self._socket = connection
        connection.settimeout(None)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if can_select(descriptor := connection.fileno()):
            return SelectPump(descriptor, descriptor, self._read)
        return ThreadPump(self._read, connection.sendall)

    def greet(self, hello: str) -> str:
        # Behind a bridge to a UART, the device may still be in the middle of the last request.
        return self._insist(hello) if self._unanswered else self.exchange(hello)

    def _read(self) -> bytes:
        chunk = self._socket.recv(CHUNK_BYTES)
        if sys.platform == "linux":
            # The rest of an answer written in pieces would wait 40 ms for our delayed ACK.
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        return chunk

    def _disconnect(self, pump: Pump) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        pump.stop()
        self._socket.close()


class ConnectLink(_SocketLink):
    """Connects to an implementation that listens."""

    def __init__(self, address: str, timeout: float, pacing: Pacing = UNPACED) -> None:
        super().__init__(timeout, pacing)
        self._address = parse_address(address, listening=False)

    def _connect(self) -> Pump:
        deadline = time.monotonic() + CONNECT_SECONDS
        while True:
            try:
                return self._use(socket.create_connection(self._address, CONNECT_SECONDS))
            except (OSError, UnicodeError) as error:
                if not isinstance(error, ConnectionRefusedError) or time.monotonic() > deadline:
                    host, port = self._address
                    why = getattr(error, "strerror", None) or error
                    raise CheckError(f"cannot connect to {host}:{port}: {why}") from None
                time.sleep(POLL_SECONDS)


class ListenLink(_SocketLink):
    """Waits for the implementation to connect, and again after each breakage."""

    def __init__(self, address: str, timeout: float, pacing: Pacing = UNPACED) -> None:
        super().__init__(timeout, pacing)
        host, port = parse_address(address, listening=True)
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._server = socket.create_server((host, port), family=family)
        except (OSError, TypeError) as error:
            why = getattr(error, "strerror", None) or error
            raise CheckError(f"cannot listen on {host}:{port}: {why}") from None
        self._server.settimeout(POLL_SECONDS)
        self._wait = FIRST_WAIT * timeout
        self.address = f"{host}:{self._server.getsockname()[1]}"

    def _connect(self) -> Pump:
        wait, self._wait = self._wait, self.timeout
        deadline = time.monotonic() + wait
        while time.monotonic() < deadline:
            with suppress(TimeoutError):
                return self._use(self._server.accept()[0])
        raise CheckError(f"nothing connected to {self.address} in {wait:g} s")

    def release(self) -> None:
        super().release()
        self._server.close()
