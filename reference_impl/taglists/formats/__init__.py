"""Decides what format a file has, and hands its rows or records to their reader."""

import csv
import re
from bisect import bisect
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, islice

from etmti_spec.limits import ID_BYTES
from reference_impl.taglists import words
from reference_impl.taglists.cells import ADVICE, Likeness, has_trace, is_lone_trace, likeness
from reference_impl.taglists.decode import to_text
from reference_impl.taglists.formats.documents import Malformed, read_document
from reference_impl.taglists.formats.lines import around_ids, flat_list, keyed, runs
from reference_impl.taglists.formats.pattern import read_matches
from reference_impl.taglists.forms import may_be_base64
from reference_impl.taglists.records import OPENING, RecordReader, id_keys, sample_fields
from reference_impl.taglists.request import Column, DoesNotApply, NoIds, Refusal, Request
from reference_impl.taglists.tables import read_table, rows
from reference_impl.taglists.tables.header import is_header
from reference_impl.taglists.tally import Tally, read_values
from reference_impl.taglists.uris import is_uri
from reference_impl.taglists.words import COMMENT, Rank

_SEPARATORS = "\t;,|"
_SAMPLE_LINE = 20_000
_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*$', re.I | re.M)
# LLRP's JSON has two places for the EPC, and leaves one of them empty.
_EPC_PLACE = r'"EPC(?:96|Data)\\?": ?\{[^{}]*+\}'
_BOTH_EPCS = re.compile(rf"{_EPC_PLACE},[\s\\]*{_EPC_PLACE}")
_UNUSED = re.compile(r'EPC(?=\\?": ?(?:null|\\?"\\?"))')
_TRY_PATTERN = ". If the file is as it should be, pick out its IDs with --pattern REGEX"


def read_file(data: bytes, request: Request) -> Tally:
    """Read the content of a file."""
    if data.startswith(b"PK\x03\x04"):
        from reference_impl.taglists.formats.workbook import read_workbook

        return read_workbook(data, request)
    text = to_text(data)
    if request.pattern:
        return read_matches(enumerate(text.split("\n"), 1), request.pattern, request)
    try:
        tally = _read_text(_BOTH_EPCS.sub(lambda m: _UNUSED.sub("E", m[0], 1), text), request)
        tally.check_spaces(text)
    except Refusal as refusal:
        if not (isinstance(refusal, DoesNotApply) or str(refusal).endswith(ADVICE)):
            refusal.args = (f"{refusal}{_TRY_PATTERN}",)
        raise
    # A file that stops inside its last ID may still leave a legal, shorter one.
    if len(tally.ids) > 1 and text[-1].isalnum():
        *others, last = tally.ids
        ending = re.sub(r"[ :_-]", "", text[-100:].rpartition("\n")[2]).lower()
        short = len(set(map(len, others))) == 1 and len(last) < min(ID_BYTES, len(others[0]))
        if short and ending.endswith(last.hex()):
            cause = "the last ID is shorter than the rest and the file seems cut off"
            raise Refusal(f"{cause}; if the ID is whole, end its line", text.count("\n") + 1)
    return tally


def _read_text(text: str, request: Request) -> Tally:
    asked = request.column
    if declared := _DECLARED.match(text):
        return read_table(rows.delimited(text[declared.end() :].split("\n"), declared[1]), request)
    if asked in (None, 0) and (items := flat_list(text)):
        return read_values("every item of the list", items, request)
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
    """Read text in the way that accounts for most of the IDs in its first lines."""
    asked, lines = request.column, text.split("\n")
    sample = _sample(line for line in lines if line.strip() and not COMMENT.match(line))
    if all(rows.is_blank([line]) for line in sample) and re.search(r"[^\s,;|]", "".join(sample)):
        raise NoIds("found no IDs, only punctuation", 1)
    with_ids = sum(map(has_trace, sample))
    fits = {mark: _fit(sample or _sample(iter(lines)), mark, asked) for mark in _SEPARATORS}
    in_cells, headed, others = fits[separator := max(fits, key=fits.__getitem__)]
    # A log may run long before its first read.
    later = [] if with_ids else _sample(filter(has_trace, text[:OPENING].split("\n")))
    if not isinstance(asked, int) and (log := _read_log(text, sample + later, in_cells, request)):
        return log
    if asked is None and (items := runs(lines)):
        return read_values("every ID on each line", items, request)
    delimited = headed or (in_cells and 2 * in_cells >= with_ids)
    if not delimited and asked is None and _has_loose_ids(lines):
        return read_table(around_ids(lines), request, "loose")
    if delimited or (others and 2 * others >= with_ids):
        return read_table(rows.delimited(lines, separator), request)
    return read_table(_by_spaces(lines, sample, asked), request, "words")


def _sample(lines: Iterator[str]) -> list[str]:
    """The first lines, within a size that keeps guessing cheap."""
    first = [line.lstrip(" ")[:_SAMPLE_LINE] for line in islice(lines, rows.HEAD_ROWS)]
    return first[: bisect(list(accumulate(map(len, first))), rows.HEAD_SIZE)]


def _read_log(text: str, sample: list[str], in_cells: int, request: Request) -> Tally | None:
    """Read text as keys and values, if that accounts for more IDs than its cells do."""
    opening = "\n".join(sample)
    closed = opening + ("\n]\n" if "]" in text else "\n")  # it may end inside a long list
    fields = sample_fields(keyed(closed, request.column), opening, request)
    if not (keys := id_keys(fields, request)):
        return None
    known = request.column is not None or keys[0].rank >= Rank.TAG
    if not known and (keys[1:] or (opening.startswith("<") and keys[0].rank < Rank.HINT)):
        return None  # item names, or the cells of a table in markup
    # A key of no known meaning must be on nearly every line, or it is an item's name.
    values, with_ids = sum(len(key.values) for key in keys), sum(map(has_trace, sample))
    frequent = values > in_cells and values >= (0.3 * with_ids if known else max(2, 0.9 * with_ids))
    listed = values >= with_ids and all(words.is_plural(key.name) for key in keys)
    if frequent or listed or opening.startswith(("{", "[{", "[\n", "<")):
        chosen = {key.name for key in keys}
        return RecordReader(keys, fields, log=True).read(keyed(text, request.column, chosen))
    return None


def _has_loose_ids(lines: list[str]) -> bool:
    """Whether the first lines have one long ID at most, and no header that names a TID."""
    with suppress(Refusal):
        for _, cells in rows.take_head(around_ids(lines)):
            sure = likeness(rows.cell_at(cells, 1)) == Likeness.SURE
            if sure and not words.is_setting(cells[:1]):
                return True
            # Under such a header, only an ID's place shows which of the two it is.
            text = rows.text_of(cells)
            prose = rows.is_comment(cells) and "epc" in text.lower()
            if words.names_tid(text) and not prose and is_header(re.split(r"[\s,;|]+", text), None):
                break
    return False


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


def _by_spaces(lines: list[str], sample: list[str], asked: Column) -> Iterator[rows.Row]:
    """Runs of spaces part the cells if that gives a header and lone IDs; else any space does."""
    grid = [cells for _, cells in rows.aligned(sample)]
    header = next((cells for cells in grid if is_header(cells, asked)), [])
    crowded = any(
        not likeness(cell)
        and any(map(likeness, cell.split()))
        and (not header[1:] or len(cell) > 24)
        for cells in grid
        for cell in cells
    )
    run_together = len(header) == 1 and " " in header[0] and words.rank(header[0]) < Rank.TAG
    return (rows.aligned if header and not crowded and not run_together else rows.spaced)(lines)
