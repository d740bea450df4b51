"""Many tags at once. Frame by frame it answers as `superpose` over one `Tag` each would."""

from functools import cached_property

import numpy as np
from bitstring import Bits

from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.messages import (
    FIXED_BITS,
    AnyCommand,
    Branch,
    Call,
    Open,
    Probe,
    QueryD,
    Root,
    Sieve,
)
from etmti_spec.wire.replies import Reception, Silence, Symbols
from etmti_spec.wire.segments import first_bits
from reference_impl.compact.hashes import AddressBook, Flags, Indices, passes, positions
from reference_impl.id_batch import IdBatch
from reference_impl.simulation.loss import LossyChannel

# A SPLITTING tag's state is its level. No frame tells IDENTIFIED from DEACTIVATED.
_READY, _ASLEEP = -1, -2
# Where all replies have their 1 in one position, nothing is mixed.
_ALIKE, _MIXED = bytes.maketrans(b"\0\1", b"01"), bytes.maketrans(b"\0\1", b"0x")


class Population:
    """Tags that speak `compact` and have just been powered up. A tag is its place among `ids`."""

    def __init__(self, ids: IdBatch, channel: LossyChannel | None = None) -> None:
        self._ids, self._channel = ids, channel
        self._state = np.full(len(ids), _READY, np.int16)
        self._group = np.zeros(len(ids), np.intp)

    @property
    def awake(self) -> int:
        """How many tags are READY or SPLITTING."""
        return int(np.count_nonzero(self._state != _ASLEEP))

    @cached_property
    def _book(self) -> AddressBook:
        return AddressBook(self._ids)

    def hear(self, frame: Bits) -> Reception:
        """Act on a frame, valid or not. Returns what the reader hears."""
        try:
            command = decode(frame, compact=True)
        except CodecError:
            return Silence()
        return self.obey(command)

    def obey(self, command: AnyCommand) -> Reception:
        """Act on the command of a valid frame."""
        tags = self._concerned(command)
        if self._channel:
            tags = tags[self._channel.hearing(tags, FIXED_BITS[command.code] + len(command.vector))]
        ids = self._ids.take(tags)
        if isinstance(command, Root | Branch):
            return self._split(command, tags, ids)
        if isinstance(command, Call):
            window = np.ones(command.positions, np.bool_)
            return self._reception(window, tags, positions(ids, command))
        if isinstance(command, Sieve):
            self._state[tags[~passes(ids, command)]] = _ASLEEP
            return Silence()
        return self._filter(command, tags, ids)

    def _concerned(self, command: AnyCommand) -> Indices:
        """The tags whose state, and address, let them act on it."""
        if isinstance(command, Open):
            return np.arange(len(self._state))
        if isinstance(command, Sieve | Call):
            addressed = self._book.addressed(command)
            ready: Indices = addressed[self._state[addressed] == _READY]
            return ready
        wanted = command.level - 1 if isinstance(command, Branch) else _READY
        able: Flags = self._state != _ASLEEP if isinstance(command, Root) else self._state == wanted
        return able.nonzero()[0]

    def _filter(self, command: Open | Probe | QueryD, tags: Indices, ids: IdBatch) -> Reception:
        zero = np.zeros(command.frame_size, np.bool_)
        packed = np.frombuffer(command.vector.to_bytes(), np.uint8)
        zero[: len(command.vector)] = np.unpackbits(~packed, count=len(command.vector))
        slots = ids.slots(command.seed, command.frame_size)
        if isinstance(command, Open):
            self._state[tags] = _READY
        leaving = zero[slots].nonzero()[0]
        self._state[tags[leaving]] = _ASLEEP
        if isinstance(command, QueryD):
            return Silence()
        return self._reception(zero, tags[leaving], slots[leaving])

    def _split(self, command: Root | Branch, tags: Indices, ids: IdBatch) -> Reception:
        starts, singleton, collision = _segments(command.vector)
        if isinstance(command, Root):
            slots = ids.slots(command.seed, command.frame_size)
        else:
            slots = ids.slots(command.seed, command.branching)
            slots += self._group[tags] * command.branching
            # A tag whose group the frame does not reach ignores it.
            if np.count_nonzero(beyond := slots >= len(starts)):
                tags, slots = tags[~beyond], slots[~beyond]
        taken = starts[slots]
        splitting = collision[taken].nonzero()[0]
        collisions, group_at = collision.nonzero()[0], np.empty(len(collision), np.intp)
        group_at[collisions] = np.arange(len(collisions))
        self._state[tags] = _ASLEEP
        awake = tags[splitting]
        self._state[awake], self._group[awake] = command.level, group_at[taken[splitting]]
        return self._reception(singleton, tags, taken)

    def _reception(self, in_window: Flags, tags: Indices, slots: Indices) -> Reception:
        """What is heard when `tags` take `slots`, and those in a slot of the window reply."""
        if self._channel:
            slots = slots[self._channel.audible(tags)]
        taken = np.zeros(len(in_window), np.bool_)
        taken[slots] = True
        marks = taken[in_window.nonzero()[0]]
        if not (marked := np.count_nonzero(marks)):
            return Silence()
        return Symbols(marks.tobytes().translate(_ALIKE if marked == 1 else _MIXED).decode())


def _segments(vector: Bits) -> tuple[Indices, Flags, Flags]:
    """The bit of BV that each slot begins at, and whether a singleton or a collision does."""
    occupied, collisions = first_bits(vector)
    length = len(vector)
    planes = (~(occupied << 1), occupied ^ collisions, collisions)
    packed = b"".join(plane.to_bytes(length // 8 + 1, "little", signed=True) for plane in planes)
    rows = np.frombuffer(packed, np.uint8).reshape(3, -1)
    flags = np.unpackbits(rows, 1, length, "little").view(np.bool_)
    return flags[0].nonzero()[0], flags[1], flags[2]
