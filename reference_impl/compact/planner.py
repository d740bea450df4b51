"""What a compact round sends next. Whatever it chooses, the ledger's verdicts are sound."""

from collections.abc import Generator
from itertools import pairwise
from math import ceil, log, sqrt
from typing import NamedTuple

import numpy as np

from etmti_spec.airtime import SEGMENT_BITS
from etmti_spec.limits import (
    ADDRESSES,
    MAX_FRAME_SIZE,
    MIN_CALLS_UNRESOLVED,
    MIN_FRAME_BITS,
    max_compact_frames,
)
from etmti_spec.wire.messages import Open, Probe
from reference_impl.compact.estimate import Estimate
from reference_impl.compact.forecast import Outlook, Sieving, choose, loss, windows
from reference_impl.compact.ledger import Ledger, Tally
from reference_impl.compact.pilots import call_bits
from reference_impl.compact.roster import Span

# Larger parts gain little, and their search outgrows the processor's cache.
_PART_TAGS = 6_000
# On a noisy channel a part has this many tags over the root of the bit error rate. Smaller parts
# spend more on headers than they save in confirming.
_NOISY_PART = 4
# Past this rate even the shortest frames are mostly lost, and planning for it gains nothing.
_WORST_RATE = 1e-3
# Parts are never so small that one has fewer of the round's frames than this.
_FRAMES_A_PART = 48
# While the estimate is vague, the first few parts may be cut down to a share of their size.
_SURE_ENOUGH, _MOST_SCOUTS, _SCOUT_SHARE, _LEAST_TO_SCOUT = 0.15, 3, 1 / 5, 400
# No plan has more calls than this, so a part that needs more was misjudged.
_PATIENCE = 5
_MOST_CALLS = 16
# No unknown tag outlives sieves this strong. Marks heard after them are noise or jamming.
_NO_SURVIVORS = 2**-64
# A plan for less evidence than this could rest on a fraction of one unmarked position.
_LEAST_EVIDENCE = 0.2
# A call for two far-apart twins costs less than one that takes in this many tags between them.
_GAP = 128


class QueryStep(NamedTuple):
    command: type[Open | Probe]
    frame_size: int
    length: int


class SieveStep(NamedTuple):
    span: Span
    word_bits: int


class CallStep(NamedTuple):
    span: Span
    window: int


Step = QueryStep | SieveStep | CallStep
# Each step is one frame at most. It is answered with what its window showed, if anything.
Steps = Generator[Step, Tally | None, None]


