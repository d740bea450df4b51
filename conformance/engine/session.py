"""The adapter protocol from the kit's side."""

import re
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Literal

from bitstring import Bits

from conformance.engine.violation import Breakage, Exchange, ExtraAnswer, Violation
from conformance.links.base import Link
from etmti_spec.limits import ADAPTER_VERSION, MAX_IDS_PER_LINE
from etmti_spec.rounds import format_alpha
from etmti_spec.text import quote, shorten
from etmti_spec.wire.bits import format_bits, parse_bits
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.replies import Reception, format_reception

Role = Literal["tag", "reader"]
Watcher = Callable[[str, str], None]  # (">" or "<", line)

_ANSWERS = {
    "hello": ("hello",),
    "tag": ("ok",),
    "frame": ("reply", "silent"),
    "clear": ("ok",),
    "known": ("ok",),
    "round": ("frame", "done"),
    "heard": ("frame", "done"),
    "compact": ("frame", "done"),
    "next": ("more", "done"),
}
_COMPACT_ANSWERS = _ANSWERS | {"heard": ("frame", "more", "done")}
_ROLE_ANSWERS = {
    "tag": ("hello", "ok", "reply", "silent"),
    "reader": ("hello", "ok", "frame", "done"),
}
_KEPT_BYTES = 30_000_000


