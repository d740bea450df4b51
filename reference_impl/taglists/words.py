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
_TAG = {"tag", "tags", "tagid", "rfid", "transponder"}
_FILLER = {"id", "ids", "hex", "code", "value", "data", "string", "number", "uri", "list"}
_OTHER = {"tid", "tids", "td", "user", "memory", "reserved", "password", "mask", "filter", "mac"}
_OTHER |= {"crc", "pc", "hash", "uuid", "guid", "session", "reader", "time", "timestamp", "date"}

# Neither "#12" (an item number) nor "#N/A" (a spreadsheet's error) begins a comment.
COMMENT = re.compile(
    r"[^\S\n]*(?://|#(?!\d{1,6}(?:[\s,;|]|$)|N/A|NV\b|[A-Z/0]+[!?]|#{3,}[,;|\t]+\w))", re.M
)
PLACEHOLDER = re.compile(
    r"(?<!\w)(?:n/?a|nan|null|none|nil|no[ _-]?(?:read|tag)|unknown|unreadable|missing|err(?:or)?"
    r"|failed|invalid|tbd|x{3,})(?!\w)|\?\?|^#",
    re.I,
)
_TOTALS = (
    r"(?:sub)?totals?|totale|totaal|sum|summe|summary|gesamt|anzahl|count|distinct|unique|end|eof"
    r"|done|finished|complete|completed|stopped|page|rows?|records?|reads?|tags|items|epcs|ids"
    r"|average|duration|elapsed|合计|总计|合計"
)
_TOTALS_FILLER = (
    r"grand|of|in|number|no|tag|epc|found|seen|scanned|selected|affected|exported|listed|report"
    r"|list|file|data|export|inventory|scan|log|time|rate|s|ms|sec|seconds"
)
_SUMMARY = re.compile(
    rf"(?=.*\b(?:{_TOTALS})\b)(?:[\W\d_]|\b(?:{_TOTALS}|{_TOTALS_FILLER})\b)*"
    r"|\W*(?:report )?(?:generated|exported|printed|created|saved)(?::| (?:by|on|at|with|from|\d)).*",
    re.I,
)


@lru_cache(maxsize=4096)
def name_words(name: str) -> tuple[str, ...]:
    """`epcHex`, `EPC_hex` and `EPC (hex)` all give ('epc', 'hex')."""
    name = re.sub(r"(?i:(?<![a-z])(epc|tid)s?)|(?<=[a-z])(?=[A-Z])", r" \1 ", name[:200])
    return tuple(re.findall(r"[a-z]+|\d+|[^\W\da-z_]+", name.casefold()))


def same_name(one: str, other: str) -> bool:
    """Whether two names differ only in case, spacing and punctuation."""
    return ("".join(name_words(one)) or one.strip()) == ("".join(name_words(other)) or other)


def rank(name: str) -> Rank:
    """How strongly `name` says ID."""
    words = set(name_words(name)) - {"96", "128"}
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


def is_summary(text: str) -> bool:
    """Whether `text` is a total or a sign-off, such as `3 tags found` or `Exported by ...`."""
    return len(text) < 300 and _SUMMARY.fullmatch(text) is not None
