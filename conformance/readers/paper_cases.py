"""Every rounding and threshold of the capability `paper`.

The judge holds such a reader to the paper's parameters in every round. These cases pick the
inputs at which a wrong formula gives another frame.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from random import Random

from conformance.crafting import id_in_slot, random_ids, twins
from conformance.engine.case import Case, Trial
from conformance.readers.paper_rules import TOLERANCE, frames_wanted
from conformance.readers.patterns import PATTERNS
from conformance.readers.receptions import STAGES, interfere
from conformance.readers.rounds import Scenario, round_case
from etmti_spec.limits import MAX_KNOWN, SEEDS
from etmti_spec.wire.messages import Command
from etmti_spec.wire.replies import Reception, Symbols


def _opening(known: Sequence[bytes], marks: int, alpha: float, seed: int = 0) -> Scenario:
    """A round up to its root, in which the open gets this many marks, or all that fit."""
    symbols = "x" * marks if marks > 1 else "1" * marks
    return _hearing(known, symbols, alpha, seed)


def _hearing(known: Sequence[bytes], symbols: str, alpha: float, seed: int = 0) -> Scenario:
    def heard(index: int, command: Command, true: Reception) -> Reception:
        return Symbols(symbols.ljust(command.window, "0")[: command.window])

    return Scenario(known, alpha=alpha, seed=seed, interference=heard, until=STAGES["root"])


def _empty_ev(size: int, rng: Random) -> list[bytes]:
    """IDs that leave all of EV 0 under seed 0, so that n_x can be anything up to n."""
    length = -(-size // 4)
    return [id_in_slot(rng.randrange(length, size), size, 0, rng) for _ in range(size)]


def _sizes(trial: Trial) -> Iterator[Scenario]:
    known = random_ids(3_460, trial.rng)
    # 19·K passes 15 bits at 1,725 and 16 at 3,450.
    for size in (*range(1, 62), 99, 100, 101, 120, 1_000, 1_001, 1_725, 3_450, 3_460):
        yield _opening(known[:size], 0, 0.9, trial.rng.randrange(SEEDS))


def each_count(alpha: float, trial: Trial) -> Iterator[Scenario]:
    # K is no multiple of 4, so that n differs from K/4; and n_x runs on past saturation.
    for size, most in ((2, 1), (5, 2), (9, 3), (13, 4), (21, 4), (41, 6), (161, 17)):
        known = _empty_ev(size, trial.rng)
        for marks in range(most + 1):
            yield _opening(known, marks, alpha)


def thresholds(trial: Trial) -> Iterator[Scenario]:
    known = _empty_ev(40, trial.rng)
    for limit in (0.9, 0.95, 0.99):
        for alpha in (limit - 1e-6, limit, limit + 1e-6, limit + 0.004):
            yield _opening(known, 2, round(alpha, 6))
        yield replace(_opening(known, 2, limit), alpha_places=6)
    # The first three cross a threshold if their leading zeros are lost.
    for alpha in (0.099, 0.00095, 0.000099, 0.000001, 0.5, 0.995, 0.999, 0.9999, 0.99999, 0.999999):
        yield _opening(known, 2, alpha)


def _few_marks(trial: Trial) -> Iterator[Scenario]:
    known = _empty_ev(1_200, trial.rng)
    for alpha, marks in (
        (0.9, 1),
        (0.9, 10),
        (0.9, 11),
        (0.95, 5),
        (0.95, 6),
        (0.99, 1),
        (0.99, 2),
    ):
        yield _opening(known, marks, alpha)


def _many_marks(trial: Trial) -> Iterator[Scenario]:
    known = _empty_ev(4_001, trial.rng)
    for marks in (128, 256, 257, 367, 368, 369, 1_001):
        yield _opening(known, marks, 0.9)


def _below_the_cap(longest: int) -> Iterator[tuple[int, int]]:
    for size in range(101, longest, 4):
        yield from ((size, marks) for marks in range(1, int(-(-size // 4) / math.e)))


def _at_the_cap() -> Iterator[tuple[int, int]]:
    """1 − 1/(2n) loses more digits as n grows."""
    return ((4 * length, length) for length in range(200, 1_500))


def _nearest(inputs: Iterable[tuple[int, int]], each_side: int, trial: Trial) -> Iterator[Scenario]:
    """Of these K and n_x, those nearest to a whole F_d from each side, outside the tolerance."""
    calls = []
    for size, marks in inputs:
        length = -(-size // 4)
        at_one_percent = frames_wanted(length, marks, 0.99)
        for frames in range(math.ceil(at_one_percent), math.ceil(at_one_percent) + 3):
            # Above 0.99, α sets r freely: solve for the α that would hit `frames` exactly.
            alpha = round(1 - 0.01 * (1 - 1 / math.e) ** (frames - at_one_percent), 6)
            off = frames_wanted(length, marks, alpha) - frames
            if abs(off) > 10 * TOLERANCE:
                calls.append((abs(off), off > 0, size, marks, alpha))
    calls.sort()
    for side in (False, True):
        for *_, size, marks, alpha in [call for call in calls if call[1] is side][:each_side]:
            yield _opening(_empty_ev(size, trial.rng), marks, alpha)


def close_calls(longest: int, each_side: int, trial: Trial) -> Iterator[Scenario]:
    return _nearest(_below_the_cap(longest), each_side, trial)


def each_mark(trial: Trial) -> Iterator[Scenario]:
    """Marks in words and at their edges, with an α at which one more or fewer changes F_d."""
    rng = trial.rng
    for length in (8, 17, 32, 33, 63, 64, 65, 128, 255, 256, 257, 1_025):
        known, most = _empty_ev(4 * length, rng), int(length / math.e) - 1
        for kind, side in product(("edge-marks", "runs"), (-0.5, 0.5)):
            reception = PATTERNS[kind](length, rng)
            assert isinstance(reception, Symbols)
            # Keep the marks at the end, and stay short of saturation.
            symbols = reception.symbols
            if reception.marked > most:
                symbols = re.sub("[1x]", "0", symbols, count=reception.marked - most)
            if marks := length - symbols.count("0"):
                value = frames_wanted(length, marks + side, 0.99)
                ratio = 0.01 * (1 - 1 / math.e) ** (max(0, math.ceil(value)) - value)
                yield _hearing(known, symbols, round(1 - ratio, 6))


def saturation(trial: Trial) -> Iterator[Scenario]:
    for size in (2, 4, 5, 8, 13, 40, 161, 1_000):
        known = _empty_ev(size, trial.rng)
        # The cap moves F_d by less than a frame, so α steps through one frame's worth of r.
        for step in range(6):
            yield _opening(known, size, round(1 - 0.0099 * 0.92**step, 6))
    yield _opening(_empty_ev(40, trial.rng), 40, 0.999999)


def _longest_lists(trial: Trial) -> Iterator[Scenario]:
    known = _empty_ev(MAX_KNOWN, trial.rng)
    # 19·K/20 is just above a whole number, then exactly one: any other factor misses one of them.
    for size in (65_519, 65_520):
        yield _opening(known[:size], 0, 0.9)
    # The largest estimate there is, and the most QueryD frames.
    yield _opening(known, MAX_KNOWN, 0.999999)


def _garbled(trial: Trial) -> Iterator[Scenario]:
    garbled = interfere(STAGES["open"], PATTERNS["garbled"], trial.rng)
    for size in (*range(2, 30), 100, 200, 400):
        known = random_ids(size, trial.rng)
        yield Scenario(known, alpha=0.99, interference=garbled, until=STAGES["root"])


def _seed_wrap(trial: Trial) -> Iterator[Scenario]:
    known = _empty_ev(12, trial.rng)
    for seed in range(SEEDS - 14, SEEDS):
        yield Scenario(known, known[::2], random_ids(12, trial.rng), 0.9, seed)


def _stop(trial: Trial) -> Iterator[Scenario]:
    yield Scenario(twins(trial.rng.randbytes(12), 2))


_case = partial(round_case, needs="paper")

PAPER: list[Case] = [
    _case("paper/sizes", "PAPER-OPEN PAPER-ROOT", "rounds n or the root's f the wrong way", _sizes),
    *(
        _case(
            f"paper/marks/alpha-{alpha}",
            "PAPER-QUERYD",
            "has another estimate, r or rounding of F_d",
            partial(each_count, alpha),
        )
        for alpha in (0.9, 0.95, 0.99, 0.9973)
    ),
    _case(
        "paper/alpha-thresholds",
        "PAPER-QUERYD",
        "has < for ≤ at a threshold, or no rule above 0.99",
        thresholds,
    ),
    _case(
        "paper/few-marks",
        "PAPER-QUERYD",
        "sends a QueryD that is not needed, or lets F_d go negative",
        _few_marks,
    ),
    _case(
        "paper/many-marks",
        "PAPER-QUERYD",
        "counts marks in 8 bits, or caps q too early",
        _many_marks,
    ),
    _case(
        "paper/each-mark",
        "PAPER-QUERYD",
        "counts marks a word at a time, and loses or gains one at an edge",
        each_mark,
    ),
    _case("paper/saturation", "PAPER-QUERYD", "has no cap on q, or another one", saturation),
    _case(
        "paper/garbled-open",
        "PAPER-QUERYD",
        "takes a garbled open for silence, or for n marks",
        _garbled,
    ),
    _case(
        "paper/close-calls",
        "PAPER-QUERYD",
        "has a short e, single precision, or a wider tolerance",
        partial(close_calls, 800, 12),
    ),
    _case(
        "paper/close-calls-at-the-cap",
        "PAPER-QUERYD",
        "holds the cap on q in single precision",
        lambda trial: _nearest(_at_the_cap(), 5, trial),
    ),
    _case(
        "paper/seed-wrap",
        "PAPER-SEEDS PAPER-BRANCH",
        "wraps its seed at 65,535, or not at all",
        _seed_wrap,
    ),
    _case("paper/stop", "PAPER-STOP READER-CONTINUE", "stops after level 63 or 65", _stop),
]
PAPER_AND_LARGE = _case(
    "paper/longest-lists",
    "PAPER-ROOT PAPER-QUERYD",
    "takes 0.95 as a binary fraction, or caps its estimate or F_d",
    _longest_lists,
)
