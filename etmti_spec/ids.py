"""Tag IDs and the hash that places them in slots."""

import re
from collections.abc import Sequence

import mmh3

from etmti_spec.limits import MAX_ID_WORDS, MAX_KNOWN, SEEDS
from etmti_spec.text import quote

_ID_LENGTHS = frozenset(range(2, 2 * MAX_ID_WORDS + 1, 2))
_HEX = re.compile("[0-9a-fA-F]*")
_SIZE_RULE = f"an ID is 1 to {MAX_ID_WORDS} whole words of 16 bits"


def tag_hash(tag_id: bytes, seed: int) -> int:
    """H(ID, R): unsigned MurmurHash3 x86 32-bit of the ID under a 16-bit seed."""
    check_seed(seed)
    return mmh3.mmh3_32_uintdigest(tag_id, seed)


def check_seed(seed: int) -> None:
    """Raise ValueError unless `seed` fits a frame."""
    if not 0 <= seed < SEEDS:
        raise ValueError(f"a seed is 0 to {SEEDS - 1}, not {seed}")


def check_id(tag_id: bytes) -> None:
    """Raise ValueError unless `tag_id` has a legal length."""
    if not isinstance(tag_id, bytes):
        raise TypeError(f"an ID is bytes, not {type(tag_id).__name__}: use bytes.fromhex")
    if len(tag_id) not in _ID_LENGTHS:
        raise ValueError(f"ID {quote(tag_id.hex())} has {8 * len(tag_id)} bits; {_SIZE_RULE}")


def parse_id(text: str) -> bytes:
    """An ID from plain hex digits."""
    if not _HEX.fullmatch(text):
        raise ValueError(f"ID {quote(text)} is not hexadecimal")
    if len(text) / 2 not in _ID_LENGTHS:
        raise ValueError(f"ID {quote(text)} has {4 * len(text)} bits; {_SIZE_RULE}")
    return bytes.fromhex(text)


def check_known(known: Sequence[bytes]) -> None:
    """Raise ValueError unless `known` can be the known IDs of a round."""
    if not 1 <= len(known) <= MAX_KNOWN:
        raise ValueError(f"a round takes 1 to {MAX_KNOWN:,} known IDs, not {len(known):,}")
    if (
        set(map(type, known)) == {bytes}
        and set(map(len, known)) <= _ID_LENGTHS
        and len(set(known)) == len(known)
    ):
        return
    # The slow walk only finds the place of the fault.
    places: dict[bytes, int] = {}
    for place, tag_id in enumerate(known, 1):
        try:
            check_id(tag_id)
        except ValueError as error:
            raise ValueError(f"entry {place} of the known IDs: {error}") from None
        if (first := places.setdefault(tag_id, place)) != place:
            raise ValueError(f"known ID {tag_id.hex()} is repeated: entries {first} and {place}")