class Planner:
    """Plans one round, a part at a time. It reads the ledger and never writes it."""

    def __init__(self, ledger: Ledger, bit_error_rate: float) -> None:
        self._ledger, self._roster = ledger, ledger.roster
        self._rate = min(bit_error_rate, _WORST_RATE)
        known = len(self._roster)
        # Over all addresses, before any sieve. The first guess is vague, so that it soon gives way.
        guess = 2 + known / 10
        self.unknown = Estimate(guess, 3 * guess**2)
        self._called, self._answered = 4.0, 3.0
        self._frames_left = max_compact_frames(known)
        self._kept_back = 0  # frames for the parts to come
        size = min(_PART_TAGS, _NOISY_PART / sqrt(self._rate)) if self._rate else _PART_TAGS
        self._part_tags = max(size, _FRAMES_A_PART * known / self._frames_left)

    def steps(self) -> Steps:
        steps, tally = self._round(), None
        while True:
            try:
                step = steps.send(tally)
            except StopIteration:
                return
            self._frames_left -= 1
            tally = yield step

    @property
    def _allowance(self) -> int:
        return self._frames_left - self._kept_back

    def _round(self) -> Steps:
        yield from self._open()
        start, parts, known = 0, 0, len(self._roster)
        while start < known:
            part = self._next_part(start, may_scout=parts < _MOST_SCOUTS).places
            to_come = ceil((known - part.stop) / self._part_tags)
            self._kept_back = self._frames_left * to_come // (to_come + 1)
            yield from self._resolve(part)
            yield from self._call_the_rest(part)
            start, parts = part.stop, parts + 1

    def _open(self) -> Steps:
        """Wake the tags, and take a first look at the unknown ones where that is cheap."""
        known = len(self._roster)
        if self._rate:
            # A tag that slept through the open would be reported missing, so there are two.
            yield QueryStep(Open, 1, 0)
        # A long list leaves EV few 0s. With a short one, a first call is as cheap a look.
        if known > MAX_FRAME_SIZE // 2 or (known < 200 and not self._rate):
            yield QueryStep(Open, 1, 0)
            return
        segments = 3 if known > 1_500 else 1
        length = segments * SEGMENT_BITS - MIN_FRAME_BITS
        command: type[Open | Probe] = Open
        size = max(known, 4 * length)
        # While every position is marked, look again at a smaller share of the slots.
        while tally := (yield QueryStep(command, size, length)):
            self.unknown = self.unknown.heard(tally, tally.spare / size)
            if tally.marked < tally.spare or size == MAX_FRAME_SIZE:
                return
            command, length = Probe, SEGMENT_BITS - MIN_FRAME_BITS
            size = min(16 * size, MAX_FRAME_SIZE)

    def _next_part(self, start: int, may_scout: bool) -> Span:
        left = len(self._roster) - start
        tags = ceil(left / ceil(left / self._part_tags))
        if may_scout and tags >= _LEAST_TO_SCOUT and self._scouting_pays(tags):
            tags = round(tags * _SCOUT_SHARE)
        return self._roster.span(start, start + tags - 1)

    def _scouting_pays(self, tags: int) -> bool:
        """Whether a small part first saves more, by counting unknown tags, than its frames cost."""
        if self.unknown.spread < _SURE_ENOUGH:
            return False

        def cost(share: float, unknown: Estimate) -> float:
            size = round(tags * share)
            unknown = unknown.thinned(size / len(self._roster))
            outlook = Outlook(size, self._present, unknown, self._wanted(1), self._rate)
            return choose(outlook, self._frames_left).cost

        # About half of the small part's unknown tags will land in spare positions.
        mean, variance = self.unknown
        counted = mean * _SCOUT_SHARE * tags / len(self._roster) / 2
        sharper = Estimate(mean, 1 / (1 / variance + counted / mean**2))
        apart = cost(_SCOUT_SHARE, self.unknown) + cost(1 - _SCOUT_SHARE, sharper)
        return apart < cost(1, self.unknown)

    @property
    def _present(self) -> float:
        return self._answered / self._called

    def _wanted(self, doubt: float) -> float:
        return max(log(doubt / self._ledger.allowed_doubt), _LEAST_EVIDENCE)

    def _resolve(self, part: slice) -> Steps:
        """Sieve and call until every tag without a twin is resolved, or there is no hope of it."""
        ledger = self._ledger
        unknown, width = self.unknown, ADDRESSES
        survival, counted = 1.0, False  # of the part's unknown tags
        heard = garbled = 0
        while heard < _MOST_CALLS and garbled < MIN_CALLS_UNRESOLVED:
            pending = ledger.resolvable_in(part)
            if not len(pending) or self._allowance <= MIN_CALLS_UNRESOLVED:
                return
            span = self._roster.span(pending[0], pending[-1])
            unknown, width = unknown.thinned(span.width / width), span.width
            tags = len(ledger.distinct_in(span.places))
            wanted = self._wanted(ledger.doubt[pending].max())
            outlook = Outlook(tags, 1 if heard else self._present, unknown, wanted, self._rate)
            if heard >= _PATIENCE:
                outlook = _wary(outlook, heard - _PATIENCE + 1)
            sieving, window, _ = choose(outlook, (self._allowance - MIN_CALLS_UNRESOLVED) // 4)

            yield from self._sieve(span, sieving)
            unknown = unknown.thinned(sieving.survival)
            survival *= sieving.survival
            tally = yield CallStep(span, window)
            if tally is None:
                garbled += 1
                continue

            if survival < _NO_SURVIVORS and tally.doubt > 1 / 2:
                return

            share = tally.spare / window
            unknown = unknown.heard(tally, share)
            if not counted:
                self.unknown = self.unknown.heard(tally, share * survival * width / ADDRESSES)
                counted = tally.marked < tally.spare
            answered = len(ledger.distinct_in(span.places))
            if not heard:
                self._called += tags
                self._answered += answered
            lost = loss(call_bits(tags, np.array(window)), self._rate)
            unknown = unknown.plus(min(tags - answered, tags * float(lost)))
            heard += 1

    def _sieve(self, span: Span, sieving: Sieving) -> Steps:
        if not sieving.passes:
            return
        live = self._ledger.distinct_in(span.places)
        # The pieces leave no address between them, where unknown tags would stay awake.
        cuts = live[np.arange(1, sieving.pieces) * len(live) // sieving.pieces]
        firsts = sorted({span.first, *self._roster.addresses[cuts].tolist(), span.last + 1})
        for _ in range(sieving.passes):
            for first, after in pairwise(firsts):
                yield SieveStep(self._roster.between(first, after - 1), sieving.word_bits)

    def _call_the_rest(self, part: slice) -> Steps:
        """Give the tags that stay unresolved, twins above all, the calls that they are owed."""
        for rounds_left in range(MIN_CALLS_UNRESOLVED, 0, -1):
            owed = self._ledger.owed_calls_in(part)
            if not len(owed):
                return
            gaps = np.diff(owed)
            widest = np.argsort(-gaps, kind="stable")[: max(0, self._allowance // rounds_left - 1)]
            for run in np.split(owed, np.sort(widest[gaps[widest] > _GAP]) + 1):
                span = self._roster.span(run[0], run[-1])
                yield CallStep(span, int(windows(len(self._ledger.distinct_in(span.places)))[0]))


def _wary(outlook: Outlook, setbacks: int) -> Outlook:
    """Each setback assumes worse, so that the chance of yet another falls away quickly."""
    mean = (outlook.unknown.mean + 1) * 4**setbacks
    # Sieves cut short for a noisy channel may be too weak for the frames that are left.
    return outlook._replace(unknown=Estimate(mean, mean**2), bit_error_rate=0)
