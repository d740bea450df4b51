"""`etmti reproduce`."""

import json
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from etmti_cli.files import Outputs
from etmti_cli.options import Jobs, Seed
from etmti_cli.output import progress, refuse
from etmti_spec.text import count, printable, quote
from etmti_spec.version import __version__
from reference_impl.paper.rivals.timing import DEFAULT_TURNAROUND_MS, Timing
from reference_impl.simulation.limits import check_effort, check_range

FORMAT_VERSION = 1
MAX_RUNS = 1_000


def reproduce(
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where the CSV files and plots go.")
    ] = Path("reproduction"),
    runs: Annotated[
        int, typer.Option(metavar="N", help=f"Rounds for each point, up to {MAX_RUNS:,}.")
    ] = 100,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Just table1, table2, sweep, turnaround or a scenario such as S31. Repeatable.",
        ),
    ] = None,
    turnaround_ms: Annotated[
        float, typer.Option(metavar="MS", help="What a rival's reply slot costs beyond its bits.")
    ] = DEFAULT_TURNAROUND_MS,
    compact: Annotated[
        bool, typer.Option("--compact", help="Add compact rounds to S31, S32 and S33.")
    ] = False,
    seed: Seed = 1,
    jobs: Jobs = None,
) -> None:
    """Redo the paper's tables and scenarios as CSV files and plots."""
    from concurrent.futures import BrokenExecutor

    from reference_impl.paper.experiments import experiments
    from reference_impl.paper.measuring import Batch, format_csv

    try:
        check_range("runs", runs, 1, MAX_RUNS)
        check_effort(runs, seed, jobs)
        named = {each.name.lower(): each for each in experiments(Timing(turnaround_ms), compact)}
    except ValueError as error:
        refuse(error)
    wanted = [name.lower() for name in only or named]
    for name in only or ():
        if name.lower() not in named:
            choices = ", ".join(each.name for each in named.values())
            refuse(f"there is no experiment {quote(name)}; choose from {choices}")
    chosen = [each for name, each in named.items() if name in wanted]
    suffixes = ("csv", "json", "svg") if find_spec("matplotlib") else ("csv", "json")
    paths = [out / f"{each.name}.{suffix}" for each in chosen for suffix in suffixes]
    outputs = Outputs(paths, folders=[out])
    if "svg" not in suffixes:
        print("etmti: no plots without matplotlib: pip install 'etmti[plot]'", file=sys.stderr)

    batch = Batch(chosen, runs, seed)
    print(f"Playing {count(batch.rounds, 'round')}", file=sys.stderr)
    try:
        with progress(batch.rounds) as show:
            results = batch.measure(
                jobs, lambda done: show(done, batch.experiment_at(done - 1).name)
            )
    except BrokenExecutor as error:
        refuse(error)

    # Each experiment has its own record, since --only can leave older ones in the folder.
    settings = {"format": "etmti-reproduction", "version": FORMAT_VERSION, "etmti": __version__}
    settings |= {"runs": runs, "seed": seed, "turnaround_ms": turnaround_ms}
    texts = {}
    try:
        for each in chosen:
            texts[out / f"{each.name}.csv"] = format_csv(results[each.name])
            texts[out / f"{each.name}.json"] = json.dumps(settings) + "\n"
        if "svg" in suffixes:
            from reference_impl.paper.plots import draw

            for each in chosen:
                texts[out / f"{each.name}.svg"] = draw(each, results[each.name])
    finally:
        outputs.write(texts)
    for each in chosen:
        print(f"{printable(str(out / each.name))}.csv  {each.title}")
