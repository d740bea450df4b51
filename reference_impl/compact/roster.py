"""The known tags in the order of their addresses, with their twins found."""

from typing import NamedTuple

import numpy as np

from reference_impl.compact.hashes import Indices, address_hashes
from reference_impl.id_batch import IdBatch

# Some IDs share a hash under half of all seeds. They are no twins, and pilots can part them.
_TWIN_TRIALS = 64
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


class Span(NamedTuple):
    """A range of addresses, ends included, and the stretch of the roster that it addresses."""

    first: int
    last: int
    places: slice

    @property
    def width(self) -> int:
        return self.last - self.first + 1


class Roster:
    """Each array has one entry a tag, in this order. `order` holds its place in the known list."""

    def __init__(self, known: IdBatch) -> None:
        keys = address_hashes(known)
        self.order = np.argsort(keys, kind="stable")
        keys = keys[self.order]
        self.ids = known.take(self.order)
        self.addresses = (keys >> 16).astype(np.uint16)
        self.twinned = np.zeros(len(keys), np.bool_)
        # One of each set of twins stands for them all in words and pilots.
        self.distinct = np.ones(len(keys), np.bool_)
        alike = (keys[1:] == keys[:-1]).nonzero()[0]
        if len(alike):
            self._find_twins(np.union1d(alike, alike + 1))

    def __len__(self) -> int:
        return len(self.order)

    def span(self, low: int, high: int) -> Span:
        """The narrowest range that addresses the tags from place `low` to `high`, both included."""
        return self.between(int(self.addresses[low]), int(self.addresses[high]))

    def between(self, first: int, last: int) -> Span:
        """The range from address `first` to `last`."""
        start = self.addresses.searchsorted(np.uint16(first))
        stop = self.addresses.searchsorted(np.uint16(last), "right")
        return Span(first, last, slice(int(start), int(stop)))

    def _find_twins(self, suspects: Indices) -> None:
        ids, digest = self.ids.take(suspects), np.zeros(len(suspects), np.uint64)
        for trial in range(_TWIN_TRIALS):
            digest *= _MULTIPLIER
            digest += ids.hashes(trial * 0x9E3779B1 % 2**32)
        _, firsts, sets, sizes = np.unique_all(digest)
        self.twinned[suspects] = sizes[sets] > 1
        self.distinct[suspects] = False
        self.distinct[suspects[firsts]] = True
