"""From an EPC URI to the bits on the tag, as GS1's Tag Data Standard has it."""

import re
from functools import lru_cache
from typing import Any, get_type_hints
from urllib.parse import unquote

from etmti_spec.ids import parse_id
from etmti_spec.text import quote

IDENTITY_ADVICE = (
    ". It lacks the filter and length that fix the tag's bits; "
    "give the hex EPC or a tag URI (urn:epc:tag:...) instead"
)

_URI = re.compile(r"urn:epc:|https?://\S*/(?:0[01]|25[35]|41[47]|80\d\d|gtin)/\d{8}", re.I)
_RAW = re.compile(r"urn:epc:raw:([0-9]{1,3})\.(?:x([0-9a-f]+)|([0-9]+))", re.I)
_SGTIN_96 = re.compile(r"(urn:epc:tag:sgtin-96:[0-9.]+\.)([1-9][0-9]{0,11})")
_SERIALS = 2**38
_ADI = re.compile(
    r"([1-5]?[0-9]|6[0-3])\.([0-9A-HJ-NP-Z]{5,6})\.((?:[0-9A-Z-]|%2F){0,32})"
    r"\.((?:%23|[0-9A-Z-]|%2F)(?:[0-9A-Z-]|%2F){0,29})"
)


def is_uri(text: str) -> bool:
    """Whether `text` names a thing as GS1 does, whether or not that fixes a tag's bits."""
    return _URI.match(text) is not None


def parse_uri(uri: str) -> bytes:
    """The ID that a tag URI or raw URI stands for. Raises ValueError with the cause."""
    # epcpy is slow, and the tags of one product differ only in their last bits.
    sgtin = _SGTIN_96.fullmatch(uri)
    if sgtin and int(sgtin[2]) < _SERIALS and (product := _encode(sgtin[1] + "0")):
        return (int(product, 16) + int(sgtin[2])).to_bytes(12)
    if uri[0] in "hH":
        raise ValueError(f"{quote(uri)} is a GS1 Digital Link{IDENTITY_ADVICE}")
    _, _, kind, scheme, body = [*uri.split(":", 4), "", ""][:5]
    if kind.lower() == "raw":
        if raw := _RAW.fullmatch(uri):
            digits = raw[2] or f"{int(raw[3]):0{int(raw[1]) // 4}x}"
            if 4 * len(digits) == int(raw[1]):
                return parse_id(digits)
        raise ValueError(f"{quote(uri)} is not urn:epc:raw:BITS.xHEX with the bits that it states")
    if kind.lower() != "tag":
        raise ValueError(f"{quote(uri)} is an identity URI or pattern{IDENTITY_ADVICE}")
    scheme = scheme.lower()
    if digits := _adi(body) if scheme == "adi-var" else _encode(f"urn:epc:tag:{scheme}:{body}"):
        return parse_id(digits)
    raise ValueError(
        f"{quote(uri, 80)} cannot be encoded: a field is malformed or does not fit "
        f"{quote(scheme, 20)} (a 96-bit serial has a limited size and no leading zero), "
        "or epcpy cannot encode and decode it"
    )


def _adi(body: str) -> str:
    """ADI-var in hex. epcpy cannot check its own: it takes any six 0 bits for a field's end."""
    if not (adi := _ADI.fullmatch(body)):
        return ""
    text = unquote(f"{adi[2]:>6}{adi[3]}\0{adi[4]}\0")
    bits = f"00111011{int(adi[1]):06b}" + "".join(f"{ord(c) % 64:06b}" for c in text)
    bits += "0" * (-len(bits) % 16)
    return f"{int(bits, 2):0{len(bits) // 4}x}"


@lru_cache(maxsize=65536)
def _encode(uri: str) -> str:
    """A tag URI in hex, or nothing."""
    from epcpy.utils.parsers import hex_to_tag_encodable, tag_uri_to_tag_encodable

    _, _, _, scheme, body = uri.split(":", 4)
    try:
        tag: Any = tag_uri_to_tag_encodable(uri)
        options = {"binary_coding_scheme": tag.BinaryCodingScheme(scheme)}
        # epcpy names the enumeration of a scheme's filter values only in a signature.
        if filters := get_type_hints(tag.binary, localns=vars(type(tag))).get("filter_value"):
            options["filter_value"] = filters(body.split(".")[0])
        digits: str = tag.hex(**options)
        # epcpy encodes some values that do not fit, so only a round trip shows the bits right.
        return digits if hex_to_tag_encodable(digits).tag_uri(**options) == uri else ""
    except Exception:  # epcpy raises many types on bad input
        return ""
