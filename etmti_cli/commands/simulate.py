"""`etmti simulate`."""

from __future__ import annotations

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from conformance.engine.defaults import DEFAULT_TIMEOUT
from etmti_cli.files import Outputs, files_named_in
from etmti_cli.list_options import Column, IdForm, Pattern, read_lists
from etmti_cli.options import KNOWN_HELP, Alpha, AsJson, Jobs, Seed, print_json
from etmti_cli.output import AT_FAULT, complain, progress, refuse
from etmti_cli.shell import command_line, on_stop_signals, split_command
from etmti_spec.rounds import format_alpha
from reference_impl.policies import DEFAULT_POLICY
from reference_impl.simulation.limits import (
    COMPACT,
    DEFAULT_ALPHA,
    MAX_CONFIRM,
    MAX_RUNS,
    MAX_UNKNOWN,
    POLICY_NAMES,
    check_effort,
    most_known,
)

if TYPE_CHECKING:
    from conformance.readers.guest import Guest
    from reference_impl.simulation.run import Simulation


def _number(text: str) -> Any:
    return typer.Option(metavar="N", help=text)


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


def _chance(text: str) -> Any:
    return typer.Option(metavar="P", help=f"{text}  [default: 0]")


def simulate(
    known: Annotated[int | None, _number(KNOWN_HELP)] = None,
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
        str,
        typer.Option(
            metavar="|".join(POLICY_NAMES), help="The reader's parameters, or compact rounds."
        ),
    ] = DEFAULT_POLICY,
    bit_error_rate: Annotated[
        float | None, _chance("Each tag loses a frame of n bits with chance 1 - (1 - P)^n.")
    ] = None,
    reply_loss: Annotated[float | None, _chance("The chance that a reply goes unheard.")] = None,
    confirm: Annotated[
        int | None,
        _number(
            f"More rounds on the tags not reported present, up to {MAX_CONFIRM}.  [default: 0]"
        ),
    ] = None,
    reader: Annotated[
        str | None,
        typer.Option(metavar="COMMAND", help="Play your reader's adapter beside the reference."),
    ] = None,
    timeout: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help=f"The time limit for each answer of --reader.  [default: {DEFAULT_TIMEOUT:g}]",
        ),
    ] = None,
    runs: Annotated[int, _number(f"Runs to average over, up to {MAX_RUNS:,}.")] = 1,
    seed: Seed = 1,
    jobs: Jobs = None,
    trace: Annotated[Path | None, _file("Write a single run's frames and receptions.")] = None,
    as_json: AsJson = False,
) -> None:
    """Run the reference reader, or yours, against simulated tags.

    Give --known, with --missing and --unknown, for random IDs; or --known-file and --field-file
    for your own.

    Exit status: 0 done, 1 the reader of --reader is at fault, 2 it could not be done.
    """
    from concurrent.futures import BrokenExecutor

    from etmti_cli.simulation_report import SimulationReport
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
    if timeout is not None and reader is None:
        refuse("--timeout is for --reader")
    conditions: dict[str, Any] = {
        "bit_error_rate": bit_error_rate or 0.0,
        "reply_loss": reply_loss or 0.0,
        "confirm": confirm or 0,
    }
    shown = policy == COMPACT or {bit_error_rate, reply_loss, confirm, reader} != {None}
    try:
        command = [] if reader is None else split_command(reader)
        outputs = Outputs([trace], inputs=[*files, *files_named_in(command)])
        if trace or command:
            format_alpha(alpha)
        options = column, id_form, pattern, field_column
        listed, field = _read(files, most_known(policy), *options) if files else (known or 0, None)

        def play(label: str, jobs: int | None, guest: Guest | None = None) -> Simulation:
            with progress(runs, shown=runs > 1) as show:
                return run.simulate(
                    listed,
                    missing=missing or 0,
                    unknown=unknown or 0,
                    field=field,
                    alpha=alpha,
                    policy=policy,
                    runs=runs,
                    seed=seed,
                    jobs=jobs,
                    on_progress=lambda done: show(done, label),
                    reader=guest,
                    **conditions,
                )

        guest = None
        if command:
            check_effort(runs, seed, jobs)
            with _hosting(
                command, DEFAULT_TIMEOUT if timeout is None else timeout, policy
            ) as guest:
                result = play("runs of your reader", 1, guest)
            reference = play("runs of the reference", jobs)
            report = SimulationReport(result, conditions, reference, guest.session.name or "")
        else:
            report = SimulationReport(play("runs", jobs), conditions if shown else {})
    except (ValueError, BrokenExecutor) as error:
        refuse(error)

    if trace:
        outputs.write({trace: _trace(report.result, confirm or 0)})
    if as_json:
        broken = guest and guest.illegal and guest.illegal.requirement
        print_json(report.document() | ({"broken_rule": broken} if guest else {}))
    else:
        report.print_summary()
        if files:
            report.print_ids()
    if guest and (fault := guest.illegal):
        sys.stdout.flush()
        complain(f"these figures are of a reader that breaks {fault.requirement}", fault.message)
        raise _at_fault(command)


@contextmanager
def _hosting(command: list[str], timeout: float, policy: str) -> Iterator[Guest]:
    """The user's reader, for as long as it is needed. Ends the command if it cannot go on."""
    from conformance.engine.session import Session
    from conformance.engine.violation import CheckError, Violation
    from conformance.links.choice import link_to
    from conformance.readers.guest import Guest

    try:
        link = link_to(command, timeout)
        guest = Guest(Session(link, "reader"), compact=policy == COMPACT)
        on_stop_signals(signal.default_int_handler)
        try:
            yield guest
        finally:
            link.release()
    except CheckError as error:
        refuse(error)
    except Violation as fault:
        place = f" in round {guest.rounds:,}" if guest.rounds else ""
        if guest.illegal:
            complain(f"the reader breaks {guest.illegal.requirement}", guest.illegal.message)
        complain(f"the reader breaks {fault.requirement}{place}", fault.message)
        for line in link.take_log().splitlines():
            complain("its log", line)
        raise _at_fault(command) from None


def _at_fault(command: list[str]) -> typer.Exit:
    check = command_line(["etmti", "check", "reader", "--", *command])
    print(f"To check it against every rule: {check}", file=sys.stderr)
    return typer.Exit(AT_FAULT)


def _read(
    files: list[Path], most: int, *options: str | None
) -> tuple[tuple[bytes, ...], tuple[bytes, ...]]:
    known, field = read_lists(files, *options)
    if not 1 <= len(known) <= most:
        refuse(f"{files[0]}: a round takes 1 to {most:,} known IDs, not {len(known):,}")
    if field and set(known).isdisjoint(field):
        print("etmti: warning: the files have no ID in common", file=sys.stderr)
    return known, field


def _trace(result: Simulation, confirm: int) -> str:
    """Each round as a trace of its own, joined."""
    from conformance.capture.trace_format import format_trace
    from reference_impl.confirming import share_alpha

    compact = result.policy == COMPACT
    return "".join(
        format_trace(each.known, alpha, each.seed, each.exchanges, each.verdicts, compact=compact)
        for each, alpha in zip(result.rounds, share_alpha(result.alpha, confirm), strict=False)
    )
