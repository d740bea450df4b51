"""Reads IDs that stand after a key: `epc=...`, JSON, XML and printed Python values."""

import re
from collections import Counter
from itertools import pairwise
from operator import itemgetter

from etmti_spec.text import quote
from reference_impl.taglists.cells import Likeness, find_trace, like_a_damaged_id, likeness, unwrap
from reference_impl.taglists.rows import GROUPED, HEAD_SIZE, outline
from reference_impl.taglists.tally import NoIds, Refusal, Tally
from reference_impl.taglists.words import COMMENT, Rank, names_tid, rank, same_name

_KEY = r"(?:(?i:tag|epc|rfid|tid) )?[A-Za-z_][\w-]{0,40}(?: \(\w{1,9}\))?"
_ASSIGN = r"""\\?["']?[ \t]{0,40}(?:=>|[=:>]|(?=\[|/>))[ \t]{0,40}+"""
_LIST = r"\[[^\[\]{}]*+\]"
_BARE = r"[^\s,;|<>&()\[\]{}]"
_RUN = r"\w{24,}+(?:[,; ] ?\w{20,}+)++(?![=:.-])"
_COMMA_RUN = r"\w{24,}+(?:,[^\s,=]*+(?!=))++"
# Hex digits right after a short ID may be the rest of it.
_BROKEN = r"\w{4,23}(?: [0-9a-fA-F]{2,24}(?![\w=:./-]))++"
_FORMS = (
    rf"""{_LIST}|[bu]?"[^"\n]*+"|[bu]?'[^'\n]*+'|\\"[^"\n]*?\\"|"""
    rf"{_RUN}|{_BARE}{{24,}}+|{GROUPED}|{_BROKEN}|\[|{_BARE}*+"
)
_NOT_NESTED = r"(?!\{|\[\s*\{)"
_VALUE = rf"{_NOT_NESTED}({_FORMS})"
_PAIR = re.compile(rf"(?<![\w-])(?<!</)(?<!urn:)(?<!urn:epc:)({_KEY}){_ASSIGN}(?={_VALUE})")
_LABEL = re.compile(rf"""({_KEY})(?:{_ASSIGN}| )[\[(]?[bu]?\\?["']?$""")
_WORD = re.compile(r"""[^\s,;|<>=&"'()\[\]]+(?: [0-9A-Fa-f]{2,8}\b(?![=:]))*""")
_FIELD = re.compile(r"""(?<!\w)(\w{1,40})(?:["']\s?:|=)""")
_OBJECT = re.compile(r"\{[^{}]*+\}")
# Only a read has these, so each needs an ID.
_MEASURE = re.compile(r"""(?i)(?<![\w-])(?:peak_?)?(rssi|tid)\w{0,4}["']?\s?[=:>]\s?\W?[-\dE]""")
_COMMENT_LINE = re.compile(rf"^{COMMENT.pattern}.*", re.M)


def read_list(text: str) -> Tally | None:
    """Read a file that is one flat list, `[a, b]`."""
    whole = re.fullmatch(rf"(\s*+)({_LIST})\s*", text)
    if not whole or not _items(whole[2]):
        return None
    tally = Tally("every item of the list")
    _add_list(tally, 1 + whole[1].count("\n"), whole[2])
    return tally.finish()


