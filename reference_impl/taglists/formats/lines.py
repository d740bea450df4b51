"""Text without columns: lines with keys in them, with one ID somewhere, or with only IDs."""

import re
from collections.abc import Container, Iterable, Iterator
from itertools import accumulate, chain, islice

from reference_impl.taglists import cells, words
from reference_impl.taglists.cells import GROUPED, Likeness, has_trace, likeness
from reference_impl.taglists.records import Record
from reference_impl.taglists.request import ONE_A_LINE, Column, Refusal
from reference_impl.taglists.tables.rows import HEAD_ROWS, Row, numbered, without_remark
from reference_impl.taglists.words import COMMENT, Rank, is_measure, is_plural, rank

_KEY = r"(?:(?i:tag|epc|rfid|tid) )?[A-Za-z_][\w-]{0,40}(?: \(\w{1,9}\))?"
_ASSIGN = (
    r"""\\?["']?[ \t]{0,40}(?:=>|[=:]|>(?!\s*+(?:$|<[^/]))|(?=\[|/>))[ \t]{0,40}+"""
    r"""|(?<=(?i:epc))(?:\((?=b?["'])| (?=b["']))|(?i:(?<=^epc)|(?<=^rssi)) ++(?=\S+$)"""
)
_RUN = r"\w{24,}+(?:[,; ] ?\w{20,}+)++(?![=:.-])"
_BARE = r"[^\s,;|<>&()\[\]{}]"
# Hex digits right after a short ID may be the rest of it.
_BROKEN = r"\w{4,23}(?: [0-9a-fA-F]{2,24}(?![\w=:./-]))++"
_VALUE = (
    r"""\[[^\[\]{}]*+\]|(?:bytearray\(|EPC\()?[bu]?(?:"[^"]*+"|'(?:[^'\\]|\\.)*+')|\\"[^"]*?\\"|"""
    rf"{_RUN}|{_BARE}{{24,1001}}+|{GROUPED}|{_BROKEN}|\[|{_BARE}*+"
)
_PAIR = re.compile(
    rf"(?<![\w-])(?<!</)(?<!urn:)(?<!urn:epc:)(?!urn:)({_KEY})({_ASSIGN})(?!\{{|\[\s*(?:\{{|$))(?=({_VALUE}))"
)
_SEVERAL = re.compile(rf"\w{{24,}}+(?:,{_BROKEN}|,[^\s,=]*+(?!=))++|{_RUN}")
_WORD = re.compile(
    rf"""(?<![\w:./-]){GROUPED}|urn:epc:[^\s,;|"<>]+(?<!:)|[A-Za-z]*[G-Zg-z][A-Za-z]*:(?!/)"""
    r"""|[^\s,;|=<>()\[\]{}"]*[^\s,;|=<>()\[\]{}".:]"""
)
_LABEL = re.compile(rf"""({_KEY})[\s=:>"'(\[\\]{{1,6}}(?:[bu]")?$""")
_NEXT_KEY = re.compile(r"(?i)(?!urn:)[a-f]*[g-z][a-z_]*:(?!//)")
_TID = re.compile(r"(?i)(?:.*[ _-]|tag)?tid(?:[ _]?(?:hex|data|value))?")
_BROKEN_LIST = re.compile(r"[=:] ?\[([^\[\]{}\n]*+\n[^\[\]{}]*+)\]")
_NEXT_OBJECT = re.compile(r"(?<=\}), ?(?=\{)")
_HEX_TO_ZERO = bytes.maketrans(b"123456789abcdefABCDEF", b"0" * 21)


def keyed(text: str, asked: Column, chosen: Container[str] = ()) -> Iterator[Record]:
    """A record for each line with `epc=...` or `EPC: ...`, or for each `{...}` on it."""
    known: dict[bytes, list[tuple[slice, slice]]] = {}
    for number, line in enumerate(_BROKEN_LIST.sub(_list_a_line, text).split("\n"), 1):
        for part in _objects(line) if "}," in line else (line,):
            if (pairs := known.get(shape := _outline(part))) is None:
                if COMMENT.match(line) or not re.search(r"\w", part):
                    continue
                pairs = known[shape] = _pairs(part, asked, chosen)
            yield [(part[key], part[value], number) for key, value in pairs]
    reads = (read.startswith(shape) for read in known if b"0" * 24 in read[len(shape) :])
    if shape.strip() and all(rank(part[key]) < Rank.TAG for key, _ in pairs or ()) and any(reads):
        raise Refusal("stops before the ID: the file seems cut off", number)


def _objects(line: str) -> list[str]:
    """Each `{...}` of a list of reads. A list of something else, such as RSSIs, stays whole."""
    innermost = " ".join(re.findall(r"\{[^{}]*+\}", line))
    return _NEXT_OBJECT.split(line) if re.search(r"(?i)epc|tag|\d\w{15}", innermost) else [line]


def _list_a_line(broken: re.Match[str]) -> str:
    """A list that spans lines, as one list on each of them."""
    label = _LABEL.search(broken.string, max(0, broken.start() - 60), broken.start() + 1)
    parts = ("" if COMMENT.match(part) else part for part in broken[1].split("\n"))
    first, *others = (f"[{part}]" if part.strip() else "{}" for part in parts)
    return f"\n{label[1]}=".join([f"={first}", *others]) if label else broken[0]


