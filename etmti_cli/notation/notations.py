"""Reads a frame, reply or reception as adapters, logic analysers and people write them."""

import ast
import re
import warnings
from collections.abc import Iterator
from typing import Literal, NamedTuple

from bitstring import Bits

from conformance.capture.lines import InputError
from etmti_spec.limits import MAX_FRAME_BITS, MIN_FRAME_BITS
from etmti_spec.text import count, quote
from etmti_spec.wire.bits import parse_bits
from etmti_spec.wire.codec import decode
from etmti_spec.wire.crc import crc16
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.formats import CODE, CRC
from etmti_spec.wire.replies import Reception, parse_reception

Kind = Literal["frame", "reply", "reception"]

_KEYWORDS: dict[str, Kind] = {"frame": "frame", "reply": "reply", "heard": "reception"}
# The lines of a trace or an adapter's dialogue that hold nothing from the air.
_OTHER_LINE = re.compile(
    "ok|silent|clear|etmti-trace 1|hello [0-9]+ (tag|reader).*|(tag|known) [0-9a-f ]+"
    "|(round|compact) [0-9.]+ [0-9]+|(done|more) [pmu]+|next"
)
_WORD = re.compile(r"(0x|0b(?=[01]+$))?([0-9a-f]+)h?")
# sigrok-cli names the decoder, after the range of samples if asked to.
_SIGROK_LABEL = re.compile(r"^\s*(?:\d+-\d+ )?[a-z][a-z0-9_]*-\d+: (?:[A-Za-z -]*[G-Zg-z]: )?")
_PYTHON_BYTES = re.compile(
    r"""^([<>\s]*(?:[A-Za-z]+\s+)?)(?:bytearray\(|bytes\()?"""
    r"""([bB](?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"))\)?(?=\s*(?:#|$))"""
)
_CRC_BITS = CRC.sizeof()
# An analyser may fill up a word of 32 bits.
_MAX_PADDING = 31


class Reading(NamedTuple):
    """What one line holds. `note` tells of any choice that was made in reading it."""

    kind: Kind
    value: Bits | Reception
    note: str = ""


def read_notation(line: str, kind: Kind | None = None, length: int | None = None) -> Reading | None:
    """What `line` holds, or None for a comment and the like. Raises InputError.

    A keyword on the line outranks `kind`. `length` is the number of bits, if the user gave it.
    """
    line = _PYTHON_BYTES.sub(_bytes_as_hex, _SIGROK_LABEL.sub("", line), 1)
    text = " ".join(line.partition("#")[0].lower().split()).lstrip("<> ").strip("\"'`")
    keyword, _, rest = text.partition(" ")
    if not text or _OTHER_LINE.fullmatch(text):
        return None
    if keyword in _KEYWORDS:
        kind, text = _KEYWORDS[keyword], rest
    try:
        if kind == "reception" or (kind is None and _is_reception(text)):
            return Reading("reception", parse_reception(text.replace(" ", "")))
        bits, note = _read_bits(text, kind or "frame", length)
    except CodecError as error:
        raise InputError(error.reason) from None
    if kind is None and len(bits) < MIN_FRAME_BITS:
        note = "read as a frame; for anything else give --as reply or --as reception"
    return Reading(kind or "frame", bits, note)


def _bytes_as_hex(literal: re.Match[str]) -> str:
    """A printed `bytes` holds the frame's bytes, or else the text of an adapter's line."""
    try:
        with warnings.catch_warnings(action="error"):
            data: bytes = ast.literal_eval(literal[2])
    except (SyntaxError, ValueError, Warning):
        raise InputError(f"{quote(literal[2])} is not a valid Python bytes literal") from None
    if re.fullmatch(rb"(?:[a-z]+ [ -~]+|[0-9]+:[0-9a-fA-F]+|[0-9a-fA-F]{8,})\r?\n?", data):
        return literal[1] + data.decode()
    return f"{literal[1]}0x{data.hex()}"


def _is_reception(text: str) -> bool:
    if text in ("silence", "garbled"):
        return True
    return "x" in text and not text.strip("01x") and not re.fullmatch("0x[01]+", text)


def _read_bits(text: str, kind: Kind, length: int | None) -> tuple[Bits, str]:
    if (bits := _counted(text)) is not None:
        if length not in (None, len(bits)):
            raise InputError(f"{quote(text)} has {count(len(bits), 'bit')}, but --bits is {length}")
        return bits, ""
    bits, padded = _digits(text)
    if length is not None:
        return _cut(bits, length, kind)
    if padded and kind == "frame" and len(bits) <= MAX_FRAME_BITS + _MAX_PADDING:
        return _find_length(bits)
    if padded and kind == "reply":
        return bits, f"took all {len(bits):,} bits, since a reply has no CRC; --bits N takes fewer"
    return bits, ""


