import io
import random
from itertools import pairwise

import mmh3
import pytest
from bitstring import Bits
from hypothesis import given
from hypothesis import strategies as st

from etmti_spec import Garbled, Silence, Symbols, decode, format_reception, parse_bits
from reference_impl import Reader, Tag, serve, superpose
from reference_impl.id_batch import IdBatch
from reference_impl.policies import POLICIES
from reference_impl.server import reference_reader, reference_tag

KNOWN = [bytes.fromhex(f"3034257bf7194e40{serial:08x}") for serial in range(1, 9)]
UNKNOWN = [bytes.fromhex(f"e280117000000200{serial:08x}") for serial in range(1, 4)]
EXAMPLE = [
    ("round 0.9 6", "frame 54:1000600086b0ec"),
    ("heard 1", "frame 60:30007000873a78e0"),
    ("heard silence", "frame 60:300080008b3aa2c0"),
    ("heard silence", "frame 60:300090008d0805d0"),
    ("heard silence", "frame 60:3000a0008ffce0c0"),
    ("heard silence", "frame 60:3000b0008e72b810"),
    ("heard silence", "frame 60:3000c0008f548df0"),
    ("heard silence", "frame 65:4000d000859d8d9500"),
    ("heard 01", "frame 65:5000e01033918dbc00"),
    ("heard xx", "frame 62:5000f0203a532858"),
    ("heard 0xxx", "done ppmpppmp"),
]

ids = st.integers(1, 31).flatmap(lambda words: st.binary(min_size=2 * words, max_size=2 * words))


def run(reader, in_range, alpha, seed):
    tags = [Tag(tag_id) for tag_id in in_range]
    step = reader.start(alpha, seed)
    while not isinstance(step, str):
        step = reader.hear(superpose([tag.hear(step) for tag in tags]))
    return step


def test_the_example_round_to_the_bit():
    reader = reference_reader("paper")
    reader.answer("hello 1 reader")
    reader.answer("known " + " ".join(tag_id.hex() for tag_id in KNOWN))
    assert [(request, reader.answer(request)) for request, _ in EXAMPLE] == EXAMPLE

    tags = [Tag(tag_id) for tag_id in KNOWN + UNKNOWN if tag_id not in (KNOWN[2], KNOWN[6])]
    for (_, frame), (heard, _) in pairwise(EXAMPLE):
        replies = [tag.hear(parse_bits(frame.split()[1])) for tag in tags]
        assert f"heard {format_reception(superpose(replies))}" == heard


@pytest.mark.parametrize("lengths", [*([n] for n in range(2, 63, 2)), range(2, 63, 2)], ids=str)
def test_the_batch_hash_agrees_with_mmh3(lengths):
    rng = random.Random(2)
    batch = [rng.randbytes(length) for length in lengths for _ in range(20)]
    for seed in (0, 1, 0x8000, 0xFFFF):
        expected = [mmh3.hash(tag_id, seed, signed=False) for tag_id in batch]
        assert IdBatch.of(batch).hashes(seed).tolist() == expected


@given(
    st.dictionaries(ids, st.booleans(), min_size=1, max_size=12),
    st.sets(ids, max_size=6),
    st.sampled_from(list(POLICIES)),
    st.sampled_from([0.5, 0.95, 0.999]),
    st.integers(0, 65535),
)
def test_verdicts(in_range, unknown, policy, alpha, seed):
    reader = Reader(in_range, policy)
    present = [tag_id for tag_id in in_range if in_range[tag_id]]
    truth = "".join("p" if here else "m" for here in in_range.values())
    assert run(reader, present, alpha, seed) == truth
    crowded = run(reader, [*present, *(unknown - set(in_range))], alpha, seed)
    assert ("p", "m") not in zip(truth, crowded, strict=True)


def test_twins_are_unresolved():
    twin = bytes.fromhex("3034257b9f782d4b0000b13c")
    assert run(Reader([KNOWN[0], twin, KNOWN[1]]), [KNOWN[0], KNOWN[1]], 0.9, 0) == "uup"


def test_symbols_of_the_wrong_length_are_garbled():
    reader = Reader(KNOWN[:1], "paper")
    reader.start(0.9, 0)
    assert decode(reader.hear(Silence())).window == 1
    assert reader.hear(Symbols("x0")) == "u"


@pytest.mark.parametrize(
    ("replies", "reception"),
    [
        ([None], Silence()),
        (["010", None, "010"], Symbols("010")),
        (["100", "001"], Symbols("x0x")),
        (["10", "100"], Garbled()),
    ],
)
def test_channel(replies, reception):
    assert superpose(reply and Bits(bin=reply) for reply in replies) == reception


@pytest.mark.parametrize(
    ("known", "message"),
    [
        ([], "1 to 65,535 known IDs, not 0"),
        ([KNOWN[0], KNOWN[1], KNOWN[0]], "repeated: entries 1 and 3"),
        ([KNOWN[0], b"abc"], "entry 2 .* has 24 bits"),
        ([bytes(64)], "has 512 bits"),
        ([n.to_bytes(12) for n in range(65536)], "not 65,536"),
    ],
    ids=["empty", "repeated", "odd", "long", "many"],
)
def test_bad_lists(known, message):
    with pytest.raises(ValueError, match=message):
        Reader(known)


@pytest.mark.parametrize("alpha", [0, 1, -0.5, 95, float("nan")])
def test_bad_alpha(alpha):
    with pytest.raises(ValueError, match="alpha must lie between 0 and 1"):
        Reader(KNOWN).start(alpha, 0)


def converse(adapter, *lines):
    sink = io.BytesIO()
    serve(adapter, io.BytesIO(b"\r\n".join(lines)), sink)
    return sink.getvalue().decode("ascii").splitlines()


@pytest.mark.parametrize(
    "line",
    [
        b"",
        b"hello 2 tag",
        b"hello 1 reader",
        b"tag 123",
        b"frame 0:",
        b"clear",
        b"\xff",
        b"a" * 200_000,
    ],
    ids=lambda line: repr(line[:16]),
)
def test_the_tag_server_answers_error_and_goes_on(line):
    _, error, after = converse(reference_tag(), b"hello 1 tag", line, b"tag 1234")
    assert error.startswith("error ")
    assert after == "ok"


@pytest.mark.parametrize(
    "line",
    [
        b"known",
        b"known 0001",
        b"known 0002 0002",
        b"round 1 0",
        b"round 0.0 0",
        b"round 0.9 65536",
        b"round 0.1234567 0",
        b"heard x",
    ],
)
def test_the_reader_server_answers_error_and_keeps_its_list(line):
    hello = [b"hello 1 reader", b"known 0001"]
    *_, error, first = converse(reference_reader("paper"), *hello, line, b"round 0.9 0")
    assert error.startswith("error ")
    assert decode(parse_bits(first.split()[1])).frame_size == 1
