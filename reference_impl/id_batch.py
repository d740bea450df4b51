"""H(ID, R) for many IDs at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint32]


@dataclass(frozen=True)
class IdBatch:
    """IDs with the part of MurmurHash3 done that does not depend on the seed.

    Each array has one column an ID.
    """

    blocks: Words  # the mixed 4-byte blocks, one a row
    ending: Words  # the mixed tail, XOR the length
    block_counts: Words | None  # None when every ID fills every row

    @classmethod
    def of(cls, ids: Sequence[bytes]) -> IdBatch:
        sizes = set(map(len, ids))
        width = max(sizes, default=0)
        if len(sizes) > 1:
            lengths = np.fromiter(map(len, ids), np.uint32, len(ids))
            ids = [tag_id.ljust(width, b"\0") for tag_id in ids]
        else:
            lengths = None
        rows = np.frombuffer(b"".join(ids), np.uint8).reshape(len(ids), width)
        return cls.of_rows(rows, lengths)

    @classmethod
    def of_rows(cls, rows: NDArray[np.uint8], lengths: Words | None = None) -> IdBatch:
        """From one row of bytes an ID, padded with zeros where `lengths` differ."""
        count, width = rows.shape
        # One block more than the longest ID fills is room for its tail, and zeros mix to zero.
        padded = np.zeros((count, width // 4 * 4 + 4), np.uint8)
        padded[:, :width] = rows
        words = np.ascontiguousarray(padded.view("<u4").T, np.uint32)
        mixed = _rotate(words * 0xCC9E2D51, 15) * 0x1B873593
        if lengths is None:
            return cls(mixed[:-1], mixed[-1] ^ width, None)
        return cls(mixed[:-1], mixed[lengths // 4, np.arange(count)] ^ lengths, lengths // 4)

    def __len__(self) -> int:
        return len(self.ending)

    def take(self, indices: NDArray[np.intp]) -> IdBatch:
        """The IDs at `indices`."""
        counts = None if self.block_counts is None else self.block_counts[indices]
        return IdBatch(self.blocks.take(indices, axis=1), self.ending[indices], counts)

    def part(self, start: int, stop: int) -> IdBatch:
        """The IDs from `start` up to `stop`."""
        counts = None if self.block_counts is None else self.block_counts[start:stop]
        # Without the copy, `take` would make one of every ID each time.
        return IdBatch(self.blocks[:, start:stop].copy(), self.ending[start:stop], counts)

    def hashes(self, seed: int | Words) -> Words:
        """Under one 32-bit seed, or under an array of them that broadcasts against the IDs."""
        state: Words = np.full(np.broadcast(self.ending, seed).shape, seed, np.uint32)
        for row, block in enumerate(self.blocks):
            mixed = _rotate(state ^ block, 13)
            mixed *= _word(5)
            mixed += _word(0xE6546B64)
            if self.block_counts is not None:
                mixed = np.where(row < self.block_counts, mixed, state)
            state = mixed
        state ^= self.ending
        state ^= state >> _word(16)
        state *= _word(0x85EBCA6B)
        state ^= state >> _word(13)
        state *= _word(0xC2B2AE35)
        state ^= state >> _word(16)
        return state

    def slots(self, seed: int | Words, modulus: int) -> NDArray[np.intp]:
        """H mod `modulus` for every ID."""
        hashes = self.hashes(seed)
        # NumPy divides by a scalar several times faster than it takes a remainder.
        return (hashes - hashes // modulus * modulus).astype(np.intp)


def _rotate(words: Words, by: int) -> Words:
    rotated: Words = np.left_shift(words, _word(by))
    rotated |= words >> _word(32 - by)
    return rotated


@cache
def _word(constant: int) -> Words:
    # Deep in the tree few IDs are left, and converting a Python int costs more than using it.
    return np.array(constant, np.uint32)
