"""The cheapest way to bring one part's doubt down: which sieves to send, and how wide a call.

Costs are bits on the air. Each choice of sieves and window is tried against the range of what the
call may hear, and charged for the sieves and calls that would then remain.
"""

from itertools import product
from math import ceil, log2
from typing import NamedTuple, TypeVar

import numpy as np

from etmti_spec.airtime import SEGMENT_BITS
from etmti_spec.limits import MAX_FRAME_SIZE
from reference_impl.compact.estimate import Estimate
from reference_impl.compact.pilots import Floats, call_bits
from reference_impl.compact.ribbon import sieve_bits

# Longer sieves need more spare words.
_SIEVE_TAGS = 4_000
_MOST_WORD_BITS, _MOST_PASSES = 15, 4
_MOST_SEGMENTS = MAX_FRAME_SIZE // SEGMENT_BITS
# Fuller windows take more bits in pilots than they save.
_LEAST_ROOM = 1.2
# What it takes to confirm a tag that lost a call.
_CONFIRMING_BITS = 12

# What a call may hear, in standard deviations from the mean, and the chance of each.
_OUTCOMES = np.linspace(-3.2, 3.2, 17)
_CHANCES = np.exp(-(_OUTCOMES**2) / 2) / np.exp(-(_OUTCOMES**2) / 2).sum()
# The last call of a plan is wide enough for an outcome this bad.
_MARGIN = 2.2

# The table of remaining costs has rows for the unknown tags and columns for the evidence wanted.
_FEWEST = 1 / 64
_ROWS_AN_OCTAVE = 3
_COLUMNS = 64
_UNREACHABLE = 1e12

Amount = TypeVar("Amount", float, Floats)


class Outlook(NamedTuple):
    """A part, as the planner sees it."""

    tags: int
    present: float  # the share of them expected to outlive the next call
    unknown: Estimate
    wanted: float  # the evidence still wanted: the logarithm of its doubt over 1 − α
    bit_error_rate: float


class Sieving(NamedTuple):
    """`passes` times over, cut the part into `pieces` and send each a sieve."""

    word_bits: int = 0
    pieces: int = 0
    passes: int = 0
    survival: float = 1  # of unknown tags


class Choice(NamedTuple):
    sieving: Sieving
    window: int
    cost: float  # until the part is done


def loss(bits: Amount, bit_error_rate: float) -> Amount:
    """The chance that a tag loses a frame of so many bits."""
    chance: Amount = 1 - (1 - bit_error_rate) ** bits
    return chance


def windows(tags: int) -> Floats:
    """The sizes worth trying for a call's window, smallest first. All are whole segments."""
    least, most = (_LEAST_ROOM * tags + 8) / SEGMENT_BITS, (8 * tags + 2_000) / SEGMENT_BITS
    segments = np.ceil(least * (most / least) ** np.linspace(0, 1, 40))
    return np.unique(np.minimum(segments, _MOST_SEGMENTS) * SEGMENT_BITS)


def choose(part: Outlook, most_sieves: int) -> Choice:
    """The next sieves, in at most `most_sieves` frames, and the call after them."""
    sievings, sieve_costs = _sievings(part, most_sieves)
    window = windows(part.tags)
    spare = np.maximum(window - part.tags, 1)

    # Axes: sieving, window, outcome.
    kept = np.array([each.survival for each in sievings])[:, None, None]
    share = (spare / window)[:, None]
    mean = part.unknown.mean * kept
    variance = part.unknown.variance * kept**2 + mean * (1 - kept)
    noise = variance * share**2 + mean * share * (1 - share)
    landed = _quantile(mean * share, noise, _OUTCOMES)
    wanted = part.wanted - _evidence(landed, spare[:, None])
    unknown = mean + variance * share / noise * (landed - mean * share)

    survivors = max(1, round(part.tags * part.present))
    # A tag that loses the call is no longer live, and from then on as good as unknown.
    unknown += survivors * loss(call_bits(part.tags, window), part.bit_error_rate)[:, None]
    later = _remaining(part._replace(tags=survivors), unknown, wanted) @ _CHANCES
    costs = sieve_costs[:, None] + _call_costs(part, window) + later
    row, column = np.unravel_index(costs.argmin(), costs.shape)
    return Choice(sievings[row], int(window[column]), float(costs[row, column]))


def _call_costs(part: Outlook, window: Floats) -> Floats:
    frame = call_bits(part.tags, window)
    return frame + window + _CONFIRMING_BITS * part.tags * loss(frame, part.bit_error_rate)


