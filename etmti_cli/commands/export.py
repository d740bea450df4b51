"""`etmti export`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from etmti_cli.files import Outputs
from etmti_cli.output import refuse
from etmti_spec.text import printable

_LARGEST = 64 * 2**20


def export(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Made if it does not exist.")],
) -> None:
    """Write the layouts, rules and vectors as JSON files.

    An earlier export is replaced. Any other file is left alone.
    """
    from conformance.vectors import DATA
    from etmti_cli.notation.layouts import tables

    files = {
        folder / f"{name}.json": json.dumps(table, indent=2) + "\n"
        for name, table in tables().items()
    }
    for source in sorted(DATA.glob("*.json")):
        files[folder / "vectors" / source.name] = source.read_bytes().decode()
    outputs = Outputs(files, folders=[folder])
    for path, text in files.items():
        if path.exists() and not _is_earlier_export(path, text):
            refuse(f"{path} exists and is not from an earlier export; nothing was written")
    outputs.write(files)
    for path in files:
        print(printable(str(path)))


def _is_earlier_export(path: Path, text: str) -> bool:
    if not path.is_file() or path.stat().st_size > _LARGEST:
        return False
    try:
        old, new = json.loads(path.read_bytes()), json.loads(text)
    except (ValueError, RecursionError):
        return False
    # The vectors' schema has a title, with its version after a comma, in place of a format.
    mark = "format" if "format" in new else "title"
    return isinstance(old, dict) and str(old.get(mark)).startswith(new[mark].partition(",")[0])
