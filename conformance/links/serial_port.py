"""A serial port, 8N1, or anything else that pyserial has a URL for."""

import errno
from contextlib import suppress
from dataclasses import replace

import serial

from conformance.engine.defaults import DEFAULT_BAUD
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

_ADVICE = {
    errno.EACCES: "; on Linux, join the group that owns the port, often dialout",
    errno.EAGAIN: "; another program has the port",
    errno.EBUSY: "; another program has the port",
    errno.ENOENT: "; `python -m serial.tools.list_ports` shows the ports",
}


class SerialLink(StreamLink):
    """A device that cannot be restarted: `hello` is all that resets it."""

    def __init__(self, device: str, timeout: float, pacing: Pacing = UNPACED) -> None:
        self.has_modem_lines = not device.lower().startswith("socket://")
        self._device, self._baud = device, pacing.baud or DEFAULT_BAUD
        super().__init__(timeout, replace(pacing, baud=self._baud))

    def _connect(self) -> Pump:
        try:
            port = self._port = serial.serial_for_url(
                self._device,
                self._baud,
                timeout=POLL_SECONDS,
                rtscts=self.pacing.flow == "rtscts",
                xonxoff=self.pacing.flow == "xonxoff",
                exclusive=True,
            )
        # Each URL's handler has its own exceptions, down to `re.error` and `termios.error`.
        except Exception as error:
            why = getattr(error, "strerror", None) or error
            advice = _ADVICE.get(getattr(error, "errno", 0), "")
            device = quote(self._device, 200)
            raise CheckError(f"cannot open serial port {device}: {why}{advice}") from None
        with suppress(OSError):
            if type(port) is serial.Serial and can_select(descriptor := port.fileno()):
                return SelectPump(descriptor, descriptor, self._read)
        return ThreadPump(self._read, port.write)

    def _read(self) -> bytes | None:
        return self._port.read(min(self._port.in_waiting, CHUNK_BYTES) or 1) or None

    def greet(self, hello: str) -> str:
        # Opening the port resets many boards, and they lose what is sent while they boot.
        return self._insist(hello)

    def _why_ended(self) -> str:
        assert self._pump
        return (
            f"the serial port failed ({self._pump.error}): the device may have crashed or been "
            "unplugged, or another program may be reading the port"
        )

    def _disconnect(self, pump: Pump) -> None:
        # Closing waits for bytes that flow control may hold back for ever.
        with suppress(Exception):
            self._port.reset_output_buffer()
        with suppress(OSError, AttributeError):
            if pump.writing:
                self._port.cancel_write()
            self._port.cancel_read()
        pump.stop()
        self._port.close()
