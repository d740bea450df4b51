"""Plays the tags in range of a reader whose frames the judge has found right."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from conformance.readers.hashing import Hasher, Places
from etmti_spec.wire.messages import Branch, Command, Open, QueryD, Root
from etmti_spec.wire.replies import Reception, Silence, Symbols
from etmti_spec.wire.segments import COLLISION, SINGLETON, to_slots

_NOBODY: Places = np.zeros(0, np.intp)


class Field:
    """`present` says of each known tag whether it is in range.

    A right frame never deactivates a known tag, and the judge has already found its position. So
    only the unknown tags are followed here.
    """

    def __init__(self, present: Sequence[bool], unknown: Sequence[bytes]) -> None:
        self._present = np.array(present, np.bool_)
        self._hasher = Hasher(unknown)
        # The unknown tags that still listen, as places in their list, and in Phase II their groups.
        self._all = self._awake = np.arange(len(unknown))
        self._groups = _NOBODY

    def answer(self, command: Command, singletons: Sequence[int]) -> Reception:
        """What the reader hears. `singletons` has the known tag at each position."""
        if isinstance(command, Root | Branch):
            marks, ranks = self._present[np.array(singletons, np.intp)], self._split(command)
        elif len(ranks := self._deactivate(command)):
            marks = np.zeros(command.window, np.bool_)
        else:
            return Silence()
        marks[ranks] = True
        if not (marked := np.count_nonzero(marks)):
            return Silence()
        symbols = bytes.maketrans(b"\0\1", b"0x" if marked > 1 else b"01")
        return Symbols(marks.tobytes().translate(symbols).decode())

    def _deactivate(self, command: Command) -> Places:
        assert not isinstance(command, Branch)
        if isinstance(command, Open):
            self._awake = self._all
        if not len(self._awake) or "0" not in (digits := command.vector.bin):
            return _NOBODY
        zeros = _where(digits.ljust(command.frame_size, "1"), "0")
        places = None if self._awake is self._all else self._awake
        slots = self._hasher.slots(command.seed, command.frame_size, places)
        hit = zeros.take(slots)
        self._awake = self._awake.compress(~hit)
        return _NOBODY if isinstance(command, QueryD) else _ranks(zeros, slots.compress(hit))

    def _split(self, command: Root | Branch) -> Places:
        if not len(self._awake):
            return _NOBODY
        if isinstance(command, Root):
            slots = self._hasher.slots(command.seed, command.frame_size, self._awake)
        else:
            slots = self._hasher.slots(command.seed, command.branching, self._awake)
            slots += self._groups * command.branching
        segments = to_slots(command.vector)
        singletons, collisions = _where(segments, SINGLETON), _where(segments, COLLISION)
        stays = collisions[slots]
        self._awake, self._groups = self._awake[stays], _ranks(collisions, slots[stays])
        return _ranks(singletons, slots[singletons[slots]])


def _where(vector: str, wanted: str) -> NDArray[np.bool_]:
    found: NDArray[np.bool_] = np.frombuffer(vector.encode(), np.uint8) == ord(wanted)
    return found


def _ranks(chosen: NDArray[np.bool_], slots: Places) -> Places:
    """The rank of each of `slots` among all the chosen ones."""
    return chosen.cumsum()[slots] - 1 if len(slots) else _NOBODY
