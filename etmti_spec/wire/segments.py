"""BV, the vector of a QueryM: one segment a slot, `0` empty, `10` singleton, `11` collision.

A run of 1s always starts a segment, because the 0 before it ended one. Pairing 1s from the left
therefore finds every `11`, and string methods or arithmetic can stand in for a loop over the bits.
"""

from typing import NamedTuple

from bitstring import Bits

EMPTY, SINGLETON, COLLISION = "0", "s", "c"
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Census(NamedTuple):
    """How many segments of each kind a BV has, and whether a lone 1 is left at its end."""

    empty: int
    singletons: int
    collisions: int
    half: bool


def first_bits(vector: Bits) -> tuple[int, int]:
    """Where the segments that are not empty begin, and where the collisions do.

    Bit i of each number stands for bit i of the vector.
    """
    data = vector.to_bytes()
    ones = int.from_bytes(data.translate(_MIRRORED), "little")
    even = int.from_bytes(b"\x55" * len(data))
    # Adding a run's first bit to it clears the run. This picks those that begin at an even place.
    even_runs = ones & ~(ones + (ones & ~(ones << 1) & even))
    occupied = even_runs & even | (ones ^ even_runs) & ~even
    return occupied, occupied & ones >> 1


def census(vector: Bits) -> Census:
    length = len(vector)
    occupied, collisions = first_bits(vector)
    half, colliding = occupied << 1 >> length, collisions.bit_count()
    whole = occupied.bit_count() - half
    return Census(length - 2 * whole - half, whole - colliding, colliding, bool(half))


def to_slots(vector: Bits) -> str:
    """One character a segment: EMPTY, SINGLETON or COLLISION."""
    digits: str = vector.bin
    return digits.replace("11", COLLISION).replace("10", SINGLETON)


def from_slots(slots: str) -> Bits:
    """The inverse of `to_slots`."""
    return Bits(bin=slots.replace(COLLISION, "11").replace(SINGLETON, "10"))
