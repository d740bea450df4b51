"""Makes the vectors for the hashes and frames of the compact extension."""

from collections.abc import Iterator

from bitstring import Bits

from conformance.vectors import Vector
from conformance.vectors.codec_vectors import heading, invalid_frame, valid_frame
from etmti_spec.ids import indexed_hash, tag_address
from etmti_spec.wire.codec import encode
from etmti_spec.wire.crc import crc16
from etmti_spec.wire.formats import CRC
from etmti_spec.wire.messages import Call, CompactCommand, Sieve
from etmti_spec.wire.packing import pack_pilots, pack_words

_TOP = 65_535


def compact_hash_vectors() -> Iterator[Vector]:
    sgtin = bytes.fromhex("3034257bf7194e4000000001")
    inputs = [
        ("index-0", sgtin, 7, 0, "has an H_0 that is not H"),
        ("index-1", sgtin, 7, 1, "swaps j and R, or adds them"),
        ("index-2", sgtin, 7, 2, "takes j for a flag"),
        ("index-3", sgtin, 7, 3, "has another hash for a sieve's test"),
        ("index-256", sgtin, 7, 256, "keeps j in a byte"),
        ("index-32768", sgtin, 7, 32_768, "keeps j in 15 bits, or the seed in a signed number"),
        ("seed-32768", sgtin, 32_768, 1, "sign-extends R into j"),
        ("address", sgtin, _TOP, _TOP, "takes the low 16 bits for the address"),
        ("all-zeros", bytes(12), 0, 1, "takes the ID for a C string"),
        ("all-ones", b"\xff" * 12, _TOP, _TOP, "reads the ID's bytes as signed"),
        ("words-1", b"\xc0\xc1", 0x1234, 2, "mishandles the 2-byte tail"),
        ("words-31", bytes(range(0xC0, 0xFE)), 0x1234, 2, "hashes a fixed length"),
    ]
    for name, tag_id, seed, index, catches in inputs:
        requirements = "COMPACT-HASH COMPACT-ADDRESS" + " ID-LONG" * (len(tag_id) != len(sgtin))
        yield heading(f"compact-hash/{name}", requirements, catches) | {
            "tag_id": tag_id.hex(),
            "seed": seed,
            "index": index,
            "hash": f"{indexed_hash(tag_id, seed, index):08x}",
            "address": tag_address(tag_id),
        }


def _sieve(seed: int, size: int, first: int, last: int, width: int, words: list[int]) -> Sieve:
    return Sieve(seed, size, first, last, width, pack_words(words, width))


def _call(seed: int, size: int, first: int, last: int, width: int, pilots: list[int]) -> Call:
    return Call(seed, size, first, last, width, len(pilots), pack_pilots(pilots, width))


_SIEVE = _sieve(7, 3, 4_096, 32_767, 3, [5, 0, 7, 1, 6, 2])
_CALL = _call(7, 14, 4_096, 32_767, 2, [1, 6, 11])
_VALID: list[tuple[str, CompactCommand, str, str]] = [
    ("sieve/usual", _SIEVE, "WORDS", "has another field order, or reverses a word"),
    ("sieve/no-words", _sieve(0, 1, 0, 0, 1, []), "LENGTH RANGE", "refuses the shortest sieve"),
    ("sieve/few-words", _sieve(1, 9, 0, _TOP, 2, [3]), "SIEVE-SIZE", "wants f words or more"),
    ("sieve/many-words", _sieve(1, 1, 0, _TOP, 1, [1] * 65), "WORDS", "refuses unused words"),
    (
        "sieve/largest-fields",
        _sieve(_TOP, _TOP, _TOP, _TOP, 15, [32_767, 1]),
        "SIEVE-SIZE WORD-BITS",
        "reads a field as signed",
    ),
    ("sieve/wide-range", _sieve(2, 1, 32_767, 32_768, 1, [0]), "RANGE", "compares ends as signed"),
    ("call/usual", _CALL, "PILOT-VALUE", "has another field order or code for pilots"),
    ("call/smallest", _call(0, 1, 0, 0, 0, [0]), "LENGTH RANGE", "refuses the shortest call"),
    ("call/unary", _call(1, 5, 0, _TOP, 0, [2, 0, 0, 3]), "PILOT-VALUE", "refuses k = 0"),
    ("call/ones-in-v", _call(2, 5, 0, _TOP, 2, [3, 7, 3]), "PILOTS", "counts the 1s of v into q"),
    ("call/many-buckets", _call(3, 1, 0, _TOP, 0, [0] * 256), "BUCKETS", "keeps b in a byte"),
    ("call/long-pilot", _call(4, 9, 0, _TOP, 1, [601]), "PILOT-VALUE", "keeps q in a byte"),
    (
        "call/largest-fields",
        _call(_TOP, _TOP, _TOP, _TOP, 15, [32_767, 32_768, 65_536]),
        "CALL-SIZE PILOT-VALUE",
        "reads a field as signed, or refuses a pilot of over 16 bits",
    ),
]


