"""The codec against the fastest bare Construct parser of the same frame."""

from functools import partial
from random import Random
from timeit import timeit

from bitstring import Bits
from construct import BitsInteger, Bitwise, Bytes, Padding, Struct

from benchmarks.timing import Row, time_pair
from etmti_spec import QueryD, decode, encode

_CALLS = 50


def _rows(slots: int) -> list[Row]:
    # A `BitStruct` with its inside compiled, which `BitStruct(...).compile()` does not reach.
    # It is told the vector's length, and spared the CRC and every validity check.
    plain = Bitwise(
        Struct(
            "code" / BitsInteger(4),
            "seed" / BitsInteger(16),
            "frame_size" / BitsInteger(16),
            "vector" / Bytes(slots),
            "crc" / BitsInteger(16),
            Padding(4),
        ).compile()
    )
    vector = Bits.from_bytes(Random(1).randbytes(slots // 8))
    frame = encode(QueryD(1, slots, vector))
    data = frame.to_bytes()
    fields = plain.parse(data)
    assert plain.build(fields) == data
    rows = []
    for work, *pair in (
        ("decode and validate", lambda: decode(frame), lambda: plain.parse(data)),
        (
            "validate and encode",
            lambda: encode(QueryD(1, slots, vector)),
            lambda: plain.build(fields),
        ),
    ):
        batches = (partial(timeit, call, number=_CALLS) for call in pair)
        ours, bare = (seconds / _CALLS for seconds in time_pair(*batches, repeats=50))
        rows.append(
            Row(
                f"{work} a {len(frame):,}-bit frame",
                f"{ours * 1e6:.1f} µs",
                f"{bare * 1e6:,.1f} µs with `Bytes` in a compiled `BitStruct`",
                f"{bare / ours:.1f} times as fast",
                "no slower",
                ours <= bare,
            )
        )
    return rows


def measure() -> list[Row]:
    return [*_rows(8), *_rows(5_000)]
