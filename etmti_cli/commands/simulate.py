"""`etmti simulate`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from etmti_cli.files import Outputs
from etmti_cli.list_options import Column, IdForm, Pattern, read_lists
from etmti_cli.options import (
    TIME_LABELS,
    Alpha,
    AsJson,
    Jobs,
    Seed,
    percent,
    print_json,
    print_rows,
    times_ms,
)
from etmti_cli.output import progress, refuse
from etmti_spec.limits import MAX_KNOWN
from etmti_spec.rounds import format_alpha
from etmti_spec.text import count
from reference_impl.policies import DEFAULT_POLICY, POLICIES
from reference_impl.simulation.limits import DEFAULT_ALPHA, MAX_RUNS, MAX_UNKNOWN

if TYPE_CHECKING:
    from reference_impl.simulation.run import Simulation

FORMAT_VERSION = 1


def _number(text: str) -> Any:
    return typer.Option(metavar="N", help=text)


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


def simulate(
    known: Annotated[int | None, _number(f"Tags on the list, 1 to {MAX_KNOWN:,}.")] = None,
    missing: Annotated[int | None, _number("How many of them are gone.  [default: 0]")] = None,
    unknown: Annotated[
        int | None, _number(f"Tags in range but not listed, up to {MAX_UNKNOWN:,}.  [default: 0]")
    ] = None,
    known_file: Annotated[Path | None, _file("The list, in place of the three counts.")] = None,
    field_file: Annotated[Path | None, _file("The tags that are really in range.")] = None,
    column: Column = None,
    id_form: IdForm = None,
    pattern: Pattern = None,
    field_column: Annotated[
        str | None,
        typer.Option(metavar="NAME|N", help="The ID column of --field-file, where it differs."),
    ] = None,
    alpha: Alpha = DEFAULT_ALPHA,
    policy: Annotated[
        str, typer.Option(metavar="|".join(POLICIES), help="The reader's parameter choices.")
    ] = DEFAULT_POLICY,
    runs: Annotated[int, _number(f"Rounds to average over, up to {MAX_RUNS:,}.")] = 1,
    seed: Seed = 1,
    jobs: Jobs = None,
    trace: Annotated[Path | None, _file("Write a single run's frames and receptions.")] = None,
    as_json: AsJson = False,
) -> None:
    """Run the reference reader against simulated tags.

    Give --known, with --missing and --unknown, for random IDs; or --known-file and --field-file
    for your own.
    """
    from concurrent.futures import BrokenExecutor

    from reference_impl.simulation import run

    files = [path for path in (known_file, field_file) if path]
    if files and (known, missing, unknown) != (None, None, None):
        refuse("give either files or counts: the files decide --known, --missing and --unknown")
    if len(files) == 1:
        refuse("--known-file and --field-file go together")
    if not files and known is None:
        refuse("give --known N, or --known-file FILE and --field-file FILE")
    if not files and {column, field_column, id_form, pattern} != {None}:
        refuse("choosing a column, an ID form or a pattern needs --known-file and --field-file")
    if trace and runs != 1:
        refuse("--trace records a single run: leave out --runs")
    outputs = Outputs([trace], inputs=files)
    try:
        if trace:
            format_alpha(alpha)
        options = column, id_form, pattern, field_column
        listed, field = _read(files, *options) if files else (known or 0, None)
        with progress(runs, shown=runs > 1) as show:
            result = run.simulate(
                listed,
                missing=missing or 0,
                unknown=unknown or 0,
                field=field,
                alpha=alpha,
                policy=policy,
                runs=runs,
                seed=seed,
                jobs=jobs,
                on_progress=lambda done: show(done, "runs"),
            )
    except (ValueError, BrokenExecutor) as error:
        refuse(error)

    if trace and (only := result.round):
        from conformance.capture.trace_format import format_trace

        text = format_trace(only.known, alpha, only.seed, only.exchanges, only.verdicts)
        outputs.write({trace: text})
    if as_json:
        print_json(_document(result))
    else:
        _print_summary(result)
        if files and result.round:
            _print_ids("Reported missing", result.round.missing)
            _print_ids("Unresolved", result.round.unresolved)


def _read(files: list[Path], *options: str | None) -> tuple[tuple[bytes, ...], tuple[bytes, ...]]:
    known, field = read_lists(files, *options)
    if not 1 <= len(known) <= MAX_KNOWN:
        refuse(f"{files[0]}: a round takes 1 to {MAX_KNOWN:,} known IDs, not {len(known):,}")
    if field and set(known).isdisjoint(field):
        print("etmti: warning: the files have no ID in common", file=sys.stderr)
    return known, field


def _times(result: Simulation) -> dict[str, float]:
    mean = result.mean
    return times_ms(mean.estimation_ms, mean.deactivation_ms, mean.identification_ms)


def _verdicts(result: Simulation) -> dict[str, float]:
    missing, unresolved = result.mean.reported_missing, result.mean.unresolved
    present = round(result.known - missing - unresolved, 9)
    return {"present": present, "missing": missing, "unresolved": unresolved}


def _document(result: Simulation) -> dict[str, Any]:
    document: dict[str, Any] = {
        "format": "etmti-simulation",
        "version": FORMAT_VERSION,
        "known": result.known,
        "truly_missing": result.missing,
        "unknown": result.unknown,
        "alpha": result.alpha,
        "policy": result.policy,
        "runs": result.runs,
        "seed": result.seed,
        **_times(result),
        "frames": result.mean.frames,
        "estimate": round(result.mean.estimate, 3),
        "verdicts": _verdicts(result),
        "overlooked": result.mean.overlooked,
        "false_negative_rate": result.false_negative_rate,
        "false_negative_interval": result.interval,
    }
    if result.round:
        document["missing"] = [tag_id.hex() for tag_id in result.round.missing]
        document["unresolved"] = [tag_id.hex() for tag_id in result.round.unresolved]
    return document


def _print_summary(result: Simulation) -> None:
    print(f"{result.known:,} known, {result.missing:,} missing, {result.unknown:,} unknown")
    runs = "1 run" if result.round else f"means of {count(result.runs, 'run')}"
    print(f"Policy {result.policy}, alpha {result.alpha}, seed {result.seed}, {runs}\n")
    whole = ",.0f" if result.round else ",.2f"
    print_rows(
        [
            *((f"Reported {name}", f"{tags:{whole}}") for name, tags in _verdicts(result).items()),
            ("Missing but overlooked", f"{result.mean.overlooked:{whole}}"),
            ("Estimate of unknown tags", f"{result.mean.estimate:,.0f}"),
            ("Frames", f"{result.mean.frames:{whole}}"),
            *((TIME_LABELS[name], f"{ms:,.1f}") for name, ms in _times(result).items()),
        ]
    )
    if result.interval is None:
        print("\nNo tag is missing, so there is no false-negative rate.")
        return
    low, high = map(percent, result.interval)
    print(
        f"\nFalse-negative rate {percent(result.false_negative_rate)} "
        f"(95% interval {low} to {high}); the bound on its mean is {percent(1 - result.alpha)}"
    )


def _print_ids(title: str, ids: list[bytes]) -> None:
    if ids:
        print(f"\n{title}:", *(tag_id.hex() for tag_id in ids), sep="\n")
