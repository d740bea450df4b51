"""`plan`: what a round will take, from the closed forms and without any frames."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from etmti_spec import analysis
from etmti_spec.airtime import air_time_ms
from etmti_spec.limits import MIN_FRAME_BITS
from etmti_spec.rounds import check_alpha
from etmti_spec.wire.messages import QueryD
from reference_impl.policies import DEFAULT_POLICY, find_policy
from reference_impl.policies.base import Outcome, Policy
from reference_impl.simulation.compact_model import expect_compact
from reference_impl.simulation.limits import COMPACT, DEFAULT_ALPHA, check_range, most_known
from reference_impl.simulation.scenes import Counts

# Phase I turns on what the reader hears, so the forms are averaged over that many receptions.
_DRAWS = 2_000


@dataclass(frozen=True)
class Plan:
    """The expected cost and reliability of a round."""

    policy: str
    estimation_ms: float
    deactivation_ms: float
    identification_ms: float
    frames: float
    false_negative_rate: float

    @property
    def air_time_ms(self) -> float:
        return self.estimation_ms + self.deactivation_ms + self.identification_ms


def plan(
    known: int,
    *,
    unknown: int = 0,
    alpha: float = DEFAULT_ALPHA,
    policy: str | Policy = DEFAULT_POLICY,
    missing: int = 0,
) -> Plan:
    """Predict a round. A policy of your own is taken to keep the B of its first branch.

    `missing` matters only to the policy "compact", which drops those tags from its later frames.
    """
    check_alpha(alpha)
    check_range("known", known, 1, most_known(policy))
    tags = Counts(known, missing, unknown)
    if policy == COMPACT:
        return Plan(COMPACT, *expect_compact(tags, alpha))
    chosen, rng = find_policy(policy), np.random.default_rng(0)
    tree = (known, chosen.root_size(known), chosen.branching(1, max(1, known // 4)))
    draws = np.array([_phase_one(chosen, known, unknown, alpha, rng) for _ in range(_DRAWS)])
    estimation_ms, deactivation_ms, frames = draws[:, :3].mean(axis=0).tolist()
    endings, repeats = np.unique(draws[:, 3:], axis=0, return_counts=True)
    rates = [
        analysis.false_negative_rate(known, left, *tree[1:], passed)
        for left, passed in endings.tolist()
    ]
    return Plan(
        chosen.name,
        estimation_ms,
        deactivation_ms,
        analysis.phase_two_ms(*tree),
        frames + analysis.phase_two_frames(*tree),
        float(np.average(rates, weights=repeats)),
    )


def _phase_one(
    policy: Policy, known: int, unknown: int, alpha: float, rng: np.random.Generator
) -> tuple[float, float, int, int, float]:
    """The two times, the frames, the unknown tags last counted and the share passed since."""
    estimation_ms = deactivation_ms = 0.0
    frames, passed = 0, 1.0
    queries = policy.phase_one(known, alpha)
    query = next(queries)
    while True:
        frames += 1
        size, length = query.frame_size, query.length
        if query.command is QueryD:
            ones = analysis.occupied_share(known, size)
            passed *= ones
            deactivation_ms += analysis.deactivation_ms(1, size)
            outcome = Outcome(round(size * (1 - ones)), 0)
        else:
            zeros = length - _occupied(rng.binomial(known, length / size), length, rng)
            unknown, passed = rng.binomial(unknown, passed), 1.0
            replies = rng.binomial(unknown, zeros / size)
            unknown -= replies
            estimation_ms += air_time_ms(MIN_FRAME_BITS + length, zeros)
            outcome = Outcome(zeros, _occupied(replies, zeros, rng))
        try:
            query = queries.send(outcome)
        except StopIteration:
            return estimation_ms, deactivation_ms, frames, unknown, passed


def _occupied(tags: int, slots: int, rng: np.random.Generator) -> int:
    """A draw of how many of `slots` the tags take."""
    if tags == 0:
        return 0
    if tags <= 200:
        return len(set(rng.integers(slots, size=tags).tolist()))
    empty = slots * (1 - analysis.occupied_share(tags, slots))
    pairs = slots * (slots - 1) * (1 - analysis.at_least_one(2 / slots, tags))
    spread = sqrt(max(0.0, pairs + empty - empty**2))
    return min(tags, slots, max(1, slots - round(rng.normal(empty, spread))))
