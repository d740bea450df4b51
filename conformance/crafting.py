"""IDs made to order. Every step of MurmurHash3 can be undone, so no search is needed."""

from random import Random

from etmti_spec.ids import indexed_hash
from etmti_spec.limits import ID_BYTES, SEEDS

_WORD = 1 << 32
_MASK = _WORD - 1
_C1, _C2 = 0xCC9E2D51, 0x1B873593
_UNDO_C1, _UNDO_C2, _UNDO_5, _UNDO_F1, _UNDO_F2 = (
    pow(factor, -1, _WORD) for factor in (_C1, _C2, 5, 0x85EBCA6B, 0xC2B2AE35)
)


def _rotate(word: int, by: int) -> int:
    return (word << by | word >> 32 - by) & _MASK


def _mix(block: bytes) -> int:
    return _rotate(int.from_bytes(block, "little") * _C1 & _MASK, 15) * _C2 & _MASK


def _unmix(word: int) -> bytes:
    return (_rotate(word * _UNDO_C2 & _MASK, 17) * _UNDO_C1 & _MASK).to_bytes(4, "little")


def _state_behind(hashed: int, length: int) -> int:
    """The state after the last block of an ID of `length` bytes that hashes to `hashed`."""
    state = (hashed ^ hashed >> 16) * _UNDO_F2 & _MASK
    state = (state ^ state >> 13 ^ state >> 26) * _UNDO_F1 & _MASK
    return state ^ state >> 16 ^ length


def with_hash(tag_id: bytes, hashed: int, seed: int) -> bytes:
    """`tag_id` with its last whole block of 4 bytes changed, so that H(ID, seed) = `hashed`."""
    end = len(tag_id) // 4 * 4
    start, tail = tag_id[: end - 4], tag_id[end:]
    before = _state_behind(indexed_hash(start, seed % SEEDS, seed // SEEDS), len(start))
    after = _state_behind(hashed, len(tag_id)) ^ _mix(tail)
    return start + _unmix(_rotate((after - 0xE6546B64) * _UNDO_5 & _MASK, 19) ^ before) + tail


def id_with_hash(hashed: int, seed: int, rng: Random) -> bytes:
    """A random 96-bit ID with H(ID, seed) = `hashed`. For H_j, add 65,536·j to the seed."""
    return with_hash(rng.randbytes(ID_BYTES - 4) + bytes(4), hashed, seed)


def id_in_slot(slot: int, modulus: int, seed: int, rng: Random) -> bytes:
    """A random 96-bit ID with H(ID, seed) mod `modulus` = `slot`."""
    return id_with_hash(rng.randrange(slot, _WORD, modulus), seed, rng)


def twin(tag_id: bytes, block: int = 0, bit: int = 31) -> bytes:
    """An ID that differs in `block` and the next, yet has the same hash under every seed.

    The first change flips one bit of the state, and the second flips it back. Only the top bit
    always survives the multiplication between them. With bit 30 the result is a half twin, which
    shares the hash under about half of the seeds, in long runs.
    """
    start, middle, end = 4 * block, 4 * block + 4, 4 * block + 8
    first = _unmix(_mix(tag_id[start:middle]) ^ _rotate(1 << bit, 19))
    second = _unmix(_mix(tag_id[middle:end]) ^ 1 << bit)
    return tag_id[:start] + first + second + tag_id[end:]


def twins(tag_id: bytes, count: int) -> list[bytes]:
    """`tag_id` and its twins, `count` in all. Each block after the first doubles their number."""
    family = [tag_id]
    for block in range(len(tag_id) // 4 - 1):
        if len(family) < count:
            family += [twin(member, block) for member in family]
    return family[:count]


def random_ids(count: int, rng: Random, length: int = ID_BYTES) -> list[bytes]:
    """Distinct random IDs."""
    ids: dict[bytes, None] = {}
    while len(ids) < count:
        data = rng.randbytes((count - len(ids)) * length)
        ids |= dict.fromkeys([data[at : at + length] for at in range(0, len(data), length)])
    return list(ids)


def sgtins(count: int, first: int = 1) -> list[bytes]:
    """SGTIN-96 IDs of one product, with serial numbers in sequence."""
    product = bytes.fromhex("3034257bf7194e40")
    return [product + serial.to_bytes(4) for serial in range(first, first + count)]


def odd_ids(length: int = ID_BYTES) -> list[bytes]:
    """IDs that go wrong when taken for C strings, numbers, signed bytes or text."""
    body = bytes(range(0x11, 0x11 + length))
    ids = [bytes([fill]) * length for fill in (0x00, 0xFF, 0x80, 0x7F, 0x0A, 0x11)]
    for zeros in sorted({1, 2, length // 2, length - 1}):
        ids += [bytes(zeros) + body[zeros:], body[:-zeros] + bytes(zeros)]
    ids += [
        body[:at] + bytes([fill]) + body[at + 1 :] for at in range(length) for fill in (0, 0xFF)
    ]
    return list(dict.fromkeys(ids))
