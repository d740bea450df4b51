"""The cheapest way to bring one part's doubt down: which sieves to send, and how wide a call.

Costs are bits on the air. Each choice of sieves and window is tried against the range of what the
call may hear, and charged for the sieves and calls that would then remain.
"""

from math import ceil, log2, sqrt
from typing import NamedTuple

import numpy as np

from etmti_spec.airtime import SEGMENT_BITS
from etmti_spec.limits import MAX_FRAME_SIZE
from reference_impl.compact.estimate import Estimate
from reference_impl.compact.pilots import Floats, call_bits
from reference_impl.compact.ribbon import sieve_bits

# Longer sieves need more spare words.
_SIEVE_TAGS = 4_000
_WORD_BITS = np.arange(1, 16)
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
    survival: float = 1  # of unknown tags, in one pass


class Choice(NamedTuple):
    sieving: Sieving
    window: int
    cost: float  # until the part is done


def loss(bits: Floats, bit_error_rate: float) -> Floats:
    """The chance that a tag loses a frame of so many bits."""
    return 1 - (1 - bit_error_rate) ** bits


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
    kept = np.array([each.survival**each.passes for each in sievings])[:, None, None]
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


def _sievings(part: Outlook, most_sieves: int) -> tuple[list[Sieving], Floats]:
    """No sieve, and the cheapest way to each strength that could be of use, with their costs."""
    fewest = ceil(part.tags / _SIEVE_TAGS)
    # An unknown tag that loses a sieve passes it, so on a noisy channel short ones do more.
    cuts = [1, 2, 3, 4, 6, 8] if part.bit_error_rate else [1]
    pieces, passes, word_bits = (
        axis.ravel() for axis in np.meshgrid(fewest * np.array(cuts), [1, 2, 3, 4], _WORD_BITS)
    )
    bits = sieve_bits(part.tags / pieces, word_bits)
    lost = loss(bits, part.bit_error_rate)
    survival = lost + (1 - lost) * 0.5**word_bits
    costs, strengths = bits * pieces * passes, -np.log2(survival) * passes

    order = np.argsort(costs, kind="stable")
    order = order[(pieces * passes)[order] <= most_sieves]
    sievings, charged, strongest = [Sieving()], [0.0], 0.0
    enough = log2(max(part.unknown.mean / _FEWEST, 1))
    for place, strength in zip(order.tolist(), strengths[order].tolist(), strict=True):
        if strongest + 0.3 < strength and strongest < enough:
            numbers = int(word_bits[place]), int(pieces[place]), int(passes[place])
            sievings.append(Sieving(*numbers, float(survival[place])))
            charged.append(costs[place])
            strongest = strength
    return sievings, np.array(charged)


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

    header = sieve_bits(0, 0)
    halvings = np.arange(octaves)[:, None, None] * _halving_cost(part)
    sieved: Floats = header + halvings + np.minimum.accumulate(table - halvings)
    np.minimum(table, sieved, out=sieved)
    return sieved


def _halving_cost(part: Outlook) -> float:
    """What sieves take to halve the unknown tags."""
    # Fitted to the best that `_sievings` finds: headers and lost frames both grow as this root.
    return (part.tags + 2) * (1 + 60 * sqrt(part.bit_error_rate))
