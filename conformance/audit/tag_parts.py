"""A tag built from parts that can be swapped, so that no fault lives in the reference code.

With the default parts it conforms. It reads frames without the codec, to be able to misread them.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from bitstring import Bits

from etmti_spec.ids import tag_hash
from etmti_spec.transitions import Finding, State, transition
from etmti_spec.wire.crc import crc16
from etmti_spec.wire.errors import Defect
from etmti_spec.wire.messages import COMMANDS, Branch, Command, Open, Probe, QueryD, Root

T = TypeVar("T")
Rows = Mapping[tuple[State, type[Command], Finding], tuple[bool, State] | None]


def same(value: T) -> T:
    return value


def split_segments(vector: str) -> list[str]:
    return re.findall("0|1.?", vector)


class Frame(NamedTuple):
    """What the tag made of a frame. `slots` has one bit or one segment each."""

    length: int
    kind: type[Command] | None
    seed: int
    size: int
    level: int
    branching: int
    slots: list[str]
    crc: str


@dataclass(frozen=True)
class TagParts:
    """A function from int to int stands for a register: what comes out, for what went in."""

    receive: Callable[[Bits], Bits] = same
    crc_ok: Callable[[Bits, int], bool] = lambda body, crc: crc16(body) == crc
    store_id: Callable[[bytes], bytes] = same
    hash: Callable[[bytes, int], int] = tag_hash
    reduce: Callable[[int, int], int] = lambda hashed, modulus: hashed % modulus
    locate: Callable[[PartsTag, Frame, int], int] = lambda tag, frame, width: tag.parts.reduce(
        tag.parts.hash(tag.id, frame.seed), width
    )
    split: Callable[[PartsTag, str], list[str]] = lambda tag, vector: split_segments(vector)
    own: Callable[[list[str], int], str] = lambda slots, slot: slots[slot]
    code: Callable[[int], int] = same
    seed: Callable[[int], int] = same
    size: Callable[[int], int] = same
    branching: Callable[[int], int] = same
    slot_count: Callable[[int], int] = same
    index: Callable[[int], int] = same
    rank: Callable[[int], int] = same
    group: Callable[[int], int] = same
    level_matches: Callable[[int, int], bool] = lambda sent, own: sent == own + 1
    rank_of: Callable[[list[str], int], int] = lambda slots, slot: slots[:slot].count(slots[slot])
    reply: Callable[[int, int], str] = lambda rank, window: ("0" * rank + "1").ljust(window, "0")
    send: Callable[[PartsTag, str], str] = lambda tag, reply: reply
    unchecked: Collection[Defect] = ()
    refuses: Callable[[PartsTag, Frame], bool] = lambda tag, frame: False
    on_invalid: Callable[[PartsTag, Frame], object] = lambda tag, frame: None
    after: Callable[[PartsTag, Frame], object] = lambda tag, frame: None
    at_end: Callable[[PartsTag, str], object] = lambda tag, digits: None
    rows: Rows = field(default_factory=dict)
    powers_up: Callable[[PartsTag | None], State] = lambda before: State.READY


class PartsTag:
    """A fault may keep things in `scratch`, or in `memory`, which outlasts a power-up."""

    def __init__(self, parts: TagParts, tag_id: bytes, before: PartsTag | None) -> None:
        self.parts: TagParts = parts
        self.id: bytes = parts.store_id(tag_id)
        self.state, self.level, self.group = parts.powers_up(before), 0, 0
        self.last: Frame | None = None
        self.scratch: dict[str, Any] = {}
        self.memory: dict[str, Any] = before.memory if before else {}

    def hear(self, bits: Bits) -> Bits | None:
        reply = self._hear(bits)
        self.parts.at_end(self, bits.bin)
        return None if reply is None else Bits(bin=self.parts.send(self, reply))

    def _hear(self, bits: Bits) -> str | None:
        parts = self.parts
        bits = parts.receive(bits)
        if len(bits) < 36:
            return None
        frame = self._read(bits.bin)
        defects = self._defects(frame)
        if not parts.crc_ok(bits[:-16], bits[-16:].u):
            defects.add(Defect.WRONG_CRC)
        if defects.difference(parts.unchecked) or parts.refuses(self, frame) or not frame.kind:
            parts.on_invalid(self, frame)
            return None
        reply = self._act(frame.kind, frame)
        parts.after(self, frame)
        self.last = frame
        return reply

    def _read(self, digits: str) -> Frame:
        parts, vector = self.parts, digits[36:-16]
        kind = COMMANDS.get(parts.code(int(digits[:4], 2)))
        return Frame(
            len(digits),
            kind,
            parts.seed(int(digits[4:20], 2)),
            parts.size(int(digits[20:36], 2)),
            int(digits[20:28], 2),
            parts.branching(int(digits[28:36], 2)),
            parts.split(self, vector) if kind in (Root, Branch) else list(vector),
            digits[-16:],
        )

    def _defects(self, frame: Frame) -> set[Defect]:
        kind, tree = frame.kind, frame.kind in (Root, Branch)
        half = tree and frame.slots[-1:] == ["1"]
        slots = self.parts.slot_count(len(frame.slots) - half)
        found = {
            Defect.TOO_SHORT: frame.length < 52,
            Defect.TOO_LONG: frame.length > 262_144,
            Defect.ZERO_SIZE: kind is not Branch and frame.size == 0,
            Defect.EV_TOO_LONG: kind in (Open, Probe) and slots > frame.size,
            Defect.PV_LENGTH: kind is QueryD and slots != frame.size,
            Defect.HALF_SEGMENT: half,
            Defect.TOO_MANY_OCCUPIED: tree and len(frame.slots) - frame.slots.count("0") > 65_535,
            Defect.ROOT_SEGMENTS: kind is Root and slots != frame.size,
            Defect.ZERO_LEVEL: kind is Branch and frame.level == 0,
            Defect.SMALL_B: kind is Branch and frame.branching < 2,
            Defect.PARTIAL_GROUP: kind is Branch and (not slots or slots % (frame.branching or 1)),
        }
        return {defect for defect, present in found.items() if present}

    def _act(self, kind: type[Command], frame: Frame) -> str | None:
        parts, slots = self.parts, frame.slots
        width = frame.branching if kind is Branch else frame.size
        slot = parts.locate(self, frame, width or 1)
        if kind is Branch:
            slot = parts.index(self.group * width + slot)
        if kind is Branch and not parts.level_matches(frame.level, self.level):
            finding = Finding.OTHER_LEVEL
        elif not 0 <= slot < len(slots):
            finding = Finding.NO_GROUP if kind is Branch else Finding.BEYOND
        elif kind in (Root, Branch):
            finding = {"0": Finding.EMPTY, "10": Finding.SINGLETON}.get(
                parts.own(slots, slot), Finding.COLLISION
            )
        else:
            finding = Finding.ZERO if slots[slot] == "0" else Finding.ONE

        row = transition(self.state, kind, finding)
        right = (row.replies, row.target) if row else None
        action = parts.rows.get((self.state, kind, finding), right)
        if action is None:
            return None
        replies, self.state = action
        if finding is Finding.COLLISION:
            self.level = frame.level if kind is Branch else 0
            self.group = parts.group(parts.rank_of(slots, slot))
        if not replies:
            return None
        rank = parts.rank(parts.rank_of(slots, slot))
        return parts.reply(rank, slots.count(slots[slot]))