def _quantile(mean: Floats, variance: Floats, deviations: Floats | float) -> Floats:
    """Of a count, by Wilson and Hilferty's approximation to the gamma distribution."""
    third = np.sqrt(variance) / (3 * mean)
    root = np.maximum(1 - third * third + deviations * third, 0)
    count: Floats = np.rint(mean * root * root * root)
    return count


def _evidence(landed: Floats, spare: Floats) -> Floats:
    """Minus the logarithm of a call's doubt, where so many tags land in its spare positions."""
    return np.log((spare + 1) / (1 - spare * np.expm1(-landed / spare)))


def _sieve_passes(part: Outlook) -> list[tuple[Sieving, float]]:
    """Each way to sieve the part once, with its cost."""
    fewest = ceil(part.tags / _SIEVE_TAGS)
    # An unknown tag that loses a sieve passes it, so on a noisy channel short ones do more.
    cuts = (1, 2, 3, 4, 6, 8) if part.bit_error_rate else (1,)
    ways = []
    for cut, word_bits in product(cuts, range(1, _MOST_WORD_BITS + 1)):
        pieces = fewest * cut
        bits = sieve_bits(part.tags / pieces, word_bits)
        lost = loss(bits, part.bit_error_rate)
        survival = lost + (1 - lost) * 0.5**word_bits
        if survival < 1:
            ways.append((Sieving(word_bits, pieces, 1, survival), bits * pieces))
    return ways


def _sievings(part: Outlook, most_sieves: int) -> tuple[list[Sieving], Floats]:
    """No sieve, and the cheapest way to each strength that could be of use, with their costs."""
    ways = sorted(
        (cost * passes, once.survival**passes, passes, once)
        for once, cost in _sieve_passes(part)
        for passes in range(1, min(_MOST_PASSES, most_sieves // once.pieces) + 1)
    )
    sievings, costs = [Sieving()], [0.0]
    for cost, survival, passes, once in ways:
        if _FEWEST / part.unknown.mean > sievings[-1].survival:
            break
        if survival < 0.8 * sievings[-1].survival:
            sievings.append(once._replace(passes=passes, survival=survival))
            costs.append(cost)
    return sievings, np.array(costs)


def _remaining(part: Outlook, unknown: Floats, wanted: Floats) -> Floats:
    """The cost of finishing `part`, for each pair of unknown tags and evidence wanted."""
    rows = np.log2(np.maximum(unknown / _FEWEST, 1)) * _ROWS_AN_OCTAVE
    table = _cost_table(part, int(rows.max() + 1) // _ROWS_AN_OCTAVE + 1).ravel()
    columns = np.clip(np.ceil(wanted / part.wanted * _COLUMNS), 0, _COLUMNS).astype(np.intp)
    below = rows.astype(np.intp)
    cells = below * (_COLUMNS + 1) + columns
    lower, upper = table[cells], table[cells + _COLUMNS + 1]
    costs: Floats = lower + (upper - lower) * (rows - below)
    return costs


def _cost_table(part: Outlook, octaves: int) -> Floats:
    """By some sieves, and then some calls that are all alike."""
    window = windows(part.tags)
    spare = np.maximum(window - part.tags, 1)
    rows = np.arange(octaves * _ROWS_AN_OCTAVE)[:, None]
    landed = _FEWEST * 2 ** (rows / _ROWS_AN_OCTAVE) * (spare / window)
    usual, poor = _evidence(landed, spare), _evidence(_quantile(landed, landed, _MARGIN), spare)
    calls = np.arange(1, 3 + part.wanted // 2)[:, None, None]
    reached = np.minimum((poor + (calls - 1) * usual) / part.wanted * _COLUMNS, _COLUMNS)
    cells = rows * (_COLUMNS + 1) + reached.astype(np.intp)
    costs = np.broadcast_to(calls * _call_costs(part, window), cells.shape)

    table = np.full((octaves, _ROWS_AN_OCTAVE, _COLUMNS + 1), _UNREACHABLE)
    np.minimum.at(table.reshape(-1), cells.ravel(), costs.ravel())
    table = np.minimum.accumulate(table[..., ::-1], axis=2)[..., ::-1]
    table[..., 0] = 0

    # Later sieves must not look cheaper than they are, or they would be put off for good.
    header = sieve_bits(0, 0)
    rates = (cost / -log2(once.survival) for once, cost in _sieve_passes(part))
    halvings = np.arange(octaves)[:, None, None] * min(rates, default=_UNREACHABLE)
    sieved: Floats = header + halvings + np.minimum.accumulate(table - halvings)
    np.minimum(table, sieved, out=sieved)
    return sieved
