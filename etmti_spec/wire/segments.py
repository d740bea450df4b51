"""BV, the vector of a QueryM: one segment a slot, `0` empty, `10` singleton, `11` collision.

A run of 1s always starts a segment, because the 0 before it ended one. Pairing 1s from the left
therefore finds every `11`, and string methods can stand in for a loop over the bits.
"""

from typing import NamedTuple

from bitstring import Bits

EMPTY, SINGLETON, COLLISION = "0", "s", "c"


class Census(NamedTuple):
    """How many segments of each kind a BV has, and whether a lone 1 is left at its end."""

    empty: int
    singletons: int
    collisions: int
    half: bool


def census(vector: Bits) -> Census:
    digits = vector.bin
    half = (len(digits) - len(digits.rstrip("1"))) % 2
    collisions = digits.count("11")
    singletons = vector.count(1) - 2 * collisions - half
    empty = len(digits) - 2 * (singletons + collisions) - half
    return Census(empty, singletons, collisions, bool(half))


def to_slots(vector: Bits) -> str:
    """One character a segment: EMPTY, SINGLETON or COLLISION."""
    digits: str = vector.bin
    return digits.replace("11", COLLISION).replace("10", SINGLETON)


def from_slots(slots: str) -> Bits:
    """The inverse of `to_slots`."""
    return Bits(bin=slots.replace(COLLISION, "11").replace(SINGLETON, "10"))
