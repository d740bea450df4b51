"""Decides what kind of text a file is, and hands it to the reader for that kind."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from etmti_spec.text import quote
from reference_impl.taglists.cells import Likeness, find_trace, likeness, mostly_hex, parse_cell
from reference_impl.taglists.columns import Asked, Layout, is_header, is_setting
from reference_impl.taglists.logs import add_list, find_keys, read_keyed, without_comments
from reference_impl.taglists.rows import (
    GROUPED,
    Row,
    aligned,
    delimited,
    is_comment,
    outline,
    spaced,
    text_of,
    without_remark,
)
from reference_impl.taglists.tables import (
    HEAD_ROWS,
    is_blank,
    is_timestamped,
    read_rows,
    read_table,
)
from reference_impl.taglists.tally import NoIds, Refusal, Tally
from reference_impl.taglists.words import COMMENT, names_tid

_SEPARATORS = "\t;,|"
_SAMPLE_LINE = 20_000
_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*$', re.I | re.M)
_LIST = re.compile(r"(\s*+)(\[[^\[\]{}]*+\])\s*")
_TOKEN = re.compile(rf"""(?<![\w:./-]){GROUPED}|urn:epc:[^\s,;|"<>]+|[^\s,;|=<>()\[\]{{}}"]+""")
_TID = re.compile(rf"""(?i:\btid\b)[\s=:>"']{{1,4}}(?:{GROUPED}|\w{{8,}})""")


def read_text(text: str, asked: Asked) -> Tally:
    """Read a decoded file."""
    if declared := _DECLARED.match(text):
        return read_table(delimited(text[declared.end() :].split("\n"), declared[1]), asked)
    if asked in (None, 0) and (whole := _LIST.fullmatch(text)):
        tally = Tally("every item of the list")
        add_list(tally, 1 + whole[1].count("\n"), whole[2])
        if tally.finish().rows:
            return tally

    lines = text.split("\n")
    content = (line[:_SAMPLE_LINE] for line in lines if line.strip() and not COMMENT.match(line))
    sample = list(islice(content, HEAD_ROWS))
    if all(is_blank([line]) for line in sample) and re.search(r"[^\s,;|]", "".join(sample)):
        raise NoIds("found no IDs, only punctuation", 1)
    with_ids = sum(find_trace(line) is not None for line in sample)
    separator = max(_SEPARATORS, key=lambda separator: _fit(sample, separator, asked))
    sure, headed, short = _fit(sample, separator, asked)

    if not isinstance(asked, int):
        keys = find_keys("\n".join(sample), asked)
        structured = bool(sample) and sample[0].lstrip()[0] in "[{<"
        if keys and (structured or (keys.total() > sure and 3 * keys.total() >= with_ids)):
            return read_keyed(without_comments(text), list(keys), asked=asked is not None)
    if asked is None and (run := _read_run(lines, sample)):
        return run
    if (sure and 2 * sure >= with_ids) or headed or (short and not with_ids):
        return read_table(delimited(lines, separator), asked)
    if asked is None and (loose := _read_loose(lines)):
        return loose
    return read_table(_by_spaces(lines, sample, asked), asked, by_spaces=True)


def _fit(sample: list[str], separator: str, asked: Asked) -> tuple[int, bool, int]:
    """What `separator` reveals: how many lines with an ID, a header, how many with a short ID."""
    sure, headed, short = 0, False, 0
    for line in sample:
        if separator in line:
            cells = [cell.strip('" ') for cell in line.split(separator, 200)]
            like = max(map(likeness, cells))
            headed = headed or (not sure and is_header(cells, asked))
            sure += like == Likeness.SURE
            short += like > Likeness.NONE
    return sure, headed, short


def _by_spaces(lines: list[str], sample: list[str], asked: Asked) -> Iterator[Row]:
    """Runs of spaces part the cells if that gives a header and clean IDs; else any space does."""
    rows = [cells for _, cells in aligned(sample)]
    header = next((cells for cells in rows if is_header(cells, asked)), [])
    if header and all(
        likeness(cell) or " " not in cell.strip()
        for cells in rows
        for cell in cells
        if find_trace(cell) is not None or (len(header) == 1 and len(rows[-1]) > 1)
    ):
        return aligned(lines)
    return spaced(lines)


