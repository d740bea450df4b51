import random

import pytest
from bitstring import Bits

from etmti_spec import air_time_ms, crc16, format_bits, parse_bits, tag_hash

ID = bytes.fromhex("3034257bf7194e4000000001")


@pytest.mark.parametrize(
    ("bits", "crc"),
    [
        (Bits.from_bytes(b"123456789"), 0xD64E),
        (Bits("0b1"), 0x0001),
        (Bits("0x0000"), 0xE2F0),
        (Bits("0x08001111"), 0xCCAE),
    ],
)
def test_crc(bits, crc):
    assert crc16(bits) == crc


def test_crc_is_a_polynomial_remainder_at_every_alignment():
    rng = random.Random(1)
    for length in range(100):
        message = rng.getrandbits(length)
        remainder = message << 16 ^ 0xFFFF << length
        while remainder >> 16:
            remainder ^= 0x11021 << remainder.bit_length() - 17
        bits = Bits(u=message, length=length) if length else Bits()
        assert crc16(bits) == remainder ^ 0xFFFF


def test_hash():
    assert [tag_hash(ID, seed) for seed in (0, 1, 65535)] == [0x70904456, 0x0BF510E1, 0xF59A9B8B]


def test_twins_share_a_hash_under_every_seed():
    twin = bytes.fromhex("3034257b9f782d4b0000b13c")
    assert all(tag_hash(ID, seed) == tag_hash(twin, seed) for seed in range(65536))


@pytest.mark.parametrize(("digits", "text"), [("101", "3:a0"), ("", "0:"), ("1" * 9, "9:ff80")])
def test_bits_text(digits, text):
    assert format_bits(Bits(bin=digits)) == text
    assert parse_bits(text.upper()).bin == digits


@pytest.mark.parametrize(
    ("frame", "window", "ms"), [(52, 0, 2.4), (96, 1, 4.8), (97, 96, 7.2), (802, 276, 28.8)]
)
def test_air_time(frame, window, ms):
    assert air_time_ms(frame, window) == ms
