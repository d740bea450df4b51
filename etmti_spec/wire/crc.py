"""The EPC Gen2 CRC-16, over any number of bits."""

from binascii import crc_hqx

from bitstring import Bits

POLYNOMIAL = 0x1021
PRESET = 0xFFFF


def crc16(bits: Bits) -> int:
    """The CRC that follows `bits` in a frame."""
    return crc_of_first(bits.to_bytes(), len(bits))


def crc_of_first(data: bytes, length: int) -> int:
    """The CRC of the first `length` bits of `data`."""
    whole, rest = divmod(length, 8)
    register = crc_hqx(data[:whole], PRESET)
    if rest:
        # The bits that leave the register, with those that enter, act as a byte with leading 0s.
        feedback = register >> 16 - rest ^ data[whole] >> 8 - rest
        register = (register << rest & 0xFFFF) ^ crc_hqx(feedback.to_bytes(), 0)
    return register ^ 0xFFFF
