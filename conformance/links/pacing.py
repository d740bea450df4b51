"""How fast requests may be sent to a device with a small receive buffer."""

import time
from dataclasses import dataclass
from typing import Literal

from conformance.engine.defaults import DEFAULT_BAUD, DEFAULT_PAUSE_MS
from conformance.engine.violation import CheckError
from conformance.links.pump import POLL_SECONDS, Pump

Flow = Literal["rtscts", "xonxoff"]

MAX_PAUSE_MS = 60_000
# 8N1: a start bit and a stop bit.
_BITS_PER_BYTE = 10
# XOFF cannot call back what is already in a pipe, a socket or a USB adapter, so little may be.
_XONXOFF_CHUNK = 16
_XON, _XOFF = b"\x11", b"\x13"


@dataclass(frozen=True)
class Pacing:
    """The options of these names. `pause` is in milliseconds."""

    baud: int | None = None
    flow: Flow | None = None
    chunk: int | None = None
    pause: float | None = None

    def __post_init__(self) -> None:
        for name, value in (("baud", self.baud), ("chunk", self.chunk)):
            if value is not None and not (isinstance(value, int) and 0 < value < 2**31):
                raise CheckError(f"--{name} is a whole number from 1 to 2^31 − 1, not {value!r}")
        if self.flow not in (None, "rtscts", "xonxoff"):
            raise CheckError(f"--flow is rtscts or xonxoff, not {self.flow!r}")
        if self.pause is not None and self.chunk is None:
            raise CheckError("--pause goes with --chunk: it is the wait after each chunk")
        if self.pause is not None and not 0 <= self.pause <= MAX_PAUSE_MS:
            raise CheckError(f"--pause is 0 to {MAX_PAUSE_MS:,} milliseconds, not {self.pause:g}")

    @property
    def piece(self) -> int | None:
        """The most bytes that are sent at once, if there is a limit."""
        return self.chunk or (_XONXOFF_CHUNK if self.flow == "xonxoff" else None)

    @property
    def pause_seconds(self) -> float:
        if self.chunk is None:
            return 0
        return (DEFAULT_PAUSE_MS if self.pause is None else self.pause) / 1000

    @property
    def byte_seconds(self) -> float:
        """A byte's time on the wire, or 0 where there is no wire."""
        baud = self.baud or (DEFAULT_BAUD if self.flow else None)
        return _BITS_PER_BYTE / baud if baud else 0


UNPACED = Pacing()


class Valve:
    """Lets requests into a pump a piece at a time, and obeys XOFF and XON."""

    def __init__(self, pump: Pump, pacing: Pacing) -> None:
        self._pump, self._pacing = pump, pacing
        self.unsent = b""
        self.held = False
        self.last_sent = self._due = 0.0

    def put(self, data: bytes) -> None:
        if not self.unsent:
            # The last request has been answered, so the device's buffer is empty.
            self._due = 0
        self.unsent += data

    def release(self) -> float:
        """Send the next piece if it is due. Returns how long to listen before calling again."""
        now = time.monotonic()
        if not self.unsent or self.held:
            return POLL_SECONDS
        if now >= self._due:
            if self._pump.writing:
                return 0.001
            size = self._pacing.piece or len(self.unsent)
            self._pump.send(self.unsent[:size])
            self.unsent = self.unsent[size:]
            # The pause begins when the piece has left the wire, not when the system took it.
            now = self.last_sent = time.monotonic()
            self._due = now + size * self._pacing.byte_seconds + self._pacing.pause_seconds
        return min(self._due - now, POLL_SECONDS) if self.unsent else POLL_SECONDS

    @property
    def pausing(self) -> bool:
        """Whether it is we who keep the other side waiting."""
        return bool(self.unsent) and not self.held and not self._pump.writing

    def sift(self, received: bytes) -> bytes:
        """`received` without its flow control."""
        if self._pacing.flow != "xonxoff":
            return received
        on, off = received.rfind(_XON), received.rfind(_XOFF)
        if on != off:
            self.held = off > on
        return received.translate(None, _XON + _XOFF)
