"""One round of each protocol, behind one signature."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np

from etmti_spec.analysis import estimate_unknown
from etmti_spec.limits import SEEDS
from etmti_spec.wire.messages import Open
from reference_impl.paper.rivals.crmti import crmti
from reference_impl.paper.rivals.ermi import ermi
from reference_impl.paper.rivals.filters import Filtered
from reference_impl.paper.rivals.timing import Timing
from reference_impl.policies.base import PhaseOne, Policy, Query
from reference_impl.simulation.rounds import Figures, play
from reference_impl.simulation.run import reference
from reference_impl.simulation.scenes import Counts

Rng = np.random.Generator
Trial = Callable[[Counts, Rng], Figures]
Filter = Callable[[Counts, float, Timing, Rng], Filtered]


@dataclass
class Undeactivated:
    """A policy with no QueryD, for studying one parameter. With γ = 0 its open is empty."""

    gamma: float = 0
    beta: float = 0.95
    branches: int = 3
    name: str = "undeactivated"

    def phase_one(self, known: int, alpha: float) -> PhaseOne:
        length = ceil(self.gamma * known)
        outcome = yield Query(Open, known, length)
        return estimate_unknown(known, length, outcome.marked) if length else 0.0

    def root_size(self, known: int) -> int:
        return round(self.beta * known)

    def branching(self, level: int, groups: int) -> int:
        return self.branches


def etmti_trial(policy: str | Policy, alpha: float, tags: Counts, rng: Rng) -> Figures:
    return play(tags.draw(rng), reference(policy), alpha, int(rng.integers(SEEDS))).figures


def ermi_trial(alpha: float, timing: Timing, tags: Counts, rng: Rng) -> Figures:
    return ermi(tags, alpha, timing, rng)


def crmti_trial(timing: Timing, load: int, tags: Counts, rng: Rng) -> Figures:
    return crmti(tags, timing, rng, load)


def filter_trial(protocol: Filter, alpha: float, timing: Timing, tags: Counts, rng: Rng) -> Figures:
    return Figures(deactivation_ms=protocol(tags, alpha, timing, rng).ms)
