"""Cuts a byte stream into answers and log, in bounded time and memory."""

import time
from abc import abstractmethod
from collections import deque

from conformance.engine.violation import Breakage, CheckError, ExtraAnswer, Hang
from conformance.links.base import Link
from conformance.links.pump import Pump
from etmti_spec.limits import MAX_LINE_BYTES
from etmti_spec.text import count, quote

CHUNK_BYTES = 65_536
LOG_LINES = 20
LOG_LINE_BYTES = 300
FLOOD_BYTES = 100_000
# Without a baud rate: slow enough for an HDL simulator, which works bit by bit.
DEFAULT_BYTES_PER_SECOND = 20_000
# A start bit, a stop bit, and two more to spare.
BITS_PER_SERIAL_BYTE = 12


def show(line: bytes) -> str:
    """Received bytes, fit to stand inside a message."""
    return quote(line.decode("ascii", "backslashreplace"))


class StreamLink(Link):
    """A link over any pair of byte streams. Subclasses connect, and explain a failure."""

    def __init__(self, timeout: float, baud: int | None) -> None:
        if not timeout > 0:
            raise CheckError(f"the time limit must be above 0 seconds, not {timeout:g}")
        self.timeout = timeout
        self._bytes_per_second = baud / BITS_PER_SERIAL_BYTE if baud else DEFAULT_BYTES_PER_SECOND
        self._pump: Pump | None = None
        self._partial = b""
        self._answers: deque[bytes] = deque()
        self._log: deque[bytes] = deque(maxlen=LOG_LINES)
        self._logged = 0  # bytes since the last request

    @abstractmethod
    def _connect(self) -> Pump: ...

    @abstractmethod
    def _disconnect(self, pump: Pump) -> None: ...

    def _why_ended(self) -> str:
        return "the implementation closed the connection: it may have crashed"

    def _is_gone(self) -> bool:
        """Whether no answer can come although the stream is still open."""
        return False

    def _why_silent(self) -> str:
        return (
            "it hangs, has stopped reading, does not flush its output, or needs a longer --timeout"
        )

    def open(self) -> None:
        self._partial = b""
        self._answers.clear()
        self._pump = self._connect()

    def close(self) -> None:
        if self._pump:
            self._disconnect(self._pump)
            self._pump = None

    def take_log(self) -> str:
        lines = [line.decode("utf-8", "backslashreplace") for line in self._log]
        self._log.clear()
        return "\n".join(lines)

    def exchange(self, request: str) -> str:
        assert self._pump
        if self._answers:
            raise ExtraAnswer(show(self._answers[0]))
        self._logged = 0
        self._pump.send(request.encode() + b"\n")
        started = time.monotonic()
        while not self._answers:
            # Sending takes time too, and the answer's length is known only as it comes.
            carried = len(request) + len(self._partial) + min(self._logged, 4096)
            waited = time.monotonic() - started
            if waited > self.timeout + carried / self._bytes_per_second:
                raise Hang("ADAPTER-ANSWER", f"no answer in {waited:.1f} s: {self._why_late()}")
            chunk = self._pump.receive()
            if chunk:
                self._take(chunk)
            elif chunk == b"" or self._is_gone():
                half = f", in the middle of the line {show(self._partial)}" if self._partial else ""
                raise Breakage("ADAPTER-ANSWER", self._why_ended() + half)
        answer = self._answers.popleft()
        if not answer.isascii():
            message = (
                f"the answer {show(answer)} has bytes that are not ASCII: look for binary output, "
                "UTF-16, a byte-order mark or a wrong baud rate"
            )
            raise Breakage("ADAPTER-SYNTAX", message)
        return answer.decode()

    def _take(self, chunk: bytes) -> None:
        *lines, self._partial = (self._partial + chunk).split(b"\n")
        for line in (*lines, self._partial):
            if len(line) > MAX_LINE_BYTES and len(line.removesuffix(b"\r")) > MAX_LINE_BYTES:
                message = (
                    f"a line is longer than {MAX_LINE_BYTES:,} bytes ({show(line)}): "
                    "is a line end missing?"
                )
                raise Breakage("ADAPTER-SYNTAX", message)
        for line in lines:
            text = line.strip()
            if text and not text.startswith(b"#"):
                self._answers.append(text)
                continue
            self._logged += len(line) + 1
            if text:
                self._log.append(text[:LOG_LINE_BYTES])

    def _why_late(self) -> str:
        assert self._pump
        if self._logged > FLOOD_BYTES:
            return f"it wrote {count(self._logged, 'byte')} of log lines instead; is it in a loop?"
        if self._partial.strip():
            return f"half a line came, {show(self._partial)}; end each line with LF and flush it"
        if self._pump.write_failed:
            return "it has closed its input and stopped reading"
        if self._pump.writing:
            return "it has stopped reading its input"
        return self._why_silent()