class Session:
    """Sends well-formed requests and checks the form of each answer.

    `dialogue` holds the exchanges since the last `begin`, and `earlier` the dialogues before it on
    this connection, as far as memory allows.
    """

    def __init__(self, link: Link, role: Role, watcher: Watcher | None = None) -> None:
        self.link = link
        self.role = role
        self._answers = _ANSWERS
        self.name: str | None = None
        self.capabilities: tuple[str, ...] = ()
        self.dialogue: list[Exchange] = []
        self.connected = False
        self._watcher = watcher
        self.earlier: deque[list[Exchange]] = deque()
        self._kept = 0
        self._seconds_a_byte = 1.0

    def begin(self) -> None:
        """Mark the start of a dialogue that stands by itself."""
        if self.dialogue:
            self.earlier.append(self.dialogue)
            self._kept += _size(self.dialogue)
            while self._kept > _KEPT_BYTES:
                self._kept -= _size(self.earlier.popleft())
        self.dialogue = []

    def seconds_for(self, size: int) -> float:
        """How long so many bytes take, at the best rate that the link has shown."""
        return size * self._seconds_a_byte

    def hello(self) -> None:
        """Reset the implementation, starting it first if need be."""
        request = f"hello {ADAPTER_VERSION} {self.role}"
        if self.connected:
            answer = self._exchange(request, self.link.exchange)
            if answer.split()[:1] != ["hello"] and _keyword(answer) in _ROLE_ANSWERS[self.role]:
                raise ExtraAnswer(quote(answer))
        else:
            self.dialogue, self.earlier, self._kept = [], deque(), 0
            self.link.open()
            answer = self._exchange(request, self.link.greet)
        words = answer.split()
        if problem := _hello_problem(words, request.split()):
            message = f"the answer to hello is {quote(answer, 200)}: {problem}"
            raise Breakage("ADAPTER-HELLO", message, f"{request} NAME [CAPABILITY...]", answer)
        self.connected = True
        if self.name is None:
            self.name = shorten(words[3], 200)
            self.capabilities = tuple(dict.fromkeys(words[4:]))

    def disconnect(self) -> None:
        self.connected = False
        self.link.close()

    def ask(self, request: str, likely: str | None = None) -> str:
        """Send any request but `hello`. Returns the answer as the kit itself would write it.

        `likely` is a well-formed answer to it, which need not be parsed if it comes.
        """
        answer = self._exchange(request, self.link.exchange)
        if answer == likely:
            return answer
        keyword, *rest = answer.split() or [""]
        if keyword == "error":
            message = f"the implementation answered {quote(answer, 200)}"
            raise Violation("ADAPTER-ANSWER", message, actual=answer)
        if keyword not in (allowed := self._answers[request[: (request + " ").index(" ")]]):
            if (keyword, _keyword(request)) == ("more", "heard") and "compact" in self.capabilities:
                message = "a round of version 1 has at most 65,535 verdicts, yet ends with 'more'"
                raise Violation("COMPACT-MORE", message, actual=answer)
            raise self._unexpected(request, answer, allowed)
        try:
            match keyword, rest:
                case "ok" | "silent", []:
                    return keyword
                case "reply" | "frame", [bits]:
                    return f"{keyword} {format_bits(parse_bits(bits))}"
                case "done" | "more", [verdicts] if re.fullmatch("[pmu]+", verdicts):
                    return f"{keyword} {verdicts}"
            listing = keyword in ("done", "more")
            form = " BITS" * (keyword in ("reply", "frame")) + " VERDICTS" * listing
            why = f"its form is '{keyword}{form}'" + " (letters p, m and u)" * listing
        except CodecError as error:
            why = error.reason
        message = f"the answer {quote(answer)} is malformed: {why}"
        raise Violation("ADAPTER-SYNTAX", message, actual=answer)

    def known(self, ids: Sequence[bytes], per_line: int = MAX_IDS_PER_LINE) -> None:
        for start in range(0, len(ids), per_line):
            self.ask("known " + " ".join(map(bytes.hex, ids[start : start + per_line])))

    def round(self, alpha: float, seed: int, places: int = 0, compact: bool = False) -> Bits | str:
        """Start a round, with α padded to `places`. Returns a frame, or the verdicts."""
        word, self._answers = ("compact", _COMPACT_ANSWERS) if compact else ("round", _ANSWERS)
        return _step(self.ask(f"{word} {format_alpha(alpha).ljust(2 + places, '0')} {seed}"))

    def next(self) -> str:
        """The verdicts that follow a `More`."""
        return _verdicts(self.ask("next"))

    def heard(self, reception: Reception) -> Bits | str:
        """Returns the next frame, or the verdicts."""
        return _step(self.ask(f"heard {format_reception(reception)}"))

    def _exchange(self, request: str, carry: Callable[[str], str]) -> str:
        if self._watcher:
            self._watcher(">", request)
        answer, started = None, time.perf_counter()
        try:
            answer = carry(request)
        finally:
            self.dialogue.append(Exchange(request, answer))
        rate = (time.perf_counter() - started) / (len(request) + len(answer))
        if rate < self._seconds_a_byte:
            self._seconds_a_byte = rate
        if self._watcher:
            self._watcher("<", answer)
        return answer

    def _unexpected(self, request: str, answer: str, allowed: tuple[str, ...]) -> Breakage:
        earlier = self.dialogue[-2].request if len(self.dialogue) > 1 else "hello"
        if _keyword(answer) in _ANSWERS[_keyword(earlier)]:
            return ExtraAnswer(quote(answer))
        hint = "turn echo off" if answer == request else "a log line must begin with #"
        message = f"the answer {quote(answer)} does not begin with {' or '.join(allowed)}; {hint}"
        return Breakage("ADAPTER-SYNTAX", message, actual=answer)


def _size(dialogue: list[Exchange]) -> int:
    return sum([len(said.request) + len(said.answer or "") + 100 for said in dialogue])


class More(str):
    """Verdicts that are not the last."""


def _keyword(line: str) -> str:
    return line.partition(" ")[0]


def _step(answer: str) -> Bits | str:
    keyword, _, rest = answer.partition(" ")
    return parse_bits(rest) if keyword == "frame" else _verdicts(answer)


def _verdicts(answer: str) -> str:
    keyword, _, rest = answer.partition(" ")
    return More(rest) if keyword == "more" else rest


def _hello_problem(words: list[str], asked: list[str]) -> str | None:
    _, version, role = asked
    if words[:1] == ["error"]:
        return f"it refuses; is it a {role} that speaks version {version} of the adapter protocol?"
    if words[:1] != ["hello"] or len(words) < 3:
        return "that is no hello. A banner or log line must begin with # or go to standard error"
    if words[1] != version:
        return f"wrong version; this kit speaks version {version}"
    if words[2] != role:
        return f"wrong role; this is a check of a {role}"
    if len(words) == 3:
        return "the NAME is missing, or the request was echoed"
    return None
