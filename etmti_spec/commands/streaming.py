"""What the subcommands that work through standard input share."""

import io
import sys
from collections.abc import Iterator
from typing import Any, cast

from etmti_spec.commands.output import refuse
from etmti_spec.text import printable
from etmti_spec.tools.lines import Line, read_lines


def standard_input() -> io.BufferedReader:
    """Standard input as bytes. A user at a terminal is told that it is being waited for."""
    if sys.stdin is None or sys.stdin.closed:
        refuse("standard input is closed")
    if sys.stdin.isatty():
        end = "Ctrl-Z" if sys.platform == "win32" else "Ctrl-D"
        print(f"etmti: reading standard input; {end} ends it", file=sys.stderr)
    source = sys.stdin.buffer
    # A program that embeds this one may have put a stream there that cannot peek.
    return source if isinstance(source, io.BufferedReader) else io.BufferedReader(cast(Any, source))


def input_lines() -> Iterator[Line]:
    try:
        yield from read_lines(standard_input())
    except OSError as error:
        refuse(f"cannot read standard input: {error.strerror or error}")


def complain(place: str, message: object) -> None:
    """Report one bad item and go on."""
    print(f"etmti: {printable(f'{place}: {message}')}", file=sys.stderr, flush=True)
