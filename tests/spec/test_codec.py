import pickle
from contextlib import suppress
from dataclasses import asdict

import pytest
from bitstring import BitArray, Bits
from hypothesis import given
from hypothesis import strategies as st

import etmti_spec as spec
from etmti_spec import Branch, CodecError, Defect, Open, Probe, QueryD, Root, decode, encode
from etmti_spec.wire.bits import spread
from etmti_spec.wire.fields import dissect, summarize
from etmti_spec.wire.formats import ALL_FRAMES

seeds = st.integers(0, 65535)
digits = st.text("01", max_size=200)
segments = st.sampled_from(["0", "10", "11"])


@st.composite
def commands(draw):
    kind, seed = draw(st.sampled_from([Open, Probe, QueryD, Root, Branch])), draw(seeds)
    if kind is Branch:
        branching = draw(st.integers(2, 12))
        size = branching * draw(st.integers(1, 5))
        vector = "".join(draw(st.lists(segments, min_size=size, max_size=size)))
        return Branch(seed, draw(st.integers(1, 255)), branching, Bits(bin=vector))
    if kind is Root:
        slots = draw(st.lists(segments, min_size=1))
        return Root(seed, len(slots), Bits(bin="".join(slots)))
    vector = Bits(bin=draw(digits.filter(bool) if kind is QueryD else digits))
    size = len(vector) if kind is QueryD else draw(st.integers(max(1, len(vector)), 65535))
    return kind(seed, size, vector)


def sealed(text):
    bits = Bits(bin=text.replace(" ", ""))
    return bits + Bits(u=spec.crc16(bits), length=16)


def header(code, size):
    return f"{code:04b}{0:016b}{size:016b}"


@given(commands())
def test_round_trip(command):
    assert decode(spec.parse_bits(spec.format_bits(encode(command)))) == command


@given(commands())
def test_the_codec_does_what_the_declarations_do(command):
    assert_as_declared(command)


def assert_as_declared(command):
    layout, fields = ALL_FRAMES[command.code], {"code": command.code, **asdict(command)}
    frame = encode(command)
    assert spread(frame) == layout.build(fields)
    parsed, decoded = layout.parse(spread(frame)), decode(BitArray(frame), compact=True)
    assert all(parsed[name] == getattr(decoded, name) for name in fields)


@pytest.mark.parametrize("length", range(33))
def test_the_crc_is_the_shift_registers_at_every_alignment(length):
    bits, register = Bits("0xc35a96e1")[:length], 0xFFFF
    for bit in bits:
        register = (register << 1 & 0xFFFF) ^ (0x1021 if register >> 15 != bit else 0)
    assert spec.crc16(bits) == register ^ 0xFFFF


@given(commands(), st.data())
def test_any_one_bit_error_is_refused(command, data):
    frame = encode(command)
    place = data.draw(st.integers(0, len(frame) - 1))
    with pytest.raises(CodecError) as caught:
        decode(frame ^ Bits(u=1 << place, length=len(frame)))
    assert caught.value.defect is Defect.WRONG_CRC


@given(digits, st.booleans())
def test_arbitrary_bits_decode_exactly_or_raise_our_error(text, seal):
    frame = sealed(text) if seal else Bits(bin=text)
    assert Bits().join(field.bits for field in dissect(frame)) == frame
    try:
        assert encode(decode(frame)) == frame
    except CodecError as error:
        assert error.requirement in spec.REQUIREMENTS
        assert 0 <= error.offset <= len(frame)
        assert "INVALID" in summarize(frame)


@given(st.text() | st.text("01x:af"))
def test_arbitrary_text_parses_exactly_or_raises_our_error(text):
    with suppress(CodecError):
        assert spec.format_reception(spec.parse_reception(text)) == text
    with suppress(CodecError):
        assert spec.format_bits(spec.parse_bits(text)).lstrip("0") == text.lower().lstrip("0")


