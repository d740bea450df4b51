"""The rules of a compact round: which tags are live, how much doubt is left, and the verdicts."""

from typing import NamedTuple

import numpy as np

from etmti_spec.limits import MIN_CALLS_UNRESOLVED
from etmti_spec.rounds import Verdict
from etmti_spec.wire.replies import Garbled, Reception, Symbols
from reference_impl.compact.hashes import Flags, Indices
from reference_impl.compact.roster import Roster

_PRESENT, _MISSING, _UNRESOLVED = map(ord, Verdict)


class Tally(NamedTuple):
    """The positions of a window that no live tag takes, and how many of them were marked."""

    spare: int
    marked: int

    @property
    def doubt(self) -> float:
        return (self.marked + 1) / (self.spare + 1)


class Ledger:
    """What one round has shown of each tag, in the roster's order."""

    def __init__(self, roster: Roster, alpha: float) -> None:
        self.roster = roster
        self.allowed_doubt = 1 - alpha
        self.live = np.ones(len(roster), np.bool_)
        self.doubt = np.ones(len(roster))
        self.calls = np.zeros(len(roster), np.int32)

    def live_in(self, places: slice) -> Indices:
        return _where(self.live[places], places)

    def distinct_in(self, places: slice) -> Indices:
        """The live tags there that words and pilots must provide for."""
        return _where(self.live[places] & self.roster.distinct[places], places)

    def resolvable_in(self, places: slice) -> Indices:
        """The unresolved tags there that can have a position of their own."""
        wanted = self._unresolved(places) & ~self.roster.twinned[places]
        return _where(wanted, places)

    def owed_calls_in(self, places: slice) -> Indices:
        """The unresolved tags there that too few calls have addressed to leave them so."""
        wanted = self._unresolved(places) & (self.calls[places] < MIN_CALLS_UNRESOLVED)
        return _where(wanted, places)

    def record(
        self, called: Indices, positions: Indices, window: int, reception: Reception
    ) -> Tally | None:
        """Enter a call, given the live tags that it addressed. Returns None if it was garbled."""
        self.calls[called] += 1
        if isinstance(reception, Garbled):
            return None
        marks = np.zeros(window, np.bool_)
        if isinstance(reception, Symbols):
            marks = np.frombuffer(reception.symbols.encode(), np.uint8) != ord("0")
        takers = np.bincount(positions, minlength=window)
        spare = marks[takers == 0]
        tally = Tally(len(spare), int(np.count_nonzero(spare)))
        self.doubt[called[takers[positions] == 1]] *= tally.doubt
        self.live[called] = marks[positions]
        return tally

    def verdicts(self) -> str:
        """One letter for each tag, in the order of the known list."""
        letters = np.empty(len(self.roster), np.uint8)
        if_live = np.where(self._unresolved(slice(None)), _UNRESOLVED, _PRESENT)
        letters[self.roster.order] = np.where(self.live, if_live, _MISSING)
        return letters.tobytes().decode()

    def _unresolved(self, places: slice) -> Flags:
        # Where α is so small that 1 − α rounds to 1, a tag that nothing vouches for is still open.
        doubt = self.doubt[places]
        unresolved: Flags = self.live[places] & ((doubt > self.allowed_doubt) | (doubt == 1))
        return unresolved


def _where(flags: Flags, places: slice) -> Indices:
    return np.flatnonzero(flags) + int(places.start)
