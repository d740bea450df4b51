"""A child process, spoken to over its standard input and output."""

import os
import secrets
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import IO

import psutil

from conformance.engine.violation import Breakage, CheckError, ExtraAnswer, Hang
from conformance.links.pacing import UNPACED, Pacing
from conformance.links.pump import (
    CHUNK_BYTES,
    POLL_SECONDS,
    Pump,
    SelectPump,
    ThreadPump,
    can_select,
)
from conformance.links.stream import (
    FLOOD_BYTES,
    LOG_LINE_BYTES,
    LOG_LINES,
    StreamLink,
    show,
)
from etmti_spec.text import count, quote

GRACE_SECONDS = 1.0
_PIDS_LAST_SECONDS = 1.0
# Every descendant inherits this variable, even one that leaves the process group.
MARKER = "ETMTI_CHECK_RUN"


class _ErrorOutput:
    """Drains standard error so that the child never blocks on it, and keeps the end."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.tail = b""
        self.total = 0
        self.thread = threading.Thread(target=self._drain, args=(stream,), daemon=True)
        self.thread.start()

    def _drain(self, stream: IO[bytes]) -> None:
        with stream, suppress(OSError):
            while chunk := stream.read(CHUNK_BYTES):
                self.tail = (self.tail + chunk)[-LOG_LINES * LOG_LINE_BYTES :]
                self.total += len(chunk)


class ProcessLink(StreamLink):
    """Starts `command` on `open`, and ends it and all its descendants on `close`."""

    restarts = True

    def __init__(self, command: Sequence[str], timeout: float, pacing: Pacing = UNPACED) -> None:
        super().__init__(timeout, pacing)
        self._command = list(command)
        self._marker = secrets.token_hex(8)
        self._errors: _ErrorOutput | None = None
        self._errors_before = 0
        self._exited_at: float | None = None

    def _connect(self) -> Pump:
        self._older, self._started = set(psutil.pids()), time.monotonic()
        try:
            self._process = subprocess.Popen(
                self._command,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env={**os.environ, MARKER: self._marker},
                # A group of its own keeps Ctrl-C from looking like a crash.
                start_new_session=sys.platform != "win32",
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except (OSError, ValueError) as error:
            raise CheckError(_why_not_started(self._command[0], error)) from None
        assert self._process.stdin and self._process.stdout and self._process.stderr
        self._input, self._output = self._process.stdin, self._process.stdout
        self._errors = _ErrorOutput(self._process.stderr)
        self._exited_at = None
        if can_select(*(ends := (self._output.fileno(), self._input.fileno()))):
            return SelectPump(*ends)
        return ThreadPump(lambda: self._output.read(CHUNK_BYTES), self._write)

    def _write(self, data: bytes) -> None:
        while data:
            data = data[self._input.write(data) :]

    def exchange(self, request: str) -> str:
        self._errors_before = self._errors.total if self._errors else 0
        return super().exchange(request)

    def end_input(self) -> None:
        """Close the child's input. Raises Breakage unless it exits with nothing more to say."""
        self._input.close()
        self._drain(self.timeout)
        if self._answers:
            raise ExtraAnswer(show(self._answers[0]))
        if not self._exits(GRACE_SECONDS):
            raise Hang(
                "ADAPTER-EXIT", "the implementation is still running after the end of its input"
            )
        if crash_name(self._process.returncode):
            raise Breakage("ADAPTER-EXIT", f"at the end of its input {self._why_ended()}")

    def take_log(self) -> str:
        if self._errors:
            tail, self._errors.tail = self._errors.tail, b""
            self._log.extend(line[:LOG_LINE_BYTES] for line in tail.splitlines())
        return super().take_log()

    def _drain(self, seconds: float) -> None:
        """Read until an answer comes, the child has gone, or `seconds` have passed."""
        deadline = time.monotonic() + seconds
        while not self._answers and time.monotonic() < deadline:
            if chunk := self._receive():
                self._take(chunk)
            elif self._exits(POLL_SECONDS if chunk == b"" else 0):
                return

    def _exits(self, seconds: float) -> bool:
        # A child that is leaving has usually gone before `wait` would first look again.
        hurry = time.monotonic() + min(seconds, 0.002)
        while self._process.poll() is None and time.monotonic() < hurry:
            time.sleep(0.00005)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        return self._process.returncode is not None

    def _is_gone(self) -> bool:
        if self._process.poll() is None:
            return False
        self._exited_at = self._exited_at or time.monotonic()
        return time.monotonic() - self._exited_at > GRACE_SECONDS

    def _why_ended(self) -> str:
        held_open = self._is_gone()
        if not self._exits(GRACE_SECONDS):
            return "the implementation closed its standard output"
        if crash := crash_name(status := self._process.returncode):
            why = f"the implementation crashed with {crash}"
        else:
            why = f"the implementation exited with status {status} before it answered"
        return why + ("; a process that it started keeps the pipe open" if held_open else "")

    def _why_silent(self) -> str:
        assert self._errors
        if (flood := self._errors.total - self._errors_before) > FLOOD_BYTES:
            return f"it floods standard error instead ({count(flood, 'byte')}); is it in a loop?"
        # Exit flushes a buffer, which tells a forgotten flush from a hang.
        self._input.close()
        self._drain(GRACE_SECONDS)
        if self._answers:
            return (
                f"{show(self._answers[0])} came only once its input was closed, so it does not "
                "flush. Flush standard output after every line (in C, fflush(stdout)), and read "
                "input a line at a time; if it is only slow, raise --timeout"
            )
        return super()._why_silent()

    def _disconnect(self, pump: Pump) -> None:
        try:
            if not pump.writing and not self._input.closed:
                # A clean exit lets it write its coverage data or waveform.
                self._input.close()
                deadline = time.monotonic() + GRACE_SECONDS
                while (left := deadline - time.monotonic()) > 0:
                    if self._exits(left if pump.receive() == b"" else 0):
                        break
        finally:
            self._kill_all()
        if pump.stop():
            self._input.close()
            self._output.close()
        if self._errors:
            self._errors.thread.join(GRACE_SECONDS)

    def _kill_all(self) -> None:
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.wait()
        # A number that was taken before the start can be a descendant's only after a long run.
        brief = time.monotonic() - self._started < _PIDS_LAST_SECONDS
        for pid in set(psutil.pids()) - (self._older if brief else set()):
            with suppress(psutil.Error, OSError):
                if (process := psutil.Process(pid)).environ().get(MARKER) == self._marker:
                    process.kill()


def _why_not_started(program: str, error: Exception) -> str:
    why = getattr(error, "strerror", None) or str(error)
    if isinstance(error, FileNotFoundError):
        why = "command not found"
        if os.path.isfile(program):
            why += "; put ./ before a file in this folder, and check its #! line"
        elif " " in program:
            why += "; give the program and its arguments as separate words, without quotes"
    elif isinstance(error, PermissionError):
        why = "it is not an executable file; name its interpreter, or use chmod +x"
    return f"cannot start {quote(program, 200)}: {why}"


def crash_name(status: int) -> str | None:
    """What a process crashed with, if that is what its exit status says."""
    # Windows gives the exception's code. Above these lie `exit(-1)` and its like.
    if 0x8000_0000 <= status < 0xF000_0000:
        return f"the Windows exception 0x{status:08X}"
    if status >= 0:
        return None
    try:
        return f"{signal.Signals(-status).name} ({signal.strsignal(-status)})"
    except ValueError:
        return f"signal {-status}"
