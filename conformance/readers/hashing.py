"""H for whole lists of IDs. A reader may send 1,000 frames on 65,535 of them in one round."""

from collections.abc import Sequence
from itertools import repeat
from random import Random
from typing import overload

import numpy as np
from mmh3 import mmh3_32_uintdigest as murmur
from numpy.typing import NDArray

from etmti_spec.limits import ID_BYTES

Places = NDArray[np.intp]
# For fewer IDs than this, calling mmh3 on each is quicker than a pass over arrays.
_MANY = 300


class Crowd(Sequence[bytes]):
    """Random 96-bit IDs in one buffer, most of which never need to be an object."""

    def __init__(self, count: int, rng: Random) -> None:
        # NumPy draws bits several times faster, but is slower to seed.
        size = count * ID_BYTES
        if count < 10 * _MANY:
            self.data = rng.randbytes(size)
        else:
            words = np.random.PCG64(rng.getrandbits(128)).random_raw(size // 8 + 1)
            self.data = words.astype("<u8", copy=False).tobytes()[:size]

    def __len__(self) -> int:
        return len(self.data) // ID_BYTES

    @overload
    def __getitem__(self, index: int) -> bytes: ...
    @overload
    def __getitem__(self, index: slice) -> list[bytes]: ...
    def __getitem__(self, index: int | slice) -> bytes | list[bytes]:
        starts = range(0, len(self.data), ID_BYTES)[index]
        if isinstance(starts, int):
            return self.data[starts : starts + ID_BYTES]
        return [self.data[start : start + ID_BYTES] for start in starts]


class Hasher:
    """Finds the slots of the IDs of one list."""

    def __init__(self, ids: Sequence[bytes]) -> None:
        self._ids = ids
        self._words: NDArray[np.uint32] | None = None
        if len(ids) >= _MANY and (isinstance(ids, Crowd) or len(set(map(len, ids))) == 1):
            data = ids.data if isinstance(ids, Crowd) else b"".join(ids)
            table = np.frombuffer(data, np.uint8).reshape(len(ids), -1)
            if table.shape[1] % 4:
                table = np.pad(table, ((0, 0), (0, 2)))
            self._words = np.array(table.view("<u4").T, np.uint32, order="C")
            for word in self._words:
                word *= 0xCC9E2D51
                _rotate(word, 15)
                word *= 0x1B873593

    def slots(self, seed: int, modulus: int, places: Places | None = None) -> Places:
        """H mod `modulus` for the IDs at `places`, or for all."""
        state = self.hashes(seed, places)
        return (state - state // modulus * modulus).astype(np.intp)

    def hashes(self, seed: int | Places, places: Places | None = None) -> NDArray[np.uint32]:
        """The hashes under one 32-bit seed, or under a seed for each ID."""
        if self._words is None or (places is not None and len(places) < _MANY):
            ids = self._ids if places is None else map(self._ids.__getitem__, places.tolist())
            seeds = repeat(seed) if isinstance(seed, int) else seed.tolist()
            return np.fromiter(map(murmur, ids, seeds), np.uint32)
        words = self._words if places is None else self._words.take(places, axis=1)
        length = len(self._ids[0])
        state = np.full(words.shape[1], seed, np.uint32)
        for number, word in enumerate(words):
            state ^= word
            if number < length // 4:
                _rotate(state, 13)
                state *= 5
                state += 0xE6546B64
        state ^= length
        for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35)):
            state ^= state >> shift
            state *= factor
        state ^= state >> 16
        return state


def _rotate(words: NDArray[np.uint32], by: int) -> None:
    low = words >> 32 - by
    words <<= by
    words |= low
