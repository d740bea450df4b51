"""The paper's closed forms, corrected where it errs. All are means over independent random IDs.

`known` is K, `unknown` is U, `frame_size` is f, `length` is n and `branching` is B.
"""

from collections.abc import Iterator
from math import ceil, e, erfc, expm1, log, log1p, prod, sqrt
from typing import NamedTuple

from etmti_spec.airtime import SEGMENT_BITS, SEGMENT_MS, air_time_ms
from etmti_spec.limits import MAY_STOP_LEVEL, MIN_FRAME_BITS

# A tree is followed until this few tags are expected to be still colliding.
_NEGLIGIBLE_TAGS = 1e-4


class Level(NamedTuple):
    """The means of one QueryM frame, counting 0 for the rounds that end before it."""

    chance: float  # of one tag's taking a given path through the tree, down to this level
    groups: float
    slots: float
    singletons: float
    collisions: float


def at_least_one(chance: float, tries: float) -> float:
    """1 − (1 − chance)^tries, accurate for the tiny chances deep in a tree."""
    if chance >= 1:
        return 1.0 if tries > 0 else 0.0
    return -expm1(tries * log1p(-chance))


def occupied_share(tags: float, frame_size: int) -> float:
    """The share of slots that hold a tag. Of the unknown tags, a QueryD lets this share pass."""
    return at_least_one(1 / frame_size, tags)


def expected_marked(known: int, unknown: int, frame_size: int, length: int) -> float:
    """n_x: the positions that unknown tags mark after a QueryE."""
    return length * (1 - occupied_share(known, frame_size)) * occupied_share(unknown, frame_size)


def estimate_unknown(known: int, length: int, marked: float) -> float:
    """U_est from a QueryE with f = K."""
    # The paper has no cap, so its logarithm is undefined once the reception saturates.
    share = min(e * marked / length, 1 - 1 / (2 * length))
    return -known * log(1 - share) if marked else 0.0


def deactivation_frames(unknown: float, allowed: float) -> int:
    """F_d: the QueryD frames with f = K that bring `unknown` tags down to `allowed`."""
    return ceil(log(allowed / unknown) / log(1 - 1 / e)) if unknown > allowed else 0


def estimation_ms(known: int, frame_size: int, length: int) -> float:
    """T_est: one QueryE and its reply window."""
    ones = occupied_share(known, frame_size)
    zeros, spread = length * (1 - ones), sqrt(length * ones * (1 - ones))
    return air_time_ms(MIN_FRAME_BITS + length) + _mean_ms(zeros, spread)


def deactivation_ms(frames: int, frame_size: int) -> float:
    """T_dea. With T_est it makes up Phase I."""
    return frames * air_time_ms(MIN_FRAME_BITS + frame_size)


def levels(known: int, root_size: int, branching: int) -> Iterator[Level]:
    """The root and the branches below it."""
    groups, slots, identified = 1.0, float(root_size), 0.0
    for level in range(MAY_STOP_LEVEL + 1):
        chance = 1 / (root_size * branching**level)
        alone = known * (1 - at_least_one(chance, known - 1))
        collisions = max(0.0, at_least_one(chance, known) / chance - alone)
        # The paper scales the level above by B^i and not B^(i−1), which makes this negative.
        yield Level(chance, groups, slots, alone - identified, collisions)
        if known - alone < _NEGLIGIBLE_TAGS:
            return
        groups, slots, identified = collisions, collisions * branching, alone


def phase_two_frames(known: int, root_size: int, branching: int) -> float:
    """F_m: the root and its branches."""
    return 1 + sum(_any_collide(known, each.chance) for each in levels(known, root_size, branching))


def phase_two_ms(known: int, root_size: int, branching: int) -> float:
    """T_2. The paper charges 2 bits for an empty slot, which takes 1."""
    total = 0.0
    for depth, level in enumerate(levels(known, root_size, branching)):
        if depth == 0:
            sent, answered = 1.0, at_least_one(level.singletons / known, max(1, known - 1))
            variation = 1 / sqrt(10 * known)
        else:
            sent = _any_collide(known, level.chance * branching)
            # A pair stays together one time in B, and a level of such pairs has no window.
            answered = at_least_one(sent, 1 - 1 / branching)
            variation = sqrt(sent / level.groups / 2)
        vector = (level.slots + level.singletons + level.collisions) / sent
        total += sent * _mean_ms(MIN_FRAME_BITS + vector, variation * vector)
        if answered:
            window = level.singletons / answered
            total += answered * max(SEGMENT_MS, _mean_ms(window, sqrt(window / 2)))
    return total


def false_negative_rate(
    known: int, unknown: float, root_size: int, branching: int, passed: float = 1.0
) -> float:
    """The share of missing tags overlooked, if each unknown tag reaches the root by `passed`.

    An unknown tag hides a missing one by following it all the way down. The paper's formula
    thins the unknown tags at each level and then applies the chance of the whole path as well,
    so it falls short of the true rate.
    """
    return sum(
        level.singletons / known * at_least_one(passed * level.chance, unknown)
        for level in levels(known, root_size, branching)
    )


def _any_collide(known: int, chance: float) -> float:
    """The birthday problem: exact for short lists, and by independent pairs for the rest."""
    if known > 100:
        return at_least_one(chance, known * (known - 1) / 2)
    return 1 - prod(max(0.0, 1 - others * chance) for others in range(known))


def _mean_ms(bits: float, spread: float) -> float:
    """The mean air time of a length that varies normally around `bits`."""
    if spread == 0:
        return air_time_ms(round(bits))
    edges = range(0, ceil(bits + 6 * spread), SEGMENT_BITS)
    return SEGMENT_MS * sum(erfc((edge + 0.5 - bits) / spread / sqrt(2)) / 2 for edge in edges)
