"""False alarms and air time on a channel that loses things, with and without confirming.

`python -m benchmarks.loss [PLOT.svg]` prints the tables of docs/guides/loss.md and can draw its
plot. It exits with 1 if the bar is missed.
"""

import sys
from itertools import product
from pathlib import Path
from typing import NamedTuple

from etmti_cli.options import percent
from etmti_cli.output import progress
from reference_impl import Simulation, simulate
from reference_impl.simulation.parallel import run_tasks

KNOWN, MISSING, UNKNOWN, ALPHA = 3_000, 30, 300, 0.99
POLICIES, CONFIRMS = ("paper", "assured", "compact"), (0, 3)
BIT_ERROR_RATES = (1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3)
OVERLOOKED_AT = (0, 1e-5, 1e-4, 3e-4, 1e-3)
MOST_FALSE_ALARMS, MOST_MS = 2e-4, 900


class Point(NamedTuple):
    policy: str
    confirm: int
    bit_error_rate: float
    reply_loss: float = 0

    @property
    def runs(self) -> int:
        return 400 if self == BAR else 50 if self.policy == "compact" else 200


BAR = Point("compact", 3, 1e-4)
CHANNELS = {
    "perfect": (0, 0),
    "P = 10⁻⁵": (1e-5, 0),
    "P = 10⁻⁴": (1e-4, 0),
    "P = 10⁻³": (1e-3, 0),
    "1% of replies lost": (0, 0.01),
}
POINTS = [
    Point(policy, confirm, *channel)
    for policy, confirm in product(POLICIES, CONFIRMS)
    for channel in sorted({*CHANNELS.values(), *product(BIT_ERROR_RATES, [0])})
]


def measure_point(number: int) -> Simulation:
    point = POINTS[number]
    options = {"missing": MISSING, "unknown": UNKNOWN, "alpha": ALPHA, **point._asdict()}
    return simulate(KNOWN, runs=point.runs, **options)


def draw(results: dict[Point, Simulation]) -> str:
    from matplotlib.figure import Figure

    from reference_impl.paper.plots import COLOURS, MARKERS, to_svg

    figure = Figure(figsize=(11, 3.8), layout="constrained")
    figure.suptitle(f"K = {KNOWN:,}, {MISSING} missing, U = {UNKNOWN}, α = {ALPHA}")
    alarms, times = figure.subplots(1, 2)
    for (style, policy), confirm in product(enumerate(POLICIES), CONFIRMS):
        line = [results[Point(policy, confirm, rate)] for rate in BIT_ERROR_RATES]
        look = {"color": COLOURS[style], "marker": MARKERS[style], "markersize": 4}
        look |= {"linewidth": 1.2, "linestyle": "-" if confirm else "--"}
        label = f"{policy}, " + (f"--confirm {confirm}" if confirm else "one round")
        # A logarithmic axis has no place for a point without a false alarm.
        rates = [each.false_alarm_rate or float("nan") for each in line]
        alarms.plot(BIT_ERROR_RATES, rates, label=label, **look)
        times.plot(BIT_ERROR_RATES, [each.air_time_ms for each in line], **look)
    alarms.set(yscale="log", ylabel="False-alarm rate")
    times.set(ylabel="Air time, ms", ylim=(0, None))
    for panel in (alarms, times):
        panel.set(xscale="log", xlabel="Bit error rate")
        panel.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    return to_svg(figure)


def main() -> int:
    with progress(len(POINTS)) as show:
        measured = run_tasks(measure_point, len(POINTS), None, lambda done: show(done, "points"))
    results = dict(zip(POINTS, measured, strict=True))
    if len(sys.argv) > 1:
        Path(sys.argv[1]).write_text(draw(results), encoding="utf-8")

    print("| channel | `--confirm` |", *(f"`{policy}` |" for policy in POLICIES))
    print("| --- " + "| ---: " * (1 + len(POLICIES)) + "|")
    for (name, channel), confirm in product(CHANNELS.items(), CONFIRMS):
        row = (results[Point(policy, confirm, *channel)] for policy in POLICIES)
        cells = (f"{percent(each.false_alarm_rate)}, {each.air_time_ms:,.0f} ms |" for each in row)
        print(f"| {name} | {confirm} |", *cells)

    print("\n| overlooked at P = |", *(f"{rate:g} |" for rate in OVERLOOKED_AT))
    print("| --- " + "| ---: " * len(OVERLOOKED_AT) + "|")
    for policy, confirm in product(("paper", "assured"), CONFIRMS):
        row = (results[Point(policy, confirm, rate)] for rate in OVERLOOKED_AT)
        cells = (f"{percent(each.false_negative_rate)} |" for each in row)
        print(f"| `{policy}`, `--confirm {confirm}` |", *cells)
    compact = (point for point in POINTS if point.policy == "compact")
    worst = max(compact, key=lambda point: results[point].false_negative_rate)
    print(f"\n`compact` overlooks most at {worst}: {_overlooked(results[worst])}.")

    bar = results[BAR]
    alarms = _with_interval(bar.false_alarm_rate, bar.false_alarm_interval)
    print(f"\n{BAR}, {bar.runs} runs: {bar.air_time_ms:.0f} ms (bar {MOST_MS}),")
    print(f"false alarms {alarms} (bar {percent(MOST_FALSE_ALARMS)}),")
    print(f"overlooked {_overlooked(bar)} (bar {percent(1 - ALPHA)}).")
    quiet = bar.false_alarm_rate <= MOST_FALSE_ALARMS and bar.false_negative_rate <= 1 - ALPHA
    return 0 if quiet and bar.air_time_ms <= MOST_MS else 1


def _overlooked(result: Simulation) -> str:
    return _with_interval(result.false_negative_rate, result.interval)


def _with_interval(rate: float, interval: tuple[float, float] | None) -> str:
    assert interval
    return f"{percent(rate)} ({percent(interval[0])} to {percent(interval[1])})"


if __name__ == "__main__":
    sys.exit(main())
