"""The policies' false-negative rates and air times, against the bars that they must meet.

Run `python -m benchmarks.reliability` for `paper` and `assured`, or add `--compact` for compact
rounds. It prints Markdown tables, writes every point as CSV if given a file name, and exits with 1
if a bar is missed.
"""

import argparse
import csv
import sys
from collections.abc import Callable
from itertools import product
from typing import NamedTuple, TypeVar

from etmti_cli.options import percent
from etmti_cli.output import progress
from reference_impl import simulate
from reference_impl.simulation.parallel import run_tasks

ALPHAS = (0.9, 0.95, 0.99, 0.999)
GRID = list(product((1, 5, 20, 100, 1_000, 10_000, 50_000), (0, 10, 1_000, 100_000), ALPHAS))
# At U = 0.155·K and 0.95·K, `paper` rounds its frames up least and is hardest to beat.
RACES = [
    (known, round(ratio * known), alpha)
    for known, ratio, alpha in product((3_000, 50_000, 65_535), (0.1, 0.155, 0.5, 0.95, 1), ALPHAS)
]
EXAMPLES = [
    (20, 5, 0.95),
    (100, 10, 0.99),
    (100, 5_000, 0.95),
    (500, 10_000, 0.99),
    (3_000, 0, 0.99),
    (3_000, 0, 0.999),
    (3_000, 300, 0.95),
    (3_000, 300, 0.99),
    (3_000, 3_000, 0.99),
    (50_000, 5_000, 0.999),
]
POINTS = sorted({*GRID, *RACES, *EXAMPLES})
COMPACT_POINTS = sorted({*GRID, *EXAMPLES})
TIME_BAR = 0.95


class Result(NamedTuple):
    known: int
    unknown: int
    alpha: float
    runs: int
    paper_rate: float
    paper_ms: float
    assured_rate: float
    assured_ms: float
    assured_high: float  # the top of the rate's 95% interval

    @property
    def spent(self) -> float:
        """The share of the bound that `assured` uses."""
        return self.assured_rate / (1 - self.alpha)

    @property
    def unsure(self) -> bool:
        """Whether the interval of `assured` reaches the bound."""
        return self.unknown > 0 and self.assured_high >= 1 - self.alpha

    @property
    def time_ratio(self) -> float:
        return self.assured_ms / self.paper_ms


def runs_for(known: int, unknown: int, alpha: float) -> int:
    """Enough to expect 100 tags overlooked at the bound, as far as time allows."""
    if unknown == 0:
        return 20
    wanted = max(100 / (1 - alpha) / known, 30 if known > 3_000 else 200)
    return round(min(wanted, 1_000 if unknown > 10_000 else 4_000))


def measure_point(number: int) -> Result:
    known, unknown, alpha = POINTS[number]
    runs = runs_for(known, unknown, alpha)
    result = _measure(known, unknown, alpha, runs)
    # With few tags and a strict α, a handful of events decides the rate.
    return _measure(known, unknown, alpha, 10 * runs) if result.unsure else result


def _measure(known: int, unknown: int, alpha: float, runs: int) -> Result:
    # With every known tag missing, each is a sample. Phase I cannot tell.
    paper, assured = (
        simulate(known, missing=known, unknown=unknown, alpha=alpha, policy=policy, runs=many)
        for policy, many in (("paper", min(runs, 500)), ("assured", runs))
    )
    assert assured.interval
    return Result(
        known,
        unknown,
        alpha,
        runs,
        paper.false_negative_rate,
        paper.air_time_ms,
        assured.false_negative_rate,
        assured.air_time_ms,
        assured.interval[1],
    )


class CompactResult(NamedTuple):
    known: int
    unknown: int
    alpha: float
    runs: int
    missing: int
    rate: float
    ms: float
    high: float  # the top of the rate's 95% interval
    false_alarm_rate: float

    @property
    def spent(self) -> float:
        return self.rate / (1 - self.alpha)


