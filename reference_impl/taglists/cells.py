"""From the text of one cell to an ID, and how much other text looks like one."""

import ast
import re
from collections.abc import Callable
from enum import IntEnum
from functools import lru_cache

from etmti_spec.ids import parse_id
from etmti_spec.limits import ID_BYTES, MAX_ID_WORDS
from etmti_spec.text import quote
from reference_impl.taglists.uris import IDENTITY_ADVICE, is_uri, parse_uri

SPREADSHEET_ADVICE = (
    ". The lost digits cannot be recovered from this file: format the ID column as Text "
    "before importing or pasting the IDs, then export it again"
)
_ZEROS_ADVICE = ". Print each byte as two digits (%02X) and save the list again"
ADVICE = (SPREADSHEET_ADVICE, IDENTITY_ADVICE, _ZEROS_ADVICE)
"""What to do about damage that no way of reading can mend."""

_MAX_CELL = 1000
_USUAL_DIGITS = 2 * ID_BYTES
_WHOLE_WORDS = re.compile(rf"(?:[0-9a-fA-F]{{4}}){{1,{MAX_ID_WORDS}}}")
_SIMPLY_WRAPPED = re.compile(r"""\s*(?:b?(["'])([0-9a-fA-F]{24})\1|0x([0-9a-fA-F]{24}))""")
_GUARD = re.compile(
    r"""(?:[=bu]?"(.*)"|[=bux]?'(.*)'|\u201c(.*)\u201d|`(.*)`|\[(.*)\]|\((.*)\)|['`](.*)"""
    r"|(?:epc|bytearray)\((.*)\))",
    re.I | re.S,
)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?[eE][+-]\d+|\d[.,]\d+[eE]\d+|\d+[.,]0+|\d{1,3}(?:,\d{3})+")
# A spreadsheet keeps 15 digits of a number and pads the rest with zeros.
_ROUNDED = re.compile(r"[1-9]\d{11}(?!000)\d{3}0{5,}")
_BYTES = re.compile(r"(?:0x)?[0-9a-f]{1,2}(?:[ :-]+(?:0x)?[0-9a-f]{1,2}){7,}", re.I)
_PYTHON_BYTES = re.compile(r"""b(['"])(?=.*\\x)(?:\\x[0-9a-f]{2}|\\[\\'"tnr]|(?!\1|\\)[ -~])*\1""")
_DATE_OR_ADDRESS = re.compile(
    r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?:\d\d)(?:[ T:,][\d:. APMZ+-]*)?|\d+(?:\.\d{1,3}){3}"
)
_LONG_WORD = re.compile(r"[^\W_]{16,}")
_TIMESTAMP = re.compile(r"[12]\d{15,19}|\d{8}T\d+Z?|\d{4}-\d\d-\d\dT[\d:.]{5,18}Z?")
_OTHER_TRACES = re.compile(
    r"urn:epc:|\b\d(?:[.,]\d{1,20}e\+?|e\+)[1-9]\d\b"
    r"|\b[0-9a-f]{4}([ :_.-])(?:\w{4}\1){2}[0-9a-f]{4}\b"
    r"|\b(?:[0-9a-f]{2}[ :-]){8}[0-9a-f]{2}\b|\b[0-9a-f]{8}[ :_-][0-9a-f]{8}\b",
    re.I,
)
_HEXISH = r"(?=[^\W_]{0,8}\d|[a-fA-F]+\b)[^\W_]"
_END = r"(?![\w=/-]|[:.]\S)"
# Digits grouped by spaces. The later forms take in damaged groups too, so that the ID is
# refused rather than read short.
GROUPED = (
    rf"(?:0[xX])?(?:[0-9a-fA-F]{{4}}(?: [0-9a-fA-F]{{4}}){{5}}{_END}(?! {_HEXISH}{{3,5}}{_END})"
    rf"|{_HEXISH}{{3,5}}(?: {_HEXISH}{{1,9}}{_END}){{3,40}}"
    rf"|{_HEXISH}{{2}}(?: (?:0[xX])?{_HEXISH}{{1,4}}{_END}){{7,80}}"
    rf"|{_HEXISH}{{7,9}}(?: {_HEXISH}{{7,9}}{_END}){{1,20}})"
)


class Likeness(IntEnum):
    """How surely a cell is an ID, judged by its content alone."""

    NONE = 0
    NUMBER = 1  # legal, but so are counters, dates, timestamps and MAC addresses
    SHORT = 2  # hex with letters, under 64 bits
    SURE = 3


