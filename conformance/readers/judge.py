"""Follows one round and says whether the reader may do what it does.

A reader chooses its own seeds and sizes, so nothing is predicted: each vector is recomputed from
the header that was really sent. The route is plain Python and shares nothing with the reference
reader but the codec.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from bitstring import Bits
from mmh3 import mmh3_32_uintdigest as murmur

from conformance.engine.violation import Violation
from conformance.readers.paper_rules import PaperRules
from etmti_spec.limits import MAX_LEVEL, MAX_PHASE_ONE_FRAMES, MAY_STOP_LEVEL
from etmti_spec.rounds import Verdict
from etmti_spec.text import count
from etmti_spec.wire.bits import format_bits
from etmti_spec.wire.codec import decode, encode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.messages import Branch, Command, Open, QueryD, Root
from etmti_spec.wire.replies import Garbled, Reception, Symbols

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
        self._colliding = dict.fromkeys(range(len(known)), 0)
        self._groups = 1
        self._evidence = [_COLLIDING] * len(known)
        self._levels = [0] * len(known)
        # The tag at each position of the last frame's window; empty in Phase I.
        self.singletons: list[int] = []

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
        if isinstance(reception, Symbols):
            symbols = reception.symbols
        else:
            symbols = ("g" if isinstance(reception, Garbled) else "s") * self._window
        for tag, symbol in zip(self.singletons, symbols, strict=False):
            self._evidence[tag] = symbol
            self._levels[tag] = self._level or 0

    def verdicts(self) -> str:
        """The verdicts that follow from what has been heard so far."""
        return "".join([_EVIDENCE[evidence][0] for evidence in self._evidence])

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
            verdict, rule, why = _EVIDENCE[self._evidence[tag]]
            level = self._level if self._evidence[tag] == _COLLIDING else self._levels[tag]
            message = (
                f"known ID {tag} ({self._known[tag].hex()}) is {Verdict(verdict).name.lower()}, "
                f"as {why} at level {level}; the reader says {Verdict(verdicts[tag]).name.lower()}"
            )
            violation = Violation(rule, message, f"done {right}", actual)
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
        else:
            occupied = bytearray(b"0") * command.frame_size
            seed, size = command.seed, command.frame_size
            for tag_id in self._known:
                occupied[murmur(tag_id, seed) % size] = 49  # "1"
            name = "PV" if isinstance(command, QueryD) else "EV"
            _compare(f"READER-{name}", name, command, occupied[: len(command.vector)].decode())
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

    def _check_tree(self, command: Root | Branch) -> None:
        known, seed = self._known, command.seed
        if (first := self._tree_seeds.setdefault(seed, command.level)) != command.level:
            message = f"levels {first} and {command.level} both have seed {seed}"
            raise Violation("READER-SEEDS", message)
        if isinstance(command, Root):
            rule, width = "READER-ROOT", command.frame_size
        else:
            rule, width = "READER-BRANCH", command.branching
        slot_of = {
            tag: group * width + murmur(known[tag], seed) % width
            for tag, group in self._colliding.items()
        }
        segments = ["0"] * (self._groups * width)
        for slot in slot_of.values():
            segments[slot] = "10" if segments[slot] == "0" else "11"
        _compare(rule, "BV", command, "".join(segments))

        alone = [tag for tag, slot in slot_of.items() if segments[slot] == "10"]
        self.singletons = sorted(alone, key=slot_of.__getitem__)
        collisions = sorted({slot for slot in slot_of.values() if segments[slot] == "11"})
        group_at = {slot: rank for rank, slot in enumerate(collisions)}
        self._colliding = {tag: group_at[slot] for tag, slot in slot_of.items() if slot in group_at}
        self._level, self._groups = command.level, len(collisions)


def first_difference(one: str, other: str) -> int:
    """The first place where two strings differ, or where the shorter ends."""
    pairs = enumerate(zip(one, other, strict=False))
    return next((place for place, (a, b) in pairs if a != b), min(len(one), len(other)))


def _compare(requirement: str, name: str, command: Command, right: str) -> None:
    if command.vector.bin == right:
        return
    place = first_difference(right, command.vector.bin)
    message = (
        f"{name} of this {command.name} is not what the known IDs give under seed {command.seed}; "
        f"it first differs at its bit {place}"
    )
    violation = Violation(requirement, message)
    violation.suspects = ("HASH",)
    with suppress(CodecError):  # The right vector may not fit a frame with the reader's B.
        violation.expected = (
            f"frame {format_bits(encode(replace(command, vector=Bits(bin=right))))}"
        )
    raise violation
