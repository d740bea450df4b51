"""Reads text a line at a time, as it arrives, in whatever encoding a shell gave it."""

import io
import json
from collections.abc import Iterator
from typing import NamedTuple

# The longest frame fits, in binary with a comma and a space after every bit.
MAX_LINE_CHARACTERS = 1_000_000
TOO_LONG = f"the line is longer than {MAX_LINE_CHARACTERS:,} characters"

# What comes along unseen when text is pasted, or when files with byte-order marks are joined.
_UNSEEN = str.maketrans({"\xa0": " ", "\u202f": " ", **dict.fromkeys("\ufeff\u200b\x1a", "")})


class InputError(ValueError):
    """Text that does not say what bits it means."""


class Line(NamedTuple):
    """One line. `text` is None if it is over the limit; `ended` says that it had a line end."""

    number: int
    text: str | None
    ended: bool = True


def read_lines(source: io.BufferedReader) -> Iterator[Line]:
    """The lines of `source`, which is UTF-8, UTF-16 or UTF-32 with any line ends. Closes it."""
    encoding = json.detect_encoding(source.peek(4)[:4])
    with io.TextIOWrapper(source, encoding, errors="replace") as stream:
        number = 0
        while text := stream.readline(MAX_LINE_CHARACTERS + 1):
            number += 1
            if text.endswith("\n") or len(text) <= MAX_LINE_CHARACTERS:
                yield Line(number, tidy(text.removesuffix("\n")), text.endswith("\n"))
                continue
            yield Line(number, None)
            while text and not text.endswith("\n"):
                text = stream.readline(MAX_LINE_CHARACTERS)


def tidy(text: str) -> str:
    """`text` without invisible characters."""
    return text.translate(_UNSEEN)
