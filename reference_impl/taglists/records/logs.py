"""Records from lines of text with keys in them: `epc=...`, `EPC: ...`, printed Python values."""

import re
from collections.abc import Iterator

from reference_impl.taglists.cells import GROUPED, find_trace, likeness, outline
from reference_impl.taglists.records.reader import (
    OPENING,
    Record,
    choose_keys,
    read_records,
    sample_fields,
)
from reference_impl.taglists.request import Column, Refusal, Request
from reference_impl.taglists.tally import Tally
from reference_impl.taglists.words import COMMENT, Rank, is_measure, is_plural, rank, same_name

_KEY = r"(?:(?i:tag|epc|rfid|tid) )?[A-Za-z_][\w-]{0,40}(?: \(\w{1,9}\))?"
_ASSIGN = (
    r"""\\?["']?[ \t]{0,40}(?:=>|[=:]|>(?!\s*+(?:$|<[^/]))|(?=\[|/>))[ \t]{0,40}+"""
    r"""|(?<=(?i:epc))(?:\((?=b?["'])| (?=b["']))|(?i:(?<=^epc)|(?<=^rssi)) ++(?=\S+$)"""
)
_RUN = r"\w{24,}+(?:[,; ] ?\w{20,}+)++(?![=:.-])"
_BARE = r"[^\s,;|<>&()\[\]{}]"
_VALUE = (
    r"""\[[^\[\]{}]*+\]|(?:bytearray\(|EPC\()?[bu]?(?:"[^"]*+"|'(?:[^'\\]|\\.)*+')|\\"[^"]*?\\"|"""
    # Hex digits right after a short ID may be the rest of it.
    rf"{_RUN}|{_BARE}{{24,1001}}+|{GROUPED}|\w{{4,23}}(?: [0-9a-fA-F]{{2,24}}(?![\w=:./-]))++"
    rf"|\[|{_BARE}*+"
)
_PAIR = re.compile(
    rf"(?<![\w-])(?<!</)(?<!urn:)(?<!urn:epc:)(?!urn:)({_KEY})({_ASSIGN})(?!\{{|\[\s*(?:\{{|$))(?=({_VALUE}))"
)
_SEVERAL = re.compile(rf"\w{{24,}}+(?:,[^\s,=]*+(?!=))++|{_RUN}")
_WORD = re.compile(r"""[^\s,;|<>=&"'()\[\]]+(?: [0-9A-Fa-f]{2,8}\b(?![=:]))*""")
_LABEL = re.compile(rf"""({_KEY} )[\[(]?[bu]?\\?["']?$""")
_BROKEN_LIST = re.compile(r"[=:] ?\[[^\[\]{}\n]*+\n[^\[\]{}]*+\]")
_NEXT_OBJECT = re.compile(r"(?<=\}), ?(?=\{)")

Span = tuple[slice, slice, int]
"""Where a key and its value stand, and how many lines further down."""


def read_log(
    text: str, sample: list[str], with_ids: int, in_cells: int, request: Request
) -> Tally | None:
    """Read text as keys and values, if that accounts for more IDs than its cells do."""
    opening = "\n".join(sample)
    # A log may run long before its first read.
    if not with_ids and sample and (place := find_trace(text[:OPENING])) is not None:
        opening += "\n" + text[max(0, place - 200) : place + 200_000]
    # The sample may end inside a long list.
    fields = sample_fields(_records(opening + "\n]\n", request.column), opening, request)
    if not (keys := choose_keys(fields, request)):
        return None
    known = request.column is not None or keys[0].rank >= Rank.TAG
    if not known and (keys[1:] or (opening.startswith("<") and keys[0].rank < Rank.HINT)):
        return None  # item names, or the cells of a table in markup
    # A key of no known meaning must be on nearly every line, or it is an item's name.
    values = sum(len(key.values) for key in keys)
    frequent = values > in_cells and values >= (0.3 * with_ids if known else max(2, 0.9 * with_ids))
    printed = sample[0].startswith(("{", "[{", "<")) or sample[0].strip() == "["
    if printed or frequent or (values >= with_ids and all(is_plural(key.name) for key in keys)):
        return read_records(_records(text, request.column), keys, fields)
    return None


def _records(text: str, asked: Column) -> Iterator[Record]:
    """A record for each line, or for each of several `{...}` on a line."""
    # A list that spans lines becomes one line, with vertical tabs to count them by.
    lines = _BROKEN_LIST.sub(lambda found: found[0].replace("\n", "\v"), text).split("\n")
    known: dict[bytes, list[Span]] = {}
    number = 0
    for line in lines:
        number += 1
        for part in _NEXT_OBJECT.split(line) if "}," in line else (line,):
            if (spans := known.get(shape := outline(part))) is None:
                if COMMENT.match(line) or not re.search(r"\w", part):
                    continue
                spans = known[shape] = _spans(part, asked)
            yield [(part[key], part[value], number + down) for key, value, down in spans]
        number += line.count("\v")
    last = outline(lines[-1])
    if last.strip() and not any(
        rank(lines[-1][key]) >= Rank.TAG for key, *_ in known.get(last, [])
    ):
        reads = (shape for shape in known if b"0" * 24 in shape[len(last) :])
        if any(shape.startswith(last) for shape in reads):
            raise Refusal("stops before the ID: the file seems cut off", number)


def _spans(line: str, asked: Column) -> list[Span]:
    spans: list[tuple[slice, slice]] = []
    rest, done, id_end = [], 0, 0  # the line without its keyed values
    for pair in _PAIR.finditer(line):
        key, sign, value = pair.groups()
        wanted = rank(key) >= Rank.TAG or same_name(key, str(asked or ""))
        # `INFO: started` is prose, unlike `level=info` and `"level": "info"`.
        prose = sign[:1] not in ("=", '"', "'", "\\") and find_trace(value) is None
        run_together = re.match(r"[\w.-]+=\w", value)
        if pair.start() < id_end or (
            not wanted and (run_together or (prose and not is_measure(key)))
        ):
            continue
        places = _values(line, key, *pair.span(3))
        spans += ((slice(*pair.span(1)), place) for place in places)
        end = max([pair.end(3), *(place.stop for place in places)])
        if end > done:
            rest += [line[done : pair.end()], " " * (end - max(done, pair.end()))]
            done = end
        id_end = end if likeness(value) else id_end
    bare = "".join([*rest, line[done:]])
    for word in _WORD.finditer(bare):
        if len(word[0]) > 6 and find_trace(word[0]) is not None:
            # A word before it, as in `TID E280...`, may explain it but is never chosen as a key.
            label = _LABEL.search(bare, max(0, word.start() - 60), word.start())
            spans.append((slice(*label.span(1)) if label else slice(0), slice(*word.span())))
    spans.sort(key=lambda span: span[1].start)
    found, down, counted = [], 0, 0
    for name, place in spans:
        down, counted = down + line.count("\v", counted, place.start), place.start
        found.append((name, place, down))
    return found


def _values(line: str, key: str, start: int, end: int) -> list[slice]:
    """Where the value is, or each item if it is a list."""
    if is_plural(key) and (several := _SEVERAL.match(line, start)):
        items = re.compile(r"[^,; ]+").finditer(line, *several.span())
    elif line[start:end].endswith("]") and (end > start + 2 or is_plural(key)):
        items = re.compile(r"[^,\s][^,]*|(?<=,)(?=\s*,)").finditer(line, start + 1, end - 1)
    elif line.startswith('\\"', start):
        return [slice(start + 2, end - 2)]
    else:
        return [slice(start, end + line.startswith(("bytearray(", "EPC("), start))]
    return [slice(*item.span()) for item in items]
