"""The words of a sieve: one banded equation over GF(2) for each tag, solved by elimination."""

from collections.abc import Sequence

import numpy as np

from etmti_spec.airtime import SEGMENT_BITS, air_segments
from etmti_spec.limits import MASK_BITS
from etmti_spec.wire.messages import FIXED_BITS, Sieve
from etmti_spec.wire.packing import pack_words
from reference_impl.compact.hashes import fingerprints, masks
from reference_impl.compact.roster import Span
from reference_impl.id_batch import IdBatch

# The last tags start this far from the end, so that the last words are used as well as the rest.
_OVERHANG = 32
# Equations that lag by more than this have too few words left in their band to be likely to hold.
_MOST_LAG = MASK_BITS - 4
_ATTEMPTS = 12
# With every spare word, this many still fit a frame. Only IDs chosen to share an address are more.
_MOST_TAGS = 10_000


def sieve_bits(tags: float, word_bits: int) -> float:
    """The air time to expect of a sieve, in bits."""
    return FIXED_BITS[Sieve.code] + SEGMENT_BITS / 2 + word_bits * (tags * (1 + tags / 6e5) + 2)


def build_sieve(ids: IdBatch, span: Span, word_bits: int, seeds: Sequence[int]) -> Sieve | None:
    """A short sieve under one of `seeds` that all of `ids` pass, or None if none was found."""
    if len(ids) > _MOST_TAGS:
        return None
    count = len(ids) + 1
    hashed = ids.hashes(np.array(seeds, np.uint32)[:, None])
    for attempt in range(_ATTEMPTS):
        count = _fill(count, word_bits)
        size = max(1, count - _OVERHANG)
        starts = np.sort(hashed % np.uint32(size)).astype(np.int32)
        # Taken in order, each equation needs a word of its own, from its start on. The seed
        # under which they lag least behind their starts is the likeliest to have a solution.
        leads = starts - np.arange(len(ids), dtype=np.int32)
        furthest = np.maximum.accumulate(leads, axis=1)
        lags = (furthest - leads).max(axis=1)
        lags[furthest[:, -1] + len(ids) > count] = MASK_BITS
        for choice in np.argsort(lags, kind="stable")[:3].tolist():
            if lags[choice] > _MOST_LAG:
                break
            words = solve(ids, seeds[choice], size, count, word_bits)
            if words is not None:
                vector = pack_words(words, word_bits)
                return Sieve(seeds[choice], size, span.first, span.last, word_bits, vector)
        count += 1 + (len(ids) << attempt // 2) // 256
    return None


def _fill(count: int, word_bits: int) -> int:
    """As many words as fit in the segments that `count` take."""
    fixed = FIXED_BITS[Sieve.code]
    return (air_segments(fixed + count * word_bits) * SEGMENT_BITS - fixed) // word_bits


def solve(ids: IdBatch, seed: int, size: int, count: int, word_bits: int) -> list[int] | None:
    """`count` words under which every tag passes a sieve with f = `size`, if there are any."""
    # A row is one integer: the first word's coefficient on top, the fingerprint at the bottom.
    # So its length names its first word, and rows need no shifting to be added.
    rows = [0] * (count + word_bits + 1)
    rooms = (count - ids.slots(seed, size)).tolist()
    sums = fingerprints(ids, seed, word_bits).tolist()
    for room, mask, wanted in zip(rooms, masks(ids, seed).tolist(), sums, strict=True):
        row = mask << room >> MASK_BITS << word_bits | wanted
        while other := rows[row.bit_length()]:
            row ^= other
        if row.bit_length() > word_bits:
            rows[row.bit_length()] = row
        elif row:
            return None

    words = np.zeros(count, np.intp)
    rows = [row for row in rows if row]
    for bit in range(word_bits):
        # This bit of every word, from the last word back. The 1 takes in the fingerprint's bit.
        solved = 1 << bit
        for row in rows:
            if (row & solved).bit_count() & 1:
                solved |= 1 << row.bit_length() - 1
        digits = format(solved >> word_bits, f"0{count}b").encode()
        words |= (np.frombuffer(digits, np.uint8) & 1).astype(np.intp) << bit
    solution: list[int] = words.tolist()
    return solution
