"""Tag IDs and the hashes that place them in slots."""

import re
from binascii import unhexlify
from collections.abc import Sequence

import mmh3

from etmti_spec.limits import ADDRESSES, MAX_ID_WORDS, MAX_KNOWN, POSITION_HASHES, SEEDS
from etmti_spec.text import quote

_ID_LENGTHS = frozenset(range(2, 2 * MAX_ID_WORDS + 1, 2))
_HEX = re.compile("[0-9a-fA-F]*")
_SIZE_RULE = f"an ID is 1 to {MAX_ID_WORDS} whole words of 16 bits"


def tag_hash(tag_id: bytes, seed: int) -> int:
    """H(ID, R): unsigned MurmurHash3 x86 32-bit of the ID under a 16-bit seed."""
    check_seed(seed)
    return mmh3.mmh3_32_uintdigest(tag_id, seed)


def indexed_hash(tag_id: bytes, seed: int, index: int) -> int:
    """H_j(ID, R) for j = `index`: the same hash under the seed 65,536·j + R. H_0 is H."""
    check_seed(seed)
    if not 0 <= index < SEEDS:
        raise ValueError(f"a hash's index is 0 to {SEEDS - 1}, not {index}")
    return mmh3.mmh3_32_uintdigest(tag_id, SEEDS * index + seed)


def tag_address(tag_id: bytes) -> int:
    """The address by which sieves and calls pick a tag: the top 16 bits of H_65535(ID, 65,535)."""
    return indexed_hash(tag_id, SEEDS - 1, SEEDS - 1) * ADDRESSES >> 32


def sieve_mask(tag_id: bytes, seed: int) -> int:
    """H_1 followed by H_2. Its most significant bit of 64 stands for the tag's first word."""
    return indexed_hash(tag_id, seed, 1) << 32 | indexed_hash(tag_id, seed, 2)


def position_index(pilot: int) -> int:
    """The j of the hash that gives the position of a tag with this pilot."""
    return 1 + pilot % POSITION_HASHES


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
    try:
        tag_id = unhexlify(text)
    except ValueError:
        tag_id = b""
    if len(tag_id) in _ID_LENGTHS:
        return tag_id
    if not _HEX.fullmatch(text):
        raise ValueError(f"ID {quote(text)} is not hexadecimal")
    raise ValueError(f"ID {quote(text)} has {4 * len(text)} bits; {_SIZE_RULE}")


def check_known(known: Sequence[bytes], most: int = MAX_KNOWN) -> None:
    """Raise ValueError unless `known` can be the known IDs of a round."""
    if not 1 <= len(known) <= most:
        raise ValueError(f"a round takes 1 to {most:,} known IDs, not {len(known):,}")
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