def measure_compact_point(number: int) -> CompactResult:
    known, unknown, alpha = COMPACT_POINTS[number]
    # Missing tags drop out of a compact round, so with all missing it would have an easy time.
    missing = -(-3 * known // 10)

    def measure(runs: int) -> CompactResult:
        result = simulate(
            known, missing=missing, unknown=unknown, alpha=alpha, policy="compact", runs=runs
        )
        assert result.interval
        figures = result.false_negative_rate, result.air_time_ms, result.interval[1]
        return CompactResult(
            known, unknown, alpha, runs, missing, *figures, result.false_alarm_rate
        )

    # A round costs ten times the CPU of one of version 1, so there are fewer.
    wanted = max(50 / (1 - alpha) / missing if unknown else 0, 2 if known > 3_000 else 15)
    result = measure(round(min(wanted, 100 if unknown > 10_000 else 300)))
    # It runs near its bound by design, so a close point needs more rounds to tell.
    return measure(5 * result.runs) if result.spent > 0.95 else result


Measured = TypeVar("Measured", Result, CompactResult)


def _measure_all(
    measure: Callable[[int], Measured], points: int, path: str | None
) -> list[Measured]:
    with progress(points) as show:
        measured = run_tasks(measure, points, None, lambda done: show(done, "points"))
    if path:
        with open(path, "w", encoding="utf-8", newline="") as file:
            rows: list[list[str]] = [[f"{cell:.6g}" for cell in result] for result in measured]
            csv.writer(file, lineterminator="\n").writerows([measured[0]._fields, *rows])
    return measured


def report_compact(path: str | None) -> int:
    measured = _measure_all(measure_compact_point, len(COMPACT_POINTS), path)
    results = dict(zip(COMPACT_POINTS, measured, strict=True))
    print("| K | U | α | `compact` rate | `compact` ms |\n" + "| ---: " * 5 + "|")
    for each in map(results.__getitem__, EXAMPLES):
        setting = f"| {each.known:,} | {each.unknown:,} | {each.alpha}"
        print(f"{setting} | {percent(each.rate)} | {each.ms:,.0f} |")
    crowded = [each for each in measured if each.unknown]
    unsure = [each for each in crowded if each.high >= 1 - each.alpha]
    worst = max(measured, key=lambda each: each.spent)
    seen = sum(each.rate * each.missing * each.runs for each in unsure)
    allowed = sum((1 - each.alpha) * each.missing * each.runs for each in unsure)
    alarmed = sum(each.false_alarm_rate > 0 for each in measured)
    print(f"\nOf {len(measured)} points, {len(crowded)} have unknown tags.")
    print(f"It uses at most {worst.spent:.2f} of the bound, at K, U, α = {worst[:3]}.")
    print(f"At {len(unsure)} of them, its 95% interval reaches the bound.")
    print(f"Those together overlook {seen:,.0f} tags, where the bound allows {allowed:,.0f}.")
    print(f"At {alarmed} points, a present tag was not reported present.")
    return 0 if worst.spent < 1 and not alarmed else 1


def report_version_1(path: str | None) -> int:
    measured = _measure_all(measure_point, len(POINTS), path)
    results = dict(zip(POINTS, measured, strict=True))
    print("| K | U | α | `paper` rate | `paper` ms | `assured` rate | `assured` ms |")
    print("| ---: " * 7 + "|")
    for each in map(results.__getitem__, EXAMPLES):
        print(
            f"| {each.known:,} | {each.unknown:,} | {each.alpha} "
            f"| {percent(each.paper_rate)} | {each.paper_ms:,.0f} "
            f"| {percent(each.assured_rate)} | {each.assured_ms:,.0f} |"
        )
    worst = max(measured, key=lambda each: each.spent)
    ratios = [results[point].time_ratio for point in RACES]
    broken = sum(each.paper_rate >= 1 - each.alpha for each in measured)
    unsure = sum(each.unsure for each in measured)
    print(f"\nOf {len(POINTS)} points, `paper` breaks the bound at {broken}.")
    print(f"`assured` uses at most {worst.spent:.2f} of it, at K, U, α = {worst[:3]}.")
    print(f"At {unsure} points with unknown tags, its 95% interval reaches the bound.")
    print(f"Its air time is {min(ratios):.3f} to {max(ratios):.3f} of `paper`'s (bar {TIME_BAR}).")
    return 0 if worst.spent < 1 and max(ratios) <= TIME_BAR else 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv", nargs="?")
    parser.add_argument("--compact", action="store_true")
    arguments = parser.parse_args()
    sys.exit((report_compact if arguments.compact else report_version_1)(arguments.csv))
