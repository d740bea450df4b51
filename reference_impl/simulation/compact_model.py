"""What a compact round will take: the real planner and ledger, with chance in place of frames.

The planner answers what it hears, so there is no closed form. But the searches for pilots and
words, which are most of a reader's work, end in frames of a known length, and can be left out.
"""

import numpy as np

from etmti_spec.airtime import SEGMENT_BITS, SEGMENT_MS, air_time_ms
from etmti_spec.limits import ADDRESSES, ID_BYTES, MIN_FRAME_BITS
from etmti_spec.wire.messages import FIXED_BITS, Call, Open, Sieve
from etmti_spec.wire.replies import Symbols
from reference_impl.compact.hashes import Indices
from reference_impl.compact.ledger import Ledger, Tally
from reference_impl.compact.pilots import call_bits
from reference_impl.compact.planner import CallStep, Planner, QueryStep, SieveStep
from reference_impl.compact.ribbon import sieve_bits
from reference_impl.compact.roster import Roster, Span
from reference_impl.id_batch import IdBatch
from reference_impl.simulation.scenes import Counts

# Rounds are drawn until they hold so many tags. A long list is many parts, so it varies little.
_TAGS, _MOST_DRAWS = 600_000, 200


def expect_compact(tags: Counts, alpha: float) -> tuple[float, float, float, float, float]:
    """The means of the three times, the frames and the false-negative rate."""
    rng = np.random.default_rng(0)
    draws = min(_MOST_DRAWS, -(-_TAGS // (tags.known + tags.unknown // 50)))
    drawn = [_Draw(tags, alpha, rng).play() for _ in range(draws)]
    estimation_ms, deactivation_ms, identification_ms, frames, rate = np.mean(drawn, 0).tolist()
    # The rules bound the mean, so more than that is the noise of a short list's few tags.
    return estimation_ms, deactivation_ms, identification_ms, frames, min(rate, 1 - alpha)


class _Draw:
    def __init__(self, tags: Counts, alpha: float, rng: np.random.Generator) -> None:
        ids = IdBatch.of_rows(rng.integers(0, 256, (tags.known, ID_BYTES), np.uint8))
        self._ledger, self._rng = Ledger(Roster(ids), alpha), rng
        self._present = self._ledger.roster.order >= tags.missing
        # Whether an unknown tag has marked its position in every call. A present tag that is so
        # would have been overlooked had it been missing, so each known tag is a sample of the rate.
        self._hidden = np.ones(tags.known, np.bool_)
        self._addresses = np.sort(rng.integers(ADDRESSES, size=tags.unknown, dtype=np.uint16))
        self._awake = np.ones(tags.unknown, np.bool_)
        self._stage_ms = [0.0, 0.0, 0.0]

    def play(self) -> list[float]:
        steps, tally, frames = Planner(self._ledger, 0).steps(), None, 0
        while True:
            try:
                step = steps.send(tally)
            except StopIteration:
                return [*self._stage_ms, frames, float(self._hidden.mean())]
            frames += 1
            if isinstance(step, QueryStep):
                tally = self._query(step)
            elif isinstance(step, SieveStep):
                tally = None
                self._sieve(step)
            else:
                tally = self._call(step)

    def _query(self, step: QueryStep) -> Tally:
        if step.command is Open:
            self._awake[:] = True
        zero = np.arange(step.frame_size) < step.length
        zero[self._rng.integers(step.frame_size, size=len(self._present))] = False
        slots = self._rng.integers(step.frame_size, size=len(self._awake))
        replying = self._awake & zero[slots]
        self._awake &= ~replying
        tally = Tally(int(np.count_nonzero(zero)), len(np.unique(slots[replying])))
        self._stage_ms[0] += air_time_ms(MIN_FRAME_BITS + step.length, tally.spare)
        return tally

    def _sieve(self, step: SieveStep) -> None:
        unknown = self._unknown_in(step.span)
        self._awake[unknown] = self._rng.random(len(unknown)) < 0.5**step.word_bits
        live = len(self._ledger.live_in(step.span.places))
        self._stage_ms[1] += _frame_ms(Sieve, sieve_bits(live, step.word_bits))

    def _call(self, step: CallStep) -> Tally | None:
        called = self._ledger.live_in(step.span.places)
        own = np.arange(len(called)) % step.window
        marks = np.zeros(step.window, np.bool_)
        marks[self._rng.integers(step.window, size=len(self._unknown_in(step.span)))] = True
        self._hidden[called] &= marks[own]
        marks[own[self._present[called]]] = True
        bits = float(call_bits(len(called), np.array(step.window)))
        self._stage_ms[2] += _frame_ms(Call, bits) + air_time_ms(0, step.window)
        heard = Symbols(np.where(marks, b"x", b"0").tobytes().decode())
        return self._ledger.record(called, own, step.window, heard)

    def _unknown_in(self, span: Span) -> Indices:
        start = self._addresses.searchsorted(np.uint16(span.first))
        stop = self._addresses.searchsorted(np.uint16(span.last), "right")
        return np.flatnonzero(self._awake[start:stop]) + start


def _frame_ms(kind: type[Sieve | Call], padded_bits: float) -> float:
    """The planner's lengths include the mean padding."""
    return max(air_time_ms(FIXED_BITS[kind.code]), padded_bits / SEGMENT_BITS * SEGMENT_MS)
