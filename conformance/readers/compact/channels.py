"""Receptions that bring a reader's sums into the open.

A reader stops when its own product is small enough, so a wrong doubt shows only where the right
product is near 1 − α. `Steering` marks as many spare positions as put it just above or just below,
and then holds it there until the reader gives its verdicts.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from random import Random

import numpy as np
from numpy.typing import NDArray

from conformance.readers.compact.field import as_sent
from conformance.readers.compact.judge import CompactJudge
from conformance.readers.compact.rounds import Channel
from conformance.readers.compact.tags import Flags
from conformance.readers.hashing import Places
from etmti_spec.limits import DOUBT_TOLERANCE
from etmti_spec.wire.messages import AnyCommand, Call
from etmti_spec.wire.replies import Garbled, Reception, Silence, Symbols

Floats = NDArray[np.float64]

# So far from 1 − α, only one verdict conforms.
CLEAR = 2 * DOUBT_TOLERANCE
# A creeping product stays so many times 1 − α, which leaves its last two steps a wide choice.
_ROOM = 2.5

# What is heard in a window of some length, whatever the tags sent.
NOISES: dict[str, Callable[[int, Random], Reception]] = {
    "silence": lambda window, rng: Silence(),
    "garbled": lambda window, rng: Garbled(),
    "all-x": lambda window, rng: Symbols("x" * window),
    "all-1": lambda window, rng: Symbols("1" * window),
    "all-0": lambda window, rng: Symbols("0" * window),
    "mixed": lambda window, rng: Symbols("".join(rng.choices("01xx", k=window))),
    "first-1": lambda window, rng: Symbols("1".ljust(window, "0")),
    "last-1": lambda window, rng: Symbols("1".rjust(window, "0")),
}


def turn(judge: CompactJudge) -> int:
    """How many calls before this one addressed its live tags, at most."""
    return int(judge.calls[judge.called].max(initial=1)) - 1


def in_turn(noises: Sequence[str], rng: Random, queries: str = "true") -> Channel:
    """Each tag's calls are heard as `noises` name them, the last for ever, or as they are."""

    def channel(judge: CompactJudge, command: AnyCommand, true: Reception) -> Reception:
        name = noises[min(turn(judge), len(noises) - 1)] if isinstance(command, Call) else queries
        return true if name == "true" else NOISES[name](command.window, rng)

    return channel


def garbling(turns: Iterable[int], queries: bool = False) -> Channel:
    """Garbles the calls that come at these turns for any tag, but no more of them for any."""
    chosen = sorted(turns)

    def channel(judge: CompactJudge, command: AnyCommand, true: Reception) -> Reception:
        if not isinstance(command, Call):
            return Garbled() if queries else true
        due = int(judge.calls[judge.called].max(initial=0)) - 1 in chosen
        return Garbled() if due and judge.garbled[judge.called].max() < len(chosen) else true

    return channel


