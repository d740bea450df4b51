"""Runs experiments and turns their rounds into rows."""

import csv
import io
from bisect import bisect
from collections.abc import Callable, Sequence
from itertools import accumulate, islice
from statistics import fmean
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from reference_impl.paper.experiments import Experiment, Point
from reference_impl.simulation.parallel import run_tasks
from reference_impl.simulation.rounds import Figures
from reference_impl.simulation.scenes import Counts
from reference_impl.simulation.statistics import standard_error

Row = dict[str, Any]


class Metric(NamedTuple):
    label: str
    of: Callable[[Figures, Counts], float]


METRICS = {
    "estimate_error": Metric(
        "Relative error of the estimate", lambda run, tags: abs(run.estimate / tags.unknown - 1)
    ),
    "estimation_ms": Metric("Estimation, ms", lambda run, _: run.estimation_ms),
    "phase_one_ms": Metric("Phase I, ms", lambda run, _: run.phase_one_ms),
    "phase_two_ms": Metric("Phase II, ms", lambda run, _: run.identification_ms),
    "air_time_ms": Metric("Whole round, ms", lambda run, _: run.air_time_ms),
    "false_negative_rate": Metric(
        "False-negative rate", lambda run, tags: run.overlooked / tags.missing
    ),
}


class Batch:
    """Every round of some experiments, numbered so that any process can play any of them."""

    def __init__(self, experiments: Sequence[Experiment], runs: int, seed: int) -> None:
        self._experiments, self._runs, self._seed = experiments, runs, seed
        self._points = [(each, place) for each in experiments for place in range(len(each.points))]
        self._starts = [0, *accumulate(runs * each.effort for each, _ in self._points)]
        self.rounds = self._starts[-1]

    def experiment_at(self, number: int) -> Experiment:
        return self._points[bisect(self._starts, number) - 1][0]

    def play(self, number: int) -> Figures:
        index = bisect(self._starts, number) - 1
        experiment, place = self._points[index]
        # Seeded by name, so that an experiment comes out the same alone as among the others.
        key = [self._seed, crc32(experiment.name.encode()), place, number - self._starts[index]]
        point = experiment.points[place]
        return point.trial(point.tags, np.random.default_rng(key))

    def measure(self, jobs: int | None, on_progress: Callable[[int], None]) -> dict[str, list[Row]]:
        """The rows of each experiment, by its name."""
        rounds = iter(run_tasks(self.play, self.rounds, jobs, on_progress))
        return {
            each.name: [
                _row(each, point, list(islice(rounds, self._runs * each.effort)))
                for point in each.points
            ]
            for each in self._experiments
        }


def _row(experiment: Experiment, point: Point, rounds: list[Figures]) -> Row:
    row: Row = {"series": point.series, "alpha": point.alpha, experiment.axis: point.x}
    row |= {**vars(point.tags), "runs": len(rounds)}
    for name in experiment.metrics:
        values = [METRICS[name].of(figures, point.tags) for figures in rounds]
        row[name] = fmean(values)
        row[f"{name}_se"] = standard_error(values) if len(values) > 1 else None
    return {**row, **point.beside}


def format_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    for row in rows:
        writer.writerow(f"{cell:.5g}" if isinstance(cell, float) else cell for cell in row.values())
    return text.getvalue()
