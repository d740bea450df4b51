"""Makes the vectors for the hash, the CRC and frames."""

from collections.abc import Iterator
from dataclasses import fields
from random import Random

from bitstring import Bits

from conformance.crafting import twin
from conformance.tags.forgeries import LARGE_WAYS, SMALL_WAYS, Forge
from conformance.vectors import Vector
from etmti_spec.ids import tag_hash
from etmti_spec.limits import MAX_ID_WORDS
from etmti_spec.wire.bits import format_bits
from etmti_spec.wire.codec import decode, encode
from etmti_spec.wire.crc import crc16
from etmti_spec.wire.errors import CodecError, Defect
from etmti_spec.wire.messages import AnyCommand, Branch, Command, Open, Probe, QueryD, Root


def heading(name: str, requirements: str, catches: str) -> Vector:
    return {"id": name, "requirements": requirements.split(), "catches": catches}


def hash_vectors() -> Iterator[Vector]:
    sgtin = bytes.fromhex("3034257bf7194e4000000001")
    inputs = [
        ("sgtin/seed-0", sgtin, 0, "has another hash or byte order"),
        ("sgtin/seed-1", sgtin, 1, "ignores the seed"),
        ("sgtin/seed-32768", sgtin, 32_768, "sign-extends the seed"),
        ("sgtin/seed-65535", sgtin, 65_535, "sign-extends the seed, or reads the hash as signed"),
        ("twin/seed-0", twin(sgtin, 1), 0, "has another hash: this equals hash/sgtin/seed-0"),
        ("all-zeros", bytes(12), 0, "takes the ID for a C string"),
        ("all-ones", b"\xff" * 12, 65_535, "reads the ID's bytes as signed"),
    ]
    for words in range(1, MAX_ID_WORDS + 1):
        catches = "mishandles the 2-byte tail" if words % 2 else "hashes a fixed length"
        inputs.append((f"words-{words}", bytes(range(0xC0, 0xC0 + 2 * words)), 0x1234, catches))
    for name, tag_id, seed, catches in inputs:
        requirements = "HASH" if len(tag_id) == len(sgtin) else "HASH ID-LONG"
        answer = {"tag_id": tag_id.hex(), "seed": seed, "hash": f"{tag_hash(tag_id, seed):08x}"}
        yield heading(f"hash/{name}", requirements, catches) | answer


def crc_vectors() -> Iterator[Vector]:
    inputs = [
        ("check-string", Bits.from_bytes(b"123456789"), "has another polynomial or bit order"),
        ("empty", Bits(), "does not complement the result"),
        ("one-bit", Bits("0b1"), "pads to whole bytes"),
        ("zeros", Bits("0x0000"), "presets the register to 0"),
        ("two-words", Bits("0x08001111"), "swaps bytes or words"),
    ]
    noise = Bits.from_bytes(Random("crc").randbytes(6))
    inputs += [(f"bits-{n}", noise[:n], "mishandles this alignment") for n in range(36, 44)]
    for name, bits, catches in inputs:
        answer = {"bits": format_bits(bits), "crc": f"{crc16(bits):04x}"}
        yield heading(f"crc/{name}", "FRAME-CRC", catches) | answer


_VALID: list[tuple[str, Command, str, str]] = [
    ("open/usual", Open(6, 8, Bits("0b01")), "FRAME-EV", "has another field order"),
    ("open/empty-ev", Open(0, 1, Bits()), "FRAME-EV FRAME-LENGTH", "refuses the shortest frame"),
    (
        "open/largest-fields",
        Open(65_535, 65_535, Bits("0b1")),
        "FRAME-SIZE",
        "reads a field as signed",
    ),
    ("probe/usual", Probe(0x1234, 10, Bits("0b101010")), "FRAME-CODE", "takes a probe for an open"),
    ("probe/whole-pv", Probe(1, 4, Bits("0b0110")), "FRAME-EV", "refuses n = f"),
    ("queryd/usual", QueryD(7, 8, Bits("0x73")), "FRAME-PV", "reverses the vector"),
    ("queryd/one-slot", QueryD(0, 1, Bits("0b1")), "FRAME-PV", "pads the frame to whole bytes"),
    (
        "root/usual",
        Root(2, 10, Bits("0b011100110110100")),
        "FRAME-ROOT FRAME-SEGMENTS",
        "counts bits and not segments",
    ),
    ("root/run-of-ones", Root(3, 3, Bits("0b111110")), "FRAME-SEGMENTS", "pairs 1s from the right"),
    ("root/all-empty", Root(4, 3, Bits("0b000")), "FRAME-ROOT", "needs a tag in the frame"),
    (
        "branch/usual",
        Branch(3, 1, 3, Bits("0b101101010001110")),
        "FRAME-GROUPS",
        "swaps level and B",
    ),
    ("branch/smallest", Branch(0, 1, 2, Bits("0b00")), "FRAME-B FRAME-LEVEL", "refuses B = 2"),
    (
        "branch/largest-fields",
        Branch(65_535, 255, 255, Bits(bin="0" * 254 + "10")),
        "FRAME-B FRAME-LEVEL",
        "reads level or B as signed",
    ),
]


def valid_frame(name: str, command: AnyCommand, requirements: str, catches: str) -> Vector:
    values = {field.name: getattr(command, field.name) for field in fields(command)}
    return heading(name, requirements, catches) | {
        "bits": format_bits(encode(command)),
        "valid": True,
        "fields": {"command": command.name, **values, "vector": command.vector.bin},
        "window": command.window,
    }


def invalid_frame(name: str, frame: Bits, catches: str, *, compact: bool) -> Iterator[Vector]:
    """The vector, if the frame is invalid."""
    try:
        decode(frame, compact=compact)
    except CodecError as error:
        yield heading(name, error.requirement, catches) | {
            "bits": format_bits(frame),
            "valid": False,
            "defect": error.defect.value,
        }


def frame_vectors() -> Iterator[Vector]:
    for name, command, requirements, catches in _VALID:
        yield valid_frame(f"frame/valid/{name}", command, f"FRAME-LAYOUT {requirements}", catches)
    large = [way for way in LARGE_WAYS if way.defect in (Defect.TOO_LONG, Defect.TOO_MANY_OCCUPIED)]
    for way in (*SMALL_WAYS, *large):
        for kind in way.kinds[-1:] if way in large else way.kinds:
            frame = way.frames(Forge(kind, "10" if kind in (Root, Branch) else "0", 0x1234, 1))[0]
            name = f"frame/invalid/{way.name}/{kind.name}"
            yield from invalid_frame(name, frame, way.catches, compact=False)
