"""The statistical test of the false-negative rate.

Each round has fresh random IDs and yields one share of overlooked tags, X, from 0 to 1. Tags in
one round are not independent, so the test assumes nothing about X but its mean. It bets: a
fraction c of its wealth goes on each round, multiplying it by 1 − c + c·X/(1 − α). If the mean of
X is at most 1 − α, the wealth cannot be expected to grow, and by Ville's inequality the chance
that it ever reaches W is at most 1/W. Stopping early without a failure leaves that bound intact.
"""

import math
from dataclasses import replace
from functools import partial
from statistics import fmean, stdev
from typing import NamedTuple

from conformance.crafting import random_ids
from conformance.engine.case import Case, Trial
from conformance.engine.violation import Violation
from conformance.readers.hashing import Crowd
from conformance.readers.rounds import Allowance, Scenario, load, play_round
from etmti_spec.limits import MAX_KNOWN, SEEDS
from etmti_spec.text import count

# For each case. There are fewer than 40, which keeps a whole run below one in a million.
FALSE_ALARM = 2.5e-8
_STAKES = (0.01, 0.05, 0.2, 0.5, 0.8, 0.98)
# Rounds are limited by the tags that they hold in all, known and unknown.
_FEWEST_TAGS = 30_000
_QUICK_TAGS = 200  # known ones, since only they cost bytes
_MOST_TAGS = 3_000_000
_MOST_ROUNDS = 2_000
# While the wealth is this high, which it seldom is for a right reader, the budget stretches.
_SUSPICIOUS = 10
_OVERTIME = 10


class Point(NamedTuple):
    known: int
    unknown: int
    alpha: float
    # The unknown tags arrive after a first round on the list, or on the start of it.
    first_round_on: int = 0
    # The first round is as hard as the second, and so uses up whatever is not set back.
    twice: bool = False


class Bet:
    """The evidence that the mean of some shares is not below `bound`."""

    def __init__(self, bound: float) -> None:
        self.bound = bound
        self.shares: list[float] = []
        self._wealths = [1 / len(_STAKES)] * len(_STAKES)

    def add(self, share: float) -> None:
        self.shares.append(share)
        self._wealths = [
            wealth * (1 - stake + stake * share / self.bound)
            for wealth, stake in zip(self._wealths, _STAKES, strict=True)
        ]

    @property
    def wealth(self) -> float:
        return sum(self._wealths)

    @property
    def won(self) -> bool:
        return self.wealth >= 1 / FALSE_ALARM

    def is_unremarkable(self, tags_per_round: int) -> bool:
        """Whether at most one tag more has been overlooked than the bound allows."""
        return round(sum(self.shares) * tags_per_round) - 1 <= (
            self.bound * tags_per_round * len(self.shares)
        )

    def is_hopeless(self, tags_per_round: int) -> bool:
        """Whether the mean is below the bound, and clearly not half as much again."""
        mean, rounds = fmean(self.shares), len(self.shares)
        # A few rounds with nothing overlooked have no spread, yet prove little.
        spread = max(stdev(self.shares), math.sqrt(self.bound / tags_per_round))
        return mean < self.bound and mean + 3 * spread / math.sqrt(rounds) < 1.5 * self.bound


