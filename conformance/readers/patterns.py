"""What a reader can be made to hear in a window, whatever the tags would have sent."""

from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import TypeVar

from conformance.engine.case import edges
from etmti_spec.wire.replies import Garbled, Reception, Silence, Symbols

Pattern = Callable[[int, Random], Reception]  # given the length of the window
T = TypeVar("T")

_ANY_SYMBOL = bytes(b"01x0"[byte % 4] for byte in range(256))


def runs(values: Sequence[T], length: int, rng: Random) -> Iterator[tuple[T, int]]:
    """Values and their repeats, `length` in all. Each run ends on or beside a word's edge."""
    word = rng.choice([size for size in (2, 8, 16, 32, 64, 256, 4_096) if size <= max(2, length)])
    word = max(word, 8 * (length > 2_000))
    start = edge = 0
    while start < length:
        edge += word * rng.choice((1, 1, 2, 3))
        end = min(length, max(start, edge + rng.choice((-1, 0, 0, 1))))
        yield rng.choice(values), end - start
        start = end


def at_edges(length: int, rng: Random) -> list[int]:
    """One to three places: first, last, beside a power of two, or at the start of the last word."""
    last = length - 1
    word = rng.choice((8, 16, 32, 64))
    places = [0, last, last, last // word * word, max(0, last // word * word - 1)]
    return rng.choices([*places, *rng.choices(edges(last), k=3)], k=rng.choice((1, 1, 2, 3)))


def _but_at_edges(usual: str, others: str) -> Pattern:
    def pattern(window: int, rng: Random) -> Reception:
        symbols = bytearray(rng.choice(usual).encode() * window)
        for place in at_edges(window, rng):
            symbols[place] = ord(rng.choice(others))
        return Symbols(symbols.decode())

    return pattern


def _word_ends(window: int, rng: Random) -> Reception:
    """Words of 32 positions, each with one mark, at its start or its end."""
    words = [pad(mark, 32, "0") for pad in (str.ljust, str.rjust) for mark in "1x"]
    rng.shuffle(words)
    return Symbols(("".join(words) * (window // 128 + 1))[:window])


PATTERNS: dict[str, Pattern] = {
    "silence": lambda window, rng: Silence(),
    "garbled": lambda window, rng: Garbled(),
    "all-x": lambda window, rng: Symbols("x" * window),
    "all-0": lambda window, rng: Symbols("0" * window),
    "first-1": lambda window, rng: Symbols("1".ljust(window, "0")),
    "last-1": lambda window, rng: Symbols("1".rjust(window, "0")),
    "mixed": lambda window, rng: Symbols(rng.randbytes(window).translate(_ANY_SYMBOL).decode()),
    "edge-marks": _but_at_edges("0", "1x"),
    "edge-gaps": _but_at_edges("1x", "0"),
    "word-ends": _word_ends,
    "runs": lambda window, rng: Symbols(
        "".join([symbol * repeats for symbol, repeats in runs("001x", window, rng)])
    ),
}