def _pairs(line: str, asked: Column, chosen: Container[str]) -> list[tuple[slice, slice]]:
    """Where each key and its value stand."""
    pairs: list[tuple[slice, slice]] = []
    rest, id_end = list(line), 0  # the line without its keyed values
    for pair in _PAIR.finditer(line):
        key, sign, value = pair.groups()
        wanted = key in chosen or rank(key) >= Rank.TAG or words.same_name(key, str(asked or ""))
        # `INFO: started` is prose, unlike `level=info` and `"level": "info"`.
        prose = sign[:1] not in ("=", '"', "'", "\\") and not (has_trace(value) or is_measure(key))
        # In `INFO: tid:E280...` the value is a pair of its own.
        prefix = ":" in sign and rank(key) == Rank.UNKNOWN and _NEXT_KEY.match(value)
        run_together = prefix or re.match(r"""[\w.-]+=["']?\w""", value)
        if pair.start() >= id_end and (wanted or not (prose or run_together)):
            for place in _values(line, key, *pair.span(3)):
                pairs.append((slice(*pair.span(1)), place))
                rest[place] = " " * len(line[place])
            id_end = pair.end(3) if likeness(value) else id_end
    # A word before a long one, as in `TID E280...`, may explain it but is never chosen as a key.
    for label, word in _long_words("".join(rest)):
        explained = label.stop and (line.startswith(" ", label.stop) or _TID.fullmatch(line[label]))
        pairs.append((slice(label.start, label.stop + 1) if explained else slice(0), word))
    return sorted(pairs, key=lambda pair: pair[1].start)


def _values(line: str, key: str, start: int, end: int) -> list[slice]:
    """Where the value is, or each item if it is a list."""
    if is_plural(key) and (several := _SEVERAL.match(line, start)):
        items = re.compile(rf"{_BROKEN}|[^,; ]+").finditer(line, *several.span())
    elif line[start:end].endswith("]") and (end > start + 2 or is_plural(key)):
        items = re.compile(r"[^,\s][^,]*|(?<=,)(?=\s*,)").finditer(line, start + 1, end - 1)
    elif line.startswith('\\"', start):
        return [slice(start + 2, end - 2)]
    else:
        return [slice(start, end + line.startswith(("bytearray(", "EPC("), start))]
    return [slice(*item.span()) for item in items]


def _long_words(line: str) -> Iterator[tuple[slice, slice]]:
    """Where each word that is like an ID stands, after the word before it."""
    for word in _WORD.finditer(line):
        if len(word[0]) > 6 and has_trace(word[0]):
            label = _LABEL.search(line, max(0, word.start() - 60), word.start())
            yield slice(*label.span(1)) if label else slice(0, 0), slice(*word.span())


def around_ids(lines: Iterable[str]) -> Iterator[Row]:
    """Each line as three cells: before its one long ID, the ID, after it."""
    known: dict[bytes, slice] = {}
    for number, line in numbered(lines):
        if line.isalnum():
            yield number, ["", line, ""]
        elif COMMENT.match(line):
            yield number, [line]
        else:
            if not (place := known.get(shape := _outline(line))):
                place = _find_id(number, without_remark(line))
                if len(line[place]) >= 24 and likeness(line[place]):
                    known[shape] = place
            yield number, [line[: place.start], line[place], line[place.stop :]]


def _find_id(number: int, line: str) -> slice:
    """Where the line's ID is. If it has none, the whole line must answer for it."""
    found = [word for label, word in _long_words(line) if not _TID.fullmatch(line[label])]
    if likeness(line) or not found:
        return slice(0, len(line))
    if found[1:]:
        raise Refusal(f"holds more than one ID; {ONE_A_LINE}", number)
    # A short ID beside more hex digits may be one ID with a stray space in it.
    beside = line[: found[0].start].split()[-1:] + line[found[0].stop :].split()[:1]
    split = any(len(word) > 2 and word.isalnum() and cells.mostly_hex(word) for word in beside)
    return slice(0, len(line)) if split and len(line[found[0]]) < 24 else found[0]


def flat_list(text: str) -> list[tuple[int, str]]:
    """The items of a file that is one list, `[a, b]`, with their lines."""
    whole = re.fullmatch(r"(\s*+)\[([^\[\]{}]*+)\]\s*", text)
    if not whole or not (inside := whole[2].rstrip(", \t\n")):
        return []
    items = (whole[1] + inside).split(",")
    lines = accumulate(item.count("\n") for item in items)
    return [(1 + line, item) for line, item in zip(lines, items, strict=True)]


def runs(lines: list[str]) -> list[tuple[int, str]]:
    """The cells of lines that hold only IDs, several to a line, if they cannot be a table."""
    rows = ((n, _split(line)) for n, line in enumerate(lines, 1) if not COMMENT.match(line))
    rows = ((n, row) for n, row in rows if any(row) and (row[1:] or rank(row[0]) < Rank.TAG))
    head = list(islice(rows, HEAD_ROWS))
    grid = [list(filter(str.strip, row[:HEAD_ROWS])) for _, row in head]
    widest = max(map(len, grid), default=0)
    if widest < 2 or any(likeness(cell) != Likeness.SURE for cell in chain(*grid)):
        return []
    # A column of TIDs may have gaps.
    places = range(min(widest, 3) if grid[1:] or widest == 2 else 0)
    tids = any(all(cells.may_be_tid(row[i]) for row in grid if row[i:]) for i in places)
    if tids or (grid[1:] and len({len(row) for _, row in head}) == 1):
        return []
    return [(n, cell) for n, row in chain(head, rows) for cell in row if cell.strip()]


def _split(line: str) -> list[str]:
    line = without_remark(line).strip()
    if re.search("[,;|\t]", line):
        return re.split("[,;|\t]", line)
    return [line] if likeness(line) or rank(line) >= Rank.TAG else line.split()


def _outline(text: str) -> bytes:
    """`text` with all hex digits made alike: lines with one outline need parsing only once."""
    return text.encode(errors="replace").translate(_HEX_TO_ZERO)
