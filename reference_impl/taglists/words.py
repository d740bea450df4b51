"""The words around IDs: column names, comments, totals and placeholders."""

import re
from enum import IntEnum
from functools import lru_cache


class Rank(IntEnum):
    """How strongly a header or key says that it holds the ID."""

    OTHER = 0  # it holds something else, however much that looks like an ID
    UNKNOWN = 1
    HINT = 2  # "ID", "Old EPC": believed only if the content agrees
    TAG = 3
    EPC = 4


_EPC = {"epc", "epcs", "uii", "ep"}
# Where ALE and EPCIS keep EPCs, besides `epc` and `epcList`.
_STANDARD_KEYS = {"rawHex", "rawDecimal", "childEPCs", "inputEPCList", "outputEPCList"}
_TAG = {"tag", "tags", "tagid", "rfid", "transponder"}
_MEASURES = {"rssi", "antenna", "ant", "count", "item", "name", "channel", "frequency", "phase"}
_FILLER = {"id", "ids", "hex", "code", "value", "data", "string", "number", "uri", "list"}
_OTHER = {"tid", "tids", "td", "user", "memory", "reserved", "password", "mask", "filter", "mac"}
_OTHER |= {"crc", "pc", "hash", "uuid", "guid", "session", "reader", "time", "timestamp", "date"}

# Neither "#12" (an item number) nor "#N/A" (a spreadsheet's error) begins a comment.
COMMENT = re.compile(
    r"[^\S\n]*(?://|#(?!\d{1,6}(?:[\s,;|]|$)|N/A|NV\b|[A-Z/0]+[!?]|#{3,}[,;|\t]+\w))", re.M
)
PLACEHOLDER = re.compile(
    r"(?<!\w)(?:n/?a|nan|null|none|nil|not?[ _-]?(?:read|tag|epc)|not found|lost"
    r"|unknown|unreadable|missing|err(?:or)?"
    r"|failed|invalid|tbd|x{3,})(?!\w)|\?\?|^#",
    re.I,
)
_CLOSING = (
    r"(?:sub)?total[se]?|totaal|summe|summary|gesamt|end|eof|done|finished|completed?|合计|合計"
)
_COUNTED = r"sum|anzahl|count|distinct|unique|page|rows?|records?|reads|tags?|items?|epcs?|ids"
_BETWEEN = (
    r"grand|of|in|at|on|number|no|read|found|seen|scanned|selected|affected|exported|listed"
    r"|report|list|file|data|export|inventory|scan|log|time|rate|s|ms|sec|seconds|am|pm|t|z"
)
_TOTAL_WORD = re.compile(rf"\b(?:{_CLOSING}|{_COUNTED})\b", re.I)
_TOTAL = re.compile(
    rf"(?=.*(?:\d|\b(?:{_CLOSING})\b))(?:[\W\d_]|\b(?:{_CLOSING}|{_COUNTED}|{_BETWEEN})\b)*", re.I
)
_SIGN_OFF = re.compile(
    r"\W*(?:report )?(?:generated|exported|printed|created|saved|duration|elapsed)"
    r"(?::| (?:by|on|at|with|from|time)\b| \d)",
    re.I,
)
TIMESTAMPED = re.compile(
    r"\W?(?:\d{1,4}[-/.]\d\d?[-/.]\d|(?:[A-Z][a-z]{2} +){0,2}(?:\d\d? )?\d\d?:\d\d|\d{9,}\b"
    r"|\s*\d+\.\d{3}|(?:TRACE|DEBUG|INFO|WARN|WARNING|ERROR)\b)"
)


@lru_cache(maxsize=4096)
def name_words(name: str) -> tuple[str, ...]:
    """`epcHex`, `EPC_hex` and `EPC (hex)` all give ('epc', 'hex')."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200].replace("T.I.D", "TID"))
    name = re.sub(r"(?i)(?<![a-z])(epc|tid(?![ey]|ning))s?", r" \1 ", name)
    return tuple(re.findall(r"[a-z]+|\d+|[^\W\da-z_]+", name.casefold()))


def same_name(one: str, other: str) -> bool:
    """Whether two names differ only in case, spacing and punctuation."""
    return ("".join(name_words(one)) or one.strip()) == ("".join(name_words(other)) or other)


@lru_cache(maxsize=4096)
def rank(name: str) -> Rank:
    """How strongly `name` says ID."""
    if name in _STANDARD_KEYS:
        return Rank.EPC
    words = set(name_words(re.sub("(?i)b(?:ase)?64", "", name))) - {"96", "128"}
    if names_tid(name) or (words & _OTHER and not words & _EPC) or words & {"mask", "filter"}:
        return Rank.OTHER
    if words <= _EPC | _TAG | _FILLER and words & (_EPC | _TAG):
        return Rank.EPC if words & _EPC else Rank.TAG
    if words & (_EPC | _TAG) or (words <= _FILLER | {"uid"} and words & {"id", "ids", "uid"}):
        return Rank.HINT
    return Rank.UNKNOWN


def names_tid(text: str) -> bool:
    """Whether `text` speaks of the TID, the chip's own serial number."""
    return not {"tid", "tagtid"}.isdisjoint(name_words(text))


def is_plural(name: str) -> bool:
    """Whether `name` announces several IDs, as `epcs` and `epcList` do."""
    return name.lower().endswith(("s", "list"))


@lru_cache(maxsize=4096)
def is_measure(name: str) -> bool:
    """Whether `name` is of something that only a read has: an RSSI or a TID."""
    return re.fullmatch(r"(?i)(?:peak_?)?(?:rssi|tid)\w{0,4}", name) is not None


@lru_cache(maxsize=4096)
def is_filler(name: str) -> bool:
    """Whether `name` says nothing by itself, as `value` and `hex` do."""
    return _FILLER.issuperset(name_words(name))


def is_usual_name(name: str) -> bool:
    """Whether `name` is one that readers give their columns."""
    return rank(name) != Rank.UNKNOWN or not _MEASURES.isdisjoint(name_words(name))


def is_setting(cells: list[str]) -> bool:
    """Whether the row is a note such as `EPC filter: 3034...`, whose value is no row's ID."""
    label = re.split("[:=]", next(filter(str.strip, cells), ""), maxsplit=1)[0]
    known = _OTHER | _EPC | _TAG | _FILLER | {"serial", "select", "name"}
    return rank(label) == Rank.OTHER and set(name_words(label)) <= known and not names_tid(label)


def is_summary(cells: list[str]) -> bool:
    """Whether the row is a total or a sign-off, such as `3 tags found` or `Exported by ...`."""
    filled = list(filter(str.strip, cells))
    if not filled or len(text := " ".join(filled)) > 300 or PLACEHOLDER.search(text):
        return False
    # `Tag 7` is the label of a row.
    if re.match(r"(?i)\W*(?:tag|item|row|record|epc)\W*\d", text):
        return False
    return bool(_SIGN_OFF.match(text) or (_TOTAL_WORD.search(filled[0]) and _TOTAL.fullmatch(text)))
