"""What the subcommands that work through standard input share."""

import io
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

from conformance.capture.lines import Line, read_lines
from etmti_cli.output import refuse
from etmti_spec.text import printable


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


def input_lines(path: Path | None = None) -> Iterator[Line]:
    """The lines of a file, or else of standard input."""
    try:
        yield from read_lines(path.open("rb") if path else _standard_input())
    except OSError as error:
        refuse(f"cannot read {path or 'standard input'}: {error.strerror or error}")


def emit(*lines: str) -> None:
    """Print results at once, so that whatever reads them need not wait for the input's end."""
    try:
        print(*lines, sep="\n", flush=True)
    except BrokenPipeError:
        raise  # Typer ends the program quietly.
    except OSError as error:
        # Python would try to write the same bytes again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        refuse(f"cannot write to standard output: {error.strerror or error}")


def complain(place: str, message: object) -> None:
    """Report one bad item and go on."""
    print(f"etmti: {printable(f'{place}: {message}')}", file=sys.stderr, flush=True)
