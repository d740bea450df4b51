"""The program's edge: whatever goes wrong on our side ends in exit status 2, never in 1."""

import errno
import io
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TextIO

import typer

from etmti_cli.output import AT_FAULT, CANNOT_RUN, complain


class _ResultsLost(Exception):
    """Standard output failed. It is no OSError, lest a command take it for its input's."""


class _Guard(io.RawIOBase):
    """A standard stream that drops everything after its first failure."""

    def __init__(self, raw: Any, *, vital: bool) -> None:
        self._raw, self._vital, self._failed = raw, vital, False

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return int(self._raw.fileno()) if self._raw else super().fileno()

    def isatty(self) -> bool:
        return bool(self._raw and self._raw.isatty())

    def write(self, data: Any) -> int:
        if self._failed:
            return len(data)
        try:
            if self._raw is None:
                raise OSError("it is closed")
            # The process that shares the stream may have made it non-blocking.
            while (written := self._raw.write(data)) is None:
                time.sleep(0.01)
            return int(written)
        except OSError as error:
            self._failed = True
            if self._vital:
                raise _ResultsLost from error
            return len(data)


def _guarded(stream: TextIO | None, *, vital: bool) -> TextIO:
    if stream is not None and not isinstance(stream, io.TextIOWrapper):
        return stream
    raw = stream and getattr(stream.buffer, "raw", stream.buffer)
    return io.TextIOWrapper(
        io.BufferedWriter(_Guard(raw, vital=vital)),
        stream.encoding if stream else "utf-8",
        # Requirement texts hold α and ≤, which a legacy code page cannot.
        errors="backslashreplace",
        line_buffering=stream is None or stream.line_buffering or stream.write_through,
    )


def run(program: Callable[[], object]) -> None:
    """Call `program` and exit. Losing standard error loses only progress, so the work goes on."""
    # A file opened later would take a closed stream's number, and receive what is meant for it.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(spare)
    sys.stdout = _guarded(sys.stdout, vital=True)
    sys.stderr = _guarded(sys.stderr, vital=False)
    try:
        try:
            program()
        finally:
            sys.stdout.flush()
    except SystemExit as end:
        # Typer also exits with 1 for a broken pipe or an EOFError, wherever they come from.
        if end.code != AT_FAULT or isinstance(end.__context__, typer.Exit):
            raise
        _explain(end.__context__ or end)
    except Exception as error:
        _explain(error)
    else:
        return
    with suppress(_ResultsLost):
        sys.stdout.flush()
    sys.exit(CANNOT_RUN)


def _explain(error: BaseException) -> None:
    if isinstance(error, _ResultsLost) and isinstance(cause := error.__cause__, OSError):
        # Whoever closed the pipe, such as `head`, has seen enough.
        if cause.errno != errno.EPIPE:
            complain(f"cannot write to standard output: {cause.strerror or cause}")
    elif isinstance(error, OSError):
        complain(f"{error.filename}: {error.strerror}" if error.filename else error)
    elif isinstance(error, MemoryError):
        complain("out of memory")
    else:
        import traceback

        traceback.print_exception(error)
        complain("that is a fault in etmti itself, and says nothing about your implementation")
