"""How every subcommand complains, refuses and shows progress."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from etmti_spec.text import printable

AT_FAULT = 1
CANNOT_RUN = 2


def complain(*parts: object) -> None:
    """Tell of a problem and go on. The parts run from its place to its cause."""
    print(f"etmti: {printable(': '.join(map(str, parts)))}", file=sys.stderr, flush=True)


def refuse(message: object) -> NoReturn:
    """End the command because it cannot do its job."""
    complain(message)
    raise typer.Exit(CANNOT_RUN)


@contextmanager
def progress(total: int, *, shown: bool = True) -> Iterator[Callable[[int, str], None]]:
    """A bar on standard error, if that is a terminal. Call the result with (done, label)."""
    if not (shown and sys.stderr.isatty()):
        yield lambda done, label: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    columns = (BarColumn(20), MofNCompleteColumn(), TextColumn("{task.description}", markup=False))
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=total)
        yield lambda done, label: bar.update(task, completed=done, description=label)
