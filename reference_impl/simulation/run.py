"""`simulate`: many rounds, and what they come to."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from etmti_spec.limits import SEEDS
from etmti_spec.rounds import check_alpha
from reference_impl.policies import DEFAULT_POLICY, find_policy
from reference_impl.policies.base import Policy
from reference_impl.simulation.limits import DEFAULT_ALPHA, check_effort
from reference_impl.simulation.parallel import run_tasks
from reference_impl.simulation.rounds import Figures, Round, play
from reference_impl.simulation.scenes import Counts, Lists
from reference_impl.simulation.statistics import means, rate_interval


@dataclass(frozen=True)
class Simulation:
    """What `simulate` found. `known`, `missing` and `unknown` are the true counts."""

    known: int
    missing: int
    unknown: int
    alpha: float
    policy: str
    runs: int
    seed: int
    mean: Figures
    interval: tuple[float, float] | None  # 95%, of the rate; None if no tag is missing
    round: Round | None  # None unless there was just one

    @property
    def air_time_ms(self) -> float:
        return self.mean.air_time_ms

    @property
    def false_negative_rate(self) -> float:
        """The share of missing tags not reported missing, or 0 if there were none."""
        return self.mean.overlooked / self.missing if self.missing else 0.0


@dataclass(frozen=True)
class _Series:
    tags: Counts | Lists
    policy: Policy
    alpha: float
    seed: int

    def play(self, run: int) -> tuple[Round, Figures]:
        # Each run has its own generator, so it does not matter which process plays it.
        rng = np.random.default_rng([self.seed, run])
        first_seed = int(rng.integers(SEEDS)) if run else self.seed % SEEDS
        return play(self.tags.draw(rng), self.policy, self.alpha, first_seed)

    def measure(self, run: int) -> Figures:
        return self.play(run)[1]


def simulate(
    known: int | Iterable[bytes],
    *,
    missing: int = 0,
    unknown: int = 0,
    field: Iterable[bytes] | None = None,
    alpha: float = DEFAULT_ALPHA,
    policy: str | Policy = DEFAULT_POLICY,
    runs: int = 1,
    seed: int = 1,
    jobs: int | None = 1,
    on_progress: Callable[[int], None] | None = None,
) -> Simulation:
    """Run the reference reader against simulated tags.

    Give counts for `known`, `missing` and `unknown`, and each run draws its own random IDs. Or
    give the IDs that are `known` and those in the `field`, and runs differ in their seeds only.

    `jobs` is the most processes to use, or None for all cores; a script that uses more than one
    needs the `if __name__ == "__main__"` guard. The result does not depend on it. `on_progress`
    is called with the number of runs done. Raises ValueError for input past the limits.
    """
    check_alpha(alpha)
    check_effort(runs, seed, jobs)
    tags = _tags(known, missing, unknown, field)
    series = _Series(tags, find_policy(policy), alpha, int(seed))
    if runs == 1:
        only, figures = series.play(0)
        rounds = [figures]
        if on_progress:
            on_progress(1)
    else:
        only, rounds = None, run_tasks(series.measure, runs, jobs, on_progress)
    return Simulation(
        tags.known,
        tags.missing,
        tags.unknown,
        alpha,
        series.policy.name,
        runs,
        seed,
        means(rounds),
        rate_interval(rounds, tags.missing) if tags.missing else None,
        only,
    )


def _tags(
    known: int | Iterable[bytes], missing: int, unknown: int, field: Iterable[bytes] | None
) -> Counts | Lists:
    if not isinstance(known, Iterable):
        if field is not None:
            raise ValueError("with a field, `known` must be IDs and not a count")
        return Counts(known, missing, unknown)
    if field is None or missing or unknown:
        raise ValueError("with known IDs, give the IDs in the `field`, and no counts")
    return Lists(known, field)
