"""The ways one ID may be written."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reference_impl.taglists import TagListError, read_tag_list

A = "3034257BF7194E4000001A85"
PAIRS = [A[i : i + 2] for i in range(0, 24, 2)]
WORDS = [A[i : i + 4] for i in range(0, 24, 4)]
FRAMES = ["{}\n", "EPC;Item\n{};coat\n", "1\t{}\t-50\n"]


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize(
    "cell",
    [
        *(
            guard.format(A)
            for guard in ["0X{}", "'{}", "'{}'", '="{}"', "b'0x{}'", "“{}”", "\u2018{}"]
        ),
        *(mark.join(PAIRS) for mark in " :-."),
        *(mark.join(WORDS) for mark in [" ", "  ", "-", "_", "\xa0", "\u2013", "\u200b"]),
        " ".join(f"0x{pair}" for pair in PAIRS),
        "3034257B F7194E40 00001A85",
        "3034-257BF7194E40-00001A85",
        f"\u200e{A}\xa0",
        "".join(chr(ord(digit) + 0xFEE0) for digit in A),
        "urn:epc:tag:sgtin-96:1.0614141.812345.6789",
        "URN:EPC:TAG:SGTIN-96:1.0614141.812345.6789",
        f"urn:epc:raw:96.{int(A, 16)}",
    ],
)
def test_spelling(read, frame, cell):
    assert read(frame.format(cell)).ids == (bytes.fromhex(A),)


# The examples of the GS1 EPC Tag Data Standard.
@pytest.mark.parametrize(
    ("uri", "digits"),
    [
        ("sgtin-96:3.0614141.812345.6789", "3074257BF7194E4000001A85"),
        ("sscc-96:3.0614141.1234567890", "3174257BF4499602D2000000"),
        ("sgln-96:3.0614141.12345.5678", "3274257BF46072000000162E"),
        ("grai-96:3.0614141.12345.5678", "3374257BF40C0E400000162E"),
        ("giai-96:3.0614141.5678", "3474257BF40000000000162E"),
        ("adi-var:3.35962.PQ7VZ4.M37GXB92", "3B0E0CF5E76C9047759AD00373DC7602E7200000"),
        ("gid-96:31415.271828.1414", "350007AB70425D4000000586"),
        (
            "sgtin-198:3.0614141.712345.32a%2Fb",
            "3674257BF6B7A659B2C2BF100000000000000000000000000000",
        ),
    ],
)
def test_tag_uri(read, uri, digits):
    assert read(f"urn:epc:tag:{uri}").ids == (bytes.fromhex(digits),)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize(
    "cell",
    [
        "urn:epc:tag:sgtin-96:1.0614141.812345.06789",
        "urn:epc:tag:sgtin-96:8.0614141.812345.6789",
        "urn:epc:tag:sgtin-96:1.0614141.81234.6789",
        "urn:epc:tag:giai-96:3.0614141.99999999999999999999",
        "urn:epc:tag:nothing-96:1.2.3",
        "urn:epc:tag:adi-var:64.35962.PQ7VZ4.M37GXB92",
        "urn:epc:tag:adi-var:3.35962.pq7vz4.M37GXB92",
        "urn:epc:tag",
        "urn:epc:raw:96.x3034",
        "urn:epc:raw:16.65536",
        "urn:epc:raw:20.x12345",
        "urn:epc:pat:sgtin-96:1.0614141.*.*",
        "3,03426E+23",
        A + "0",
        A[:-1] + "\u0665",
        A.replace("B", "\u0412"),
        "AB" * 64,
    ],
)
def test_no_id(read, frame, cell):
    with pytest.raises(TagListError, match=r"line \d"):
        read(frame.format(cell))


@given(
    ids=st.lists(
        st.integers(1, 31).flatmap(lambda n: st.binary(min_size=2 * n, max_size=2 * n)),
        min_size=1,
        max_size=6,
    ),
    frame=st.sampled_from([("", "0x{}"), ("EPC,N\n", '="{}",1'), ("", '{{"epc": "{}"}}')]),
)
def test_ids_are_opaque(tmp_path_factory, ids, frame):
    path = tmp_path_factory.getbasetemp() / "opaque"
    path.write_text(frame[0] + "".join(frame[1].format(tag_id.hex()) + "\n" for tag_id in ids))
    assert read_tag_list(path).ids == tuple(dict.fromkeys(ids))
