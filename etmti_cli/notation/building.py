"""From the JSON form back to bits.

Some keys are inputs, and the rest are worked out from them. No edit is ignored: a changed input
takes effect, and a change to any other key is refused. To tell which it was, the record is held
against what its `bits` decode to.
"""

import json
import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from bitstring import Bits

from conformance.capture.lines import InputError
from etmti_cli.notation.notations import Kind, Reading
from etmti_cli.notation.records import FORMAT, VERSION, Record, to_record
from etmti_spec.text import printable, shorten
from etmti_spec.wire.bits import parse_bits
from etmti_spec.wire.codec import encode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.formats import COMPACT_FRAMES
from etmti_spec.wire.messages import ALL_COMMANDS, AnyCommand
from etmti_spec.wire.packing import pack_pilots, pack_words
from etmti_spec.wire.replies import Reply, encode_reply, parse_reception

_BY_NAME = {command.name: command for command in ALL_COMMANDS.values()}
_FRAME_FIELDS = {name for command in ALL_COMMANDS.values() for name in command.__match_args__}
_INPUTS: dict[Kind, set[str]] = {
    "frame": {"command", "size", *_FRAME_FIELDS},
    "reply": {"length", "rank"},
    "reception": {"reception"},
}
_OF_BITS = {"bits", "binary", "valid", "error", "layout", "air_time_ms"}
_DERIVED: dict[Kind, set[str]] = {
    "frame": {*_OF_BITS, "code", "crc", "slots", "window", "words", "pilots"},
    "reply": _OF_BITS,
    "reception": {"valid"},
}
_NESTED = {"error", "layout", "slots"}
# The vector as numbers, which may stand in its place: the key for their width, and how they pack.
_LISTS = {"words": ("word_bits", pack_words), "pilots": ("pilot_bits", pack_pilots)}
# These say what the record is and how it was read. They have no bearing on the bits.
_LABELS = {"format", "version", "kind", "note", "tag"}


class Built(NamedTuple):
    """BITS or a reception. `fault` is set if it is an invalid one, passed through unedited."""

    text: str
    fault: str = ""


def from_record(given: Record) -> Built:
    """Raises InputError for a wrong key or type, and CodecError for values that break a rule."""
    record = {key: value for key, value in given.items() if value is not None}
    kind = _kind(record)
    _check_keys(given, _INPUTS[kind] | _DERIVED[kind] | _LABELS, kind)
    record = {key: value for key, value in record.items() if key not in _LABELS}
    if "vector" not in record:
        _pack(record)
    if "bits" not in record:
        built = to_record(_build(kind, record))
        _check_derived(kind, record, built)
        return Built(built["reception" if kind == "reception" else "bits"])

    original = _as_decoded(record, Reading(kind, _bits(record, "bits")))
    record["bits"] = original["bits"]
    edited = [key for key in sorted(_INPUTS[kind]) if not _same(record.get(key), original.get(key))]
    # Taking a wrong CRC out of a record asks for the right one.
    repair = "crc" in original and "crc" not in record
    if not record.keys() & _INPUTS[kind] or not (edited or repair):
        _check_derived(kind, record, original)
        error = original.get("error")
        return Built(original["bits"], "{reason} [{requirement}]".format(**error) if error else "")

    built = to_record(_build(kind, record))
    if built["bits"] != original["bits"]:
        # `binary` repeats `bits`, so it shows which side of a disagreement was edited.
        if edited and record.get("binary") != original["binary"]:
            raise InputError(f'"bits" disagrees with "{edited[0]}" or "binary"; keep only one')
        if _same(record.get("code"), built.get("code")):
            record.pop("code", None)
    _check_derived(kind, record, original)
    return Built(built["bits"])


def _as_decoded(record: Record, reading: Reading) -> Record:
    """Codes 6 and 7 can be decoded in two ways. This is the one that `record` is more like."""
    usual = to_record(reading)
    if usual.get("code") not in COMPACT_FRAMES:
        return usual
    other = to_record(reading, "command" not in usual)
    return min(usual, other, key=lambda way: sum(_differs(record, way, key) for key in record))


def _pack(record: Record) -> None:
    """Turn `words` or `pilots` into the vector, and count the buckets if they are not given."""
    for key, (width, pack) in _LISTS.items():
        if key not in record:
            continue
        if width not in record:
            raise InputError(f'"{key}" needs "{width}"')
        numbers = record.pop(key)
        if not isinstance(numbers, list):
            raise _wrong({key: numbers}, key, "a list of whole numbers")
        entries = {f"{key}[{place}]": number for place, number in enumerate(numbers)}
        numbers, bits = [_whole(entries, name) for name in entries], _whole(record, width)
        try:
            record["vector"] = pack(numbers, bits).bin
        except ValueError as error:
            raise InputError(f'"{key}": {error}') from None
        if key == "pilots":
            record.setdefault("buckets", len(numbers))
        return


