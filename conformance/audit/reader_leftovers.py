"""Faulty readers with buffers and tables that outlive a frame, a round or a list, as in C."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from conformance.audit.paper_faults import PAPER, Formula
from conformance.audit.reader_parts import ReaderParts, reader_adapter
from conformance.audit.specimen import Specimen
from etmti_spec.wire.bits import format_bits, parse_bits
from etmti_spec.wire.codec import decode, encode
from etmti_spec.wire.messages import Branch, Command, Open, QueryD, Root
from etmti_spec.wire.segments import COLLISION, EMPTY, from_slots, to_slots
from reference_impl.adapter import ReaderAdapter
from reference_impl.policies.base import PhaseOne, Query

_WORDS = ("silence", "garbled")


class Memory:
    """A right reader behind an adapter that remembers too much."""

    def __init__(self, parts: ReaderParts, mishear: "Fault", misspeak: "Fault") -> None:
        self._right = reader_adapter(parts)
        self._mishear, self._misspeak = mishear, misspeak
        self.frame: Command | None = None
        self.heard: list[str] = []  # in each window of this round
        self.last = ""  # in the last window of the list's previous round
        self.buffer = ""  # each reception written over the earlier ones
        self.verdicts = ""
        self.dropped: Command | None = None  # the frame at which the previous round was left
        self.streak = 0  # of garbled windows in Phase II

    def answer(self, request: str) -> str:
        keyword, _, text = request.partition(" ")
        if keyword in ("clear", "hello"):
            self.dropped, self.frame = self.frame or self.dropped, None
            self.last, self.heard = "", []
        elif keyword == "heard" and self.frame and self.frame.window:
            request = f"heard {self._mishear(self, text)}"
            self.heard.append(text)
            if text not in _WORDS:
                self.buffer = text + self.buffer[len(text) :]
            if isinstance(self.frame, Root | Branch):
                self.streak = self.streak + 1 if text == "garbled" else 0
        keyword, _, text = (answer := self._right.answer(request)).partition(" ")
        if keyword == "frame":
            self.frame = decode(parse_bits(text))
        elif keyword == "done":
            self.last, self.heard, self.frame = "".join(self.heard[-1:]), [], None
        said = f"{keyword} {self._misspeak(self, text)}" if keyword in ("frame", "done") else answer
        if keyword == "done":
            self.verdicts, self.dropped = text, None
        return said

    @property
    def window(self) -> int:
        return self.frame.window if self.frame else 0


# Given the text of a reception, or of an answer after its keyword, returns another.
Fault = Callable[[Memory, str], str]


def _right(memory: Memory, text: str) -> str:
    return text


def _silence_garbled_if(holds: Callable[[Memory], bool]) -> Fault:
    return lambda memory, text: "garbled" if text == "silence" and holds(memory) else text


def _silence_clears(positions: int, memory: Memory, text: str) -> str:
    if text != "silence" or memory.window <= positions:
        return text
    return ("0" * positions + memory.buffer[positions : memory.window]).ljust(memory.window, "0")


def _lone_mark_skipped(memory: Memory, text: str) -> str:
    words = (text[start : start + 32] for start in range(0, len(text), 32))
    return "".join(["0" * 32 if word == "0" * 31 + "1" else word for word in words])


def _old_marks_at_the_open(memory: Memory, text: str) -> str:
    stale = isinstance(memory.frame, Open) and text == "silence" and memory.last not in _WORDS
    return memory.last.ljust(memory.window, "0")[: memory.window] if stale else text


def _marks_in_whole_words(memory: Memory, text: str) -> str:
    if not isinstance(memory.frame, Open) or text in _WORDS or len(text) < 64:
        return text
    return text[: len(text) // 64 * 64].ljust(len(text), "0")


def _old_verdicts_from(place: int, memory: Memory, text: str) -> str:
    if memory.frame:
        return text
    old = memory.verdicts[place:].ljust(len(text), "u")
    kept = [was if now == "u" else now for now, was in zip(text[place:], old, strict=False)]
    return text[:place] + "".join(kept)


def _old_loads_from(slot: int, memory: Memory, text: str) -> str:
    root, old = memory.frame, memory.dropped
    if not isinstance(root, Root) or not isinstance(old, Root):
        return text
    slots = list(to_slots(root.vector))
    for at, held in enumerate(to_slots(old.vector)[slot : len(slots)], slot):
        if held != EMPTY:
            slots[at] = held if slots[at] == EMPTY else COLLISION
    return format_bits(encode(replace(root, vector=from_slots("".join(slots)))))


def _cached_by(key: Callable[[list[bytes]], object]) -> ReaderAdapter:
    cache: dict[object, list[bytes]] = {}

    def store(ids: list[bytes]) -> list[bytes]:
        kept = cache.get(key(ids), ids)
        cache.clear()
        return cache.setdefault(key(ids), kept)

    return reader_adapter(ReaderParts(store=store))


def _queryd_left_over() -> ReaderAdapter:
    """The count of QueryD frames is set only if the open draws a mark."""
    left = 0

    def plan(known: int, alpha: float) -> PhaseOne:
        nonlocal left
        right = Formula()(known, alpha)
        outcome = yield next(right)
        with suppress(StopIteration):
            left = len([right.send(outcome), *right])
        while left:
            left -= 1
            yield Query(QueryD, known, known)
        return 0

    return reader_adapter(replace(PAPER, phase_one=plan))


_MISHEARD: list[tuple[str, str, Fault]] = [
    (
        "garbled-outlasts-a-silent-level",
        "READER-MISSING",
        _silence_garbled_if(lambda m: isinstance(m.frame, Branch) and m.heard[-1:] == ["garbled"]),
    ),
    (
        "garbled-open-outlasts-a-silent-root",
        "READER-MISSING",
        _silence_garbled_if(lambda m: isinstance(m.frame, Root) and m.heard == ["garbled"]),
    ),
    (
        "garbled-end-outlasts-the-round",
        "READER-MISSING",
        _silence_garbled_if(lambda m: m.last == "garbled" and set(m.heard) <= {"silence"}),
    ),
    (
        "deaf-after-200-garbled-windows",
        "READER-PRESENT READER-MISSING",
        lambda memory, text: "garbled" if memory.streak >= 200 else text,
    ),
    *(
        (f"silence-clears-{size}-positions", "READER-MISSING", partial(_silence_clears, size))
        for size in (64, 4_096, 32_768)
    ),
    (
        "lone-mark-at-the-end-of-a-word-skipped",
        "READER-PRESENT",
        _lone_mark_skipped,
    ),
    (
        "window-of-1024-loses-its-last-mark",
        "READER-PRESENT",
        lambda memory, text: text[:-1] + "0" if len(text) == 1_024 else text,
    ),
]
_MISSPOKEN: list[tuple[str, str, Fault]] = [
    (
        "verdicts-cleared-up-to-32768",
        "READER-GARBLED READER-COLLIDING",
        partial(_old_verdicts_from, 32_768),
    ),
    ("dropped-root-cleared-up-to-256", "READER-ROOT ADAPTER-CLEAR", partial(_old_loads_from, 256)),
    (
        "dropped-root-cleared-up-to-16384",
        "READER-ROOT ADAPTER-CLEAR",
        partial(_old_loads_from, 16_384),
    ),
]
_MISCOUNTED: list[tuple[str, Fault]] = [
    ("silent-open-keeps-the-last-marks", _old_marks_at_the_open),
    ("marks-counted-in-whole-words", _marks_in_whole_words),
]

READERS_WITH_LEFTOVERS = [
    Specimen(
        "reader",
        "list-cached-by-its-length-and-ends",
        "ADAPTER-CLEAR ADAPTER-HELLO READER-EV",
        partial(_cached_by, lambda ids: (len(ids), ids[0], ids[-1])),
    ),
    Specimen(
        "reader",
        "paper-queryd-left-over-from-a-dropped-round",
        "PAPER-QUERYD ADAPTER-CLEAR ADAPTER-HELLO",
        _queryd_left_over,
    ),
    *(
        Specimen("reader", name, breaks, partial(Memory, ReaderParts(), fault, _right))
        for name, breaks, fault in _MISHEARD
    ),
    *(
        Specimen("reader", name, breaks, partial(Memory, ReaderParts(), _right, fault))
        for name, breaks, fault in _MISSPOKEN
    ),
    *(
        Specimen("reader", f"paper-{name}", "PAPER-QUERYD", partial(Memory, PAPER, fault, _right))
        for name, fault in _MISCOUNTED
    ),
]
