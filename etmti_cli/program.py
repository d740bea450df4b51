"""Assembles the `etmti` program from its subcommands."""

import sys
from importlib import import_module
from typing import Annotated

import typer

from etmti_cli import edge
from etmti_spec.version import __version__

# Each subcommand is the function of its name in `commands/<name>.py`.
SUBCOMMANDS = (
    "check",
    "audit",
    "serve",
    "decode",
    "encode",
    "trace",
    "export",
    "simulate",
    "plan",
    "reproduce",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"etmti {__version__}")
        raise typer.Exit


def _etmti(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """The conformance kit, reference implementation and tools of the ETMTI RFID protocol.

    Exit status: 0 fine, 1 the thing examined is at fault, 2 the command could not do its job.
    """


def assemble(wanted: str | None = None) -> typer.Typer:
    """The program. If `wanted` names a subcommand, no other is imported."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_etmti)
    for name in SUBCOMMANDS:
        if name == wanted or wanted not in SUBCOMMANDS:
            app.command(name)(getattr(import_module(f"etmti_cli.commands.{name}"), name))
    return app


def main() -> None:
    edge.run(lambda: assemble(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="etmti"))