def _read_run(lines: list[str], sample: list[str]) -> Tally | None:
    """Read lines of nothing but IDs, several to a line, if they cannot be a table."""

    def split(line: str) -> list[str]:
        line = without_remark(line).strip()
        if re.search("[,;|\t]", line):
            return re.split("[,;|\t]", line)
        return [line] if likeness(line) else line.split()

    grid = [split(line) for line in sample]
    if sample and len(sample[0]) == _SAMPLE_LINE:
        grid = [grid[0][:-1]]
    filled = [[cell for cell in cells if cell.strip()] for cells in grid]
    widest = max(map(len, filled), default=0)
    if widest < 2 or any(likeness(cell) != Likeness.SURE for cell in chain(*filled)):
        return None
    if len(grid) > 1 and len(set(map(len, grid))) == 1:
        return None
    if len(grid) > 1 or widest == 2:
        # Every TID begins with E0 or E2, and a column of them may have gaps.
        for index in range(min(widest, 3)):
            if all(parse_cell(row[index])[0] in b"\xe0\xe2" for row in filled if row[index:]):
                return None
    tally = Tally("every ID on each line")
    for number, line in enumerate(lines, 1):
        for cell in [] if COMMENT.match(line) else filter(str.strip, split(line)):
            try:
                tally.add(number, cell)
            except ValueError as error:
                tally.fault(number, str(error))
    return tally.finish()


def _read_loose(lines: list[str]) -> Tally | None:
    """Read lines that each hold one long ID, alone or anywhere among other words."""
    rows = _around_ids(lines)
    head = list(islice((row for row in rows if not is_blank(row[1])), HEAD_ROWS))
    reads = [
        (line, cells)
        for line, cells in head
        if not is_comment(cells) and likeness(cells[1]) == Likeness.SURE
        if not is_setting([cells[0]]) or is_timestamped(cells[0])
    ]
    if not reads:
        return None
    start = reads[0][0]
    above = [cells for line, cells in head if line < start]
    if any(
        names_tid(text_of(cells)) and is_header(text_of(cells).split(), None) for cells in above
    ):
        return None
    alone = all(text_of(cells) == cells[1].strip() for _, cells in reads)
    header = next((cells for cells in reversed(above) if is_header(cells, None)), [])
    if header and not is_comment(header):
        start = 1 + max(line for line, cells in head if cells == header and line < start)
    else:
        header = []
    layout = Layout(1, header, bool(header), start, reads, 3, frozenset())
    log = all(is_timestamped(cells[0]) for _, cells in reads)
    tally = read_rows(chain(head, rows), layout, None, log=log)
    name = f" ({quote(layout.name, 40)})" if header else ""
    tally.column = f"column 1{name}" if alone else "the one ID on each line"
    return tally


def _around_ids(lines: list[str]) -> Iterator[Row]:
    """Each line as three cells: before the ID, the ID, after it."""
    spans: dict[bytes, tuple[int, int]] = {}
    for number, line in enumerate(lines, 1):
        if line.isalnum():
            yield number, ["", line, ""]
        elif COMMENT.match(line):
            yield number, [line, "", ""]
        else:
            shape = outline(line)
            if not (span := spans.get(shape)):
                span = _find_id(number, line)
                if span[1] - span[0] >= 24 and likeness(line[span[0] : span[1]]):
                    spans[shape] = span
            yield number, [line[: span[0]], line[span[0] : span[1]], line[span[1] :]]


def _find_id(number: int, line: str) -> tuple[int, int]:
    """Where the line's ID is. If it has none, the whole line must answer for it."""
    line = without_remark(line)
    if likeness(line):
        return 0, len(line)
    hidden = _TID.sub(lambda tid: " " * len(tid[0]), line)
    found = []
    for token in _TOKEN.finditer(hidden):
        if len(token[0]) >= 7 and find_trace(token[0]) is not None:
            label = re.match(r"(?!urn:)[A-Za-z]*[G-Zg-z][A-Za-z]*:", token[0])
            start = token.start() + (label.end() if label else 0)
            found.append((start, token.start() + len(token[0].rstrip(".:"))))
            if len(found) > 1:
                raise Refusal(
                    "holds more than one ID; choose a column or key with --column, "
                    "or put each ID on a line of its own",
                    number,
                )
    if not found:
        return 0, len(line)
    start, end = found[0]
    # A short ID beside more hex digits may be one ID with a stray space in it.
    beside = line[:start].split()[-1:] + line[end:].split()[:1]
    if end - start < 24 and any(
        len(word) > 2 and word.isalnum() and mostly_hex(word) for word in beside
    ):
        return 0, len(line)
    return start, end
