"""The `BITS` text form, and the one-byte-a-bit form that Construct works on."""

import re

from bitstring import Bits

from etmti_spec.text import count, quote
from etmti_spec.wire.errors import CodecError, Defect

_BITS = re.compile("0*([1-9][0-9]{0,8}|0):([0-9a-fA-F]*)")
_TO_FLAGS = bytes.maketrans(b"01", b"\0\1")
_TO_DIGITS = bytes.maketrans(b"\0\1", b"01")


def format_bits(bits: Bits) -> str:
    """`<bit count>:<hex>`, left-aligned and padded with zeros to whole bytes."""
    return f"{len(bits)}:{bits.to_bytes().hex()}"


def parse_bits(text: str) -> Bits:
    """The bits that a `BITS` string stands for."""
    match = _BITS.fullmatch(text)
    if not match:
        raise _bad(0, f"{quote(text)} is not <bit count>:<hex>, such as 3:a0")
    length, digits = int(match[1]), match[2]
    needed = 2 * -(-length // 8)
    if len(digits) != needed:
        raise _bad(
            min(length, 4 * len(digits)),
            f"a count of {length} needs {count(needed, 'hex digit')}, not {len(digits):,}",
        )
    data = bytes.fromhex(digits)
    if length % 8 and data[-1] & (0xFF >> length % 8):
        raise _bad(length, "the padding is not zero; bits are left-aligned in their bytes")
    return Bits.from_bytes(data, length=length)


def _bad(offset: int, reason: str) -> CodecError:
    return CodecError(Defect.BAD_BITS, "BITS", offset, reason)


def spread(bits: Bits) -> bytes:
    """One byte, 0 or 1, for each bit."""
    digits: str = bits.bin
    return digits.encode().translate(_TO_FLAGS)


def gather(flags: bytes) -> Bits:
    """The inverse of `spread`."""
    # Through an int, since `Bits(bin=...)` takes twice as long on a short frame.
    number = int(flags.translate(_TO_DIGITS) or b"0", 2)
    return Bits.from_bytes(left_aligned(number, len(flags)), length=len(flags))


def left_aligned(number: int, length: int) -> bytes:
    """A number of `length` bits, padded with zeros to whole bytes."""
    return (number << -length % 8).to_bytes(-(-length // 8))
