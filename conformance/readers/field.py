"""Plays the tags in range of a reader whose frames the judge has found right."""

from collections.abc import Sequence

from mmh3 import mmh3_32_uintdigest as murmur

from etmti_spec.wire.messages import Branch, Command, Open, QueryD, Root
from etmti_spec.wire.replies import Reception, Silence, Symbols
from etmti_spec.wire.segments import COLLISION, SINGLETON, to_slots


class Field:
    """`present` says of each known tag whether it is in range.

    A right frame never deactivates a known tag, and the judge has already found its position. So
    only the unknown tags are followed here.
    """

    def __init__(self, present: Sequence[bool], unknown: Sequence[bytes]) -> None:
        self._present = present
        self._unknown = unknown
        self._ready: Sequence[bytes] = unknown
        self._splitting: list[tuple[bytes, int]] = []

    def answer(self, command: Command, singletons: Sequence[int]) -> Reception:
        """What the reader hears. `singletons` has the known tag at each position."""
        if isinstance(command, Root | Branch):
            ranks = {rank for rank, tag in enumerate(singletons) if self._present[tag]}
            ranks |= self._split(command)
        else:
            ranks = self._deactivate(command)
        if not ranks:
            return Silence()
        mark = "x" if len(ranks) > 1 else "1"
        return Symbols("".join([mark if rank in ranks else "0" for rank in range(command.window)]))

    def _deactivate(self, command: Command) -> set[int]:
        assert not isinstance(command, Branch)
        if isinstance(command, Open):
            self._ready = self._unknown
        seed, size, digits = command.seed, command.frame_size, command.vector.bin
        whole = digits.ljust(size, "1")
        slots = [murmur(tag_id, seed) % size for tag_id in self._ready]
        self._ready = [
            tag_id for tag_id, slot in zip(self._ready, slots, strict=True) if whole[slot] == "1"
        ]
        if isinstance(command, QueryD):
            return set()
        taken = set(slots)
        return {rank for slot, rank in _ranks(digits, "0").items() if slot in taken}

    def _split(self, command: Root | Branch) -> set[int]:
        if isinstance(command, Root):
            width, self._splitting = command.frame_size, [(tag_id, 0) for tag_id in self._ready]
        else:
            width = command.branching
        if not self._splitting:
            return set()
        segments = to_slots(command.vector)
        singletons, collisions = _ranks(segments, SINGLETON), _ranks(segments, COLLISION)
        slots = [
            (tag_id, group * width + murmur(tag_id, command.seed) % width)
            for tag_id, group in self._splitting
        ]
        self._splitting = [(tag, collisions[slot]) for tag, slot in slots if slot in collisions]
        return {singletons[slot] for _, slot in slots if slot in singletons}


def _ranks(slots: str, wanted: str) -> dict[int, int]:
    """The rank of each slot that holds `wanted`."""
    found = [slot for slot, held in enumerate(slots) if held == wanted]
    return dict(zip(found, range(len(found)), strict=True))
