"""How many unknown tags the planner believes to be awake. No verdict depends on it."""

from __future__ import annotations

from math import expm1, log1p, sqrt
from typing import NamedTuple

from reference_impl.compact.ledger import Tally

# A window with every spare position marked shows only that there are more tags than this.
_PAST_SATURATION = 4
# Hostile receptions could raise the estimate without end.
_MOST = 1e8


class Estimate(NamedTuple):
    """The mean and variance of a number of tags."""

    mean: float
    variance: float

    @property
    def spread(self) -> float:
        """The standard deviation, as a share of the mean."""
        return sqrt(self.variance) / self.mean

    def thinned(self, share: float) -> Estimate:
        """Those left if each is kept with chance `share`."""
        variance = self.variance * share**2 + self.mean * share * (1 - share)
        return Estimate(self.mean * share, variance)

    def plus(self, newcomers: float) -> Estimate:
        """With a Poisson number more."""
        return Estimate(self.mean + newcomers, self.variance + newcomers)

    def heard(self, tally: Tally, share: float) -> Estimate:
        """After a window in whose spare positions each tag landed with chance `share`."""
        if tally.spare == 0:
            return self
        landed = -tally.spare * log1p(-tally.marked / (tally.spare + 0.5))
        if tally.marked == tally.spare:
            mean = min(max(self.mean, _PAST_SATURATION * landed / share), _MOST)
            return Estimate(mean, mean**2)
        # Tags that land together hide each other, which adds to the noise of the count.
        load = landed / tally.spare
        hiding = expm1(load) / load - 1 if load else 0
        expected = self.thinned(share)
        if abs(landed - expected.mean) > 4 * sqrt(expected.variance) + 3:
            return Estimate((landed + 0.5) / share, (landed + 0.5) * (1 + hiding) / share**2)
        gain = self.variance * share / (expected.variance + expected.mean * hiding)
        mean = max(self.mean + gain * (landed - expected.mean), 1e-3)
        # For counts, the variance grows with the mean.
        return Estimate(mean, max(self.variance * (1 - gain * share), 0) * mean / self.mean)
