"""IDs with nothing odd about them, made to have any hash."""

from conformance.crafting import with_hash
from conformance.findings.witness import Feature, Features
from etmti_spec.limits import ID_BYTES

# No case has IDs of this product, so only shrinking makes an ID plain.
_STEM = bytes.fromhex("3036451fd40c")

ID = Feature("ID", "with the ID {}", plain=_STEM.hex())
ID_WORDS = Feature("ID length", "with an ID of {} words")
_HIGH_BYTE = Feature("", "with an ID that has {} byte of 80 hex or more")
_ZERO_BYTE = Feature("", "with an ID that has {} byte 00")
OF_THE_ID = (ID, _HIGH_BYTE, _ZERO_BYTE)
# What failures have in common that need some IDs and no others.
ODD_IDS = "odd IDs"


def plain_id(number: int, length: int = ID_BYTES) -> bytes:
    """Distinct for each number that the length has room for."""
    own = (number + 0x11111111).to_bytes(4, "little") + _STEM * 10
    return ((_STEM if length >= ID_BYTES else b"") + own)[:length]


def plain_id_with(hashed: int, seed: int, number: int = 0, length: int = ID_BYTES) -> bytes:
    """`length` is at least that of the usual ID, which leaves the stem alone."""
    return with_hash(plain_id(number, length), hashed, seed)


def is_plain(tag_id: bytes) -> bool:
    """An ID that shrinking has left as it was may be what sets the fault off."""
    return len(tag_id) >= ID_BYTES and tag_id.startswith(_STEM)


def id_features(tag_id: bytes) -> Features:
    return {
        ID_WORDS: len(tag_id) // 2,
        _HIGH_BYTE: "no" if tag_id.isascii() else "a",
        _ZERO_BYTE: "a" if 0 in tag_id else "no",
        ID: tag_id.hex(),
    }
