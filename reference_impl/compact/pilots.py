"""The pilots of a call: a search that gives each tag a position of its own.

Giving each bucket in turn the smallest pilot that fits costs about 0.37 bits a tag more than the
least possible. Belief propagation cuts that to 0.15: it tells which buckets are about to run
out of small pilots, and which positions the others can best do without.
"""

from math import log

import numpy as np
from numpy.typing import NDArray

from etmti_spec.airtime import SEGMENT_BITS
from etmti_spec.wire.messages import FIXED_BITS, Call
from etmti_spec.wire.packing import pack_pilots
from reference_impl.compact.hashes import Indices, position_seeds
from reference_impl.compact.roster import Span
from reference_impl.id_batch import IdBatch

Floats = NDArray[np.float64]

# The search favours pilots that are short with this k, and sizes the buckets to suit.
_PILOT_BITS = 2
_BUCKET_BITS = 2.8
_CANDIDATES = 20
# Each bit more in a pilot divides its weight by e to this power.
_THRIFT = 0.9
# More steps give shorter pilots, slowly.
_STEPS = 50
# A bucket that no candidate fits tries these. Pilots below 4,096 always fit a frame.
_RESERVES = (np.arange(_CANDIDATES, 256), np.arange(256, 4_096))
# Only IDs chosen against the hash can fill a window or a bucket more than this.
_MOST_LOAD, _MOST_MEMBERS = 0.84, 1_024
# How much longer than their information the pilots come out.
_EXCESS = 1.22


def call_bits(tags: int, window: Floats) -> Floats:
    """The length to expect of a call's frame, with its padding on the air."""
    return FIXED_BITS[Call.code] + SEGMENT_BITS / 2 + _EXCESS * _information(tags, window)


def build_call(ids: IdBatch, span: Span, window: int, seed: int) -> Call:
    """A call that gives each of `ids` its own position, unless they were chosen against that."""
    pilots = np.zeros(1, np.intp)
    if len(ids) <= _MOST_LOAD * window:
        buckets = 1 + int(_information(len(ids), np.array(window)) / _BUCKET_BITS)
        pilots = _Search(ids, seed, window, buckets).run()
    widths = np.arange(16)
    pilot_bits = int(((pilots >> widths[:, None]).sum(axis=1) + widths * len(pilots)).argmin())
    vector = pack_pilots(pilots.tolist(), pilot_bits)
    return Call(seed, window, span.first, span.last, pilot_bits, len(pilots), vector)


def _information(tags: int, window: Floats) -> Floats:
    """Minus log2 of the chance that so many tags, placed at random, all land apart."""
    free = np.maximum(window - tags, 1)
    bits: Floats = (tags + free * np.log(free / (free + tags))) / np.log(2)
    return bits


class _Search:
    """Places a few buckets a step: those whose best candidate stands out most.

    A candidate is a bucket with one of the first pilots. It has a claim on the position of each
    of the bucket's tags, whose strength is the odds that the bucket needs that position.
    """

    def __init__(self, ids: IdBatch, seed: int, window: int, buckets: int) -> None:
        bucket_of = ids.slots(seed, buckets)
        order = np.argsort(bucket_of, kind="stable")
        self._ids, self._seed, self._window = ids.take(order), seed, window
        sizes = np.bincount(bucket_of, minlength=buckets)
        self._bounds = [0, *np.cumsum(sizes).tolist()]
        self._waiting, self._sizes = sizes > 0, sizes
        self._pilots = np.zeros(buckets, np.intp)
        self._taken: set[int] = set()
        self._blocked = np.zeros(window, np.bool_)

        # These have one row a pilot, and one column a tag or a bucket.
        first = np.arange(_CANDIDATES)[:, None]
        self._table = self._positions(self._ids, first)
        self._priors = np.exp(-_THRIFT * (first >> _PILOT_BITS)).repeat(buckets, axis=1)

        # These have one entry a claim.
        self._position = self._table.ravel()
        self._candidate = (first * buckets + bucket_of[order]).ravel()
        self._strength = np.zeros(len(self._position))

    def run(self) -> Indices:
        batch = 2 + len(self._pilots) // _STEPS
        self._propagate()
        while len(waiting := np.flatnonzero(self._waiting)):
            self._propagate()
            beliefs = self._propagate()
            urgency = beliefs.max(axis=0)[waiting]
            urgency[urgency == 0] = 1  # With no candidate left, waiting only makes it worse.
            # A large bucket that loses its candidates late would need a very long pilot.
            crowding = -log(1 - len(self._taken) / self._window)
            urgency = np.log(urgency) + 0.3 * crowding * self._sizes[waiting]
            chosen = waiting[np.argsort(-urgency, kind="stable")[:batch]]
            self._place(chosen, beliefs[:, chosen])
            self._prune()
        return self._pilots

    def _propagate(self) -> Floats:
        """One round of messages. Returns each candidate's chance of being its bucket's pilot."""
        demand = np.bincount(self._position, self._strength, self._window) + 1.0
        rivalry = demand.take(self._position)
        rivalry -= self._strength
        prices = np.bincount(self._candidate, np.log(rivalry), self._priors.size)
        beliefs: Floats = np.exp(-prices).reshape(self._priors.shape) * self._priors
        beliefs /= beliefs.sum(axis=0) + 1e-300
        # No claim is ever certain, or its strength would be infinite.
        odds = beliefs / (1.02 - beliefs)
        rivalry *= odds.take(self._candidate)
        self._strength = np.minimum(rivalry, 1e6, out=rivalry)
        return beliefs

    def _place(self, buckets: Indices, beliefs: Floats) -> None:
        """Each takes its best candidate that the ones before it have not spoilt."""
        filled = []
        rankings = np.argsort(-beliefs.T, kind="stable").tolist()
        counts = np.count_nonzero(beliefs, axis=0).tolist()
        for bucket, ranking, count in zip(buckets.tolist(), rankings, counts, strict=True):
            start, stop = self._bounds[bucket : bucket + 2]
            for pilot in ranking[:count]:
                if self._fit(positions := self._table[pilot, start:stop].tolist()):
                    break
            else:
                pilot, positions = self._from_reserves(start, stop)
            self._pilots[bucket] = pilot
            self._taken.update(positions)
            filled += positions
        self._waiting[buckets] = False
        self._priors[:, buckets] = 0
        self._blocked[filled] = True

    def _prune(self) -> None:
        """Drop the candidates that are out of the running, with their claims."""
        self._priors.put(self._candidate.compress(self._blocked.take(self._position)), 0)
        kept = np.flatnonzero((self._priors > 0).take(self._candidate))
        self._position, self._candidate = self._position.take(kept), self._candidate.take(kept)
        self._strength = self._strength.take(kept)

    def _from_reserves(self, start: int, stop: int) -> tuple[int, list[int]]:
        """The first larger pilot that fits these tags, or else 0, and their positions under it."""
        ids = self._ids.take(np.arange(start, stop))
        for pilots in _RESERVES if len(ids) <= _MOST_MEMBERS else ():
            table = self._positions(ids, pilots[:, None])
            for row in np.flatnonzero(~self._blocked[table].any(axis=1)).tolist():
                if self._fit(positions := table[row].tolist()):
                    return int(pilots[row]), positions
        return 0, self._table[0, start:stop].tolist()

    def _fit(self, positions: list[int]) -> bool:
        return self._taken.isdisjoint(positions) and len(set(positions)) == len(positions)

    def _positions(self, ids: IdBatch, pilots: Indices) -> Indices:
        return ids.slots(position_seeds(self._seed, pilots), self._window)
