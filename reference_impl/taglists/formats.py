"""Decides what format a file has, and hands it to the reader for that format."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from etmti_spec.limits import ID_BYTES
from reference_impl.taglists.cells import ADVICE, Likeness, find_trace, is_lone_trace, likeness
from reference_impl.taglists.decode import to_text
from reference_impl.taglists.forms import may_be_base64
from reference_impl.taglists.pattern import read_matches
from reference_impl.taglists.records.documents import Malformed, read_document
from reference_impl.taglists.records.logs import read_log
from reference_impl.taglists.request import Column, DoesNotApply, NoIds, Refusal, Request
from reference_impl.taglists.tables.layout import is_header
from reference_impl.taglists.tables.loose import read_list, read_loose, read_run
from reference_impl.taglists.tables.reader import read_table
from reference_impl.taglists.tables.rows import (
    HEAD_ROWS,
    HEAD_SIZE,
    Row,
    aligned,
    delimited,
    is_blank,
    spaced,
)
from reference_impl.taglists.tally import Tally
from reference_impl.taglists.uris import is_uri
from reference_impl.taglists.words import COMMENT, Rank, rank

_SEPARATORS = "\t;,|"
_SAMPLE_LINE = 20_000
_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*$', re.I | re.M)
# LLRP's JSON has two places for the EPC, and leaves one of them empty.
_UNUSED_EPC = re.compile(r'("EPC(?:96|Data)\\?": ?\{[^{}]{0,200}?"E)PC(?=\\?": ?(?:null|\\?"\\?"))')
_TRY_PATTERN = ". If the file is as it should be, pick out its IDs with --pattern REGEX"


def read_file(data: bytes, request: Request) -> Tally:
    """Read the content of a file."""
    if data.startswith(b"PK\x03\x04"):
        from reference_impl.taglists.tables.workbook import read_workbook

        return read_workbook(data, request)
    text = to_text(data)
    if request.pattern:
        return read_matches(enumerate(text.split("\n"), 1), request.pattern, request)
    try:
        tally = _read_text(_UNUSED_EPC.sub(r"\1", text), request)
    except Refusal as refusal:
        if not (isinstance(refusal, DoesNotApply) or str(refusal).endswith(ADVICE)):
            refusal.reworded(f"{refusal}{_TRY_PATTERN}")
        raise
    _check_ending(text, tally)
    return tally


def _check_ending(text: str, tally: Tally) -> None:
    """A file that stops inside its last ID may still leave a legal, shorter one."""
    if len(tally.ids) > 1 and text[-1].isalnum():
        *others, last = tally.ids
        ending = re.sub(r"[ :_-]", "", text[-100:].rpartition("\n")[2]).lower()
        lengths = set(map(len, others))
        if (
            len(lengths) == 1
            and len(last) < min(ID_BYTES, *lengths)
            and ending.endswith(last.hex())
        ):
            raise Refusal(
                "the last ID is shorter than the rest and the file seems cut off; "
                "if the ID is whole, end its line",
                text.count("\n") + 1,
            )


def _read_text(text: str, request: Request) -> Tally:
    asked = request.column
    if declared := _DECLARED.match(text):
        return read_table(delimited(text[declared.end() :].split("\n"), declared[1]), request)
    if asked in (None, 0) and (tally := read_list(text, request)):
        return tally
    try:
        document = None if isinstance(asked, int) else read_document(text, request)
    except Malformed as flaw:
        tally = _read_lines(text, request)
        # Unlike hex, base64 that has strayed from its key cannot be seen among other words.
        if tally.base64:
            raise
        tally.warnings.append(f"{flaw}, so the file was read as plain text")
        return tally
    return document or _read_lines(text, request)


def _read_lines(text: str, request: Request) -> Tally:
    asked = request.column
    lines = text.split("\n")
    sample = _sample(line for line in lines if not COMMENT.match(line))
    if all(is_blank([line]) for line in sample) and re.search(r"[^\s,;|]", "".join(sample)):
        raise NoIds("found no IDs, only punctuation", 1)
    with_ids = sum(find_trace(line) is not None for line in sample)
    fits = {mark: _fit(sample or _sample(iter(lines)), mark, asked) for mark in _SEPARATORS}
    separator = max(fits, key=fits.__getitem__)
    in_cells, headed, others = fits[separator]

    if not isinstance(asked, int) and (
        tally := read_log(text, sample, with_ids, in_cells, request)
    ):
        return tally
    if asked is None and (tally := read_run(lines, sample, _SAMPLE_LINE, request)):
        return tally
    if headed or (in_cells and 2 * in_cells >= with_ids):
        return read_table(delimited(lines, separator), request)
    if asked is None and (tally := read_loose(lines, request)):
        return tally
    if others and 2 * others >= with_ids:
        return read_table(delimited(lines, separator), request)
    return read_table(_by_spaces(lines, sample, asked), request, "words")


def _sample(lines: Iterator[str]) -> list[str]:
    """The first lines that are not blank, within a size that keeps guessing cheap."""
    sample, size = [], 0
    for line in islice(filter(str.strip, lines), HEAD_ROWS):
        sample.append(line.lstrip(" ")[:_SAMPLE_LINE])
        if (size := size + len(sample[-1])) > HEAD_SIZE:
            break
    return sample


def _fit(sample: list[str], separator: str, asked: Column) -> tuple[int, bool, int]:
    """What `separator` reveals: lines with a sure ID, a header, lines with a short or bad ID."""
    sure, headed, others = 0, False, 0
    for line in sample:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])[:200]
        if len(cells) > 1:
            like = max(map(likeness, cells))
            headed = headed or (not sure and is_header(cells, asked))
            sure += like == Likeness.SURE
            others += like > Likeness.NONE or any(
                is_lone_trace(cell) or may_be_base64(cell) or is_uri(cell) for cell in cells
            )
    return sure, headed, others


def _by_spaces(lines: list[str], sample: list[str], asked: Column) -> Iterator[Row]:
    """Runs of spaces part the cells if that gives a header and lone IDs; else any space does."""
    rows = [cells for _, cells in aligned(sample)]
    header = next((cells for cells in rows if is_header(cells, asked)), [])
    crowded = any(
        not likeness(cell)
        and any(map(likeness, cell.split()))
        and (not header[1:] or len(cell) > 24)
        for cells in rows
        for cell in cells
    )
    run_together = len(header) == 1 and " " in header[0] and rank(header[0]) < Rank.TAG
    return aligned(lines) if header and not crowded and not run_together else spaced(lines)
