"""The options and the layout that `simulate`, `plan` and `reproduce` share."""

import json
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer

from etmti_spec.limits import MAX_KNOWN, MAX_LONG_LIST
from reference_impl.simulation.limits import MAX_SEED

KNOWN_HELP = f"Tags on the list, 1 to {MAX_KNOWN:,}, or {MAX_LONG_LIST:,} with --policy compact."
Alpha = Annotated[
    float,
    typer.Option(metavar="A", help="The reliability: overlook less than 1 - A of missing tags."),
]
Seed = Annotated[
    int, typer.Option(metavar="N", help=f"0 to {MAX_SEED:,}. The same seed gives the same result.")
]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", help="The most processes to use.  [default: all cores]")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def percent(share: float) -> str:
    """A share to three digits, without an exponent."""
    places = 2 - int(f"{100 * share:.2e}".split("e")[1]) if share else 0
    return f"{share:.{places}%}"


def print_rows(rows: Iterable[Sequence[str]]) -> None:
    """A table with its labels to the left and its figures to the right."""
    rows = list(rows)
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for label, *cells in rows:
        print("  ".join([label.ljust(first), *map(str.rjust, cells, widths)]).rstrip())


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def times_ms(estimation: float, deactivation: float, identification: float) -> dict[str, float]:
    """The air times under their JSON names."""
    return {
        "air_time_ms": round(estimation + deactivation + identification, 3),
        "estimation_ms": round(estimation, 3),
        "deactivation_ms": round(deactivation, 3),
        "identification_ms": round(identification, 3),
    }


TIME_LABELS = {
    "air_time_ms": "Air time, ms",
    "estimation_ms": "  Phase I, estimation",
    "deactivation_ms": "  Phase I, deactivation",
    "identification_ms": "  Phase II, identification",
}
