"""Reads IDs that stand after a key: `epc=...`, JSON, XML and printed Python values."""

import re
from collections import Counter

from etmti_spec.text import quote
from reference_impl.taglists.cells import Likeness, find_trace, likeness, unwrap
from reference_impl.taglists.rows import GROUPED, outline
from reference_impl.taglists.tally import Refusal, Tally
from reference_impl.taglists.words import COMMENT, Rank, names_tid, rank, same_name

_KEY = r"(?:(?i:tag|epc|rfid|tid) )?[A-Za-z_][\w-]{0,40}(?: \(\w+\))?"
_KEY_START = r"(?<![\w-])(?<!</)(?<!urn:)(?<!urn:epc:)"
_ASSIGN = r"""\\?["']?[ \t]{0,40}(?:=>|[=:>]|(?=\[))[ \t]{0,40}+"""
_VALUE = (
    r"""(?!\{|\[\s*\{)(\[[^\[\]{}]*+\]|[bu]?"[^"\n]*+"|[bu]?'[^'\n]*+'|\\"[^"\n]*?\\"|"""
    rf"""[^\s,;|<>&()\[\]{{}}]{{16,}}+|{GROUPED}|[^\s,;|<>&()\[\]{{}}]*+)"""
)
_PAIR = re.compile(rf"{_KEY_START}({_KEY}){_ASSIGN}(?={_VALUE})")
_LABEL = re.compile(rf"""({_KEY})(?:{_ASSIGN}| )[\[(]?[bu]?\\?["']?$""")
# Only a read has these, so each needs an ID.
_READ_KEY = re.compile(r"""(?i)(?<![\w-])(?:peak_?)?(rssi|tid)\w{0,4}["']?\s?[=:>]\s?\W?[-\dE]""")
_COMMENT_LINE = re.compile(rf"^{COMMENT.pattern}.*", re.M)


def without_comments(text: str) -> str:
    """`text` with its comment lines left blank."""
    return _COMMENT_LINE.sub("", text) if "#" in text or "//" in text else text


def find_keys(sample: str, asked: str | None) -> Counter[str]:
    """The keys that hold the IDs in `sample`, and how often each occurs."""
    seen: Counter[str] = Counter()
    content: dict[str, Likeness] = {}
    for key, value in _PAIR.findall(sample):
        seen[key] += 1
        like = max(map(likeness, _items(value)[:10]), default=Likeness.NONE)
        content[key] = max(content.get(key, Likeness.NONE), like)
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
    # Several keys that mean nothing to us are item names, or a choice for the user.
    if top[0] == 2 and top[1] < Rank.TAG and len(keys) > 1:
        return Counter()
    return Counter({key: seen[key] for key in keys})


def read_keyed(text: str, keys: list[str], *, asked: bool) -> Tally:
    """Read the value of every one of `keys`, and refuse an ID that stands anywhere else."""
    tally = Tally(f"key {' and '.join(map(quote, keys[:4]))}")
    # The key comes before the test of what precedes it, which makes the search much faster.
    starts = (
        rf"{key}(?<![\w-]{key})(?<!</{key})(?<!urn:{key})(?<!urn:epc:{key})"
        for key in map(re.escape, keys)
    )
    pattern = re.compile(rf"({'|'.join(starts)}){_ASSIGN}{_VALUE}")
    one_line_reads = any(_READ_KEY.search(line) for line in _lines_with(pattern, text))
    checked: dict[bytes, int] = {}
    line, end, last = 1, 0, ("", "")
    for match in pattern.finditer(text):
        gap = text[end : match.start()]
        shape = outline(gap)
        if end == 0 or shape not in checked:
            skipped = _check_gap(tally, line, gap, (end > 0, True), one_line_reads, asked)
            tally.skipped += skipped
            if end:
                checked[shape] = skipped
        else:
            tally.skipped += checked[shape]
        line += gap.count("\n")
        key, value = pair = match[1], match[2]
        end = match.end()
        if value == last[1] and key != last[0]:
            last = ("", "")  # one read that gives its ID under two keys
            continue
        last = pair
        if value.startswith("["):
            line = add_list(tally, line, value)
            continue
        try:
            tally.add(line, value.replace('\\"', '"'))
        except ValueError as error:
            tally.fault(line, str(error))
    tally.skipped += _check_gap(tally, line, text[end:], (True, False), one_line_reads, asked)
    tally.finish()
    if not one_line_reads:
        _check_records(text, pattern, tally.rows)
    return tally


def add_list(tally: Tally, line: int, value: str) -> int:
    """Add every item of `[a, b]`, which begins on `line`. Returns the line it ends on."""
    for item in _items(value):
        try:
            tally.add(line + item[: -len(item.lstrip()) or None].count("\n"), item)
        except ValueError as error:
            tally.fault(line + item.rstrip().count("\n"), str(error))
        line += item.count("\n")
    return line + value[len(value[:-1].rstrip(", \t\n")) :].count("\n")


def _items(value: str) -> list[str]:
    if not value.startswith("["):
        return [value.replace('\\"', '"')]
    inside = value[1:-1].rstrip(", \t\n")
    return inside.split(",") if inside else []


def _lines_with(pattern: re.Pattern[str], text: str) -> list[str]:
    return [line for line in text[:100_000].split("\n") if pattern.search(line)]


def _check_gap(
    tally: Tally, line: int, gap: str, reads: tuple[bool, bool], one_line_reads: bool, asked: bool
) -> int:
    """Check the text between two IDs, and count its whole lines.

    `reads` says whether its first and its last line belong to a read.
    """
    lines = gap.split("\n")
    skipped = 0
    for offset, text in enumerate(lines):
        in_read = (offset == 0 and reads[0]) or (offset == len(lines) - 1 and reads[1])
        if not in_read and re.search(r"\w", text):
            skipped += 1
            if one_line_reads and _READ_KEY.search(text):
                tally.fault(line + offset, f"the read {quote(text.strip())} has no ID")
        for word in re.finditer(r"[^\s,;|<>=&\"'()\[\]]+(?: [0-9A-Fa-f]{2,8}\b(?![=:]))*", text):
            if len(word[0]) < 7 or (place := find_trace(word[0])) is None:
                continue
            place += word.start()
            label = _LABEL.search(text[max(0, place - 100) : place])
            name = label[1] if label else ""
            if not (
                rank(name) == Rank.OTHER
                or word[0].startswith("urn:epc:id:")
                or (name and (asked or (in_read and rank(name) < Rank.EPC)))
            ):
                found = quote(unwrap(text[place : word.end()]))
                tally.fault(
                    line + offset, f"{found} looks like an ID but is not under {tally.column}"
                )
    return skipped


def _check_records(text: str, pattern: re.Pattern[str], rows: int) -> None:
    """Where a read spans lines, more RSSIs or TIDs than IDs means that one lacks its ID."""
    places: dict[bool, list[int]] = {False: [], True: []}
    for match in _READ_KEY.finditer(text):
        places[names_tid(match[1])].append(match.start())
    for starts in places.values():
        if len(starts) > max(rows, 1):
            pairs = zip(starts, starts[1:], strict=False)
            place = next((b for a, b in pairs if not pattern.search(text, a, b)), starts[0])
            raise Refusal(
                "a read at or just above this line has no ID", text.count("\n", 0, place) + 1
            )
