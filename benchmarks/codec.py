"""The codec against the obvious way of writing a frame in Construct."""

from functools import partial
from random import Random
from timeit import timeit

from bitstring import Bits
from construct import Array, BitsInteger, BitStruct, Flag, Padding

from benchmarks.timing import Row, time_pair
from etmti_spec import QueryD, decode, encode

_SLOTS = 5_000
_CALLS = 20
_BAR = 25
# It is spared the CRC and every validity check.
_PLAIN = BitStruct(
    "code" / BitsInteger(4),
    "seed" / BitsInteger(16),
    "frame_size" / BitsInteger(16),
    "vector" / Array(_SLOTS, Flag),
    "crc" / BitsInteger(16),
    Padding(4),
)


def measure() -> list[Row]:
    vector = Bits.from_bytes(Random(1).randbytes(_SLOTS // 8))
    frame = encode(QueryD(1, _SLOTS, vector))
    data = frame.to_bytes()
    fields = _PLAIN.parse(data)
    assert _PLAIN.build(fields) == data
    rows = []
    for work, ours, plain in (
        ("decode and validate", lambda: decode(frame), lambda: _PLAIN.parse(data)),
        (
            "validate and encode",
            lambda: encode(QueryD(1, _SLOTS, vector)),
            lambda: _PLAIN.build(fields),
        ),
    ):
        batch, slow = time_pair(partial(timeit, ours, number=_CALLS), plain, repeats=100)
        fast = batch / _CALLS
        rows.append(
            Row(
                f"{work} a {len(frame):,}-bit frame",
                f"{fast * 1e6:.0f} µs",
                f"{slow * 1e6:,.0f} µs with `BitStruct` and `Array(Flag)`",
                f"{slow / fast:.0f} times faster",
                f"{_BAR} times faster",
                slow / fast >= _BAR,
            )
        )
    return rows
