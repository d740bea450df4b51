"""CRMTI-style: resolve whole collision slots with one reply each. It has no Phase I.

Assumptions:
- With N tags unverified, a frame has max(5, N/15) slots. A second hash spreads the tags of a slot
  over 34 positions; if they all differ, the slot is resolved.
- The vector spends 1 bit on a collision that is not resolved, and 2 bits on any other slot.
- A resolved slot is opened for one 34-bit reply, and a singleton for a 1-bit reply.
- An unknown tag replies like any other, once, and drops out in an empty slot.
"""

import numpy as np

from reference_impl.paper.rivals.timing import Timing
from reference_impl.simulation.rounds import Figures
from reference_impl.simulation.scenes import Counts

LOAD = 15
_POSITIONS = 34
_FEWEST_SLOTS = 5


def crmti(tags: Counts, timing: Timing, rng: np.random.Generator, load: int = LOAD) -> Figures:
    identification_ms, frames, overlooked, unknown = 0.0, 0, 0, tags.unknown
    absent = np.arange(tags.known) < tags.missing
    while len(absent):
        size = max(_FEWEST_SLOTS, len(absent) // load)
        cells = size * _POSITIONS
        places, strays = rng.integers(cells, size=len(absent)), rng.integers(cells, size=unknown)
        slots, stray_slots = places // _POSITIONS, strays // _POSITIONS
        loads = np.bincount(slots, minlength=size)
        stuck = np.zeros(size, np.bool_)
        stuck[(np.bincount(places) > 1).nonzero()[0] // _POSITIONS] = True
        verified = ~stuck[slots]

        sought = places[verified & absent]
        heard = np.zeros((size, _POSITIONS), np.bool_)
        heard.flat[strays] = True
        # A 1-bit reply has no positions, so any tag in the slot is heard.
        heard[stray_slots[loads[stray_slots] == 1]] = True
        overlooked += int(heard.flat[sought].sum())

        identification_ms += (
            timing.command_ms(2 * size - int(stuck.sum()))
            + timing.replies_ms(int((loads == 1).sum()))
            + timing.replies_ms(int((~stuck & (loads > 1)).sum()), _POSITIONS)
        )
        absent, unknown, frames = absent[~verified], int(stuck[stray_slots].sum()), frames + 1
    return Figures(
        identification_ms=identification_ms,
        frames=frames,
        reported_missing=tags.missing - overlooked,
        overlooked=overlooked,
    )
