"""Shows other people's text without letting it act on a terminal or break a document."""

from collections.abc import Sequence


def printable(text: str) -> str:
    """`text` on one line, with control and invisible characters written as escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def shorten(text: str, limit: int = 60) -> str:
    """`text` with its middle left out if it is longer than `limit`."""
    if len(text) <= limit:
        return text
    tail = limit // 4
    return f"{text[: limit - tail - 3]}...{text[-tail:]}"


def quote(text: str, limit: int = 60) -> str:
    """`text` fit to stand inside an error message."""
    return f"'{printable(shorten(text, limit))}'"


def count(number: int, noun: str) -> str:
    """`1 frame`, `2,000 frames`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(items: Sequence[str], word: str) -> str:
    """`a`, `a or b`, `a, b and c`."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {word} {items[-1]}"