@dataclass(frozen=True)
class Steering:
    """Brings the product to `side` of 1 − α, "above" or "below", in a tag's first `steps` calls."""

    rng: Random
    side: str = "above"
    steps: int = 2
    # "even": by like doubts. "creep": most of the way at once, so that the last doubt is near 1.
    pace: str = "even"
    # Which spare positions are marked: "random", "first", "last", or first of all those of tags
    # that are no longer live, "ghosts", or those last, "no-ghosts".
    spare: str = "random"
    # Which live tags are heard as 0: "none", a "third" of them, those at the "edges" of the
    # window, those with a "shared" position, or a third in "later" calls only.
    gone: str = "none"
    symbols: str = "x"
    # The turns of the calls that are garbled on the way.
    garbled: Sequence[int] = ()
    # Calls after the last step are "garbled", or so only after three that are "saturated" or that
    # find tags "gone".
    hold: str = "garbled"
    queries: str = "true"

    def __call__(self, judge: CompactJudge, command: AnyCommand, true: Reception) -> Reception:
        if not isinstance(command, Call):
            return (
                true if self.queries == "true" else NOISES[self.queries](command.window, self.rng)
            )
        if not len(judge.called):
            return true
        now = turn(judge)
        step = now - sum(earlier < now for earlier in self.garbled)
        if now in self.garbled or step >= self.steps + 3 * (self.hold != "garbled"):
            return Garbled()
        marks = np.ones(command.window, np.bool_)
        if step < self.steps:
            spare = self._spare(judge, command)
            marks[spare[self.marks(judge, len(spare), self.steps - step) :]] = False
            self._drop(self.gone if step or self.gone != "later" else "none", judge, marks)
        elif self.hold == "gone":
            self._drop("third", judge, marks)
        return self._spelled(marks)

    def _spare(self, judge: CompactJudge, call: Call) -> Places:
        """The spare positions, in the order in which they are to be marked."""
        spare = np.flatnonzero(judge.loads == 0)
        if self.spare in ("first", "last"):
            return spare if self.spare == "first" else spare[::-1]
        order = self._random(len(spare))
        if self.spare != "random":
            addressed = judge.tags.addressed(call)
            haunted = np.isin(spare, judge.tags.positions(call, addressed[~judge.live[addressed]]))
            order += haunted != (self.spare == "ghosts")
        return spare[order.argsort()]

    def marks(self, judge: CompactJudge, spare: int, left: int) -> int:
        """The x for this call, which is the first of `left` steps."""
        products = judge.products[judge.called[judge.own]]
        products = np.sort(products[products > judge.limit * (1 + CLEAR)])
        if not len(products):
            return spare
        whole = spare + 1
        # The x + 1 that would put the middle tag's product at 1 − α exactly.
        exact = judge.limit / float(products[len(products) // 2]) * whole
        if left == 1:
            return int(self._last(np.array(exact), whole)) - 1
        least = min(int(exact * (1 + CLEAR)) + 1, whole)
        aim = whole * (exact / whole) ** (1 / left) if self.pace == "even" else exact
        if left > 2:
            return min(max(round(aim if self.pace == "even" else aim * _ROOM), least), whole) - 1
        # Two steps get far closer than one, if the next call has as many spare positions.
        options = np.arange(max(int(aim), least), whole + 1)[: max(4, whole // 4)]
        then = exact * whole / options
        return int(options[np.abs(self._last(then, whole) / then - 1).argmin()]) - 1

    def _last(self, exact: Floats, whole: int) -> Floats:
        """The x + 1 nearest to `exact` on the wanted side."""
        above = self.side == "above"
        nearest: Floats = np.floor(exact * (1 + CLEAR if above else 1 - CLEAR)) + above
        return nearest.clip(1, whole)

    def _drop(self, which: str, judge: CompactJudge, marks: Flags) -> None:
        taken = np.flatnonzero(judge.loads)
        if which == "shared" and judge.loads.max() > 1:
            marks[np.flatnonzero(judge.loads > 1)[::2]] = False
        elif which == "edges" and len(taken) > 2:
            marks[taken[[0, -1]]] = False
        elif which != "none" and len(taken) > 1:
            marks[taken[1:][self._random(len(taken) - 1) < 1 / 3]] = False

    def _spelled(self, marks: Flags) -> Reception:
        if self.symbols == "as-sent":
            return as_sent(marks)
        letters = np.frombuffer(self.symbols.encode(), np.uint8)
        spelled = letters[(self._random(len(marks)) * len(letters)).astype(np.intp)]
        spelled[~marks] = ord("0")
        return Symbols(spelled.tobytes().decode())

    def _random(self, count: int) -> Floats:
        return np.frombuffer(self.rng.randbytes(2 * count), np.uint16) / (1 << 16)


def marking(counts: Sequence[int], spares: list[int]) -> Channel:
    """Marks so many spare positions in each tag's first calls, and garbles the later ones.

    It notes each of those calls' E in `spares`.
    """

    def channel(judge: CompactJudge, command: AnyCommand, true: Reception) -> Reception:
        if not isinstance(command, Call) or not len(judge.called):
            return true
        if (now := turn(judge)) >= len(counts):
            return Garbled()
        spare, marks = np.flatnonzero(judge.loads == 0), judge.loads > 0
        spares.extend([len(spare)] * (now == len(spares)))
        marks[spare[: counts[now]]] = True
        return as_sent(marks)

    return channel