def _kind(record: Record) -> Kind:
    if record.get("format", FORMAT) != FORMAT:
        raise _wrong(record, "format", f'"{FORMAT}"')
    if "version" in record and _whole(record, "version") != VERSION:
        raise _wrong(record, "version", f"{VERSION}, the only one that this etmti reads")
    for kind, inputs in _INPUTS.items():
        if record.get("kind") == kind or ("kind" not in record and record.keys() & inputs):
            return kind
    if "kind" in record:
        raise _wrong(record, "kind", "frame, reply or reception")
    return "frame"


def _check_keys(keys: Collection[str], allowed: Collection[str], owner: str) -> None:
    for key in keys:
        if key not in allowed:
            close = get_close_matches(key[:40].lower(), sorted(allowed), 1, 0.7)
            hint = f'; did you mean "{close[0]}"?' if close else ""
            raise InputError(f'"{printable(shorten(key))}" is not a field of any {owner}{hint}')


def _check_derived(kind: Kind, record: Record, right: Record) -> None:
    for key, value in record.items():
        if key == "crc" and isinstance(value, str):
            value = value.lower().removeprefix("0x")
        if key in _DERIVED[kind] and _differs({key: value}, right, key):
            if key in _LISTS:
                raise InputError(f'"{key}" disagrees with the vector; keep only one of them')
            found = "" if key in _NESTED else f" ({_show(right.get(key))}, not {_show(value)})"
            raise InputError(f'"{key}" is worked out{found} and cannot be set; leave it out')


def _build(kind: Kind, record: Record) -> Reading:
    if kind == "reception":
        _require(record, ["reception"], "reception")
        try:
            reception = parse_reception(_string(record, "reception").lower())
        except CodecError as error:
            raise InputError(f'"reception": {error.reason}') from None
        return Reading(kind, reception)
    if kind == "reply":
        _require(record, ["length", "rank"], "reply")
        return Reading(kind, encode_reply(Reply(_whole(record, "length"), _whole(record, "rank"))))
    command = _command(record)
    names = command.__match_args__
    if foreign := sorted(record.keys() & _INPUTS[kind] - {"command", *names}):
        raise InputError(f'"{foreign[0]}" is not a field of {_needs(command.name, names)}')
    _require(record, names, command.name)
    values: Record = {name: _whole(record, name) for name in names if name != "vector"}
    return Reading(kind, encode(command(**values, vector=_vector(record))))


def _command(record: Record) -> type[AnyCommand]:
    if "command" not in record and "code" in record:
        if (code := _whole(record, "code")) not in ALL_COMMANDS:
            raise _wrong(record, "code", f"{min(ALL_COMMANDS)} to {max(ALL_COMMANDS)}")
        return ALL_COMMANDS[code]
    names = f"one of {', '.join(_BY_NAME)}"
    if "command" not in record:
        raise InputError(f'"command" is missing; it is {names}')
    if (name := _string(record, "command").strip().lower()) not in _BY_NAME:
        raise _wrong(record, "command", names)
    return _BY_NAME[name]


def _require(record: Record, names: Sequence[str], owner: str) -> None:
    for name in names:
        if name not in record:
            raise InputError(f'"{name}" is missing from {_needs(owner, names)}')


def _needs(owner: str, names: Sequence[str]) -> str:
    return f"this {owner}, which takes {', '.join(names)}"


def _whole(record: Record, key: str) -> int:
    value = record[key]
    if type(value) is int:
        return value
    if isinstance(value, float) and value.is_integer():
        return int(value)
    # JSON has no hex numbers.
    if isinstance(value, str) and re.fullmatch("[0-9]{1,20}|0[xX][0-9a-fA-F]{1,16}", value):
        return int(value, 10 if value.isdecimal() else 16)
    raise _wrong(record, key, "a whole number")


def _string(record: Record, key: str) -> str:
    if not isinstance(value := record[key], str):
        raise _wrong(record, key, "a string in quotes")
    return value


def _bits(record: Record, key: str) -> Bits:
    try:
        return parse_bits(_string(record, key))
    except CodecError as error:
        raise InputError(f'"{key}": {error.reason}') from None


def _vector(record: Record) -> Bits:
    text = _string(record, "vector")
    if ":" in text:
        return _bits(record, "vector")
    digits = re.sub(r"[\s_]", "", text).lower().removeprefix("0b")
    if digits.strip("01"):
        raise _wrong(record, "vector", "binary digits or BITS")
    return Bits(bin=digits)


def _differs(one: Record, other: Record, key: str) -> bool:
    return not _same(_facts(one.get(key)), _facts(other.get(key)))


def _facts(value: object) -> object:
    """`value` without a layout's meanings, which another release may word differently."""
    if not isinstance(value, list):
        return value
    return [part | {"meaning": ""} if isinstance(part, dict) else part for part in value]


def _same(one: object, other: object) -> bool:
    # To Python, true equals 1.
    return one == other and isinstance(one, bool) == isinstance(other, bool)


def _show(value: object) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    return shorten(json.dumps(value))


def _wrong(record: Record, key: str, wanted: str) -> InputError:
    return InputError(f'"{key}" is {_show(record[key])}, but must be {wanted}')
