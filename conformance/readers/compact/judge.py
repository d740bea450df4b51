"""Follows one compact round and says whether the reader may do what it does.

Nothing is predicted: live tags, positions and doubts follow from the frames really sent and the
receptions really given. It shares nothing with the reference reader but the codec.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from bitstring import Bits
from numpy.typing import NDArray

from conformance.engine.violation import Violation
from conformance.readers.compact.order import FrameOrder
from conformance.readers.compact.tags import Flags, Tags
from conformance.readers.hashing import Places
from conformance.readers.judge import Judge
from etmti_spec.limits import (
    DOUBT_TOLERANCE,
    MAX_VERDICTS_PER_LINE,
    MIN_CALLS_UNRESOLVED,
)
from etmti_spec.rounds import Verdict
from etmti_spec.text import count
from etmti_spec.wire.bits import format_bits
from etmti_spec.wire.messages import AnyCommand, Branch, Call, Root, Sieve
from etmti_spec.wire.replies import Garbled, Reception, Silence, Symbols

_PRESENT, _MISSING, _UNRESOLVED = b"pmu"
_NOBODY: Places = np.zeros(0, np.intp)
_DOUBTS_SHOWN = 6
# What a reader may have got wrong about where a tag is, which only its verdicts show.
_PLACING = ("COMPACT-POSITION", "COMPACT-BUCKET", "COMPACT-PILOT-VALUE", "COMPACT-ADDRESSING")


class _Heard(NamedTuple):
    frame: int
    call: Call
    reception: Reception
    doubt: str


class CompactJudge:
    """Call `frame` and `heard` in turn, then `done`. Each raises Violation at a broken rule.

    Tags are places in the known list, and frames count from 0.
    """

    def __init__(self, known: Sequence[bytes], alpha: float) -> None:
        self._known = known
        self._queries = Judge(known)
        self._order = FrameOrder(len(known))
        self._call: Call | None = None
        self._history: list[_Heard] = []
        self.tags = Tags(self._queries.hasher)
        # In floating point, 1 − 0.999999 is already off by a thirtieth of the tolerance.
        self.limit = float(1 - Decimal(repr(alpha)))
        self.live = np.ones(len(known), np.bool_)
        self.products = np.ones(len(known))
        # How many calls have addressed each tag, and how many of those were garbled.
        self.calls = np.zeros(len(known), np.int32)
        self.garbled = np.zeros(len(known), np.int32)
        # Of the last frame, if a call: the live tags that it addresses, the position of each, and
        # how many of them take each position of the window. Otherwise empty.
        self.called = self.positions = self.loads = _NOBODY

    @property
    def frames(self) -> int:
        """How many frames the round has had."""
        return self._order.frames

    @property
    def own(self) -> Flags:
        """Whether each tag in `called` has its own position."""
        own: Flags = self.loads[self.positions] == 1
        return own

    def frame(self, bits: Bits) -> AnyCommand:
        """Check the reader's next frame, and return what it says."""
        self._call = None
        self.called = self.positions = self.loads = _NOBODY
        try:
            command = self._order.frame(bits)
            if isinstance(command, Call):
                self._place(command)
            elif isinstance(command, Sieve):
                self._check_sieve(command)
            elif not isinstance(command, Root | Branch) and len(command.vector):
                self._queries.check_occupied(command)
        except Violation as violation:
            violation.actual = f"frame {format_bits(bits)}"
            raise
        return command

    def heard(self, reception: Reception) -> None:
        """Take note of what the reader heard after its last frame."""
        if (call := self._call) is None:
            return
        if isinstance(reception, Symbols) and len(reception.symbols) != call.window:
            reception = Garbled()
        doubt = ""
        if isinstance(reception, Garbled):
            self.garbled[self.tags.addressed(call)] += 1
        elif isinstance(reception, Silence):
            self.live[self.called] = False
        else:
            marked = np.frombuffer(reception.symbols.encode(), np.uint8) != ord("0")
            spare = marked[self.loads == 0]
            above, below = np.count_nonzero(spare) + 1, len(spare) + 1
            self.live[self.called] = marked[self.positions]
            self.products[self.called[self.own]] *= above / below
            doubt = f"{above}/{below}"
        self._history.append(_Heard(self.frames - 1, call, reception, doubt))
        self._call = None

    def verdicts(self) -> str:
        """The verdicts that follow from what has been heard. Within the tolerance, present."""
        return self._letters(1 + DOUBT_TOLERANCE).tobytes().decode()

    def done(self, verdicts: str, *, honest: bool = False) -> None:
        """Check the end of the round, given all its verdicts.

        COMPACT-RESOLVE is judged only if `honest`: the caller knows that the IDs were not chosen
        against the hash, and that each reception was garbled or what the tags sent.
        """
        try:
            if not self.frames:
                raise Violation("COMPACT-OPEN", "the round ended before its open")
            if len(verdicts) != len(self._known):
                given, wanted = count(len(verdicts), "verdict"), count(len(self._known), "known ID")
                raise Violation("ADAPTER-KNOWN", f"{given} for {wanted}")
            said = np.frombuffer(verdicts.encode(), np.uint8)
            self._check_verdicts(said)
            self._check_effort(np.flatnonzero(said == _UNRESOLVED), honest)
        except Violation as violation:
            violation.actual = _last_line(verdicts)
            raise

    def _place(self, call: Call) -> None:
        addressed = self.tags.addressed(call)
        self.calls[addressed] += 1
        self._call, self.called = call, addressed[self.live[addressed]]
        self.positions = self.tags.positions(call, self.called)
        self.loads = np.bincount(self.positions, minlength=call.positions)

    def _check_sieve(self, sieve: Sieve) -> None:
        addressed = self.tags.addressed(sieve)
        live = addressed[self.live[addressed]]
        if not len(failing := live[~self.tags.passes(sieve, live)]):
            return
        tag = failing.min(keepdims=True)
        violation = Violation(
            "COMPACT-LIVE",
            f"{self._name(tag[0])} is live and in this sieve's range, {sieve.first} to "
            f"{sieve.last}, but fails it: its sum is {self.tags.sums(sieve, tag)[0]}, and H_3 mod "
            f"2^{sieve.word_bits} is {self.tags.fingerprints(sieve, tag)[0]}. "
            f"Live tags in the range: {len(live):,}, of which {len(failing):,} fail",
        )
        violation.ids = (self._known[tag[0]],)
        violation.suspects = ("COMPACT-SUM", "COMPACT-MASK", "COMPACT-HASH", "COMPACT-ADDRESSING")
        raise violation

    def _letters(self, leeway: float) -> NDArray[np.uint8]:
        letters = np.full(len(self._known), _UNRESOLVED, np.uint8)
        letters[self.products <= self.limit * leeway] = _PRESENT
        letters[~self.live] = _MISSING
        return letters

    def _check_verdicts(self, said: NDArray[np.uint8]) -> None:
        right = self._letters(1 + DOUBT_TOLERANCE)
        either = said == self._letters(1 - DOUBT_TOLERANCE)
        right[either] = said[either]
        if not len(wrong := np.flatnonzero(said != right)):
            return
        # A tag wrongly held live or missing upsets the doubts of others, so it goes first.
        lives = wrong[(said[wrong] == _MISSING) | (right[wrong] == _MISSING)]
        tag = int(lives[0] if len(lives) else wrong[0])
        due, given = (Verdict(chr(letters[tag])).name for letters in (right, said))
        truth = f"{due.lower()}, as {self._evidence(tag)}"
        if said[tag] == _MISSING:
            truth = "live, as no call was heard with silence, or with 0 at its position"
        violation = Violation(
            "COMPACT-MISSING" if len(lives) else f"COMPACT-{due}",
            f"{self._name(tag)} is {truth}; the reader says {given.lower()}",
            _last_line(right.tobytes().decode()),
        )
        violation.ids = (self._known[tag],)
        violation.suspects = ("COMPACT-GARBLED",) * bool(self.garbled[tag])
        if np.array_equal(np.sort(said), np.sort(right)):
            violation.suspects += ("ADAPTER-KNOWN",)  # the right verdicts in another order
        violation.suspects += _PLACING if len(lives) else ()
        raise violation

    def _check_effort(self, unresolved: Places, honest: bool) -> None:
        if len(few := unresolved[self.calls[unresolved] < MIN_CALLS_UNRESOLVED]):
            tag, rule = few[0], "COMPACT-FOUR-CALLS"
            why = f"only {count(int(self.calls[tag]), 'call')} addressed it"
        elif honest and len(unresolved):
            excused = self.tags.have_twins(unresolved)
            excused |= self.garbled[unresolved] >= MIN_CALLS_UNRESOLVED
            if excused.all():
                return
            tag, rule = unresolved[~excused][0], "COMPACT-RESOLVE"
            why = (
                f"it has no known twin, and of the {self.calls[tag]} calls that addressed it, "
                f"{self.garbled[tag]} were garbled and the rest brought what the tags sent; "
                f"{self._evidence(tag)}"
            )
        else:
            return
        violation = Violation(rule, f"{self._name(tag)} is left unresolved, though {why}")
        violation.ids = (self._known[tag],)
        violation.suspects = ("COMPACT-ADDRESS", "COMPACT-ADDRESSING") * (not self.calls[tag])
        raise violation

    def _name(self, tag: int) -> str:
        return f"known ID {tag} ({self._known[tag].hex()}, address {self.tags.addresses[tag]})"

    def _evidence(self, tag: int) -> str:
        """What the calls showed of one tag."""
        address, doubts = int(self.tags.addresses[tag]), []
        live = np.ones_like(self.live)
        for frame, call, reception, doubt in self._history:
            if isinstance(reception, Garbled):
                continue
            called = (addressed := self.tags.addressed(call))[live[addressed]]
            positions = self.tags.positions(call, called)
            symbols = reception.symbols if isinstance(reception, Symbols) else "0" * call.window
            live[called] = np.frombuffer(symbols.encode(), np.uint8)[positions] != ord("0")
            if call.addresses(address):
                position = positions[called == tag][0]
                if isinstance(reception, Silence):
                    return f"the call in frame {frame} addressed it and was heard with silence"
                if not live[tag]:
                    return f"its position {position} held 0 in the call in frame {frame}"
                doubts += [doubt] * bool(np.count_nonzero(positions == position) == 1)
        if not doubts:
            return "no call found it missing, and none that was heard gave it its own position"
        shown = " · ".join(doubts[:_DOUBTS_SHOWN] + ["..."] * (len(doubts) > _DOUBTS_SHOWN))
        product = self.products[tag]
        side = "above" if product > self.limit * (1 + DOUBT_TOLERANCE) else "not above"
        return (
            f"no call found it missing, and its product of doubts, {shown} = {product:.12g}, "
            f"is {side} 1 − α = {self.limit:g}"
        )


def _last_line(verdicts: str) -> str:
    """The `done` line, which brings only the last verdicts of a long list."""
    earlier = (len(verdicts) - 1) // MAX_VERDICTS_PER_LINE
    return f"done {verdicts[max(earlier, 0) * MAX_VERDICTS_PER_LINE :]}"
