"""What ETMTI is: frames, hash, CRC, air time, the tag's transition table and the requirements.

The names in `__all__` are the public API. Everything else may change.
"""

from typing import TYPE_CHECKING

from etmti_spec.lazy import lazy_exports
from etmti_spec.version import __version__

if TYPE_CHECKING:
    from etmti_spec.airtime import air_time_ms
    from etmti_spec.ids import indexed_hash, tag_address, tag_hash
    from etmti_spec.requirements import REQUIREMENTS, Requirement
    from etmti_spec.rounds import Verdict
    from etmti_spec.transitions import (
        COMPACT_TRANSITIONS,
        TRANSITIONS,
        CompactFinding,
        Finding,
        State,
        Transition,
    )
    from etmti_spec.wire.bits import format_bits, parse_bits
    from etmti_spec.wire.codec import decode, encode
    from etmti_spec.wire.crc import crc16
    from etmti_spec.wire.errors import CodecError, CompactDefect, Defect
    from etmti_spec.wire.messages import (
        AnyCommand,
        Branch,
        Call,
        Command,
        Open,
        Probe,
        QueryD,
        Root,
        Sieve,
    )
    from etmti_spec.wire.packing import pack_pilots, pack_words
    from etmti_spec.wire.replies import (
        Garbled,
        Reception,
        Reply,
        Silence,
        Symbols,
        decode_reply,
        encode_reply,
        format_reception,
        parse_reception,
    )
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "airtime": "air_time_ms",
            "ids": "indexed_hash tag_address tag_hash",
            "requirements": "REQUIREMENTS Requirement",
            "rounds": "Verdict",
            "transitions": "COMPACT_TRANSITIONS TRANSITIONS CompactFinding Finding State "
            "Transition",
            "wire.bits": "format_bits parse_bits",
            "wire.codec": "decode encode",
            "wire.crc": "crc16",
            "wire.errors": "CodecError CompactDefect Defect",
            "wire.messages": "AnyCommand Branch Call Command Open Probe QueryD Root Sieve",
            "wire.packing": "pack_pilots pack_words",
            "wire.replies": "Garbled Reception Reply Silence Symbols decode_reply encode_reply "
            "format_reception parse_reception",
        },
    )

__all__ = [
    "COMPACT_TRANSITIONS",
    "REQUIREMENTS",
    "TRANSITIONS",
    "AnyCommand",
    "Branch",
    "Call",
    "CodecError",
    "Command",
    "CompactDefect",
    "CompactFinding",
    "Defect",
    "Finding",
    "Garbled",
    "Open",
    "Probe",
    "QueryD",
    "Reception",
    "Reply",
    "Requirement",
    "Root",
    "Sieve",
    "Silence",
    "State",
    "Symbols",
    "Transition",
    "Verdict",
    "__version__",
    "air_time_ms",
    "crc16",
    "decode",
    "decode_reply",
    "encode",
    "encode_reply",
    "format_bits",
    "format_reception",
    "indexed_hash",
    "pack_pilots",
    "pack_words",
    "parse_bits",
    "parse_reception",
    "tag_address",
    "tag_hash",
]