def _test(requirement: str, point: Point, quick: bool, trial: Trial) -> str:
    tags = point.known + point.unknown
    fewest = trial.examples(min(30, max(2, _FEWEST_TAGS // tags)))
    if quick:
        fewest = max(1, _QUICK_TAGS // point.known)
    most = max(
        fewest, min(_MOST_ROUNDS, max(60, _MOST_TAGS // tags)) * (4 if trial.thorough else 1)
    )
    bet, allowance = Bet(1 - point.alpha), Allowance(trial)
    settled = bet.is_unremarkable if quick else bet.is_hopeless
    for rounds in range(1, _OVERTIME * most + 1):
        known, unknown = random_ids(point.known, trial.rng), Crowd(point.unknown, trial.rng)
        # With every known tag missing, each one is a sample. Phase I cannot tell.
        scenario = Scenario(known, known, unknown, point.alpha, trial.rng.randrange(SEEDS))
        load(trial.session, first := known[: point.first_round_on])
        if first:
            easy = Scenario(first, alpha=0.5)
            hard = replace(scenario, seed=trial.rng.randrange(SEEDS)) if point.twice else None
            play_round(trial.session, hard or easy)
        trial.session.known(known[len(first) :])
        played = play_round(trial.session, scenario)
        allowance.charge(played)
        fewest = min(fewest, rounds) if allowance.spent else fewest
        bet.add(1 - played.verdicts.count("m") / point.known)
        if bet.won or (rounds >= fewest and settled(point.known)):
            break
        if rounds >= most and bet.wealth < _SUSPICIOUS:
            break
    measured = f"{fmean(bet.shares):.3%} of missing tags overlooked in {count(rounds, 'round')}"
    if bet.won:
        message = (
            f"{measured} with {point.known:,} known and {point.unknown:,} unknown tags; alpha = "
            f"{point.alpha} allows less than {bet.bound:.3%}. The last round is shown"
        )
        raise Violation(requirement, message)
    return measured


def _cases(group: str, requirement: str, needs: str | None, points: dict[Point, str]) -> list[Case]:
    return [
        Case(
            f"reader/{group}/known-{point.known}-unknown-{point.unknown}-alpha-{point.alpha}"
            + "-second-round" * bool(point.first_round_on),
            (requirement,),
            catches,
            partial(_test, requirement, point, group.startswith("quick")),
            needs,
        )
        for point, catches in points.items()
    ]


RELIABILITY = _cases(
    "reliability",
    "READER-RELIABILITY",
    None,
    {
        Point(1_000, 1_000, 0.99): "deactivates too little, or ignores α",
        Point(1_000, 1_000, 0.95): "deactivates too little",
        Point(1_000, 1_000, 0.9): "deactivates too little",
        Point(1_000, 1_000, 0.75): "skips deactivation at a low α",
        Point(1_000, 1_000, 0.98): "rounds α down to a value in a table",
        Point(1_000, 300, 0.9): "skips deactivation when the estimate is modest",
        Point(1_000, 160, 0.95): "skips deactivation when the estimate is modest",
        Point(1_000, 150, 0.99): "underestimates a few unknown tags",
        Point(1_000, 40, 0.99): "estimates from too few slots to see any unknown tag",
        Point(1_000, 1_000, 0.97, 1_000): "keeps the estimate or the α of its first round",
        Point(1_000, 1_000, 0.96, 1_000, twice=True): "counts its QueryD frames by the list",
        Point(2_500, 2_500, 0.95, 20): "keeps the sizes that suited its list before it grew",
        Point(8_000, 8_000, 0.99): "caps its estimate or its frame size",
        Point(36_000, 36_000, 0.95): "keeps its estimate in a signed 16-bit integer",
        Point(MAX_KNOWN, MAX_KNOWN, 0.99): "overflows 16 bits in its estimate or a size",
    },
) + _cases(
    "assured",
    "ASSURED-RELIABILITY",
    "assured",
    {
        Point(100, 5_000, 0.95): "trusts an estimate that has saturated",
        Point(20, 5, 0.95): "estimates from a handful of slots",
        Point(100, 10, 0.99): "takes silence for proof that no tag is unknown",
        Point(1, 1, 0.9): "has no empty slot to estimate from",
        Point(3, 200, 0.9): "deactivates a crowd with tiny frames",
        Point(200, 5_000, 0.5): "skips deactivation at a low α",
        Point(1_000, 5_000, 0.85): "skips deactivation at a low α",
        Point(500, 10_000, 0.99): "trusts an estimate that has saturated",
        Point(20, 100_000, 0.8): "bounds its deactivation too tightly for the largest crowd",
        Point(1_000, 100_000, 0.99): "counts unknown tags in 16 bits",
        Point(100, 100_000, 0.99): "probes too few times to count the largest crowd",
        Point(20_000, 100_000, 0.99): "counts marks in a signed 16-bit integer",
        Point(500, 1, 0.9999): "takes silence for proof that no tag is unknown",
        Point(2_000, 200, 0.999): "treats every α above 0.99 as 0.99",
        Point(5_000, 1_000, 0.9999): "treats every α above 0.999 as 0.999",
        Point(10, 40, 0.98): "misjudges an estimate from a few slots, most of them marked",
        Point(1_000, 3_000, 0.99): "misjudges an estimate that has almost saturated",
        Point(200, 5_000, 0.95, 200): "keeps the estimate of its first round",
        Point(1, 100_000, 0.99): "runs out of frames for one tag in the largest crowd",
        Point(20, 100_000, 0.9999): "runs out of frames at the strictest α in the largest crowd",
        Point(2_000, 100_000, 0.9999): "caps its frames at the strictest α in the largest crowd",
        Point(MAX_KNOWN, 100_000, 0.9999): "forgets that f cannot grow with the longest list",
    },
)

QUICK_RELIABILITY = _cases(
    "quick/reliability",
    "READER-RELIABILITY",
    None,
    {Point(1_000, 1_000, 0.99, 1_000): "deactivates too little, or keeps an earlier round's α"},
) + _cases(
    "quick/assured",
    "ASSURED-RELIABILITY",
    "assured",
    {
        Point(100, 5_000, 0.95): "trusts an estimate that has saturated",
        Point(20, 5, 0.95): "estimates from a handful of slots",
        Point(1_000, 100_000, 0.9999): "falls short at the strictest α in the largest crowd",
    },
)
