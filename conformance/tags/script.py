"""Writes a dialogue step by step, with the oracle supplying each answer."""

from __future__ import annotations

from random import Random
from typing import Self

from bitstring import Bits

from conformance.crafting import id_in_slot
from conformance.tags.frames import bits_text, header, mixture, seal
from conformance.tags.model import Step
from conformance.tags.oracle import Hearing, Oracle
from etmti_spec.ids import tag_hash
from etmti_spec.limits import ID_BYTES, MAX_LEVEL, MAX_OCCUPIED_SEGMENTS, SEEDS
from etmti_spec.transitions import AnyFinding, Finding, State
from etmti_spec.wire.messages import Branch, Command, Open, Probe, Root

BITS = ("0", "1")
SEGMENTS = ("0", "10", "11")
SYMBOL: dict[AnyFinding, str] = {
    Finding.ZERO: "0",
    Finding.ONE: "1",
    Finding.EMPTY: "0",
    Finding.SINGLETON: "10",
    Finding.COLLISION: "11",
}


def symbols_of(kind: type[Command]) -> tuple[str, ...]:
    """What one slot of that command's vector can hold."""
    return SEGMENTS if kind in (Root, Branch) else BITS


class Script(list[Step]):
    """A dialogue that begins with a power-up. Its methods add steps and return it."""

    def __init__(
        self,
        rng: Random,
        tag_id: bytes | None = None,
        seed: int | None = None,
        *,
        compact: bool = False,
    ) -> None:
        """`seed`, if given, is the seed of the first frame that needs one."""
        self.rng = rng
        self.compact = compact
        self.heard: list[Hearing] = []
        self._seed = seed
        self.power_up(tag_id or rng.randbytes(ID_BYTES))

    @classmethod
    def in_slot(cls, rng: Random, slot: int, size: int) -> Script:
        """A tag that lands in `slot` of `size` under the first seed."""
        seed = rng.randrange(SEEDS)
        return cls(rng, id_in_slot(slot, size, seed, rng), seed)

    @classmethod
    def in_group(cls, rng: Random, group: int) -> Script:
        """A tag in SPLITTING(0, group)."""
        return cls.in_slot(rng, group, group + 1).send_vector(Root, group + 1, "11" * (group + 1))

    def next_seed(self) -> int:
        seed, self._seed = self._seed, None
        return self.rng.randrange(SEEDS) if seed is None else seed

    def with_seed(self, seed: int) -> Self:
        self._seed = seed
        return self

    def landing(self, slot: int, modulus: int) -> Self:
        """Pick the next seed so that H mod `modulus` = `slot`. For a small modulus only."""
        while tag_hash(self.tag.id, seed := self.rng.randrange(SEEDS)) % modulus != slot:
            pass
        return self.with_seed(seed)

    def power_up(self, tag_id: bytes) -> Self:
        self.tag = Oracle(tag_id, self.compact)
        self.append((f"tag {tag_id.hex()}", "ok"))
        return self

    def send(self, *frames: Bits | str) -> Self:
        """A frame is bits, or their digits."""
        for frame in frames:
            digits = frame if isinstance(frame, str) else frame.bin
            self.heard.append(hearing := self.tag.hear(digits))
            self.append((f"frame {bits_text(digits)}", hearing.answer))
        return self

    def send_vector(
        self, kind: type[Command], size: int, vector: str, level: int | None = None
    ) -> Self:
        """`size` is f, or B for a branch, whose level is the tag's next unless given."""
        if kind is Branch:
            level = self.tag.level % MAX_LEVEL + 1 if level is None else level
            size |= level << 8
        return self.send(seal(header(kind.code, self.next_seed(), size) + vector))

    def aim(
        self,
        kind: type[Command],
        finding: Finding,
        size: int = 7,
        *,
        groups: int | None = None,
        others: tuple[str, ...] | None = None,
    ) -> Self:
        """Send a valid frame in which the tag's slot holds `finding`.

        The other slots are drawn from `others`. By default the neighbours differ from the tag's
        slot, so that a tag that is off by one does something else.
        """
        seed = self.next_seed()
        slot, slots = tag_hash(self.tag.id, seed) % size, size
        if kind is Branch:
            slot += self.tag.group * size
            slots *= groups or self.tag.group + 2
        if finding is Finding.BEYOND:
            return self.with_seed(seed).send_vector(kind, size, "0" * slot)
        vector = mixture(self.rng, others or symbols_of(kind), slots)
        own = SYMBOL[finding]
        if others is None:
            for neighbour in (slot - 1, (slot + 1) % slots):
                vector[neighbour] = self.rng.choice([s for s in symbols_of(kind) if s != own])
        vector[slot] = own
        return self.with_seed(seed).send_vector(kind, size, "".join(vector))

    def reveal(self) -> Self:
        """Frames whose answers tell the tag's state, level and group from all others.

        Nothing tells IDENTIFIED from DEACTIVATED: both only wait for an open.
        """
        state, level = self.tag.state, self.tag.level
        self.send_vector(Probe, 1, "0")
        if state is State.SPLITTING and level < MAX_LEVEL:
            self.reveal_group()
        elif state is not State.READY:
            self.send_vector(Branch, 2, "10" * 16)
            self.send_vector(Root, 1, "10")
            if state is not State.SPLITTING:
                self.send_vector(Open, 1, "0")
        return self

    def reveal_group(self) -> Self:
        """A branch with one `10` in each group, so that the rank of the reply is the group."""
        seed = self.next_seed()
        group = ("100", "010")[tag_hash(self.tag.id, seed) % 2]
        groups = min(self.tag.group + 2, MAX_OCCUPIED_SEGMENTS)
        return self.with_seed(seed).send_vector(Branch, 2, group * groups)
