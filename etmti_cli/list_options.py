"""The options of every command that reads a tag list."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Option

from etmti_cli.output import refuse

Column = Annotated[
    str | None, Option(metavar="NAME|N", help="The ID column or key of each list that has it.")
]
IdForm = Annotated[
    str | None,
    Option(metavar="FORM", help="How a list gives its IDs: hex, pc-epc, pc-epc-crc or base64."),
]
Pattern = Annotated[
    str | None,
    Option(metavar="REGEX", help="Take a list's IDs from each match, or from its first group."),
]


def read_lists(
    paths: Sequence[Path | None],
    column: str | None,
    id_form: str | None,
    pattern: str | None,
    field_column: str | None = None,
) -> list[tuple[bytes, ...]]:
    """The IDs of each file that was given. Says on standard error what was read, or refuses."""
    if not (files := [path for path in paths if path is not None]):
        for option, value in {"column": column, "id-form": id_form, "pattern": pattern}.items():
            if value is not None:
                refuse(f"--{option} needs --known-file")
        return []
    from reference_impl.taglists import TagListError, read_tag_lists

    try:
        lists = read_tag_lists(
            files, column, id_form=id_form, pattern=pattern, last_column=field_column
        )
    except TagListError as error:
        refuse(error)
    print(*(tags.describe() for tags in lists), sep="\n", file=sys.stderr)
    return [tags.ids for tags in lists]
