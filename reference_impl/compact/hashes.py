"""What a tag computes for a sieve or a call, for many IDs at once."""

import numpy as np
from numpy.typing import NDArray

from etmti_spec.limits import MASK_BITS, POSITION_HASHES, SEEDS
from etmti_spec.wire.messages import Call, Sieve
from reference_impl.id_batch import IdBatch, Words

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def indexed_hashes(ids: IdBatch, seed: int, index: int) -> Words:
    """H_j(ID, R) for j = `index`."""
    return ids.hashes(SEEDS * index + seed)


def address_hashes(ids: IdBatch) -> Words:
    """The hashes whose top 16 bits are the addresses."""
    return indexed_hashes(ids, SEEDS - 1, SEEDS - 1)


def addresses(ids: IdBatch) -> NDArray[np.uint16]:
    return (address_hashes(ids) >> 16).astype(np.uint16)


def masks(ids: IdBatch, seed: int) -> NDArray[np.uint64]:
    """H_1 followed by H_2. The most significant bit stands for a tag's first word."""
    mask = indexed_hashes(ids, seed, 1).astype(np.uint64)
    mask <<= np.uint64(32)
    mask |= indexed_hashes(ids, seed, 2)
    return mask


def fingerprints(ids: IdBatch, seed: int, word_bits: int) -> Words:
    """What each tag's sum must be for it to pass."""
    return indexed_hashes(ids, seed, 3) & np.uint32((1 << word_bits) - 1)


def position_seeds(seed: int, pilots: Indices) -> Words:
    """The 32-bit seed that each pilot stands for."""
    return ((1 + pilots % POSITION_HASHES) * SEEDS + seed).astype(np.uint32)


def positions(ids: IdBatch, call: Call) -> Indices:
    """Where each tag replies, if `call` addresses it."""
    seeds = position_seeds(call.seed, np.array(call.pilots, np.intp))
    return ids.slots(seeds[ids.slots(call.seed, call.buckets)], call.positions)


def passes(ids: IdBatch, sieve: Sieve) -> Flags:
    """Whether each tag passes, if `sieve` addresses it."""
    flags = np.unpackbits(np.frombuffer(sieve.vector.to_bytes(), np.uint8), count=len(sieve.vector))
    words = flags.reshape(-1, sieve.word_bits)[: sieve.frame_size + MASK_BITS]
    starts, mask = ids.slots(sieve.seed, sieve.frame_size), masks(ids, sieve.seed)
    sums = np.zeros(len(ids), np.uint32)
    for plane in words.T:
        # Each start's window holds this bit of the 64 words from there on.
        windows = np.zeros(sieve.frame_size + 2 * MASK_BITS, np.uint64)
        windows[: len(plane)] = plane
        for width in (1, 2, 4, 8, 16, 32):
            windows = windows[:-width] << np.uint64(width) | windows[width:]
        sums = sums << 1 | np.bitwise_count(windows[starts] & mask) & 1
    passed: Flags = sums == fingerprints(ids, sieve.seed, sieve.word_bits)
    return passed


class AddressBook:
    """Finds the tags that a frame addresses without a look at the others."""

    def __init__(self, ids: IdBatch) -> None:
        listed = addresses(ids)
        self._order = np.argsort(listed, kind="stable")
        self._addresses = listed[self._order]

    def addressed(self, command: Sieve | Call) -> Indices:
        """Their places among the IDs."""
        start = self._addresses.searchsorted(np.uint16(command.first))
        stop = self._addresses.searchsorted(np.uint16(command.last), "right")
        return self._order[start:stop]
