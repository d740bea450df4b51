"""How every subcommand refuses, shows progress and writes files."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

import typer

from etmti_spec.text import printable

AT_FAULT = 1
CANNOT_RUN = 2


def refuse(message: object) -> NoReturn:
    """End the command because it cannot do its job."""
    print(f"etmti: {printable(str(message))}", file=sys.stderr)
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


def check_writable(path: Path) -> None:
    """Refuse before the work, not after it, if `path` cannot be written."""
    if path.is_dir():
        refuse(f"cannot write {path}: it is a folder")
    if _is_stream(path):
        return
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    if not folder.is_dir():
        refuse(f"cannot write {path}: {folder} is not a folder")
    if not os.access(folder, os.W_OK):
        refuse(f"cannot write {path}: no permission to write in {folder}")


def write_file(path: Path, text: str) -> None:
    """Write `text` whole or not at all, making folders as needed. Refuses if that fails."""
    try:
        if _is_stream(path):
            path.write_text(text, encoding="utf-8", newline="")
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = target.with_name(f".etmti-{os.getpid()}.tmp")
        try:
            scratch.write_text(text, encoding="utf-8", newline="")
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        refuse(f"cannot write {path}: {error.strerror or error}")


def _is_stream(path: Path) -> bool:
    # Renaming a file over /dev/null or a pipe would replace it.
    return path.exists() and not path.is_file()
