"""`etmti check`."""

from __future__ import annotations

import signal
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer import Argument, Option

from conformance.engine.defaults import (
    DEFAULT_PAUSE_MS,
    DEFAULT_SEED,
    DEFAULT_TIMEOUT,
)
from conformance.engine.violation import CheckError
from etmti_cli.files import Outputs, files_named_in
from etmti_cli.list_options import Column, IdForm, Pattern, read_lists
from etmti_cli.output import progress, refuse
from etmti_cli.shell import command_line, make_room_for, on_stop_signals
from etmti_spec.text import printable, shorten

if TYPE_CHECKING:
    from conformance.engine.case import Case


def check(
    role: Annotated[
        Literal["tag", "reader"], Argument(metavar="tag|reader", help="What the implementation is.")
    ],
    command: Annotated[
        list[str] | None, Argument(metavar="[-- COMMAND...]", help="The program to start.")
    ] = None,
    connect: Annotated[
        str | None, Option(metavar="HOST:PORT", help="Connect to it over TCP.")
    ] = None,
    listen: Annotated[
        str | None,
        Option(
            metavar="[HOST:]PORT", help="Wait for it to connect; on loopback unless HOST is given."
        ),
    ] = None,
    serial: Annotated[
        str | None,
        Option(metavar="DEVICE", help="Reach it on a serial port, or at a pyserial URL."),
    ] = None,
    baud: Annotated[
        int | None,
        Option(min=1, metavar="N", help="The link's speed; 115200 for --serial unless given."),
    ] = None,
    flow: Annotated[
        Literal["rtscts", "xonxoff"] | None,
        Option(metavar="rtscts|xonxoff", help="The device's flow control."),
    ] = None,
    chunk: Annotated[
        int | None,
        Option(min=1, metavar="BYTES", help="Send so much at a time, for a small receive buffer."),
    ] = None,
    pause: Annotated[
        float | None,
        Option(metavar="MS", help=f"Wait after each chunk; {DEFAULT_PAUSE_MS:g} unless given."),
    ] = None,
    timeout: Annotated[
        float,
        Option(metavar="SECONDS", help="For each answer, plus time for long lines; inf for none."),
    ] = DEFAULT_TIMEOUT,
    patterns: Annotated[
        list[str] | None,
        Option(
            "-k",
            metavar="PATTERN",
            help="Only these cases: an ID, part of one, a glob or a requirement. Repeatable.",
        ),
    ] = None,
    seed: Annotated[
        int, Option(metavar="N", help="The same seed gives the same run.")
    ] = DEFAULT_SEED,
    thorough: Annotated[
        bool, Option("--thorough", help="Try 20 times as many random examples.")
    ] = False,
    quick: Annotated[
        bool, Option("--quick", help="A few cases, for a slow link. Never says that it conforms.")
    ] = False,
    fail_fast: Annotated[bool, Option("--fail-fast", help="Stop at the first failure.")] = False,
    known_failures: Annotated[
        Path | None,
        Option(metavar="FILE", help="Cases that must fail for now: an ID or glob a line."),
    ] = None,
    known_file: Annotated[
        Path | None, Option(metavar="FILE", help="Add rounds on your own tag list (readers only).")
    ] = None,
    column: Column = None,
    id_form: IdForm = None,
    pattern: Pattern = None,
    junit: Annotated[Path | None, Option(metavar="FILE", help="Write a JUnit XML report.")] = None,
    json: Annotated[Path | None, Option(metavar="FILE", help="Write a JSON report.")] = None,
    html: Annotated[
        Path | None, Option(metavar="FILE", help="Write a one-page HTML report.")
    ] = None,
    spec_url: Annotated[
        str,
        Option(
            metavar="URL",
            show_default=False,
            help="Link the HTML report to the site published here.",
        ),
    ] = "",
    save: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write each finding there, for --replay.")
    ] = None,
    replay: Annotated[
        Path | None, Option(metavar="FILE", help="Play one saved finding, and nothing else.")
    ] = None,
    list_cases: Annotated[bool, Option("--list", help="Show the cases and run none.")] = False,
    verbose: Annotated[
        int,
        Option(
            "-v",
            "--verbose",
            count=True,
            show_default=False,
            help="Show the dialogue live; twice for long lines in full.",
        ),
    ] = 0,
) -> None:
    """Check a tag or reader against the protocol.

    Example: etmti check tag -- ./my-tag

    Exit status: 0 no case failed, 1 the implementation is at fault, 2 it could not be checked.
    """
    from conformance.choosing import choose
    from conformance.engine.run import Options, run_cases
    from conformance.engine.selection import read_known_failures, select
    from conformance.engine.session import Session
    from conformance.findings.saved import finding_file, read_finding
    from conformance.links.choice import link_to
    from conformance.links.tcp import ListenLink
    from conformance.reports.html import report_html
    from conformance.reports.json_report import report_json
    from conformance.reports.junit import report_junit
    from conformance.reports.text import report_text
    from etmti_cli.forecast import Forecast

    transport: dict[str, Any] = {"connect": connect, "listen": listen, "serial": serial}
    transport |= {"baud": baud, "flow": flow, "chunk": chunk, "pause": pause}
    try:
        own_list = _own_list(role, known_file, column, id_form, pattern)
        listed = read_known_failures(known_failures) if known_failures else []
        options = Options(seed, thorough, patterns or (), listed, fail_fast, quick)
        played = None
        if replay:
            if patterns or known_failures or quick:
                raise CheckError("--replay takes no -k, --known-failures or --quick")
            played, options = read_finding(replay, role)
        cases, listed = choose(
            role,
            options.patterns,
            listed,
            quick=options.quick,
            thorough=options.thorough,
            own_list=own_list,
        )
        cases, options = [played] if played else cases, replace(options, known_failures=listed)
        selected = select(cases, options.patterns)
        if list_cases:
            _list(selected)
            return
        inputs = [known_failures, known_file, replay, *files_named_in(command or ())]
        outputs = Outputs([junit, json, html], inputs=inputs, folders=[save])
        link = link_to(command or None, timeout, **transport)
        if isinstance(link, ListenLink):
            print(printable(f"Listening on {link.address}"), file=sys.stderr, flush=True)
        session = Session(link, role, (lambda *line: _show(verbose, *line)) if verbose else None)
        on_stop_signals(signal.default_int_handler)
        forecast = Forecast(session, quick=quick, thorough=thorough)
        with progress(len(selected), shown=not verbose) as advance:

            def before_case(done: int, case_id: str) -> None:
                if done < 2 and not (options.patterns or replay):
                    forecast.tell()
                (_announce if verbose else advance)(done, case_id)

            report = run_cases(session, cases, options, before_case)
    except CheckError as error:
        refuse(error)
    # What is left is quick, and is the whole point of the run.
    on_stop_signals(signal.SIG_IGN)

    same_again = {
        "--timeout": f"{timeout:g}" if timeout != DEFAULT_TIMEOUT else None,
        "--known-file": known_file,
        "--column": column,
        "--id-form": id_form,
        "--pattern": pattern,
        **{f"--{name}": value for name, value in transport.items()},
    }

    def rerun(selecting: Sequence[str]) -> str:
        words = ["etmti", "check", role, *(["--replay", str(replay)] if replay else selecting)]
        if "--replay" not in words:
            words += [*["--thorough"] * thorough, *["--quick"] * quick, "--seed", str(seed)]
        words += [str(word) for pair in same_again.items() if pair[1] is not None for word in pair]
        words += ["--", *command] if command else []
        return command_line(words)

    texts: dict[Path, str] = {}
    if save:
        texts = {
            save / name: text for name, text in map(partial(finding_file, report), report.findings)
        }
        saved = (replace(x, file=str(path)) for x, path in zip(report.findings, texts, strict=True))
        report = replace(report, findings=tuple(saved))
    try:
        for path, render in (
            (junit, report_junit),
            (json, report_json),
            (html, partial(report_html, spec_url=spec_url)),
        ):
            if path:
                # Several reports may go to one stream.
                texts[path] = texts.get(path, "") + render(report, rerun)
        outputs.write(texts)
    finally:
        make_room_for(rerun(()))
        print(report_text(report, rerun))
    raise typer.Exit(report.exit_code)


def _own_list(role: str, path: Path | None, *options: str | None) -> tuple[bytes, ...]:
    from etmti_spec.ids import check_known

    if path and role != "reader":
        raise CheckError("--known-file is for readers: a tag has no list")
    for known in read_lists([path], *options):
        try:
            check_known(known)
        except ValueError as error:
            raise CheckError(f"{path}: {error}") from None
        return known
    return ()


def _list(cases: list[Case]) -> None:
    for case in cases:
        needs = f" (needs {case.needs})" if case.needs else ""
        print(f"{case.id}\t{' '.join(case.requirements)}\t{case.catches}{needs}")


def _announce(done: int, case_id: str) -> None:
    print(f"# {case_id}", file=sys.stderr)


def _show(verbose: int, arrow: str, line: str) -> None:
    print(arrow, printable(line if verbose > 1 else shorten(line, 200)), file=sys.stderr)
