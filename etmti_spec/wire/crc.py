"""The EPC Gen2 CRC-16, over any number of bits."""

from binascii import crc_hqx

from bitstring import Bits

POLYNOMIAL = 0x1021
PRESET = 0xFFFF


def crc16(bits: Bits) -> int:
    """The CRC that follows `bits` in a frame."""
    data = bits.to_bytes()
    whole, rest = divmod(len(bits), 8)
    register = crc_hqx(data[:whole], PRESET)
    for place in range(rest):
        feedback = (register >> 15 ^ data[whole] >> 7 - place) & 1
        register = (register << 1 & 0xFFFF) ^ (POLYNOMIAL if feedback else 0)
    return register ^ 0xFFFF
