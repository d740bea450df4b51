"""`simulate`: many rounds, and what they come to."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from statistics import fmean

import numpy as np

from etmti_spec.limits import SEEDS
from reference_impl.adapter import ReaderLike
from reference_impl.compact.reader import CompactReader
from reference_impl.confirming import MakeReader, share_alpha
from reference_impl.policies import DEFAULT_POLICY
from reference_impl.policies.base import Policy
from reference_impl.reader import Reader
from reference_impl.round_record import Round
from reference_impl.simulation.limits import (
    COMPACT,
    DEFAULT_ALPHA,
    check_chance,
    check_effort,
    check_range,
    most_known,
)
from reference_impl.simulation.loss import LossyChannel
from reference_impl.simulation.parallel import run_tasks
from reference_impl.simulation.rounds import Figures, Played, play
from reference_impl.simulation.scenes import Counts, Lists
from reference_impl.simulation.statistics import means, rate_interval


@dataclass(frozen=True)
class Simulation:
    """What `simulate` found. `known`, `missing` and `unknown` are the true counts.

    A run's figures take in its confirming rounds. So does `round`, which has all their frames and
    the final verdicts, while `rounds` keeps them apart.
    """

    known: int
    missing: int
    unknown: int
    alpha: float
    policy: str
    runs: int
    seed: int
    mean: Figures
    interval: tuple[float, float] | None  # 95%, of the rate; None if no tag is missing
    round: Round | None  # None unless there was just one run
    rounds: tuple[Round, ...] = ()  # likewise empty
    false_alarms: float = 0  # a mean: present, but not reported so
    false_alarm_interval: tuple[float, float] | None = None  # 95%; None if no known tag is present

    @property
    def air_time_ms(self) -> float:
        return self.mean.air_time_ms

    @property
    def false_negative_rate(self) -> float:
        """The share of missing tags not reported missing, or 0 if there were none."""
        return self.mean.overlooked / self.missing if self.missing else 0.0

    @property
    def false_alarm_rate(self) -> float:
        """The share of present known tags not reported present, or 0 if there were none."""
        return self.false_alarms / max(1, self.known - self.missing)


@dataclass(frozen=True)
class _Series:
    tags: Counts | Lists
    make_reader: MakeReader
    alpha: float
    seed: int
    confirm: int
    losses: tuple[float, float]

    def play(self, run: int) -> Played:
        # Each run has its own generator, so it does not matter which process plays it.
        rng = np.random.default_rng([self.seed, run])
        first_seed = int(rng.integers(SEEDS)) if run else self.seed % SEEDS
        scene = self.tags.draw(rng)
        channel = LossyChannel(*self.losses, rng) if any(self.losses) else None
        return play(scene, self.make_reader, self.alpha, first_seed, self.confirm, channel)

    def measure(self, run: int) -> tuple[Figures, int]:
        played = self.play(run)
        return played.figures, played.false_alarms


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
    bit_error_rate: float = 0.0,
    reply_loss: float = 0.0,
    confirm: int = 0,
    reader: Callable[[list[bytes]], ReaderLike] | None = None,
) -> Simulation:
    """Run the reference reader, or your own, against simulated tags.

    Give counts for `known`, `missing` and `unknown`, and each run draws its own random IDs. Or
    give the IDs that are `known` and those in the `field`, and runs differ in their seeds only.

    `policy` may also be "compact", for compact rounds on up to 1,000,000 known tags. Each tag
    loses a frame of n bits with chance 1 − (1 − `bit_error_rate`)ⁿ, and each reply goes unheard
    with chance `reply_loss`. Up to `confirm` more rounds follow on the tags not yet reported
    present. `reader(ids)` makes a reader to play in place of the reference.

    `jobs` is the most processes to use, or None for all cores; a script that uses more than one
    needs the `if __name__ == "__main__"` guard. The result does not depend on it. `on_progress`
    is called with the number of runs done. Raises ValueError for input past the limits.
    """
    share_alpha(alpha, confirm)
    check_effort(runs, seed, jobs)
    check_chance("the bit error rate", bit_error_rate)
    check_chance("the reply loss", reply_loss)
    tags = _tags(known, missing, unknown, field, most_known(policy))
    make_reader = partial(_theirs, reader) if reader else reference(policy, bit_error_rate)
    series = _Series(tags, make_reader, alpha, int(seed), confirm, (bit_error_rate, reply_loss))
    if runs == 1:
        only = series.play(0)
        measured = [(only.figures, only.false_alarms)]
        if on_progress:
            on_progress(1)
    else:
        only, measured = None, run_tasks(series.measure, runs, jobs, on_progress)
    figures, false_alarms = zip(*measured, strict=True)
    overlooked, present = [each.overlooked for each in figures], tags.known - tags.missing
    return Simulation(
        tags.known,
        tags.missing,
        tags.unknown,
        alpha,
        policy if isinstance(policy, str) else policy.name,
        runs,
        seed,
        means(figures),
        rate_interval(overlooked, tags.missing) if tags.missing else None,
        only.whole if only else None,
        only.rounds if only else (),
        fmean(false_alarms),
        rate_interval(false_alarms, present) if present else None,
    )


def reference(policy: str | Policy, bit_error_rate: float = 0.0) -> MakeReader:
    """What makes the reference reader of a policy. Only the compact one heeds the error rate."""
    if policy == COMPACT:
        return partial(CompactReader, bit_error_rate=bit_error_rate)
    return partial(Reader, policy=policy)


def _theirs(make_reader: MakeReader, known: Iterable[bytes]) -> ReaderLike:
    # The reference takes the IDs ready to hash. Others are promised a list.
    return make_reader(list(known))


def _tags(
    known: int | Iterable[bytes],
    missing: int,
    unknown: int,
    field: Iterable[bytes] | None,
    most: int,
) -> Counts | Lists:
    if not isinstance(known, Iterable):
        if field is not None:
            raise ValueError("with a field, `known` must be IDs and not a count")
        check_range("known", known, 1, most)
        return Counts(known, missing, unknown)
    if field is None or missing or unknown:
        raise ValueError("with known IDs, give the IDs in the `field`, and no counts")
    return Lists(known, field, most)
