"""What fills the slots of the other tags: a stream of bits, read as that command's slots."""

from random import Random

from conformance.tags.oracle import Kind, pilots, segments
from etmti_spec.wire.messages import Branch, Call, Root, Sieve

PATTERNS = ("zeros", "ones", "alternating", "runs", "mixed")
_RUNS = (1, 2, 3, 7, 8, 9, 15, 16, 17, 31, 32, 33, 34, 63, 64, 65, 66, 127, 128, 129, 130)
_TREES = (Root, Branch)


def noise(rng: Random, bits: int) -> str:
    return f"{rng.getrandbits(bits):0{bits}b}" if bits else ""


def stream(rng: Random, pattern: str, bits: int) -> str:
    if pattern == "mixed":
        return noise(rng, bits)
    if pattern != "runs":
        return ({"zeros": "0", "ones": "1", "alternating": "10"}[pattern] * bits)[:bits]
    digits = ""
    while len(digits) < bits:
        run = rng.choice(_RUNS) if rng.random() < 0.8 else rng.randint(1, 1 + bits // 4)
        digits += rng.choice(("0" * run, "1" * run, "1" * run, "10" * run, noise(rng, 5)))
    return digits[:bits]


def pattern_of(vector: str) -> str | None:
    """The pattern that a vector has, apart from a few slots. None if it is too short to say."""
    bits, ones = len(vector), vector.count("1")
    if bits <= 16:
        return None
    if min(ones, bits - ones) <= bits / 16:
        return "ones" if 2 * ones > bits else "zeros"
    if vector.count("10") >= bits * 7 / 16:
        return "alternating"
    return "runs" if "0" * 32 in vector or "1" * 32 in vector else "mixed"


def some_slots(rng: Random, pattern: str, kind: Kind, unit: int, count: int) -> str:
    """The digits of `count` slots. `unit` is r or k."""
    if kind in _TREES:
        letters = segments(stream(rng, pattern, 2 * count))[:count]
        return letters.replace("c", "11").replace("s", "10")
    if kind is Call:
        found = pilots(stream(rng, pattern, count * (unit + 3)) + "0" * (unit + 1), unit)[:count]
        return "".join(found) + "0" * (unit + 1) * (count - len(found))
    return stream(rng, pattern, count * unit if kind is Sieve else count)


def some_bits(rng: Random, pattern: str, kind: Kind, unit: int, bits: int) -> tuple[str, int]:
    return whole_slots(kind, unit, stream(rng, pattern, max(0, bits)))


def whole_slots(kind: Kind, unit: int, digits: str) -> tuple[str, int]:
    """Whole slots that are as like these digits and as long as can be, and how many they are.

    Any filling goes in front, so that a run reaches right up to what follows.
    """
    bits = len(digits)
    if kind in _TREES:
        if segments(digits).endswith("1"):
            digits = "0" + digits[:-1]
        return digits, len(segments(digits))
    if kind is Call:
        if bits <= unit:
            return "", 0
        found = pilots(digits, unit) or ["0" + "1" * unit]
        return "".join(found).rjust(bits, "1"), len(found)
    if kind is Sieve:
        return digits[len(digits) % unit :], len(digits) // unit
    return digits, len(digits)
