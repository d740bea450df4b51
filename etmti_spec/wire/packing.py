"""The vectors of the compact extension: a sieve's words and a call's pilots."""

import re
from collections.abc import Iterable
from operator import index

from bitstring import Bits

from etmti_spec.limits import MAX_FRAME_BITS
from etmti_spec.text import count
from etmti_spec.wire.formats import WORD_BITS

_WIDEST = (1 << WORD_BITS.sizeof()) - 1


def pack_words(words: Iterable[int], word_bits: int) -> Bits:
    """The vector of a sieve: each word in `word_bits` bits."""
    _check_width("a word", word_bits, 1)
    numbers = list(map(index, words))
    if numbers and not 0 <= min(numbers) <= max(numbers) < 1 << word_bits:
        raise ValueError(f"a word of {count(word_bits, 'bit')} is 0 to {(1 << word_bits) - 1}")
    form = f"0{word_bits}b"
    return Bits(bin="".join([format(word, form) for word in numbers]))


def unpack_words(vector: Bits, word_bits: int) -> list[int]:
    """The whole words in `vector`."""
    _check_width("a word", word_bits, 1)
    digits = vector.bin
    ends = range(word_bits, len(digits) + 1, word_bits)
    return [int(digits[end - word_bits : end], 2) for end in ends]


def pack_pilots(pilots: Iterable[int], pilot_bits: int) -> Bits:
    """The vector of a call: q·2^k + v as q 1s, a 0, and v in k = `pilot_bits` bits."""
    _check_width("the end of a pilot", pilot_bits, 0)
    numbers = list(map(index, pilots))
    if min(numbers, default=0) < 0:
        raise ValueError("a pilot is 0 or more")
    if sum(pilot >> pilot_bits for pilot in numbers) > MAX_FRAME_BITS:
        raise ValueError(f"with k = {pilot_bits} these pilots fit no frame")
    low, form = (1 << pilot_bits) - 1, f"0{pilot_bits + 1}b"
    return Bits(bin="".join(["1" * (p >> pilot_bits) + format(p & low, form) for p in numbers]))


def unpack_pilots(vector: Bits, pilot_bits: int) -> list[int]:
    """The values of the whole pilots in `vector`."""
    return [pilot_value(digits, pilot_bits) for digits in split_pilots(vector, pilot_bits)]


def split_pilots(vector: Bits, pilot_bits: int) -> list[str]:
    """The digits of each whole pilot in `vector`."""
    _check_width("the end of a pilot", pilot_bits, 0)
    # This matches a cut pilot too. One that failed there would start again at each of its 1s.
    pilots: list[str] = re.findall(f"1*0?.{{0,{pilot_bits}}}", vector.bin)
    while pilots and len(pilots[-1].lstrip("1")) <= pilot_bits:
        pilots.pop()
    return pilots


def pilot_value(digits: str, pilot_bits: int) -> int:
    """What the digits of one whole pilot stand for."""
    ones = len(digits) - pilot_bits - 1
    return ones << pilot_bits | int(digits[ones:], 2)


def _check_width(what: str, bits: int, least: int) -> None:
    if not least <= bits <= _WIDEST:
        raise ValueError(f"{what} has {least} to {_WIDEST} bits, not {bits}")
