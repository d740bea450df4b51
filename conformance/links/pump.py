"""Moves bytes both ways on one connection, without ever blocking for long."""

import os
import queue
import select
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress

POLL_SECONDS = 0.1
CHUNK_BYTES = 65_536
_CHUNKS_HELD = 16
_FD_SETSIZE = 1024

# Returns b"" at the end, or None to be asked again.
Read = Callable[[], bytes | None]


class Pump(ABC):
    """One connection's two directions. `error` is what ended either of them, if anything did."""

    write_failed = False
    error: Exception | None = None

    @property
    @abstractmethod
    def writing(self) -> bool:
        """Whether the other side has yet to take something that was sent."""

    @abstractmethod
    def send(self, data: bytes) -> None: ...

    @abstractmethod
    def receive(self, seconds: float = POLL_SECONDS) -> bytes | None:
        """The next bytes, b"" at the end, or None after waiting at most so long."""

    def stop(self) -> bool:
        """Stop using the connection, and say whether that worked within a moment."""
        return True


def can_select(*descriptors: int) -> bool:
    """Whether a SelectPump can work on these."""
    return sys.platform != "win32" and max(descriptors) < _FD_SETSIZE


class SelectPump(Pump):
    """Works in the caller's thread, which saves two hand-overs an exchange."""

    def __init__(self, source: int, sink: int, read: Read | None = None) -> None:
        self._source, self._sink = source, sink
        self._read = read or (lambda: os.read(source, CHUNK_BYTES))
        self._unsent = b""
        os.set_blocking(sink, False)

    @property
    def writing(self) -> bool:
        return bool(self._unsent)

    def send(self, data: bytes) -> None:
        self._unsent += data
        try:
            self._unsent = self._unsent[os.write(self._sink, self._unsent) :]
        except BlockingIOError:
            pass
        except OSError as error:
            self.write_failed, self.error = True, error

    def receive(self, seconds: float = POLL_SECONDS) -> bytes | None:
        sinks = (self._sink,) if self._unsent and not self.write_failed else ()
        try:
            readable, writable, _ = select.select((self._source,), sinks, (), seconds)
            if writable:
                self.send(b"")
            return self._read() if readable else None
        except BlockingIOError:
            return None
        except OSError as error:
            self.error = error
            return b""


class ThreadPump(Pump):
    """Blocks in two threads, for what cannot be selected on: Windows' pipes, a pyserial URL."""

    def __init__(self, read: Read, write: Callable[[bytes], object]) -> None:
        self._incoming: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._outgoing: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._stopped = threading.Event()
        self._sent = self._written = 0
        self._threads = [
            threading.Thread(target=self._read_all, args=(read,), daemon=True),
            threading.Thread(target=self._write_all, args=(write,), daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    @property
    def writing(self) -> bool:
        return self._written < self._sent

    def send(self, data: bytes) -> None:
        self._sent += 1
        self._outgoing.put(data)

    def receive(self, seconds: float = POLL_SECONDS) -> bytes | None:
        with suppress(queue.Empty):
            return self._incoming.get(timeout=seconds)
        return None

    def stop(self) -> bool:
        self._stopped.set()
        self._outgoing.put(None)
        for thread in self._threads:
            thread.join(5 * POLL_SECONDS)
        return not any(thread.is_alive() for thread in self._threads)

    def _read_all(self, read: Read) -> None:
        try:
            while not self._stopped.is_set() and (chunk := read()) != b"":
                if chunk:
                    self._incoming.put(chunk)
                # A flood waits in the other side's buffer and not in our memory.
                while self._incoming.qsize() > _CHUNKS_HELD and not self._stopped.wait(0.001):
                    pass
        except (OSError, ValueError) as error:
            self.error = error
        self._incoming.put(b"")

    def _write_all(self, write: Callable[[bytes], object]) -> None:
        try:
            while (data := self._outgoing.get()) is not None:
                write(data)
                self._written += 1
        except (OSError, ValueError) as error:
            self.write_failed, self.error = True, error
