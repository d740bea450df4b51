"""What is measured: the paper's two tables, its sweep and nine scenarios, and one study of ours."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from etmti_spec import analysis
from reference_impl.paper import as_printed
from reference_impl.paper.rivals.bmtd import bmtd
from reference_impl.paper.rivals.cbmtd import cbmtd
from reference_impl.paper.rivals.crmti import LOAD
from reference_impl.paper.rivals.timing import Timing
from reference_impl.paper.trials import (
    Trial,
    Undeactivated,
    crmti_trial,
    ermi_trial,
    etmti_trial,
    filter_trial,
)
from reference_impl.policies import POLICIES
from reference_impl.simulation.limits import COMPACT
from reference_impl.simulation.scenes import Counts

K = 3_000
# The tables are cheap, and at the paper's 100 runs too noisy to judge it by.
_TABLE_EFFORT = 10
# With headers charged, CRMTI-style is fastest near this load.
_BEST_LOAD = 11


@dataclass(frozen=True)
class Point:
    """One protocol at one x. `beside` holds figures that are not measured, by column."""

    series: str
    x: float
    tags: Counts
    trial: Trial
    alpha: float | None = None
    beside: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Experiment:
    """One CSV file and one plot, with a panel for each metric."""

    name: str
    title: str
    axis: str
    metrics: tuple[str, ...]
    points: list[Point]
    effort: int = 1  # a multiple of the runs asked for


def experiments(timing: Timing, compact: bool = False) -> list[Experiment]:
    """If `compact`, the scenarios of whole rounds have compact ones too."""
    return [_table_1(), _table_2(), _sweep(), *_scenarios(timing, compact), _turnaround()]


def _alone(policy: Undeactivated) -> Trial:
    # The policy takes no notice of α.
    return partial(etmti_trial, policy, 0.5)


def _table_1() -> Experiment:
    points = [
        Point(
            "ETMTI",
            gamma,
            # The paper names no population. This one fits its times and errors.
            Counts(K, 0, K // 10),
            _alone(Undeactivated(gamma)),
            beside={"estimate_error_paper": error, "estimation_ms_paper": ms},
        )
        for gamma, (error, ms) in as_printed.TABLE_1.items()
    ]
    metrics = ("estimate_error", "estimation_ms")
    title = "Table I: K = 3,000, U = 300"
    return Experiment("table1", title, "gamma", metrics, points, _TABLE_EFFORT)


def _table_2() -> Experiment:
    policy, points = Undeactivated(), []
    for ratio, printed in as_printed.TABLE_2.items():
        tags = Counts(K, K * 3 // 10, round(ratio * K))
        tree = (K, tags.unknown, policy.root_size(K), policy.branches)
        beside = {
            "false_negative_rate_paper": printed,
            "false_negative_rate_paper_formula": as_printed.false_negative_bound(*tree),
            "false_negative_rate_closed_form": analysis.false_negative_rate(*tree),
        }
        points.append(Point("ETMTI", ratio, tags, _alone(policy), beside=beside))
    title = "Table II: K = 3,000, no deactivation"
    metrics = ("false_negative_rate",)
    return Experiment("table2", title, "unknown_ratio", metrics, points, _TABLE_EFFORT)


def _sweep() -> Experiment:
    points = []
    for branching in (2, 3, 4, 5):
        for beta in (0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 1.1, 1.25, 1.5, 2.0):
            policy = Undeactivated(0, beta, branching)
            tree = (K, policy.root_size(K), branching)
            beside = {
                "phase_two_ms_paper_formula": as_printed.phase_two_ms(*tree),
                "phase_two_ms_closed_form": analysis.phase_two_ms(*tree),
            }
            series = f"B = {branching}"
            points.append(Point(series, beta, Counts(K, 0, 0), _alone(policy), beside=beside))
    return Experiment("sweep", "Root size and branching: K = 3,000", "beta", _PHASE_TWO, points)


# Each entry is a series: its name, its α if that matters, and its trial.
Lineup = list[tuple[str, float | None, Trial]]
_PHASE_ONE, _PHASE_TWO = ("phase_one_ms",), ("phase_two_ms",)
_WHOLE = ("air_time_ms", "false_negative_rate")
_SYMBOLS = {"known": "K", "missing_ratio": "M/K", "unknown_ratio": "U/K"}
_RATIOS = [tenths / 10 for tenths in range(1, 11)]


def _two_phased(alpha: float, timing: Timing) -> Lineup:
    lineup: Lineup = [
        (f"ETMTI {name}", alpha, partial(etmti_trial, policy, alpha))
        for name, policy in POLICIES.items()
    ]
    return [*lineup, ("ERMI-style", alpha, partial(ermi_trial, alpha, timing))]


def _scenarios(timing: Timing, compact: bool) -> list[Experiment]:
    def filters(alpha: float) -> Lineup:
        return [
            *_two_phased(alpha, timing),
            ("BMTD-style", alpha, partial(filter_trial, bmtd, alpha, timing)),
            ("CBMTD-style", alpha, partial(filter_trial, cbmtd, alpha, timing)),
        ]

    crmti: Lineup = [("CRMTI-style", None, partial(crmti_trial, timing, LOAD))]
    second = [(name, None, trial) for name, _, trial in _two_phased(0.95, timing)] + crmti
    whole = _two_phased(0.95, timing) + _two_phased(0.99, timing) + crmti
    # Last, since a point's place seeds it and the others must not change.
    for alpha in (0.95, 0.99) if compact else ():
        whole.append((f"ETMTI {COMPACT}", alpha, partial(etmti_trial, COMPACT, alpha)))
    return [
        _scenario("S11", _PHASE_ONE, filters(0.95), missing_ratio=0, unknown_ratio=0.1),
        _scenario("S12", _PHASE_ONE, filters(0.99), missing_ratio=0, unknown_ratio=0.1),
        _scenario("S13", _PHASE_ONE, filters(0.95), known=K, missing_ratio=0),
        _scenario("S14", _PHASE_ONE, filters(0.99), known=K, missing_ratio=0),
        _scenario("S21", _PHASE_TWO, second, missing_ratio=0.3, unknown_ratio=0),
        _scenario("S22", _PHASE_TWO, second, known=K, unknown_ratio=0),
        _scenario("S31", _WHOLE, whole, missing_ratio=0.3, unknown_ratio=0.1),
        _scenario("S32", _WHOLE, whole, known=K, unknown_ratio=0.1),
        _scenario("S33", _WHOLE, whole, known=K, missing_ratio=0.3),
    ]


def _scenario(name: str, metrics: tuple[str, ...], lineup: Lineup, **fixed: float) -> Experiment:
    """The argument of `_counts` that is not `fixed` goes along the x axis."""
    (axis,) = set(_SYMBOLS) - set(fixed)
    points = [
        Point(series, x, _counts(**fixed, **{axis: x}), trial, alpha)
        for series, alpha, trial in lineup
        for x in (range(1_000, 5_001, 1_000) if axis == "known" else _RATIOS)
    ]
    settings = ", ".join(f"{_SYMBOLS[key]} = {value:,}" for key, value in fixed.items())
    return Experiment(name, f"{name}: {settings}", axis, metrics, points)


def _counts(known: float, missing_ratio: float, unknown_ratio: float) -> Counts:
    return Counts(round(known), round(missing_ratio * known), round(unknown_ratio * known))


def _turnaround() -> Experiment:
    lineup: dict[str, Callable[[float], Trial]] = {
        "ETMTI paper": lambda ms: partial(etmti_trial, POLICIES["paper"], 0.95),
        "CRMTI-style": lambda ms: partial(crmti_trial, Timing(ms), LOAD),
        f"CRMTI-style, load {_BEST_LOAD}": lambda ms: partial(crmti_trial, Timing(ms), _BEST_LOAD),
        "CRMTI-style, no headers": lambda ms: partial(crmti_trial, Timing(ms, framed=False), LOAD),
        "ERMI-style": lambda ms: partial(ermi_trial, 0.95, Timing(ms)),
    }
    points = [
        Point(series, ms, Counts(K, 0, 0), trial(ms))
        for series, trial in lineup.items()
        for ms in (0, 0.1, 0.2, 0.4, 0.8)
    ]
    title = "The cost of a reply slot: K = 3,000"
    return Experiment("turnaround", title, "turnaround_ms", _PHASE_TWO, points)
