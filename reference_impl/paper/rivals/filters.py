"""What the rivals' deactivation phases share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reference_impl.policies.paper import allowed_ratio


class Filtered(NamedTuple):
    """The air time of a deactivation phase, and the unknown tags that it leaves awake."""

    ms: float
    left: int


def allowed_unknown(known: int, alpha: float) -> float:
    """Every rival may leave as many unknown tags awake as the paper's ETMTI does."""
    return allowed_ratio(alpha) * known


def occupied(tags: int, size: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Which of `size` slots the tags take."""
    slots = np.zeros(size, np.bool_)
    slots[rng.integers(size, size=tags)] = True
    return slots


def passing(
    unknown: int, vector: NDArray[np.bool_], rng: np.random.Generator, hashes: int = 1
) -> int:
    """How many unknown tags find a 1 in every slot that they look at."""
    return int(vector[rng.integers(len(vector), size=(hashes, unknown))].all(axis=0).sum())
