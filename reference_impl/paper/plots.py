"""Draws an experiment's rows. Only this module of the package needs matplotlib."""

import io
from itertools import groupby

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from reference_impl.paper.experiments import Experiment
from reference_impl.paper.measuring import METRICS, Row

_AXES = {
    "gamma": "γ, the share of the frame that is sent",
    "beta": "β, root slots for each known tag",
    "known": "Known tags",
    "missing_ratio": "Share of known tags missing",
    "unknown_ratio": "Unknown tags for each known one",
    "turnaround_ms": "Turnaround of a reply slot, ms",
}
# The colours are Okabe and Ito's, which survive colour blindness; the markers survive print.
COLOURS = ("#0072b2", "#009e73", "#d55e00", "#cc79a7", "#e69f00")
MARKERS = "os^Dv"
# Columns that are not measured: their suffix, label and line.
_BESIDE = (
    ("_paper", "the paper", "--"),
    ("_paper_formula", "the paper's formula", ":"),
    ("_closed_form", "our closed form", "-."),
)


def draw(experiment: Experiment, rows: list[Row]) -> str:
    """The plot as SVG."""
    figure = Figure(figsize=(3 + 4 * len(experiment.metrics), 3.8), layout="constrained")
    figure.suptitle(experiment.title)
    panels = figure.subplots(1, len(experiment.metrics), squeeze=False)[0]
    for panel, metric in zip(panels, experiment.metrics, strict=True):
        _draw_panel(panel, experiment.axis, metric, rows)
    handles, labels = panels[0].get_legend_handles_labels()
    legend = dict(zip(labels, handles, strict=True))
    figure.legend(legend.values(), legend, loc="outside right center", frameon=False)
    return to_svg(figure)


def to_svg(figure: Figure) -> str:
    text = io.StringIO()
    # Real text keeps the file small; a fixed salt and no date keep it the same from run to run.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "etmti"}):
        figure.savefig(text, format="svg", metadata={"Date": None})
    return text.getvalue()


def _draw_panel(panel: Axes, axis: str, metric: str, rows: list[Row]) -> None:
    names = list(dict.fromkeys(row["series"] for row in rows))
    alphas = sorted({row["alpha"] for row in rows} - {None})
    for (name, alpha), group in groupby(rows, lambda row: (row["series"], row["alpha"])):
        line, style = list(group), names.index(name)
        xs = [row[axis] for row in line]
        panel.errorbar(
            xs,
            [row[metric] for row in line],
            [2 * (row[f"{metric}_se"] or 0) for row in line],
            color=COLOURS[style],
            marker=MARKERS[style],
            markersize=4,
            linewidth=1.2,
            linestyle="--" if alpha and alpha != alphas[0] else "-",
            label=f"{name}, α = {alpha}" if alpha else name,
        )
        for suffix, label, dashes in _BESIDE:
            if metric + suffix in line[0]:
                ys = [row[metric + suffix] for row in line]
                colour = COLOURS[style] if len(names) > 1 else "black"
                panel.plot(xs, ys, dashes, color=colour, linewidth=1, label=label)

    panel.set(xlabel=_AXES[axis], ylabel=METRICS[metric].label)
    panel.grid(alpha=0.3)
    values = [row[metric] for row in rows]
    if len(names) > 1 and max(values) > 3 * min(values) > 0:
        # Otherwise the slowest rival flattens the close contests.
        panel.set_yscale("log")
        panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
        panel.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        panel.yaxis.set_minor_formatter(NullFormatter())
