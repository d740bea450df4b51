"""Frames for the tag cases, valid or not, from plain strings of digits."""

from random import Random

from bitstring import Bits

from etmti_spec.wire.bits import gather
from etmti_spec.wire.crc import crc16
from etmti_spec.wire.formats import BRANCH, CRC, RESERVED
from etmti_spec.wire.messages import Branch


def frame(code: int, seed: int, size: int, vector: str) -> Bits:
    """Any code and any fields, with a correct CRC."""
    fields = {"code": code, "seed": seed, "size": size, "vector": Bits(bin=vector)}
    return gather(RESERVED.build(fields))


def branch(seed: int, level: int, branching: int, vector: str, code: int = Branch.code) -> Bits:
    """The same in the layout of a branch."""
    fields = {"code": code, "seed": seed, "level": level, "branching": branching}
    return gather(BRANCH.build({**fields, "vector": Bits(bin=vector)}))


def body_of(whole: Bits) -> Bits:
    """A frame without its CRC."""
    return whole[: -CRC.sizeof()]


def sealed(body: Bits, crc: int | None = None) -> Bits:
    """`body` with a CRC after it: the correct one unless another is given."""
    return body + Bits(u=crc16(body) if crc is None else crc, length=CRC.sizeof())


def flipped(whole: Bits, place: int) -> Bits:
    return whole ^ Bits(u=1 << len(whole) - 1 - place, length=len(whole))


def mixture(rng: Random, symbols: tuple[str, ...], length: int) -> list[str]:
    """Random symbols. A long list repeats with a prime period, which is far quicker to make."""
    period = rng.choices(symbols, k=min(length, 251))
    return (period * (length // 251 + 1))[:length]