@pytest.mark.parametrize(
    ("frame", "defect", "field", "offset"),
    [
        (Bits.from_zeros(51), Defect.TOO_SHORT, "frame", 51),
        (Bits.from_zeros(262_145), Defect.TOO_LONG, "frame", 262_144),
        (Bits.from_zeros(53), Defect.WRONG_CRC, "crc", 37),
        (sealed(header(6, 1)), Defect.RESERVED_CODE, "code", 0),
        (sealed(header(1, 0)), Defect.ZERO_SIZE, "frame_size", 20),
        (sealed(header(2, 2) + "000"), Defect.EV_TOO_LONG, "vector", 38),
        (sealed(header(3, 2) + "0"), Defect.PV_LENGTH, "vector", 37),
        (sealed(header(4, 1) + "11 1"), Defect.HALF_SEGMENT, "vector", 38),
        (sealed(header(4, 1) + "0 0"), Defect.ROOT_SEGMENTS, "vector", 36),
        (sealed(header(5, 0x002) + "0 0"), Defect.ZERO_LEVEL, "level", 20),
        (sealed(header(5, 0x101) + "0"), Defect.SMALL_B, "branching", 28),
        (sealed(header(5, 0x102)), Defect.PARTIAL_GROUP, "vector", 36),
        (sealed(header(5, 0x102) + "10" * 65536), Defect.TOO_MANY_OCCUPIED, "vector", 36),
    ],
    ids=lambda value: value if isinstance(value, Defect) else "",
)
def test_an_error_names_field_offset_and_rule(frame, defect, field, offset):
    with pytest.raises(CodecError) as caught:
        decode(frame)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.defect, error.field, error.offset) == (defect, field, offset)
    assert defect.requirement in str(error)


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ((65536, 1, Bits()), "seed"),
        ((-1, 1, Bits()), "seed"),
        ((0, 1.0, Bits()), "frame_size"),
        ((0, 1, "1"), "vector"),
    ],
)
def test_a_command_with_an_unfit_field_cannot_be_made(fields, field):
    with pytest.raises(CodecError) as caught:
        Open(*fields)
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("fields", "field", "largest"),
    [
        ((0, 256, 2), "level", 255),
        ((0, 1, 256), "branching", 255),
        ((1 << 16, 1, 2), "seed", 65535),
    ],
)
def test_an_unfit_field_is_told_its_range(fields, field, largest):
    with pytest.raises(CodecError, match=f"from 0 to {largest}\\b") as caught:
        Branch(*fields, Bits(bin="00"))
    assert caught.value.field == field


@pytest.mark.parametrize(("length", "rank"), [(3, 3), (3, -1), (0, 0), (65_536, 0)])
def test_a_reply_outside_its_window_cannot_be_made(length, rank):
    with pytest.raises(CodecError):
        spec.Reply(length, rank)


@pytest.mark.parametrize(("text", "offset"), [("", 0), ("0x2", 2), ("silent", 0)])
def test_a_bad_reception_is_refused_where_it_goes_wrong(text, offset):
    for make in (spec.Symbols, spec.parse_reception):
        with pytest.raises(CodecError) as caught:
            make(text)
        assert caught.value.offset == offset


@given(st.integers(1, 300), st.data())
def test_reply_round_trip(length, data):
    reply = spec.Reply(length, data.draw(st.integers(0, length - 1)))
    bits = spec.encode_reply(reply)
    assert bits.bin == "0" * reply.rank + "1" + "0" * (length - reply.rank - 1)
    assert spec.decode_reply(bits) == reply


@pytest.mark.parametrize(("text", "offset"), [("", 0), ("000", 0), ("0101", 3)])
def test_a_reply_has_exactly_one_1(text, offset):
    with pytest.raises(CodecError) as caught:
        spec.decode_reply(Bits(bin=text))
    assert (caught.value.defect, caught.value.offset) == (Defect.BAD_REPLY, offset)


@pytest.mark.parametrize("text", ["3:a", "3:a000", "3:a1", "a0", "-1:", "3:g0", "٣:a0", "3:a0\n"])
def test_malformed_bits(text):
    with pytest.raises(CodecError) as caught:
        spec.parse_bits(text)
    assert caught.value.defect is Defect.BAD_BITS
