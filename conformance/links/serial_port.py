"""A serial port, 8N1 without flow control."""

import re
import time
from contextlib import suppress

import serial

from conformance.engine.violation import Breakage, CheckError, Hang
from conformance.links.pump import POLL_SECONDS, Pump
from conformance.links.stream import StreamLink, show
from etmti_spec.text import quote

DEFAULT_BAUD = 115_200
# Opening the port resets many boards, and they lose what is sent while they boot.
REPEAT_HELLO_SECONDS = 1.0
_GREETING = re.compile(rb"hello +[0-9]+ +(?:tag|reader) +[!-~][ -~]*\r*\n")
_NOISE_KEPT = 4096


class SerialLink(StreamLink):
    """A device that cannot be restarted: `hello` is all that resets it."""

    def __init__(self, device: str, timeout: float, baud: int | None = None) -> None:
        self._device, self._baud = device, baud or DEFAULT_BAUD
        super().__init__(timeout, self._baud)

    def _connect(self) -> Pump:
        try:
            port = self._port = serial.Serial(self._device, self._baud, timeout=POLL_SECONDS)
        except (OSError, ValueError, OverflowError) as error:
            raise CheckError(
                f"cannot open serial port {quote(self._device, 200)}: {error}"
            ) from None
        return Pump(lambda: port.read(port.in_waiting or 1) or None, port.write)

    def greet(self, hello: str) -> str:
        """Say hello until it is answered, and drop whatever comes before the answer."""
        assert self._pump
        started, sent, noise = time.monotonic(), 0, b""
        while not (greeting := _GREETING.search(noise)):
            waited = time.monotonic() - started
            if waited > self.timeout:
                heard = f"the last bytes were {show(noise[-50:])}" if noise else "nothing came"
                message = (
                    f"no answer to hello in {waited:.1f} s; {heard}. Check the baud rate, the "
                    "wiring, the role, and that the device does not echo"
                )
                raise Hang("ADAPTER-HELLO", message)
            if waited >= sent * REPEAT_HELLO_SECONDS:
                self._pump.send(hello.encode() + b"\n")
                sent += 1
            if (chunk := self._pump.receive()) == b"":
                raise Breakage("ADAPTER-ANSWER", self._why_ended())
            noise = noise[-_NOISE_KEPT:] + (chunk or b"")
        # The other hellos may be answered yet, and would put us out of step.
        settled = time.monotonic() + (REPEAT_HELLO_SECONDS if sent > 1 else 0)
        rest = noise[greeting.end() :]
        while time.monotonic() < settled:
            rest = rest[-_NOISE_KEPT:] + (self._pump.receive() or b"")
        self._partial = rest.rpartition(b"\n")[2]
        return greeting[0].decode().strip()

    def _why_ended(self) -> str:
        return "the serial port has gone: the device may have crashed or been unplugged"

    def _disconnect(self, pump: Pump) -> None:
        with suppress(OSError):
            if pump.writing:
                self._port.cancel_write()
            self._port.cancel_read()
        pump.stop()
        self._port.close()
