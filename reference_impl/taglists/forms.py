"""The forms in which readers report an ID: in base64, or with Gen2's PC word and CRC."""

import re
from base64 import b64decode
from binascii import crc_hqx

from etmti_spec.ids import check_id
from etmti_spec.text import quote
from etmti_spec.wire.crc import PRESET
from reference_impl.taglists.cells import mostly_hex, unwrap

_BASE64 = re.compile(r"[A-Za-z0-9+/_-]{3,84}={0,2}")
# The first byte of GS1's schemes, of a chip's factory EPC, and of a small number.
_USUAL_HEADERS = {0, *range(0x2C, 0x42), 0xE2, *range(0xF0, 0xFC)}


def parse_base64(cell: str) -> bytes:
    """The ID in `cell`, in either alphabet. Raises ValueError with the cause."""
    if not (text := cell if _BASE64.fullmatch(cell) else unwrap(cell)):
        raise ValueError("the ID is empty")
    if is_long_hex(text):
        raise ValueError(f"{quote(text)} is hex, not base64")
    # `N/A` and `notfound` are base64 too.
    wordy = len(text) < 11 and (len(text) % 4 or (text.isalpha() and text[1:].islower()))
    if wordy or not _BASE64.fullmatch(text) or len(text.rstrip("=")) % 4 == 1:
        raise ValueError(f"{quote(text)} is not an ID in base64")
    check_id(tag_id := b64decode(text + "==", b"-_"))
    if len(tag_id) % 3 and text.rstrip("=")[-1] not in "AEIMQUYcgkosw048":
        raise ValueError(f"{quote(text)} has bits left over, so it is damaged or not base64")
    return tag_id


def is_long_hex(text: str) -> bool:
    """Whether `text` has too many hex digits to be base64, in which zeros are `AAAA`."""
    return len(text) > 22 and mostly_hex(text) and "AAAAAAAA" not in text


def may_be_base64(cell: str) -> bool:
    """Whether `cell` can be an ID in base64, and is long or padded as few words are."""
    try:
        return len(parse_base64(cell)) >= 12 or (len(cell) > 7 and unwrap(cell).endswith("="))
    except ValueError:
        return False


def shows_base64(cell: str, *, named: bool) -> bool:
    """Whether `cell` is base64 rather than a name or a code. Unless `named`, of a usual EPC."""
    text = unwrap(cell)
    jumbled = text not in (text.upper(), text.lower()) and not re.search("[a-z]{4}", text)
    return (
        may_be_base64(text)
        and ((jumbled and not mostly_hex(text)) or bool(re.search("=$|^AAAA.*[^0-9A-Fa-f]", text)))
        and (named or parse_base64(text)[0] in _USUAL_HEADERS)
    )


def without_pc(value: bytes) -> bytes:
    """The EPC after a PC word whose first five bits count its words, or nothing."""
    return value[2:] if len(value) == 2 + 2 * (value[0] >> 3) else b""


def without_pc_and_crc(value: bytes) -> bytes:
    """The EPC whose PC word and CRC both fit, or nothing. In a tag's memory the CRC is first."""
    size = len(value) - 4
    if size == 2 * (value[0] >> 3) and _crc(value[:-2]) == value[-2:]:
        return value[2:-2]
    if size > 0 and size == 2 * (value[2] >> 3) and _crc(value[2:]) == value[:2]:
        return value[4:]
    return b""


def may_begin_with_pc(value: bytes) -> bool:
    """Whether the first word counts the rest, or all but a CRC, and is no GS1 header."""
    if len(value) == 12 and value[0] in _USUAL_HEADERS:
        return False
    return bool(without_pc(value) or (len(value) > 4 and not value[1] and without_pc(value[:-2])))


def _crc(data: bytes) -> bytes:
    return (crc_hqx(data, PRESET) ^ 0xFFFF).to_bytes(2)
