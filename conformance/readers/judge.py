"""Follows one round and says whether the reader may do what it does.

A reader chooses its own seeds and sizes, so nothing is predicted: each vector is recomputed from
the header that was really sent. It shares nothing with the reference reader but the codec.
Known IDs, slots, groups and bits count from 0, and bits from the start of the frame.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from bitstring import Bits

from conformance.engine.violation import Violation
from conformance.readers.hashing import Hasher, Places
from conformance.readers.paper_rules import PaperRules
from etmti_spec.limits import MAX_LEVEL, MAX_PHASE_ONE_FRAMES, MAY_STOP_LEVEL
from etmti_spec.rounds import Verdict
from etmti_spec.text import count
from etmti_spec.wire.bits import format_bits
from etmti_spec.wire.codec import decode, encode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.formats import FRAMES, offset_of
from etmti_spec.wire.messages import Branch, Command, Open, Probe, QueryD, Root
from etmti_spec.wire.replies import Garbled, Reception, Symbols
from etmti_spec.wire.segments import COLLISION, EMPTY, SINGLETON, from_slots, to_slots

__all__ = ["Judge", "PaperRules", "Violation"]

_COLLIDING = "c"
# What was heard at a tag's position: the verdict that follows, the rule, and the words for it.
_EVIDENCE = {
    "1": ("p", "READER-PRESENT", "its position held 1"),
    "x": ("p", "READER-PRESENT", "its position held x"),
    "0": ("m", "READER-MISSING", "its position held 0"),
    "s": ("m", "READER-MISSING", "its window was silent"),
    "g": ("u", "READER-GARBLED", "its window was garbled"),
    _COLLIDING: ("u", "READER-COLLIDING", "it was still colliding"),
}
_VERDICTS = str.maketrans({heard: verdict for heard, (verdict, *_) in _EVIDENCE.items()})
# A slot of BV that holds no tag, one, and several.
_SEGMENTS = EMPTY + SINGLETON + COLLISION
_SEGMENT_CODES = np.frombuffer(_SEGMENTS.encode(), np.uint8)
_IDS_SHOWN = 3


class Judge:
    """Call `frame` and `heard` in turn, then `done`. Each raises Violation at a broken rule."""

    def __init__(self, known: Sequence[bytes], paper: PaperRules | None = None) -> None:
        self._known = known
        self._paper = paper
        self._frames = 0
        self._window = 0
        self._level: int | None = None  # None until the root
        self._tree_seeds: dict[int, int] = {}
        # Tags are places in the known list. Before the root they all collide, in one group.
        self._colliding = np.arange(len(known))
        self._group_of = np.zeros(len(known), np.intp)
        self._groups = 1
        self.hasher = Hasher(known)
        self._evidence = np.full(len(known), ord(_COLLIDING), np.uint8)
        # Each level's `singletons`, to say where a verdict comes from.
        self._alone: list[Places] = []
        # The tag at each position of the last frame's window; empty in Phase I.
        self.singletons: list[int] = []
        # The most known IDs in one slot of the tree so far.
        self.fullest = 0

    def frame(self, bits: Bits) -> Command:
        """Check the reader's next frame, and return what it says."""
        try:
            command = self._check(bits)
        except Violation as violation:
            violation.actual = f"frame {format_bits(bits)}"
            raise
        self._frames += 1
        self._window = command.window
        return command

    def heard(self, reception: Reception) -> None:
        """Take note of what the reader heard after its last frame."""
        if isinstance(reception, Symbols) and len(reception.symbols) != self._window:
            reception = Garbled()
        if self._paper:
            self._paper.heard(self._window, reception)
        if self._level is None:
            return
        if isinstance(reception, Symbols):
            self._evidence[self._alone[-1]] = np.frombuffer(reception.symbols.encode(), np.uint8)
        else:
            self._evidence[self._alone[-1]] = ord("g" if isinstance(reception, Garbled) else "s")

    def verdicts(self) -> str:
        """The verdicts that follow from what has been heard so far."""
        return self._evidence.tobytes().decode().translate(_VERDICTS)

    def done(self, verdicts: str) -> None:
        """Check the end of the round."""
        actual = f"done {verdicts}"
        if self._level is None:
            rule = "READER-ORDER" if self._frames else "READER-OPEN"
            raise Violation(rule, "the round ended before its root", actual=actual)
        if self._groups and self._level < MAY_STOP_LEVEL:
            left = count(self._groups, "collision slot")
            message = f"the round ended after level {self._level} with {left} left"
            raise Violation("READER-CONTINUE", message, actual=actual)
        right = self.verdicts()
        if len(verdicts) != len(right):
            message = f"{count(len(verdicts), 'verdict')} for {count(len(right), 'known ID')}"
            raise Violation("ADAPTER-KNOWN", message, f"done {right}", actual)
        if verdicts != right:
            tag = first_difference(right, verdicts)
            verdict, rule, why = _EVIDENCE[chr(self._evidence[tag])]
            level = next((at for at, alone in enumerate(self._alone) if tag in alone), self._level)
            message = (
                f"known ID {tag} ({self._known[tag].hex()}) is {Verdict(verdict).name.lower()}, "
                f"as {why} at level {level}; the reader says {Verdict(verdicts[tag]).name.lower()}"
            )
            violation = Violation(rule, message, f"done {right}", actual)
            violation.ids = (self._known[tag],)
            if sorted(verdicts) == sorted(right):
                violation.suspects = ("ADAPTER-KNOWN",)  # the right verdicts in another order
            raise violation

    def _check(self, bits: Bits) -> Command:
        if not self._groups:
            message = f"level {self._level} left no collision slot, yet another frame follows"
            raise Violation("READER-CONTINUE", message, f"done {self.verdicts()}")
        if self._level == MAX_LEVEL:
            raise Violation("READER-STOP", "a frame follows level 255", f"done {self.verdicts()}")
        try:
            command = decode(bits)
        except CodecError as error:
            message = f"invalid frame: {error.field} at bit {error.offset}: {error.reason}"
            raise Violation(error.requirement, message) from None
        self._check_order(command)
        if isinstance(command, Root | Branch):
            self._check_tree(command)
        elif len(command.vector):
            self.check_occupied(command)
        if self._paper:
            self._paper.frame(command)
        return command

    def _check_order(self, command: Command) -> None:
        if self._frames == 0 and not isinstance(command, Open):
            raise Violation("READER-OPEN", f"the round begins with a {command.name}")
        if self._level is not None:
            if not isinstance(command, Branch) or command.level != self._level + 1:
                sent = f"level {command.level}" if isinstance(command, Branch) else command.name
                message = f"a branch of level {self._level + 1} was due; the reader sent {sent}"
                raise Violation("READER-ORDER", message)
        elif isinstance(command, Branch):
            raise Violation("READER-ORDER", "a branch comes before the root")
        elif not isinstance(command, Root) and self._frames == MAX_PHASE_ONE_FRAMES:
            message = f"{self._frames:,} frames have been sent, and the next is not the root"
            raise Violation("READER-PHASE-ONE", message)

    def check_occupied(self, command: Open | Probe | QueryD) -> None:
        """Check an EV or PV, before the root."""
        size = command.frame_size
        occupied = np.zeros(size, np.uint8)
        # A long list fills a small frame with its first few IDs.
        if len(self._known) > 64 * size:
            occupied[self.hasher.slots(command.seed, size, self._colliding[: 16 * size])] = 1
        if not occupied.all():
            occupied[self.hasher.slots(command.seed, size)] = 1
        right = (occupied[: len(command.vector)] + ord("0")).tobytes().decode()
        if command.vector.bin != right:
            raise self._wrong_vector(command, self.hasher.slots(command.seed, size), right)

    def _check_tree(self, command: Root | Branch) -> None:
        seed = command.seed
        if (first := self._tree_seeds.setdefault(seed, command.level)) != command.level:
            message = f"levels {first} and {command.level} both have seed {seed}"
            raise Violation("READER-SEEDS", message)
        width = command.frame_size if isinstance(command, Root) else command.branching
        slots = self._group_of * width + self.hasher.slots(seed, width, self._colliding)
        loads = np.bincount(slots, minlength=self._groups * width)
        self.fullest = max(self.fullest, int(loads.max()))
        right = _SEGMENT_CODES.take(loads, mode="clip").tobytes().decode()
        if to_slots(command.vector) != right:
            raise self._wrong_vector(command, slots, right)

        tag_at = np.empty_like(loads)
        tag_at[slots] = self._colliding
        self._alone.append(tag_at.compress(loads == 1))
        self.singletons = self._alone[-1].tolist()
        collisions = loads > 1
        stays, passed = collisions[slots], collisions.cumsum()
        self._colliding, self._group_of = (
            self._colliding.compress(stays),
            passed[slots.compress(stays)] - 1,
        )
        self._level, self._groups = command.level, int(passed[-1])

    def _wrong_vector(self, command: Command, slots: Places, right: str) -> Violation:
        """`slots` are those of the tags still colliding; `right` has one character a slot."""
        if isinstance(command, Root | Branch):
            name, rule = "BV", f"READER-{command.name.upper()}"
            sent, vector, order = to_slots(command.vector), from_slots(right), _SEGMENTS
        else:
            name = "PV" if isinstance(command, QueryD) else "EV"
            rule, sent, vector, order = f"READER-{name}", command.vector.bin, Bits(bin=right), "01"
        bit = offset_of(FRAMES[command.code], "vector")
        bit += first_difference(vector.bin, command.vector.bin)
        clauses = [
            f"{name} of this {command.name} is not what the known IDs give under seed "
            f"{command.seed}; the frame first differs at bit {bit}"
        ]
        if isinstance(command, Branch) and len(sent) != len(right):
            groups = count(len(sent) // command.branching, "group")
            clauses.append(f"It has {groups}, not {self._groups:,}")
        pairs = enumerate(zip(right, sent.ljust(len(right), EMPTY), strict=False))
        wrong = [(order.index(b) > order.index(a), at) for at, (a, b) in pairs if a != b]
        # A slot that lacks a tag says which ID went astray; one with a tag too many does not.
        slot = min(wrong)[1] if wrong else None
        ids = tuple(self._known[tag] for tag in self._colliding[slots == slot])
        if slot is not None:
            clauses.append(_describe(command, slot, ids, right[slot], sent[slot : slot + 1]))
        violation = Violation(rule, ". ".join(clauses))
        violation.slot, violation.ids = slot, ids
        violation.suspects = ("HASH", "HASH-SLOT")
        with suppress(CodecError):  # The right vector may not fit a frame with the reader's B.
            violation.expected = f"frame {format_bits(encode(replace(command, vector=vector)))}"
        return violation


def first_difference(one: str, other: str) -> int:
    """The first place where two strings differ, or where the shorter ends."""
    pairs = enumerate(zip(one, other, strict=False))
    return next((place for place, (a, b) in pairs if a != b), min(len(one), len(other)))


def _describe(command: Command, slot: int, ids: Sequence[bytes], right: str, sent: str) -> str:
    where = f"Slot {slot}"
    if isinstance(command, Branch):
        group, remainder = divmod(slot, command.branching)
        where += f" (group {group}, H mod {command.branching} = {remainder})"
    held = " and ".join(tag_id.hex() for tag_id in ids[:_IDS_SHOWN]) or "no known ID"
    if len(ids) > _IDS_SHOWN:
        held += f" and {len(ids) - _IDS_SHOWN:,} more"
    said = from_slots(sent).bin if sent else "nothing"
    return f"{where} holds {held}, so it is {from_slots(right).bin}; the reader sent {said}"
