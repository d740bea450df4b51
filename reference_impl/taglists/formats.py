"""Decides what kind of text a file is, and hands it to the reader for that kind."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from reference_impl.taglists.cells import Likeness, find_trace, is_lone_trace, likeness
from reference_impl.taglists.columns import Asked, is_header
from reference_impl.taglists.keyed import find_keys, read_keyed, read_list
from reference_impl.taglists.loose import read_loose, read_run
from reference_impl.taglists.rows import Row, aligned, delimited, is_blank, spaced
from reference_impl.taglists.tables import HEAD_ROWS, read_table
from reference_impl.taglists.tally import NoIds, Tally
from reference_impl.taglists.words import COMMENT, Rank, rank

_SEPARATORS = "\t;,|"
_SAMPLE_LINE = 20_000
_SAMPLE_SIZE = 300_000
_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*$', re.I | re.M)


def read_text(text: str, asked: Asked) -> Tally:
    """Read a decoded file."""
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

    if not isinstance(asked, int) and (keys := find_keys("\n".join(sample), asked)):
        structured = sample[0].lstrip().startswith(("{", "[{", "<")) or sample[0].strip() == "["
        # A key of no known meaning must be on nearly every line, or it is an item's name.
        share = 0.3 if asked or all(rank(key) >= Rank.TAG for key in keys) else 0.9
        if structured or (keys.total() > sure and keys.total() >= share * with_ids):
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
        if (size := size + len(sample[-1])) > _SAMPLE_SIZE:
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
