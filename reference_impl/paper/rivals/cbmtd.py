"""CBMTD-style, deactivation only: one sparse filter, sent compressed.

Assumptions:
- The reader is told the number of unknown tags for nothing, as in ETMTI's paper.
- The filter has one hash, and is just long enough to bring them down to what that paper allows.
- Compression reaches the filter's entropy, and a tag expands it at no cost in time.
"""

from math import ceil, log1p, log2

import numpy as np

from reference_impl.paper.rivals.filters import Filtered, allowed_unknown, occupied, passing
from reference_impl.paper.rivals.timing import Timing
from reference_impl.simulation.scenes import Counts


def cbmtd(tags: Counts, alpha: float, timing: Timing, rng: np.random.Generator) -> Filtered:
    allowed = allowed_unknown(tags.known, alpha)
    if tags.unknown <= allowed:
        return Filtered(0.0, tags.unknown)
    vector = occupied(tags.known, ceil(-tags.known / log1p(-allowed / tags.unknown)), rng)
    ones = int(np.count_nonzero(vector))
    bits = sum(n * log2(len(vector) / n) for n in (ones, len(vector) - ones) if n)
    return Filtered(timing.command_ms(ceil(bits)), passing(tags.unknown, vector, rng))
