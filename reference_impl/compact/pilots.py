"""The pilots of a call: a search that gives each tag a position of its own."""

import numpy as np
from numpy.typing import NDArray

from etmti_spec.airtime import SEGMENT_BITS
from etmti_spec.limits import POSITION_HASHES
from etmti_spec.wire.messages import FIXED_BITS, Call
from etmti_spec.wire.packing import pack_pilots
from reference_impl.compact.hashes import Flags, Indices, position_seeds
from reference_impl.compact.roster import Span
from reference_impl.id_batch import IdBatch

Floats = NDArray[np.float64]

_BUCKET_BITS = 5.5
_FIRST_TRIALS = 128


def _information(tags: int, positions: Floats) -> Floats:
    """Minus log2 of the chance that so many tags, placed at random, all land apart."""
    free = np.maximum(positions - tags, 1)
    bits: Floats = (tags + free * np.log(free / (free + tags))) / np.log(2)
    return bits


def call_bits(tags: int, positions: Floats) -> Floats:
    """The length to expect of a call's frame, with its padding on the air."""
    return FIXED_BITS[Call.code] + SEGMENT_BITS / 2 + 1.45 * _information(tags, positions)


def build_call(ids: IdBatch, span: Span, window: int, seed: int) -> Call:
    """A call that gives each of `ids` its own position, unless they were chosen against that."""
    buckets = 1 + int(_information(len(ids), np.array(window)) / _BUCKET_BITS)
    pilots = _search(ids, seed, window, buckets)
    pilot_bits = min(range(16), key=lambda k: k * buckets + int((pilots >> k).sum()))
    vector = pack_pilots(pilots.tolist(), pilot_bits)
    return Call(seed, window, span.first, span.last, pilot_bits, buckets, vector)


def _search(ids: IdBatch, seed: int, window: int, buckets: int) -> Indices:
    bucket_of = ids.slots(seed, buckets)
    members = np.argsort(bucket_of, kind="stable")
    sizes = np.bincount(bucket_of, minlength=buckets)
    ends = np.cumsum(sizes)
    taken = np.zeros(window, np.bool_)
    pilots = np.zeros(buckets, np.intp)
    seeds = position_seeds(seed, np.arange(POSITION_HASHES // 4))
    for bucket in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist():
        tags = ids.take(members[ends[bucket] - sizes[bucket] : ends[bucket]]).upright()
        pilots[bucket] = _place(tags, seeds, taken)
    return pilots


def _place(tags: IdBatch, seeds: NDArray[np.uint32], taken: Flags) -> int:
    start, stop = 0, _FIRST_TRIALS
    while start < len(seeds) and stop * len(tags) < 1 << 20:
        trials = tags.slots(seeds[start:stop], len(taken))
        for trial in np.flatnonzero(~taken[trials].any(axis=0)).tolist():
            if len(set(trials[:, trial].tolist())) == len(tags):
                taken[trials[:, trial]] = True
                return int(start + trial)
        start, stop = stop, 3 * stop
    taken[tags.slots(seeds[:1], len(taken))] = True
    return 0