def parse_cell(cell: str) -> bytes:
    """The ID in `cell`. Raises ValueError with the cause."""
    number = cell.isdigit() and cell.endswith("00000")
    if _WHOLE_WORDS.fullmatch(cell) and not (number or cell.isalpha()):
        return bytes.fromhex(cell)
    if bare := _SIMPLY_WRAPPED.fullmatch(cell):
        return bytes.fromhex(bare[2] or bare[3])
    if len(cell := cell.strip()) > _MAX_CELL:
        raise ValueError(f"{quote(cell)} is too long to be an ID")
    if "\\x" in cell and (raw := _PYTHON_BYTES.search(cell)) and unwrap(cell) == unwrap(raw[0]):
        return parse_id(ast.literal_eval(raw[0]).hex())
    text = unwrap(cell)
    if not text:
        raise ValueError("the ID is empty")
    if text.isalpha() and text.istitle():  # Face, Feed
        raise ValueError(f"{quote(text)} is a word, not an ID")
    if is_uri(text):
        return parse_uri(text)
    if _BYTES.fullmatch(text) and re.search(r"\b(?:0[xX])?\w\b", text):
        raise ValueError(f"the bytes of {quote(text)} have lost their leading zeros{_ZEROS_ADVICE}")
    if _NUMBER.fullmatch(text) or _ROUNDED.fullmatch(cell):
        raise ValueError(f"a spreadsheet turned {quote(text)} into a number{SPREADSHEET_ADVICE}")
    if may_have_lost_zeros(text) and len(text) % 4:
        raise ValueError(
            f"{quote(text)} is not whole 16-bit words: a spreadsheet may have turned it "
            f"into a number{SPREADSHEET_ADVICE}"
        )
    return parse_id(_digits(text))


def cause_of(cell: str, parse: Callable[[str], bytes] = parse_cell) -> str:
    """Why `cell` is no ID, or nothing if it is one."""
    try:
        parse(cell)
    except ValueError as error:
        return str(error)
    return ""


def unwrap(cell: str) -> str:
    """`cell` without the quotes and guards that keep it text in a spreadsheet or program."""
    text = cell.strip()
    for _ in range(3):
        if not (guard := _GUARD.fullmatch(text)):
            break
        text = guard[guard.lastindex or 0].strip()
    return text


def may_have_lost_zeros(cell: str) -> bool:
    """Whether `cell` is what a spreadsheet would leave of an ID with only decimal digits."""
    return re.fullmatch(r"[1-9][0-9]{0,14}0*", cell.strip()) is not None and len(cell) < 24


@lru_cache(maxsize=4096)
def likeness(cell: str) -> Likeness:
    """How surely `cell` is an ID."""
    try:
        digits = parse_cell(cell).hex()
    except ValueError:
        return Likeness.NONE
    if len(digits) >= (_USUAL_DIGITS if digits.isdigit() else 16):
        return Likeness.SURE
    mac_address = len(digits) == 12 and not cell.strip().isalnum()
    return Likeness.NUMBER if digits.isdigit() or mac_address else Likeness.SHORT


def may_be_tid(cell: str) -> bool:
    """Whether the ID in `cell` begins as TIDs do. Many unprogrammed EPCs do so too."""
    return bool(likeness(cell)) and parse_cell(cell).startswith((b"\xe0", b"\xe2"))


def mostly_hex(word: str) -> bool:
    """Whether `word` could be hex digits with a few slips, such as O for 0."""
    hits = len(re.findall("[0-9a-fA-FO]", word))
    return 10 * hits >= 7 * len(word) and re.search("[0-9]", word) is not None


def has_trace(text: str) -> bool:
    """Whether `text` holds something like a long ID, whole or damaged."""
    return _OTHER_TRACES.search(text) is not None or any(
        (mostly_hex(word) or _WHOLE_WORDS.fullmatch(word)) and not _TIMESTAMP.fullmatch(word)
        for word in _LONG_WORD.findall(text)
    )


def is_stray(value: str) -> bool:
    """As `has_trace`, for a value that may well be a link, a long number or the URI of a place."""
    if "://" in value or "urn:epc:" in value:
        return "urn:epc:tag" in value or "urn:epc:raw" in value
    if value.isdecimal() or _TIMESTAMP.fullmatch(value):
        return len(value) > 20 and value.isdecimal()
    return has_trace(value)


def is_identity(value: str) -> bool:
    """Whether `value` names a thing, but not the bits of its tag."""
    return ":" in value and cause_of(value).endswith(IDENTITY_ADVICE)


def is_lone_trace(cell: str) -> bool:
    """Whether `cell` is a long ID, whole or damaged, and nothing else."""
    return has_trace(cell) and (len(cell.split()) == 1 or likeness(cell) == Likeness.SURE)


def like_a_damaged_id(cell: str) -> bool:
    """Whether `cell` may be what is left of an ID of any length."""
    word = re.sub(r"^0x|[\W_]", "", cell)
    wordy = re.search(r"[G-NP-Zg-z]{2}", word) or re.match(r"(?i)[a-f]*[g-z][a-z]*[ :=]", cell)
    return (mostly_hex(word) and not wordy and not _DATE_OR_ADDRESS.fullmatch(cell)) or bool(
        likeness(cell)
    )


def _digits(text: str) -> str:
    """`text` without 0x and group separators, or as it is if the groups make no sense."""
    for separator in " :-_.":
        if separator in text:
            groups = [re.sub("^0[xX]", "", group) for group in text.split(separator)]
            groups = [group for group in groups if group or separator != " "]
            sizes = set(map(len, groups))
            regular = sizes in ({2}, {4}, {8}) and (separator != "." or len(groups) > 4)
            # Uneven groups may be an ID and something else, unless they make the usual length.
            usual = sum(map(len, groups)) == _USUAL_DIGITS and separator != "." and all(groups)
            return "".join(groups) if regular or usual else text
    return re.sub("^0[xX](?=.)", "", text)
