"""Blocking reads and writes, moved to threads so that they can be given up on.

Threads, not `select`, because Windows cannot select on a pipe or a serial port.
"""

import queue
import threading
from collections.abc import Callable
from contextlib import suppress

POLL_SECONDS = 0.1
_CHUNKS_HELD = 16


class Pump:
    """One connection's two directions. `read` returns b"" at the end, or None to be asked again."""

    def __init__(self, read: Callable[[], bytes | None], write: Callable[[bytes], object]) -> None:
        self._incoming: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._outgoing: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._stopped = threading.Event()
        self._sent = self._written = 0
        self.write_failed = False
        self._threads = [
            threading.Thread(target=self._read_all, args=(read,), daemon=True),
            threading.Thread(target=self._write_all, args=(write,), daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    @property
    def writing(self) -> bool:
        """Whether the other side has yet to take something that was sent."""
        return self._written < self._sent

    def send(self, data: bytes) -> None:
        self._sent += 1
        self._outgoing.put(data)

    def receive(self) -> bytes | None:
        """The next bytes, b"" at the end, or None after a short wait in vain."""
        try:
            return self._incoming.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return None

    def stop(self) -> bool:
        """Ask both threads to end, and say whether they did within a moment."""
        self._stopped.set()
        self._outgoing.put(None)
        for thread in self._threads:
            thread.join(5 * POLL_SECONDS)
        return not any(thread.is_alive() for thread in self._threads)

    def _read_all(self, read: Callable[[], bytes | None]) -> None:
        with suppress(OSError, ValueError):
            while not self._stopped.is_set() and (chunk := read()) != b"":
                if chunk:
                    self._incoming.put(chunk)
                # A flood waits in the other side's buffer and not in our memory.
                while self._incoming.qsize() > _CHUNKS_HELD and not self._stopped.wait(0.001):
                    pass
        self._incoming.put(b"")

    def _write_all(self, write: Callable[[bytes], object]) -> None:
        try:
            while (data := self._outgoing.get()) is not None:
                write(data)
                self._written += 1
        except (OSError, ValueError):
            self.write_failed = True
