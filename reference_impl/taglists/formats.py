"""Decides what kind of text a file is, and hands it to the reader for that kind."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from etmti_spec.limits import ID_BYTES
from reference_impl.taglists.cells import Likeness, find_trace, is_lone_trace, likeness
from reference_impl.taglists.columns import Asked, is_header
from reference_impl.taglists.keyed import find_keys, is_plural, read_keyed, read_list
from reference_impl.taglists.loose import read_loose, read_run
from reference_impl.taglists.rows import (
    HEAD_ROWS,
    HEAD_SIZE,
    Row,
    aligned,
    delimited,
    is_blank,
    spaced,
)
from reference_impl.taglists.tables import read_table
from reference_impl.taglists.tally import NoIds, Refusal, Tally
from reference_impl.taglists.words import COMMENT, Rank, rank

_SEPARATORS = "\t;,|"
_SAMPLE_LINE = 20_000
_LOG_OPENING = 5_000_000
_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*$', re.I | re.M)


def read_text(text: str, asked: Asked) -> Tally:
    """Read a decoded file."""
    tally = _read(text, asked)
    # A file that stops inside its last ID may still leave a legal, shorter one.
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
    return tally


def _read(text: str, asked: Asked) -> Tally:
    if declared := _DECLARED.match(text):
        return read_table(delimited(text[declared.end() :].split("\n"), declared[1]), asked)
    if asked in (None, 0) and (items := read_list(text)):
        return items

    lines = text.split("\n")
    sample = _sample(line for line in lines if not COMMENT.match(line))
    if all(is_blank([line]) for line in sample) and re.search(r"[^\s,;|]", "".join(sample)):
        raise NoIds("found no IDs, only punctuation", 1)
    with_ids = sum(find_trace(line) is not None for line in sample)
    fits = {mark: _fit(sample or _sample(iter(lines)), mark, asked) for mark in _SEPARATORS}
    separator = max(fits, key=fits.__getitem__)
    sure, headed, others = fits[separator]

    opening = "\n".join(sample)
    # A log may run long before its first read.
    if not with_ids and sample and (place := find_trace(text[:_LOG_OPENING])) is not None:
        opening += "\n" + text[max(0, place - 200) : place + HEAD_SIZE]
    if not isinstance(asked, int) and (keys := find_keys(opening, asked)):
        structured = sample[0].lstrip().startswith(("{", "[{", "<")) or sample[0].strip() == "["
        # A key of no known meaning must be on nearly every line, or it is an item's name.
        known = asked or all(rank(key) >= Rank.TAG for key in keys)
        needed = 0.3 * with_ids if known else max(2, 0.9 * with_ids)
        frequent = keys.total() > sure and keys.total() >= needed
        if structured or frequent or (keys.total() >= with_ids and all(map(is_plural, keys))):
            return read_keyed(text, list(keys), asked=asked is not None)
    if asked is None and (run := read_run(lines, sample, cut=_SAMPLE_LINE)):
        return run
    if headed or (sure and 2 * sure >= with_ids):
        return read_table(delimited(lines, separator), asked)
    if asked is None and (loose := read_loose(lines)):
        return loose
    if others and 2 * others >= with_ids:
        return read_table(delimited(lines, separator), asked)
    return read_table(_by_spaces(lines, sample, asked), asked, by_spaces=True)


def _sample(lines: Iterator[str]) -> list[str]:
    """The first lines that are not blank, within a size that keeps guessing cheap."""
    sample, size = [], 0
    for line in islice(filter(str.strip, lines), HEAD_ROWS):
        sample.append(line.lstrip(" ")[:_SAMPLE_LINE])
        if (size := size + len(sample[-1])) > HEAD_SIZE:
            break
    return sample


def _fit(sample: list[str], separator: str, asked: Asked) -> tuple[int, bool, int]:
    """What `separator` reveals: lines with a sure ID, a header, lines with a short or bad ID."""
    sure, headed, others = 0, False, 0
    for line in sample:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])[:200]
        if len(cells) > 1:
            like = max(map(likeness, cells))
            headed = headed or (not sure and is_header(cells, asked))
            sure += like == Likeness.SURE
            others += like > Likeness.NONE or any(map(is_lone_trace, cells))
    return sure, headed, others


def _by_spaces(lines: list[str], sample: list[str], asked: Asked) -> Iterator[Row]:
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