def find_keys(sample: str, asked: str | None) -> Counter[str]:
    """The keys that hold the IDs in `sample`, and how often each occurs."""
    seen: Counter[str] = Counter()
    content: dict[str, Likeness] = {}
    other_form: set[str] = set()  # keys that give the ID as base64 or an identity URI
    # The sample may end inside a long list.
    for pair in _PAIR.finditer(sample + "]"):
        key, value = pair[1], pair[2]
        seen[key] += 1
        items = re.split("[,; ]", value) if re.fullmatch(_RUN, value) else _items(value)
        like = max(map(likeness, items[:10]), default=Likeness.NONE)
        content[key] = max(content.get(key, Likeness.NONE), like)
        if len(value) > 15 and not like_a_damaged_id(unwrap(value)) and not like:
            other_form.add(key)
    if asked is not None:
        return Counter({key: n for key, n in seen.items() if same_name(key, asked)})

    def merit(key: str) -> tuple[int, int]:
        if rank(key) == Rank.EPC and content[key]:
            return 3, 0
        if content[key] == Likeness.SURE and rank(key) != Rank.OTHER:
            return 2, rank(key)
        return (1, 0) if rank(key) == Rank.TAG and content[key] else (0, 0)

    top = max(map(merit, seen), default=(0, 0))
    keys = [key for key in seen if merit(key) == top > (0, 0)]
    if top[0] == 3:  # a second name for the ID, whose few values are all bad
        keys += [k for k in seen if rank(k) == Rank.EPC and not content[k] and k not in other_form]
    # In markup, an element of no known meaning is any cell of a table.
    if top == (2, Rank.UNKNOWN) and sample.lstrip().startswith("<"):
        return Counter()
    # Several keys that mean nothing to us are item names, or a choice for the user.
    if top[0] == 2 and top[1] < Rank.TAG and len(keys) > 1:
        if re.match(r"\s*+\[?\s*\{", sample):
            listed = " and ".join(map(quote, keys[:4]))
            raise Refusal(f"the keys {listed} look like IDs; choose one with --column")
        return Counter()
    return Counter({key: seen[key] for key in keys[:8]})


def is_plural(key: str) -> bool:
    """Whether `key` announces several IDs, as `epcs=` does."""
    return key.endswith(("s", "S"))


def read_keyed(text: str, keys: list[str], *, asked: bool) -> Tally:
    """Read the value of every one of `keys`, and refuse an ID that stands anywhere else."""
    if "#" in text or "//" in text:
        text = _COMMENT_LINE.sub("", text)
    tally = Tally(f"key {' and '.join(map(quote, keys))}")
    # The key comes before the test of what precedes it, which makes the search much faster.
    starts = (
        rf"{key}(?<![\w-]{key})(?<!</{key})(?<!urn:{key})(?<!urn:epc:{key})"
        for key in map(re.escape, keys)
    )
    runs = all(map(is_plural, keys))
    forms = f"{_COMMA_RUN}|{_FORMS}" if runs else _FORMS
    pattern = re.compile(rf"({'|'.join(starts)}){_ASSIGN}{_NOT_NESTED}({forms})")
    first = max(0, found.start() - 2000) if (found := pattern.search(text)) else 0
    head = text[first : first + HEAD_SIZE]
    gaps = _Gaps(tally, head, pattern, asked)
    checked: dict[bytes, int] = {}
    line, end, last_key, last_value = 1, 0, "", None
    for match in pattern.finditer(text):
        gap = text[end : match.start()]
        if not end:
            tally.skipped += gaps.check(line, gap, after_id=False)
        else:
            if (shape := outline(gap)) not in checked:
                checked[shape] = gaps.check(line, gap)
            tally.skipped += checked[shape]
        line += gap.count("\n")
        key, value = match.group(1, 2)
        end = match.end()
        if runs and re.fullmatch(f"{_COMMA_RUN}|{_RUN}", value):
            _add_list(tally, line, f"[{re.sub('[,; ]+', ',', value)}]")
        elif value.startswith("[") and (_items(value) or is_plural(key) or "list" in key.lower()):
            _add_list(tally, line, value)
            line += value.count("\n")
        elif key == last_key or value != last_value:  # else one read with two keys for its ID
            tally.require(line, value.replace('\\"', '"'))
            last_key, last_value = key, value
    tally.skipped += gaps.check(line, text[end:], after_id=end > 0, before_id=False)
    if not tally.finish().rows:
        raise NoIds(f"found no IDs under {tally.column}")
    if not gaps.one_line_reads and _MEASURE.search(head):
        _count_measures(text, pattern, tally.rows)
    return tally


