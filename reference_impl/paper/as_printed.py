"""The paper's own figures and formulas, to set beside ours.

From Zhang, Fan, Yu and Lei, Sensors 2023, 23(23), 9318. Its count of the tags identified at a
level is negative as printed, so the formulas here use the mended one.
"""

from math import ceil

from etmti_spec.airtime import air_time_ms
from etmti_spec.analysis import at_least_one, levels
from etmti_spec.limits import MIN_FRAME_BITS

# γ: the estimate's relative error, and T_est in ms.
TABLE_1 = {
    1 / 2: (0.1070, 55.37),
    1 / 4: (0.1654, 29.06),
    1 / 8: (0.2589, 16.8),
    1 / 16: (0.3018, 9.6),
}
# Unknown tags at the root for each known one: the false-negative rate.
TABLE_2 = {0.01: 0.007, 0.05: 0.035, 0.10: 0.069, 0.15: 0.099, 0.20: 0.128}


def phase_two_ms(known: int, root_size: int, branching: int) -> float:
    """T_2 with 2 bits for every slot, down to the level that leaves less than one tag."""
    total, left = 0.0, float(known)
    for level in levels(known, root_size, branching):
        total += air_time_ms(MIN_FRAME_BITS + ceil(2 * level.slots), ceil(level.singletons))
        left -= level.singletons
        if left < 1:
            break
    return total


def false_negative_bound(known: int, unknown: int, root_size: int, branching: int) -> float:
    """What the paper gives as an upper bound on the rate."""
    rate = 0.0
    for level in levels(known, root_size, branching):
        reaching = unknown * level.collisions * level.chance
        rate += level.singletons / known * at_least_one(level.chance, reaching)
    return rate
