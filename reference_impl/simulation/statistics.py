"""Means over rounds, and how far to trust them."""

from collections.abc import Sequence
from math import fsum, sqrt
from statistics import fmean

from reference_impl.simulation.rounds import Figures

_Z = 1.959964  # 95%, two-sided


def means(rounds: Sequence[Figures]) -> Figures:
    """The mean of each figure."""
    return Figures(*map(fmean, zip(*rounds, strict=True)))


def standard_error(values: Sequence[float]) -> float:
    """Of the mean. 0 for a single value."""
    mean, size = fmean(values), len(values)
    return sqrt(fsum((value - mean) ** 2 for value in values) / max(1, size - 1) / size)


def rate_interval(counts: Sequence[float], among: int) -> tuple[float, float]:
    """A 95% interval for a rate, from how many `among` so many tags were counted in each run.

    The tags of a run share one estimate and the same frames, so they are not independent samples.
    This is Wilson's interval for as many independent tags as would give the spread between runs.
    """
    shares = [counted / among for counted in counts]
    rate, tags = fmean(shares), float(among * len(shares))
    if error := standard_error(shares):
        tags = min(tags, rate * (1 - rate) * (_Z / _student(len(shares) - 1) / error) ** 2)
    centre = rate * tags + _Z**2 / 2
    reach = _Z * sqrt(rate * (1 - rate) * tags + _Z**2 / 4)
    low, high = ((centre + side * reach) / (tags + _Z**2) for side in (-1, 1))
    return max(0.0, min(rate, low)), min(1.0, max(rate, high))


def _student(freedom: int) -> float:
    """Student's counterpart of `_Z`, to within 1%."""
    if freedom == 1:
        return 12.706
    return _Z + 2.372 / freedom + 2.823 / freedom**2 + 3.6 / freedom**3
