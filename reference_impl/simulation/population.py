"""Many tags at once. Frame by frame it answers as `superpose` over one `Tag` each would."""

import numpy as np
from bitstring import Bits
from numpy.typing import NDArray

from etmti_spec.limits import MAX_FRAME_BITS
from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.messages import AnyCommand, Branch, Call, Open, Probe, QueryD, Root, Sieve
from etmti_spec.wire.replies import Reception, Silence, Symbols
from etmti_spec.wire.segments import COLLISION, SINGLETON, to_slots
from reference_impl.compact.hashes import AddressBook, passes, positions
from reference_impl.id_batch import IdBatch

Indices = NDArray[np.intp]


class Population:
    """Tags that speak `compact` and have just been powered up.

    Only those still awake are followed. A root moves them all, so either every one is READY or
    every one is SPLITTING.
    """

    def __init__(self, ids: IdBatch) -> None:
        self._everyone = self._awake = ids
        self._splitting = False
        self._level: Indices = np.empty(0, np.intp)
        self._group: Indices = np.empty(0, np.intp)
        # A sieve only flags the tags it stops, so that its cost is that of its own range.
        self._book: AddressBook | None = None
        self._stopped = np.zeros(0, np.bool_)

    @property
    def awake(self) -> int:
        """How many tags are READY or SPLITTING."""
        return len(self._awake) - int(np.count_nonzero(self._stopped))

    def hear(self, frame: Bits) -> Reception:
        """Act on a frame, valid or not. Returns what the reader hears."""
        try:
            command = decode(frame, compact=True)
        except CodecError:
            return Silence()
        return self.obey(command)

    def obey(self, command: AnyCommand) -> Reception:
        """Act on the command of a valid frame."""
        if isinstance(command, Sieve | Call):
            return Silence() if self._splitting else self._compact(command)
        if self._book is not None:
            self._awake = self._awake.take((~self._stopped).nonzero()[0])
            self._book, self._stopped = None, self._stopped[:0]
        if isinstance(command, Open):
            self._awake, self._splitting = self._everyone, False
        if isinstance(command, Root):
            self._splitting = True
            self._level = self._group = np.zeros(self.awake, np.intp)
            return self._split(command, self._awake.slots(command.seed, command.frame_size))
        if isinstance(command, Branch):
            return self._branch(command) if self._splitting else Silence()
        return Silence() if self._splitting else self._filter(command)

    def _compact(self, command: Sieve | Call) -> Reception:
        if self._book is None:
            self._book, self._stopped = AddressBook(self._awake), np.zeros(self.awake, np.bool_)
        places = self._book.addressed(command)
        places = places[~self._stopped[places]]
        ids = self._awake.take(places)
        if isinstance(command, Call):
            return _reception(np.ones(command.positions, np.bool_), positions(ids, command))
        self._stopped[places] = ~passes(ids, command)
        return Silence()

    def _filter(self, command: Open | Probe | QueryD) -> Reception:
        zero = np.zeros(command.frame_size, np.bool_)
        packed = np.frombuffer(command.vector.to_bytes(), np.uint8)
        zero[: len(command.vector)] = np.unpackbits(~packed, count=len(command.vector))
        slots = self._awake.slots(command.seed, command.frame_size)
        self._awake = self._awake.take((~zero[slots]).nonzero()[0])
        return Silence() if isinstance(command, QueryD) else _reception(zero, slots)

    def _branch(self, command: Branch) -> Reception:
        slots = self._group * command.branching + self._awake.slots(command.seed, command.branching)
        slots[self._level != command.level - 1] = MAX_FRAME_BITS  # past any BV
        return self._split(command, slots)

    def _split(self, command: Root | Branch, slots: Indices) -> Reception:
        # One slot past the end of BV takes the tags that the frame does not address. They stay
        # awake as if they had collided, but keep their level and group.
        segments = np.frombuffer((to_slots(command.vector) + COLLISION).encode(), np.uint8)
        ignored = len(segments) - 1
        slots = np.minimum(slots, ignored)
        collision = segments == ord(COLLISION)
        staying = collision[slots].nonzero()[0]
        taken = slots[staying]

        collisions = collision.nonzero()[0]
        rank = np.empty(len(segments), np.intp)
        rank[collisions] = np.arange(len(collisions))
        moved = taken != ignored
        self._awake = self._awake.take(staying)
        self._level = np.where(moved, command.level, self._level[staying])
        self._group = np.where(moved, rank[taken], self._group[staying])
        return _reception(segments == ord(SINGLETON), slots)


def _reception(in_window: NDArray[np.bool_], slots: Indices) -> Reception:
    """What is heard when tags take `slots`, and those in a slot of the window reply."""
    taken = np.zeros(len(in_window), np.bool_)
    taken[slots] = True
    marks = taken[in_window.nonzero()[0]]
    marked = np.count_nonzero(marks)
    if marked == 0:
        return Silence()
    # Where all replies have their 1 in one position, nothing is mixed.
    symbols = bytes.maketrans(b"\0\1", b"01" if marked == 1 else b"0x")
    return Symbols(marks.tobytes().translate(symbols).decode())
