"""A channel that loses things. Each tag fares on its own, and afresh with every frame."""

from dataclasses import dataclass

import numpy as np

from reference_impl.compact.hashes import Flags, Indices


@dataclass(frozen=True)
class LossyChannel:
    """Both methods take the places of some tags in their population, and say which are spared."""

    bit_error_rate: float
    reply_loss: float
    rng: np.random.Generator

    def hearing(self, places: Indices, frame_bits: int) -> Flags:
        """Whether each tag gets a frame whole. One wrong bit fails the CRC."""
        return self._spared(places, (1 - self.bit_error_rate) ** frame_bits)

    def audible(self, places: Indices) -> Flags:
        """Whether the reader would hear each tag's reply to that frame."""
        return self._spared(places, 1 - self.reply_loss)

    def _spared(self, places: Indices, chance: float) -> Flags:
        return self.rng.random(len(places)) < chance