def _forged(command: CompactCommand, **changes: object) -> Bits:
    """A frame with fields that no command could be made with."""
    forgery = object.__new__(type(command))
    vars(forgery).update(vars(command), **changes)
    return encode(forgery)


def _cut(command: CompactCommand, length: int) -> Bits:
    body = encode(command)[: length - CRC.sizeof()]
    return body + Bits(u=crc16(body), length=CRC.sizeof())


def _invalid() -> Iterator[tuple[str, Bits, str]]:
    for command, least in ((_SIEVE, 88), (_CALL, 104)):
        name, frame = command.name, encode(command)
        yield f"one-bit-short/{name}", _cut(command, least - 1), "reads the CRC as a field"
        yield f"52-bits/{name}", _cut(command, 52), "tests only version 1's least length"
        yield f"wrong-crc/{name}", frame[:-1] + ~frame[-1:], "does not test this frame's CRC"
        yield f"empty-range/{name}", _forged(command, first=32_768), "lets a range wrap around"
    words, pilots = _SIEVE.vector, _CALL.vector
    yield "zero-size/sieve", _forged(_SIEVE, frame_size=0), "divides by f = 0"
    yield "zero-word-bits/sieve", _forged(_SIEVE, word_bits=0), "reads r = 0 as 16"
    yield "no-word-bits/sieve", _forged(_SIEVE, word_bits=0, vector=Bits()), "lets r be 0"
    yield "partial-word/sieve", _forged(_SIEVE, vector=words[:-1]), "drops a word cut short"
    yield "zero-positions/call", _forged(_CALL, positions=0), "divides by m = 0"
    yield "zero-buckets/call", _forged(_CALL, buckets=0, vector=Bits()), "divides by b = 0"
    yield "no-pilots/call", _forged(_CALL, vector=Bits()), "takes an absent pilot for 0"
    yield "too-few-pilots/call", _forged(_CALL, buckets=4), "reads only up to its own pilot"
    yield "too-many-pilots/call", _forged(_CALL, buckets=2), "stops counting at b"
    yield "cut-pilot/call", _forged(_CALL, vector=pilots[:-1]), "counts a pilot at its 0"
    yield "one-left-over/call", _forged(_CALL, vector=pilots + "0b1"), "ignores a pilot begun"
    yield "zero-left-over/call", _forged(_CALL, vector=pilots + "0b0"), "takes a 0 for padding"
    too_long = _forged(_SIEVE, word_bits=1, vector=Bits.from_zeros(262_057))
    yield "too-long/sieve", too_long, "leaves the longer header out of the length"


def compact_frame_vectors() -> Iterator[Vector]:
    for name, command, rules, catches in _VALID:
        requirements = " ".join(f"COMPACT-{rule}" for rule in ("LAYOUT", *rules.split()))
        unpacked = "words" if isinstance(command, Sieve) else "pilots"
        vector = valid_frame(f"compact-frame/valid/{name}", command, requirements, catches)
        yield vector | {unpacked: getattr(command, unpacked)}
    for name, frame, catches in _invalid():
        yield from invalid_frame(f"compact-frame/invalid/{name}", frame, catches, compact=True)
