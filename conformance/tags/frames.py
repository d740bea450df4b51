"""Frames for the tag cases, valid or not, from plain strings of digits.

They are spelt here and not by the codec, which refuses invalid ones and is ten times slower.
"""

from binascii import crc_hqx
from random import Random

from bitstring import Bits

from etmti_spec.wire.crc import POLYNOMIAL, PRESET
from etmti_spec.wire.messages import Branch, Call, Sieve

CRC_BITS = 16


def _preset_before(zeros: int) -> int:
    """The register that becomes the preset once this many 0s have gone through it."""
    register = PRESET
    for _ in range(zeros):
        register = (register ^ POLYNOMIAL) >> 1 | 0x8000 if register & 1 else register >> 1
    return register


_PRESETS = [_preset_before(zeros) for zeros in range(8)]


def crc_of(body: str) -> int:
    """The CRC of some digits, which leading 0s fill up to whole bytes."""
    data = int(body or "0", 2).to_bytes((len(body) + 7) // 8)
    return crc_hqx(data, _PRESETS[-len(body) % 8]) ^ 0xFFFF


def seal(body: str) -> str:
    return f"{body}{crc_of(body):016b}"


def header(code: int, seed: int, size: int) -> str:
    """The 36 digits that every frame begins with."""
    if code >> 4 or (seed | size) >> 16:
        raise ValueError(f"code {code}, seed {seed} or size {size} does not fit its field")
    return f"{code << 32 | seed << 16 | size:036b}"


def compact_fields(first: int, last: int, unit: int, buckets: int | None = None) -> str:
    """What follows the header of a sieve or, with `buckets`, of a call. `unit` is r or k."""
    if unit >> 4 or (first | last | (buckets or 0)) >> 16:
        raise ValueError("first, last, r, k or b does not fit its field")
    return f"{first << 20 | last << 4 | unit:036b}" + ("" if buckets is None else f"{buckets:016b}")


def pilot(value: int, pilot_bits: int) -> str:
    return "1" * (value >> pilot_bits) + f"{value % (1 << pilot_bits):0{pilot_bits + 1}b}"


def bits_text(digits: str) -> str:
    """The adapter protocol's `BITS`."""
    count = len(digits)
    return f"{count}:{(int(digits or '0', 2) << -count % 8).to_bytes((count + 7) // 8).hex()}"


def frame(code: int, seed: int, size: int, vector: str) -> Bits:
    """Any code and any fields, with a correct CRC."""
    return Bits(bin=seal(header(code, seed, size) + vector))


def branch(seed: int, level: int, branching: int, vector: str, code: int = Branch.code) -> Bits:
    """The same in the layout of a branch."""
    return frame(code, seed, int.from_bytes(bytes((level, branching))), vector)


def sieve(seed: int, size: int, first: int, last: int, word_bits: int, vector: str) -> Bits:
    """A sieve with any fields, and a correct CRC."""
    return frame(Sieve.code, seed, size, compact_fields(first, last, word_bits) + vector)


def call(
    seed: int, positions: int, first: int, last: int, pilot_bits: int, buckets: int, vector: str
) -> Bits:
    """A call with any fields, and a correct CRC."""
    fields = compact_fields(first, last, pilot_bits, buckets)
    return frame(Call.code, seed, positions, fields + vector)


def body_of(whole: Bits) -> Bits:
    """A frame without its CRC."""
    return whole[:-CRC_BITS]


def sealed(body: Bits, crc: int | None = None) -> Bits:
    """`body` with a CRC after it: the correct one unless another is given."""
    return body + Bits(u=crc_of(body.bin) if crc is None else crc, length=CRC_BITS)


def flipped(whole: Bits, place: int) -> Bits:
    return whole ^ Bits(u=1 << len(whole) - 1 - place, length=len(whole))


def seed_for_crc(code: int, size: int, vector: str, wanted: int) -> int:
    """The one seed that gives a frame this CRC: the CRC is linear in it, and takes each value."""

    def crc(seed: int) -> int:
        return crc_of(header(code, seed, size) + vector)

    base = crc(0)
    # Gaussian elimination, on rows of (change in the CRC, change in the seed).
    rows: list[int] = []
    for row in (*((crc(1 << bit) ^ base) << 16 | 1 << bit for bit in range(16)), None):
        row = (wanted ^ base) << 16 if row is None else row
        for earlier in rows:
            row = min(row, row ^ earlier)
        rows.append(row)
    return rows[-1]


def mixture(rng: Random, symbols: tuple[str, ...], length: int) -> list[str]:
    """Random symbols. A long list repeats with a prime period, which is far quicker to make."""
    period = rng.choices(symbols, k=min(length, 251))
    return (period * (length // 251 + 1))[:length]
