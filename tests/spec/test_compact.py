import pickle
from dataclasses import astuple

import pytest
from bitstring import Bits
from hypothesis import given, settings
from hypothesis import strategies as st

import etmti_spec as spec
from etmti_spec import Call, CodecError, CompactDefect, Defect, Sieve, State, decode, encode
from etmti_spec.text import listing
from etmti_spec.wire.fields import dissect, summarize
from etmti_spec.wire.packing import unpack_pilots, unpack_words
from reference_impl import Tag, superpose
from tests.spec.test_codec import assert_as_declared, sealed

KNOWN = [bytes.fromhex(f"3034257bf7194e40000000{n:02x}") for n in range(1, 9)]
UNKNOWN = [bytes.fromhex(f"e280117000000200000000{n:02x}") for n in range(1, 4)]
ROUND = [
    ("52:100100001cbe40", "silence"),
    ("98:6001100010000ffff1ca1ab9c0", "silence"),
    ("110:70012000e0000ffff000039809a8", "0x00xx0xxxx0x0"),
    ("109:70013000e0000ffff00002e01110", "xx00xx0xx0x000"),
]
OPEN, SIEVE, FIRST_CALL, SECOND_CALL = (spec.parse_bits(frame) for frame, _ in ROUND)
ADDRESS = 21_177
numbers = st.integers(0, 65535)
few = settings(max_examples=40, derandomize=True)


def header(code, size=1, first=0, last=65535, width=1):
    return f"{code:04b}{0:016b}{size:016b}{first:016b}{last:016b}{width:04b}"


def test_known_hashes():
    hashes = [spec.indexed_hash(KNOWN[0], 7, j) for j in range(4)]
    assert hashes == [0x0C923FB3, 0xE1F035DD, 0x069702FD, 0x12A898E4]
    assert spec.tag_address(KNOWN[0]) == ADDRESS
    with pytest.raises(ValueError, match="index"):
        spec.indexed_hash(KNOWN[0], 7, 65536)


def test_the_known_round():
    present = [tag_id for place, tag_id in enumerate(KNOWN) if place not in (2, 6)]
    tags = [Tag(tag_id, compact=True) for tag_id in present + UNKNOWN]
    for frame, heard in ROUND:
        replies = [tag.hear(spec.parse_bits(frame)) for tag in tags]
        reception = superpose([reply for reply in replies if reply is not None])
        assert spec.format_reception(reception) == heard
    assert [tag.state for tag in tags].count(State.DEACTIVATED) == 1


def test_the_known_positions():
    def positions(frame, ids):
        return [spec.decode_reply(Tag(i, compact=True).hear(frame)).rank for i in ids]

    assert positions(FIRST_CALL, KNOWN) == [8, 4, 10, 1, 7, 12, 11, 9]
    assert positions(SECOND_CALL, KNOWN[:6] + KNOWN[7:]) == [7, 10, 3, 0, 1, 4, 5]
    assert spec.air_time_ms(len(FIRST_CALL), decode(FIRST_CALL, compact=True).window) == 7.2


@pytest.mark.parametrize("frame", [SIEVE, FIRST_CALL])
def test_without_compact_the_codes_stay_reserved(frame):
    with pytest.raises(CodecError) as caught:
        decode(frame)
    assert caught.value.defect is Defect.RESERVED_CODE
    for tag in map(Tag, UNKNOWN):
        assert (tag.hear(frame), tag.state) == (None, State.READY)


def test_the_released_tables_hold_version_1_alone():
    assert (len(Defect), len(spec.Finding), len(spec.TRANSITIONS)) == (17, 8, 14)
    assert not isinstance(decode(SIEVE, compact=True), spec.Command)


@pytest.mark.parametrize(
    ("first", "last", "replies"),
    [(ADDRESS, ADDRESS, True), (ADDRESS + 1, 65535, False), (0, ADDRESS - 1, False)],
)
def test_a_range_includes_both_ends(first, last, replies):
    frame = encode(Call(0, 1, first, last, 0, 1, Bits(bin="0")))
    assert (Tag(KNOWN[0], compact=True).hear(frame) is not None) == replies


@pytest.mark.parametrize("state", [State.SPLITTING, State.IDENTIFIED, State.DEACTIVATED])
def test_only_a_ready_tag_acts(state):
    for tag_id in UNKNOWN:
        tag = Tag(tag_id, compact=True)
        tag.state = state
        assert [tag.hear(SIEVE), tag.hear(FIRST_CALL), tag.state] == [None, None, state]


def test_a_pilot_counts_modulo_32768():
    def reply(pilot, k):
        call = Call(7, 65535, 0, 65535, k, 1, spec.pack_pilots([pilot], k))
        return spec.decode_reply(Tag(KNOWN[0], compact=True).hear(encode(call))).rank

    assert reply(2, 0) == reply(32768 + 2, 0) == reply(2**32 + 2, 15) == 0x12A898E4 % 65535


