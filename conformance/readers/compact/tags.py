"""What each tag of a list makes of a sieve or a call, straight from the specification."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from conformance.readers.hashing import Hasher, Places
from etmti_spec.limits import MASK_BITS, POSITION_HASHES, SEEDS
from etmti_spec.wire.messages import Call, Sieve

Flags = NDArray[np.bool_]

ADDRESS_SEED = (1 << 32) - 1
# A sum looks at 64 words, so a crowd is taken a piece at a time.
_PIECE = 4_096


class Tags:
    """Tags are places in the list of `hasher`."""

    def __init__(self, hasher: Hasher) -> None:
        self._hasher = hasher
        self.addresses = (hasher.hashes(ADDRESS_SEED) >> 16).astype(np.uint16)
        self._by_address = self.addresses.argsort(kind="stable")
        self._ascending = self.addresses[self._by_address]

    def addressed(self, command: Sieve | Call) -> Places:
        """The tags in the command's range, by rising address."""
        start = self._ascending.searchsorted(np.uint16(command.first))
        stop = self._ascending.searchsorted(np.uint16(command.last), "right")
        return self._by_address[start:stop]

    def positions(self, call: Call, tags: Places) -> Places:
        """Where each of `tags` replies."""
        pilots = np.array(call.pilots, np.intp)[self._hasher.slots(call.seed, call.buckets, tags)]
        seeds = SEEDS * (1 + pilots % POSITION_HASHES) + call.seed
        return self._hasher.hashes(seeds, tags).astype(np.intp) % call.positions

    def sums(self, sieve: Sieve, tags: Places) -> NDArray[np.uint16]:
        """The XOR of the words that the mask of each of `tags` picks."""
        words = np.zeros(sieve.frame_size + MASK_BITS, np.uint16)
        sent = sieve.words[: len(words)]
        words[: len(sent)] = sent
        bands = sliding_window_view(words, MASK_BITS)
        starts = self._hasher.slots(sieve.seed, sieve.frame_size, tags)
        masks = np.empty((len(tags), 2), ">u4")
        for index in (1, 2):
            masks[:, index - 1] = self._hasher.hashes(SEEDS * index + sieve.seed, tags)
        sums = np.empty(len(tags), np.uint16)
        for start in range(0, len(tags), _PIECE):
            piece = slice(start, start + _PIECE)
            picked = bands[starts[piece]] * np.unpackbits(masks[piece].view(np.uint8), axis=1)
            sums[piece] = np.bitwise_xor.reduce(picked, axis=1)
        return sums

    def fingerprints(self, sieve: Sieve, tags: Places) -> Places:
        """H_3 mod 2^r: the sum with which each of `tags` passes."""
        return self._hasher.slots(SEEDS * 3 + sieve.seed, 1 << sieve.word_bits, tags)

    def passes(self, sieve: Sieve, tags: Places) -> Flags:
        passed: Flags = self.sums(sieve, tags) == self.fingerprints(sieve, tags)
        return passed

    def have_twins(self, tags: Places) -> Flags:
        """Whether each of `tags` shares its hashes with another of them."""
        hashes = [self._hasher.hashes(SEEDS * index + index, tags) for index in range(4)]
        _, family, sizes = np.unique(hashes, axis=1, return_inverse=True, return_counts=True)
        shared: Flags = sizes[family.ravel()] > 1
        return shared
