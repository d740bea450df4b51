"""ERMI-style: estimate slot by slot, filter, then verify one tag a slot.

Assumptions:
- The estimation frame has K slots. Its whole vector is sent, and only the slots without a known
  tag are opened, each for a 1-bit reply. Unknown tags that reply are deactivated.
- Filter frames of K bits follow, until the estimate is down to what ETMTI's paper allows.
- Each Aloha frame has a slot for every unverified tag, and one bit a slot to point out the
  singletons. Only those are opened, each for a 1-bit reply. A tag replies once.
"""

from math import log

import numpy as np

from etmti_spec.analysis import deactivation_frames
from reference_impl.paper.rivals.filters import allowed_unknown, occupied, passing
from reference_impl.paper.rivals.timing import Timing
from reference_impl.simulation.rounds import Figures
from reference_impl.simulation.scenes import Counts


def ermi(tags: Counts, alpha: float, timing: Timing, rng: np.random.Generator) -> Figures:
    known = tags.known
    empty = ~occupied(known, known, rng)
    slots = rng.integers(known, size=tags.unknown)
    replies = slots[empty[slots]]
    zeros, marked = int(empty.sum()), len(np.unique(replies))
    estimate = known * log(zeros / max(0.5, zeros - marked)) if zeros else 0.0

    unknown = tags.unknown - len(replies)
    filters = deactivation_frames(estimate * (1 - zeros / known), allowed_unknown(known, alpha))
    for _ in range(filters):
        unknown = passing(unknown, occupied(known, known, rng), rng)

    identification_ms, frames, overlooked = 0.0, 1 + filters, 0
    absent = np.arange(known) < tags.missing
    while size := len(absent):
        slots, strays = rng.integers(size, size=size), rng.integers(size, size=unknown)
        singleton = np.bincount(slots, minlength=size) == 1
        verified, hidden = singleton[slots], np.bincount(strays, minlength=size)[slots] > 0
        overlooked += int((verified & hidden & absent).sum())
        identification_ms += timing.command_ms(size) + timing.replies_ms(int(verified.sum()))
        absent, unknown, frames = absent[~verified], int((~singleton[strays]).sum()), frames + 1

    return Figures(
        estimation_ms=timing.command_ms(known) + timing.replies_ms(zeros),
        deactivation_ms=filters * timing.command_ms(known),
        identification_ms=identification_ms,
        frames=frames,
        estimate=estimate,
        reported_missing=tags.missing - overlooked,
        overlooked=overlooked,
    )