def _add_list(tally: Tally, line: int, value: str) -> None:
    for item in _items(value):
        tally.require(line + item.count("\n", 0, len(item) - len(item.lstrip())), item)
        line += item.count("\n")


def _items(value: str) -> list[str]:
    if not (value.startswith("[") and value.endswith("]")):
        return [value.replace('\\"', '"')]
    inside = value[1:-1].rstrip(", \t\n")
    return inside.split(",") if inside else []


class _Gaps:
    """Checks the text between IDs for a read without an ID, and for an ID without the key."""

    def __init__(self, tally: Tally, head: str, pattern: re.Pattern[str], asked: bool) -> None:
        self.tally, self.asked = tally, asked
        self.lines = [line for line in head.split("\n") if pattern.search(line)]
        objects = [found for found in _OBJECT.findall(head) if pattern.search(found)]
        self.line_fields = {_fields(pattern.sub("", read)) for read in self.lines}
        self.object_fields = {_fields(pattern.sub("", read)) for read in objects}
        self.one_line_reads = 2 * sum(map(bool, map(_MEASURE.search, self.lines))) > len(self.lines)
        self.flat_reads = any(map(_MEASURE.search, objects))

    def check(self, line: int, gap: str, *, after_id: bool = True, before_id: bool = True) -> int:
        """Check a gap that begins on `line`. Returns how many lines of text it skips."""
        for found in _OBJECT.finditer(gap):
            if _is_read(found[0], self.object_fields, self.flat_reads):
                self._no_id(line + gap.count("\n", 0, found.start()), found[0])
        lines = gap.split("\n")
        skipped = 0
        for offset, text in filter(itemgetter(1), enumerate(lines)):
            last = offset == len(lines) - 1
            in_read = (offset == 0 and after_id) or (last and before_id)
            self._check_words(line + offset, text, in_read)
            if not in_read and re.search(r"\w", text):
                skipped += 1
                cut = last and any(outline(read).startswith(outline(text)) for read in self.lines)
                if cut or _is_read(text, self.line_fields, self.one_line_reads):
                    self._no_id(line + offset, text)
        return skipped

    def _no_id(self, line: int, text: str) -> None:
        self.tally.fault(line, f"the read {quote(' '.join(text.split()))} has no ID")

    def _check_words(self, line: int, text: str, in_read: bool) -> None:
        for word in _WORD.finditer(text):
            if len(word[0]) < 7 or (place := find_trace(word[0])) is None:
                continue
            place += word.start()
            label = _LABEL.search(text[max(0, place - 100) : place])
            name = label[1] if label else ""
            if not (
                rank(name) == Rank.OTHER
                or word[0].startswith("urn:epc:id:")
                or (name and (self.asked or (in_read and rank(name) < Rank.EPC)))
            ):
                found = quote(unwrap(text[place : word.end()]))
                hint = "; to pass over other keys, name the key with --column" if name else ""
                self.tally.fault(
                    line, f"{found} looks like an ID but is not under {self.tally.column}{hint}"
                )


def _is_read(text: str, fields_of_reads: set[frozenset[str]], measured: bool) -> bool:
    """Whether `text` has a read's other fields, or an RSSI or TID where reads are `measured`."""
    fields = _fields(text)
    return bool((fields and fields in fields_of_reads) or (measured and _MEASURE.search(text)))


def _fields(text: str) -> frozenset[str]:
    return frozenset(_FIELD.findall(text))


def _count_measures(text: str, pattern: re.Pattern[str], rows: int) -> None:
    """Where a read spans lines, more RSSIs or TIDs than IDs means that one lacks its ID."""
    places: dict[bool, list[int]] = {False: [], True: []}
    for match in _MEASURE.finditer(text):
        places[names_tid(match[1])].append(match.start())
    for starts in places.values():
        if len(starts) > max(rows, 1):
            bare = (b for a, b in pairwise(starts) if not pattern.search(text, a, b))
            line = text.count("\n", 0, next(bare, starts[0])) + 1
            raise Refusal("a read at or just above this line has no ID", line)
