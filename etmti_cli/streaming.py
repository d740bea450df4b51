"""What the subcommands that work through standard input share."""

import io
import os
import stat
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

from conformance.capture.lines import Line, read_lines
from etmti_cli.output import refuse


def _standard_input() -> io.BufferedReader:
    """Standard input as bytes. A user at a terminal is told that it is being waited for."""
    if sys.stdin is None or sys.stdin.closed:
        refuse("standard input is closed")
    if sys.stdin.isatty():
        end = "Ctrl-Z" if sys.platform == "win32" else "Ctrl-D"
        print(f"etmti: reading standard input; {end} ends it", file=sys.stderr)
    source = sys.stdin.buffer
    # A program that embeds this one may have put a stream there that cannot peek.
    return source if isinstance(source, io.BufferedReader) else io.BufferedReader(cast(Any, source))


def _is_also_the_output(source: io.BufferedReader) -> bool:
    """`decode < log >> log` would read its own results until the disk was full."""
    try:
        read, written = os.fstat(source.fileno()), os.fstat(sys.stdout.fileno())
    except OSError:
        return False
    return stat.S_ISREG(read.st_mode) and os.path.samestat(read, written)


def input_lines(path: Path | None = None) -> Iterator[Line]:
    """The lines of a file, or else of standard input."""
    try:
        with path.open("rb") if path else _standard_input() as source:
            if _is_also_the_output(source):
                raise OSError("standard output goes to the same file")
            yield from read_lines(source)
    except OSError as error:
        refuse(f"cannot read {path or 'standard input'}: {error.strerror or error}")


def emit(*lines: str) -> None:
    """Print results at once, so that whatever reads them need not wait for the input's end."""
    print(*lines, sep="\n", flush=True)
