"""Plays the tags in range of a reader whose compact frames the judge has found right."""

from collections.abc import Sequence
from functools import lru_cache
from random import Random

import numpy as np

from conformance.readers.compact.judge import CompactJudge
from conformance.readers.compact.tags import Flags, Tags
from conformance.readers.hashing import Crowd, Hasher
from etmti_spec.wire.messages import AnyCommand, Branch, Call, Open, QueryD, Root, Sieve
from etmti_spec.wire.replies import Reception, Silence, Symbols

# A crowd follows from its size, and has one of these. So a dialogue alone can show that every
# reception in it was what some tags sent, which COMPACT-RESOLVE depends on.
CROWDS = (0, *(step * 10**power for power in range(6) for step in (1, 3)), 1_000_000)


@lru_cache(len(CROWDS) - 1)
def _crowd(size: int) -> tuple[Hasher, Tags]:
    hasher = Hasher(Crowd(size, Random("crowd")))
    return hasher, Tags(hasher)


def as_sent(marks: Flags) -> Reception:
    """What tags that take these positions make the reader hear."""
    if not (marked := np.count_nonzero(marks)):
        return Silence()
    symbols = bytes.maketrans(b"\0\1", b"0x" if marked > 1 else b"01")
    return Symbols(marks.tobytes().translate(symbols).decode())


class CompactField:
    """`present` says of each known tag whether it is in range, beside `unknown` other tags.

    A right frame never deactivates a live tag, and one that is no longer live has left, so only
    the states of the unknown tags are followed here.
    """

    def __init__(self, judge: CompactJudge, present: Sequence[bool] | Flags, unknown: int) -> None:
        self._judge, self._present = judge, np.array(present, np.bool_)
        self._hasher, self._tags = _crowd(unknown)
        self._ready = np.ones(unknown, np.bool_)

    def answer(self, command: AnyCommand) -> Reception:
        """What the reader hears after the frame that the judge saw last."""
        assert not isinstance(command, Root | Branch)
        marks = np.zeros(command.window, np.bool_)
        if isinstance(command, Sieve | Call):
            tags = self._tags.addressed(command)
            tags = tags[self._ready[tags]]
            if isinstance(command, Call):
                marks[self._judge.positions[self._present[self._judge.called]]] = True
                if len(tags):
                    marks[self._tags.positions(command, tags)] = True
            elif len(tags):
                self._ready[tags] = self._tags.passes(command, tags)
            return as_sent(marks)
        if isinstance(command, Open):
            self._ready[:] = True  # those that a sieve stopped as well
        if "0" in (digits := command.vector.bin):
            zeros = np.frombuffer(digits.ljust(command.frame_size, "1").encode(), np.uint8) == 48
            tags = np.flatnonzero(self._ready)
            slots = self._hasher.slots(command.seed, command.frame_size, tags)
            self._ready[tags[zeros[slots]]] = False
            if not isinstance(command, QueryD):
                marks[zeros.cumsum()[slots[zeros[slots]]] - 1] = True
        return as_sent(marks)
