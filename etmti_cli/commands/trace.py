"""`etmti trace`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from etmti_cli.list_options import Column, IdForm, Pattern, read_lists
from etmti_cli.output import refuse
from etmti_cli.streaming import input_lines


def trace(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The trace, or - for standard input.")
    ],
    known_file: Annotated[
        Path | None, Option(metavar="FILE", help="The reader's known IDs, as a tag list.")
    ] = None,
    column: Column = None,
    id_form: IdForm = None,
    pattern: Pattern = None,
    paper: Annotated[
        bool, Option("--paper", help="Hold the reader to the paper's parameters too.")
    ] = False,
    alpha: Annotated[
        float | None,
        Option(metavar="A", help="For --paper and compact rounds, where no line gives α."),
    ] = None,
) -> None:
    """Show a captured round frame by frame, and check its reader.

    Exit status: 0 no rule was broken, 1 the reader broke one, 2 the capture is truncated or
    unreadable.
    """
    from conformance.capture.trace_format import TraceError
    from etmti_cli.trace_report import report_capture
    from etmti_spec.rounds import check_alpha

    try:
        if alpha is not None:
            check_alpha(alpha)
        known = _known(known_file, column, id_form, pattern)
    except ValueError as error:
        refuse(error)
    try:
        lines = input_lines(None if str(file) == "-" else file)
        status = report_capture(lines, known, paper=paper, alpha=alpha)
    except TraceError as error:
        refuse(f"{file}: {error}")
    raise typer.Exit(status)


def _known(path: Path | None, *options: str | None) -> tuple[bytes, ...]:
    from etmti_spec.ids import check_known
    from etmti_spec.limits import MAX_LONG_LIST

    for known in read_lists([path], *options):
        try:
            check_known(known, MAX_LONG_LIST)
        except ValueError as error:
            refuse(f"{path}: {error}")
        return known
    return ()
