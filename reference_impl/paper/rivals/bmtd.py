"""BMTD-style, deactivation only: one Bloom filter of the known tags.

Assumptions:
- The reader is told the number of unknown tags for nothing, as in ETMTI's paper.
- The filter has k hashes and K·k/ln 2 bits, so it passes 2^−k of the unknown tags. k is the
  smallest that brings them down to what ETMTI's paper allows.
"""

from math import ceil, log, log2

import numpy as np

from reference_impl.paper.rivals.filters import Filtered, allowed_unknown, occupied, passing
from reference_impl.paper.rivals.timing import Timing
from reference_impl.simulation.scenes import Counts


def bmtd(tags: Counts, alpha: float, timing: Timing, rng: np.random.Generator) -> Filtered:
    allowed = allowed_unknown(tags.known, alpha)
    if tags.unknown <= allowed:
        return Filtered(0.0, tags.unknown)
    hashes = ceil(log2(tags.unknown / allowed))
    vector = occupied(tags.known * hashes, ceil(tags.known * hashes / log(2)), rng)
    return Filtered(timing.command_ms(len(vector)), passing(tags.unknown, vector, rng, hashes))
