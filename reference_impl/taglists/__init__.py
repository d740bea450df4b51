"""Reads lists of tag IDs as reader software, spreadsheets and people save them.

    bytes -> text       decode.py
    text -> records     formats/: rows of cells, or values with keys
    records -> field    fields.py, by name (words.py) and by content (cells.py, uris.py)
    field -> values     tables/ for rows, records.py for keys; both look for reads without an ID
    values -> IDs       tally.py, without PC word, CRC or base64 (forms.py)

One rule governs it: every record is read, shown to be no read, or refused.
A shape that this path does not take is a job for `pattern`, not for another rule.
"""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from etmti_spec.text import count, printable
from reference_impl.taglists.decode import read_bytes
from reference_impl.taglists.formats import read_file
from reference_impl.taglists.request import DoesNotApply, Refusal, Request


class TagListError(ValueError):
    """A file that cannot be read as a tag list. The message names file, line and cause."""


@dataclass(frozen=True)
class TagList:
    """The distinct IDs of a file in order of first appearance, and where they were found."""

    ids: tuple[bytes, ...]
    rows: int
    column: str
    path: str = ""
    skipped: int = 0
    """Lines of titles, totals and log messages. Headers, comments and blanks are not counted."""
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    """What was done to get the IDs, such as taking off a PC word and CRC."""
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    """Reasons to doubt that these are the IDs meant. Show them to the user."""

    def describe(self) -> str:
        """One line that lets the user see that the right thing was read."""
        text = f"{self.path}: {self.column}, {count(self.rows, 'row')}, "
        text += count(len(self.ids), "distinct ID")
        # An ID cut at a word boundary is still legal, so an odd length must at least be seen.
        if len(lengths := Counter(map(len, self.ids))) > 1:
            text += f" ({', '.join(f'{n:,} of {8 * k} bits' for k, n in lengths.most_common())})"
        if self.skipped:
            text += f"; skipped {count(self.skipped, 'line')} of other text"
        return printable("; ".join([text, *self.notes, *(f"warning: {w}" for w in self.warnings)]))


def read_tag_list(
    path: str | os.PathLike[str],
    *,
    column: str | None = None,
    id_form: str | None = None,
    pattern: str | None = None,
) -> TagList:
    """Read a file or pipe. `column` is a header name, a key, or a number from 1.

    `id_form` is hex, pc-epc, pc-epc-crc or base64. `pattern` is a regular expression for the ID.
    """
    return read_tag_lists([path], column, id_form=id_form, pattern=pattern)[0]


def read_tag_lists(
    paths: Sequence[str | os.PathLike[str]],
    column: str | None,
    *,
    id_form: str | None = None,
    pattern: str | None = None,
    last_column: str | None = None,
) -> list[TagList]:
    """Read files, each with those options that apply to it. Each must apply to at least one.

    With `last_column`, the last file must have that, and the others `column`.
    """
    names = [os.fspath(path) for path in paths]
    columns = [column] * (len(names) - 1) + [column if last_column is None else last_column]
    files, requests, results = [], [], []
    for name, own in zip(names, columns, strict=False):
        with _naming(name):
            requests.append(Request.of(own, id_form, pattern))
            files.append(read_bytes(name))
            results.append(_read(name, files[-1], requests[-1]))
    for place, name in enumerate(names):
        while isinstance(unfit := results[place], DoesNotApply):
            requests[place] = replace(requests[place], **{unfit.option: None})
            # An empty file takes every option, so it must not excuse a mistyped one.
            wanted_elsewhere = any(
                getattr(request, unfit.option) is not None
                and (other.rows if isinstance(other, TagList) else other.option != unfit.option)
                for request, other in zip(requests, results, strict=True)
            )
            with _naming(name):
                if not wanted_elsewhere or (last_column is not None and unfit.option == "column"):
                    raise unfit
                results[place] = _read(name, files[place], requests[place])
    return [tags for tags in results if isinstance(tags, TagList)]


def _read(name: str, data: bytes, request: Request) -> TagList | DoesNotApply:
    try:
        tally = read_file(data, request)
    except DoesNotApply as refusal:
        return refusal
    notes, warnings = (tuple(map(printable, texts)) for texts in (tally.notes, tally.warnings))
    found = tuple(tally.ids), tally.rows, printable(tally.column), name, tally.skipped
    return TagList(*found, notes=notes, warnings=warnings)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise TagListError(printable(f"{name}: {refusal}")) from None