def _counted(text: str) -> Bits | None:
    """The bits of a notation that states their number: BITS, or a Verilog literal."""
    if match := re.fullmatch("([0-9]+) ?: ?(?:0x)?([^:]*)", text):
        return parse_bits(f"{match[1]}:{re.sub('[ _]', '', match[2])}")
    if match := re.fullmatch("([0-9]{1,6})'(b[01_ ]+|h[0-9a-f_ ]+)", text):
        length, digits = int(match[1]), re.sub("[ _]", "", match[2][1:])
        value = int(digits or "0", 2 if match[2][0] == "b" else 16)
        if not digits or not length or value >> length:
            raise InputError(f"{quote(text)} is not a number of {count(length, 'bit')}")
        return _number(value, length)
    return None


def _digits(text: str) -> tuple[Bits, bool]:
    """The bits of binary or hex digits, and whether the last of them may be padding."""
    spaced = re.sub(r"[,;:|_\[\]{}()-]", " ", text.replace("\\x", " 0x"))
    words = re.sub(r"^ *(0[bx]) +", r"\1", spaced).split()
    if not words:
        raise InputError(f"{quote(text)} holds no digits")
    if re.fullmatch("0b[01]*[2-9][0-9]*", words[0]):
        raise InputError(f"{quote(text)} begins with 0b, but is not binary")
    prefixes, groups = [], []
    for word in words:
        if not (match := _WORD.fullmatch(word)):
            raise InputError(
                f"{quote(word)} is not BITS (such as 54:1000600086b0ec), binary or hex"
            )
        prefixes.append(match[1])
        groups.append(match[2])
    digits = "".join(groups)
    if all(prefixes) and len(set(prefixes)) > 1:  # written field by field
        pairs = zip(prefixes, groups, strict=True)
        parts = (group if prefix == "0b" else Bits(hex=group).bin for prefix, group in pairs)
        return Bits(bin="".join(parts)), False
    if "0x" in prefixes or (prefixes[0] is None and "0b" in prefixes) or digits.strip("01"):
        if prefixes[0] == "0b":
            raise InputError(f"{quote(text)} begins with 0b, but is not binary")
        # In a list such as 0x10, 0x0, 0x60 each entry is a byte.
        width = 2 if all(prefixes) and max(map(len, groups)) == 2 else 0
        pairs = zip(prefixes, groups, strict=True)
        hexed = ("0b" + group if prefix == "0b" else group.zfill(width) for prefix, group in pairs)
        return Bits(hex="".join(hexed)), True
    return Bits(bin=digits), len(groups) > 1 and set(map(len, groups)) == {8}


def _cut(bits: Bits, length: int, kind: Kind) -> tuple[Bits, str]:
    if kind == "frame" and not (length <= len(bits) and _crc_fits(bits[:length])):
        for frame in _right_aligned(bits):
            if len(frame) == length:
                return frame, "read as a number, since the CRC fits only when right-aligned"
    if length > len(bits):
        raise InputError(f"--bits is {length:,}, but the digits hold {count(len(bits), 'bit')}")
    dropped = bits[length:]
    note = f"left out {count(len(dropped), 'bit')} at the end, not all 0"
    return bits[:length], note if dropped.count(1) else ""


def _find_length(bits: Bits) -> tuple[Bits, str]:
    digits: str = bits.bin
    padding = min(len(digits) - len(digits.rstrip("0")), _MAX_PADDING)
    # Zeros after a right CRC always make a wrong one, so at most one of these fits.
    cuts = [bits[: len(bits) - cut] for cut in range(padding + 1)]
    for frame in filter(_crc_fits, cuts):
        return frame, f"took {len(frame):,} bits, the one length whose CRC fits"
    # Each further guess is one more chance for a damaged frame to pass, so it must be valid too.
    guesses = [(frame, "read as a right-aligned number") for frame in _right_aligned(bits)]
    for cut in range(padding + 1, min(8, len(bits))):
        if _is_valid(frame := bits[:-cut]):
            guesses.append((frame, "the padding is not 0"))
    if len(guesses) > 1:
        lengths = " and ".join(str(len(frame)) for frame, _ in guesses)
        raise InputError(f"the CRC fits at both {lengths} bits; choose with --bits N")
    for frame, how in guesses:
        return frame, f"took {len(frame):,} bits, the one length whose CRC fits; {how}"
    likely = [frame for frame in cuts[:8] if _is_valid(_with_crc(frame))]
    frame = likely[0] if likely else bits
    return frame, f"no length makes the CRC fit; shown as {len(frame):,} bits, or give --bits N"


def _right_aligned(bits: Bits) -> Iterator[Bits]:
    """The valid frames that `bits` stands for as a number, which may have lost the code's 0s."""
    value = int(bits.bin, 2)
    for zeros in range(1, CODE.sizeof()):
        if _is_valid(frame := _number(value, value.bit_length() + zeros)):
            yield frame


def _number(value: int, length: int) -> Bits:
    return Bits(bin=f"{value:0{length}b}")


def _with_crc(frame: Bits) -> Bits:
    body = frame[:-_CRC_BITS]
    return body + _number(crc16(body), _CRC_BITS)


def _crc_fits(frame: Bits) -> bool:
    return len(frame) >= MIN_FRAME_BITS and frame == _with_crc(frame)


def _is_valid(frame: Bits) -> bool:
    try:
        decode(frame, compact=True)
    except CodecError:
        return False
    return True
