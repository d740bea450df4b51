"""Cuts a byte stream into answers and log, in bounded time and memory."""

import math
import re
import time
from abc import abstractmethod
from collections import deque

from conformance.engine.violation import Breakage, CheckError, ExtraAnswer, Hang
from conformance.links.base import Link
from conformance.links.pacing import UNPACED, Pacing, Valve
from conformance.links.pump import Pump
from etmti_spec.limits import MAX_LINE_BYTES
from etmti_spec.text import count, quote

LOG_LINES = 20
LOG_LINE_BYTES = 300
FLOOD_BYTES = 100_000
# Without a baud rate: slow enough for an HDL simulator, which works bit by bit.
DEFAULT_BYTES_PER_SECOND = 20_000
# A start bit, a stop bit, and two more to spare.
BITS_PER_SERIAL_BYTE = 12
REPEAT_HELLO_SECONDS = 1.0
_GREETING = re.compile(rb"hello +[0-9]+ +(?:tag|reader) +[!-~][ -~]*\r*\n")
_NOISE_KEPT = 4096


def show(line: bytes) -> str:
    """Received bytes, fit to stand inside a message."""
    return quote(line.decode("ascii", "backslashreplace"))


class StreamLink(Link):
    """A link over any pair of byte streams. Subclasses connect, and explain a failure."""

    has_modem_lines = False

    def __init__(self, timeout: float, pacing: Pacing = UNPACED) -> None:
        if not timeout > 0:
            raise CheckError(f"the time limit must be above 0 seconds, not {timeout:g}")
        if pacing.flow == "rtscts" and not self.has_modem_lines:
            raise CheckError(
                "--flow rtscts needs a serial port, which has those wires; here use "
                "--flow xonxoff, or --chunk and --pause"
            )
        self.timeout, self.pacing = timeout, pacing
        # The shortest time that any answer has taken.
        self.turnaround = math.inf
        baud = pacing.baud
        self._bytes_per_second = baud / BITS_PER_SERIAL_BYTE if baud else DEFAULT_BYTES_PER_SECOND
        self._unanswered = False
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
        self.pace(self.pacing)

    def pace(self, pacing: Pacing) -> None:
        """Send at another pace from now on. The speed and the flow control must stay the same."""
        self.pacing = pacing
        if self._pump:
            self._valve = Valve(self._pump, pacing)

    def close(self) -> None:
        if self._pump:
            self._disconnect(self._pump)
            self._pump = None

    def take_log(self) -> str:
        lines = [line.decode("utf-8", "backslashreplace") for line in self._log]
        self._log.clear()
        return "\n".join(lines)

    def exchange(self, request: str) -> str:
        if self._answers:
            raise ExtraAnswer(show(self._answers[0]))
        self._logged = 0
        self._unanswered = True
        started = time.monotonic()
        self._send(request)
        while True:
            chunk = self._receive()
            if chunk:
                self._take(chunk)
            elif chunk == b"" or self._is_gone():
                half = f", in the middle of the line {show(self._partial)}" if self._partial else ""
                raise Breakage("ADAPTER-ANSWER", self._why_ended() + half)
            if self._answers:
                break
            # Sending takes time too, and the answer's length is known only as it comes.
            carried = len(request) + len(self._partial) + min(self._logged, 4096)
            waited = time.monotonic() - max(started, self._valve.last_sent)
            if waited > self.timeout + carried / self._bytes_per_second and not self._valve.pausing:
                raise Hang("ADAPTER-ANSWER", f"no answer in {waited:.1f} s: {self._why_late()}")
        self._unanswered = False
        self.turnaround = min(self.turnaround, time.monotonic() - started)
        answer = self._answers.popleft()
        if not answer.isascii():
            message = (
                f"the answer {show(answer)} has bytes that are not ASCII: look for binary output, "
                "UTF-16, a byte-order mark or a wrong baud rate"
            )
            raise Breakage("ADAPTER-SYNTAX", message)
        if b"\x13" in answer:
            message = f"the answer {show(answer)} has an XOFF in it: is --flow xonxoff missing?"
            raise Breakage("ADAPTER-SYNTAX", message)
        return answer.decode()

    def _send(self, line: str) -> None:
        assert self._pump
        if self.pacing.piece:
            self._valve.put(line.encode() + b"\n")
        else:
            self._pump.send(line.encode() + b"\n")

    def _receive(self) -> bytes | None:
        """Like the pump's, and meanwhile sends what is due."""
        assert self._pump
        if not self.pacing.piece:
            return self._pump.receive()
        chunk = self._pump.receive(self._valve.release())
        return chunk and (self._valve.sift(chunk) or None)

    def _insist(self, hello: str) -> str:
        """Say hello until it is answered, and drop whatever comes before the answer."""
        started, sent, noise = time.monotonic(), 0, b""
        while not (greeting := _GREETING.search(noise)):
            waited = time.monotonic() - started
            if not self._valve.pausing:
                # The pauses within one hello are our own doing.
                pauses = self.pacing.pause_seconds * (len(hello) // (self.pacing.piece or 1))
                if waited > self.timeout + pauses:
                    raise Hang("ADAPTER-HELLO", self._why_no_hello(waited, noise))
                if waited >= sent * (min(REPEAT_HELLO_SECONDS, self.timeout / 3) + pauses):
                    self._send(hello)
                    sent += 1
            if (chunk := self._receive()) == b"":
                raise Breakage("ADAPTER-ANSWER", self._why_ended())
            noise = noise[-_NOISE_KEPT:] + (chunk or b"")
        # The other hellos may be answered yet, and would put us out of step.
        settled = time.monotonic() + (REPEAT_HELLO_SECONDS if sent > 1 else 0)
        rest = noise[greeting.end() :]
        while time.monotonic() < settled:
            rest = rest[-_NOISE_KEPT:] + (self._receive() or b"")
        self._partial = rest.rpartition(b"\n")[2]
        self._unanswered = False
        return greeting[0].decode().strip()

    def _why_no_hello(self, waited: float, noise: bytes) -> str:
        heard = f"the last bytes were {show(noise[-50:])}" if noise else "nothing came"
        wiring = "the wiring, CTS above all" if self.pacing.flow == "rtscts" else "the wiring"
        return (
            f"no answer to hello in {waited:.1f} s; {heard}. Check the baud rate, {wiring}, the "
            "role, and that the device does not echo"
        )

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
        if self._valve.held:
            return "it sent XOFF and no XON"
        if self._pump.write_failed:
            return "it has closed its input and stopped reading"
        if self._pump.writing:
            return "it has stopped reading its input"
        return self._why_silent()
