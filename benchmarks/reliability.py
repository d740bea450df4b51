"""Both policies' false-negative rates and air times, against the bars that `assured` must meet.

Run `python -m benchmarks.reliability`. It prints Markdown tables, writes every point as CSV if
given a file name, and exits with 1 if a bar is missed.
"""

import csv
import sys
from itertools import product
from typing import NamedTuple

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


def main() -> int:
    with progress(len(POINTS)) as show:
        measured = run_tasks(measure_point, len(POINTS), None, lambda done: show(done, "points"))
    results = dict(zip(POINTS, measured, strict=True))
    if len(sys.argv) > 1:
        with open(sys.argv[1], "w", encoding="utf-8", newline="") as file:
            rows = [[f"{cell:.6g}" for cell in result] for result in measured]
            csv.writer(file, lineterminator="\n").writerows([Result._fields, *rows])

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
    sys.exit(main())
