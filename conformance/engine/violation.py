"""What stops a case."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import TypeVar

Said = TypeVar("Said")


@dataclass(frozen=True)
class Exchange:
    """One request and its answer line, or None if no usable answer came."""

    request: str
    answer: str | None


def repeats(lines: Iterable[Said]) -> list[tuple[Said, int]]:
    """Each exchange or request, with how many times in a row it comes."""
    return [(said, sum(1 for _ in run)) for said, run in groupby(lines)]


class Violation(Exception):
    """The implementation broke `requirement`.

    `expected` and `actual` are answer lines. `expected` is None where many answers were legal.
    """

    def __init__(
        self, requirement: str, message: str, expected: str | None = None, actual: str | None = None
    ) -> None:
        super().__init__(message)
        self.requirement = requirement
        self.message = message
        self.expected = expected
        self.actual = actual
        # Rules that could be the cause as well, since state is invisible.
        self.suspects: tuple[str, ...] = ()
        # Of a reader's wrong vector: a wrong slot and the known IDs in it. Of a verdict: its ID.
        self.slot: int | None = None
        self.ids: tuple[bytes, ...] = ()
        # Set by whoever knows a better one than the session's latest.
        self.dialogue: tuple[Exchange, ...] | None = None
        self.log = ""


class Breakage(Violation):
    """The conversation cannot go on until the implementation is restarted."""


class Hang(Breakage):
    """The time limit ran out."""


class ExtraAnswer(Breakage):
    """Answers are out of step with requests, so the last ones compared mean nothing."""

    def __init__(self, shown: str) -> None:
        message = (
            f"an extra answer: {shown} answers no open request. Each request gets exactly one "
            "line; any other output must begin with # or go to standard error"
        )
        super().__init__("ADAPTER-ANSWER", message)


class CheckError(Exception):
    """The check could not be made: nothing to start, no case selected, or a bad option."""