@few
@given(st.data(), numbers, st.integers(1, 65535), st.lists(numbers, min_size=2, max_size=2))
def test_round_trip(data, seed, size, ends):
    r, k = data.draw(st.integers(1, 15)), data.draw(st.integers(0, 15))
    words = data.draw(st.lists(st.integers(0, 2**r - 1)))
    pilots = data.draw(st.lists(st.integers(0, 9 << k), min_size=1))
    sieve = Sieve(seed, size, *sorted(ends), r, spec.pack_words(words, r))
    call = Call(seed, size, *sorted(ends), k, len(pilots), spec.pack_pilots(pilots, k))
    assert (sieve.words, call.pilots) == (words, pilots)
    for command in (sieve, call):
        assert decode(encode(command), compact=True) == command
        assert_as_declared(command)
        shown = [field.value for field in dissect(encode(command), compact=True)]
        assert shown[1:-2] == list(astuple(command))[:-1]


@few
@given(st.sampled_from(["0110", "0111"]), st.text("01", min_size=30, max_size=120))
def test_arbitrary_bits_decode_exactly_or_raise_our_error(code, text):
    frame = sealed(code + text)
    assert Bits().join(field.bits for field in dissect(frame, compact=True)) == frame
    try:
        assert encode(decode(frame, compact=True)) == frame
    except CodecError as error:
        assert 0 <= error.offset <= len(frame)
        assert "INVALID" in summarize(frame, compact=True)


@pytest.mark.parametrize(
    ("text", "defect", "field", "offset"),
    [
        (header(6)[:-1], CompactDefect.SHORT_HEADER, "frame", 87),
        (header(7) + "0" * 15, CompactDefect.SHORT_HEADER, "frame", 103),
        (header(6, first=2, last=1), CompactDefect.EMPTY_RANGE, "first", 36),
        (header(7, first=2, last=1) + f"{1:016b} 00", CompactDefect.EMPTY_RANGE, "first", 36),
        (header(6, size=0), CompactDefect.ZERO_SIEVE_SIZE, "frame_size", 20),
        (header(6, width=0), CompactDefect.ZERO_WORD_BITS, "word_bits", 68),
        (header(6, width=3) + "101 1", CompactDefect.PARTIAL_WORD, "vector", 75),
        (header(7, size=0) + f"{1:016b} 00", CompactDefect.ZERO_POSITIONS, "positions", 20),
        (header(7) + f"{0:016b}", CompactDefect.ZERO_BUCKETS, "buckets", 72),
        (header(7) + f"{2:016b} 101", CompactDefect.PILOT_COUNT, "vector", 91),
        (header(7) + f"{2:016b} 101 10", CompactDefect.PILOT_COUNT, "vector", 91),
        (header(7) + f"{1:016b} 101 1", CompactDefect.PILOT_COUNT, "vector", 91),
        (header(7) + f"{1:016b} 101 00", CompactDefect.PILOT_COUNT, "vector", 91),
        (header(7) + f"{1:016b}" + "1" * 262_040, CompactDefect.PILOT_COUNT, "vector", 88),
        (header(6) + "0" * 262_057, Defect.TOO_LONG, "frame", 262_144),
        (header(8), Defect.RESERVED_CODE, "code", 0),
    ],
    ids=lambda value: value.name if hasattr(value, "requirement") else "",
)
def test_an_error_names_field_offset_and_rule(text, defect, field, offset):
    with pytest.raises(CodecError) as caught:
        decode(sealed(text), compact=True)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.defect, error.field, error.offset) == (defect, field, offset)
    assert error.requirement in spec.REQUIREMENTS


def test_the_longest_sieve_counts_its_own_header():
    assert len(encode(Sieve(0, 1, 0, 0, 1, Bits.from_zeros(262_056)))) == 262_144
    with pytest.raises(CodecError, match="at most 262,144"):
        Sieve(0, 1, 0, 0, 1, Bits.from_zeros(262_057))


def test_packing():
    assert spec.pack_pilots([0, 5, 11], 2).bin == "000" + "1001" + "11011"
    assert unpack_pilots(Bits(bin="0 110 11".replace(" ", "")), 0) == [0, 2]
    assert unpack_words(Bits(bin="1010011"), 3) == [5, 1]
    for words, width in (([8], 3), ([-1], 3), ([], 0)):
        with pytest.raises(ValueError, match="word"):
            spec.pack_words(words, width)
    for pilots, width in (([-1], 0), ([2**40], 0), ([1], -1)):
        with pytest.raises(ValueError, match="pilot"):
            spec.pack_pilots(pilots, width)


def test_a_count_may_have_leading_zeros():
    assert spec.parse_bits("0" * 5000 + "3:a0") == Bits(bin="101")
    assert spec.parse_bits("0" * 12 + ":") == Bits()


def test_listing():
    assert [listing("abc"[:n], "or") for n in range(4)] == ["", "a", "a or b", "a, b or c"]
