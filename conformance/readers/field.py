"""Plays the tags in range of a reader whose frames the judge has found right."""

from collections.abc import Iterable, Sequence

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
        self._splitting: dict[bytes, int] = {}

    def answer(self, command: Command, singletons: Sequence[int]) -> Reception:
        """What the reader hears. `singletons` has the known tag at each position."""
        if isinstance(command, Root | Branch):
            ranks = {rank for rank, tag in enumerate(singletons) if self._present[tag]}
            ranks |= self._split(command)
        else:
            ranks = self._deactivate(command)
        if not ranks:
            return Silence()
        symbols = ["0"] * command.window
        for rank in ranks:
            symbols[rank] = "x" if len(ranks) > 1 else "1"
        return Symbols("".join(symbols))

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
        return set(_ranks(digits, "0", slots).values())

    def _split(self, command: Root | Branch) -> set[int]:
        if isinstance(command, Root):
            width, self._splitting = command.frame_size, dict.fromkeys(self._ready, 0)
        else:
            width = command.branching
        if not self._splitting:
            return set()
        segments = to_slots(command.vector)
        slot_of = {
            tag_id: group * width + murmur(tag_id, command.seed) % width
            for tag_id, group in self._splitting.items()
        }
        groups = _ranks(segments, COLLISION, slot_of.values())
        self._splitting = {tag: groups[slot] for tag, slot in slot_of.items() if slot in groups}
        return set(_ranks(segments, SINGLETON, slot_of.values()).values())


def _ranks(vector: str, wanted: str, slots: Iterable[int]) -> dict[int, int]:
    """For each of `slots` that holds `wanted`, its rank among all that do."""
    ranks: dict[int, int] = {}
    rank = last = 0
    for slot in sorted(set(slots)):
        if vector[slot : slot + 1] == wanted:
            rank += vector.count(wanted, last, slot)
            ranks[slot], last = rank, slot
    return ranks
