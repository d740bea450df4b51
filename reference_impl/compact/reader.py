"""The compact reference reader. It builds the frames that its planner asks for."""

from collections.abc import Generator, Iterable, Iterator
from itertools import islice

import numpy as np
from bitstring import Bits

from etmti_spec.limits import MAX_LONG_LIST
from etmti_spec.wire.messages import AnyCommand
from etmti_spec.wire.replies import Garbled, Reception, Symbols
from reference_impl.compact.hashes import positions
from reference_impl.compact.ledger import Ledger, Tally
from reference_impl.compact.pilots import build_call
from reference_impl.compact.planner import CallStep, Planner, QueryStep, SieveStep
from reference_impl.compact.ribbon import build_sieve
from reference_impl.compact.roster import Roster
from reference_impl.known_ids import KnownIds
from reference_impl.reader_base import ReaderBase

# A sieve picks among this many unused seeds. The rest wait for later frames.
_SEED_CHOICES = 16

_Exchange = Generator[AnyCommand, Reception, Tally | None]


class CompactReader(ReaderBase):
    """Runs compact rounds on one list of up to 1,000,000 known IDs.

    Call `start`, then `hear` after every frame until it returns the verdicts. Told a
    `bit_error_rate`, it keeps its frames short. `estimate` is the number of unknown tags that it
    saw, once the round is over. A round of n frames takes its seeds from the n + 15 that begin
    with the one given to `start`.
    """

    def __init__(self, known: Iterable[bytes], *, bit_error_rate: float = 0.0) -> None:
        if not 0 <= bit_error_rate <= 1:
            raise ValueError(f"a bit error rate is 0 to 1, not {bit_error_rate}")
        super().__init__()
        listed = KnownIds.of(known, MAX_LONG_LIST)
        self.known, self._roster = listed.ids, Roster(listed.batch)
        self.bit_error_rate = bit_error_rate

    def _run(self, alpha: float, seeds: Iterator[int]) -> Generator[AnyCommand, Reception, str]:
        ledger = Ledger(self._roster, alpha)
        planner = Planner(ledger, self.bit_error_rate)
        steps, tally = planner.steps(), None
        unused: list[int] = []
        while True:
            try:
                step = steps.send(tally)
            except StopIteration:
                self.estimate = planner.unknown.mean
                return ledger.verdicts()
            unused += islice(seeds, _SEED_CHOICES - len(unused))
            if isinstance(step, QueryStep):
                tally = yield from self._query(step, unused.pop(0))
            elif isinstance(step, SieveStep):
                tally = yield from self._sieve(step, ledger, unused)
            else:
                tally = yield from self._call(step, ledger, unused.pop(0))

    def _query(self, step: QueryStep, seed: int) -> _Exchange:
        occupied = np.zeros(step.frame_size, np.bool_)
        if step.length:
            occupied[self._roster.ids.slots(seed, step.frame_size)] = True
        vector = Bits.from_bytes(np.packbits(occupied).tobytes(), length=step.length)
        command = step.command(seed, step.frame_size, vector)
        reception = yield command
        if isinstance(reception, Garbled):
            return None
        return Tally(command.window, reception.marked if isinstance(reception, Symbols) else 0)

    def _sieve(self, step: SieveStep, ledger: Ledger, seeds: list[int]) -> _Exchange:
        ids = self._roster.ids.take(ledger.distinct_in(step.span.places))
        if sieve := build_sieve(ids, step.span, step.word_bits, seeds):
            seeds.remove(sieve.seed)
            yield sieve
        return None

    def _call(self, step: CallStep, ledger: Ledger, seed: int) -> _Exchange:
        # Tags that are no longer live have no say in the pilots, so they land at random.
        ids = self._roster.ids
        call = build_call(
            ids.take(ledger.distinct_in(step.span.places)), step.span, step.window, seed
        )
        called = ledger.live_in(step.span.places)
        reception = yield call
        return ledger.record(called, positions(ids.take(called), call), call.window, reception)
