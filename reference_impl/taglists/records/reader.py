"""Finds the key of the IDs in a stream of records, and reads it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache

from etmti_spec.text import quote
from reference_impl.taglists.cells import Likeness, cause_of, find_trace, likeness, parse_cell
from reference_impl.taglists.fields import Field, likeliest
from reference_impl.taglists.request import Request
from reference_impl.taglists.tally import Tally
from reference_impl.taglists.uris import IDENTITY_ADVICE
from reference_impl.taglists.words import Rank, is_measure, is_plural, rank, same_name

Record = list[tuple[str, "str | Record", int]]
"""Keys, each with its value and line. A list repeats its key, and bare text has an empty one."""

Signs = dict[str, tuple[str, int]]
"""Values that only a read should have, by key: an RSSI, a TID, or something like an ID."""

# Impinj's JSON and LLRP's JSON give `epc` in base64, even where it looks like hex.
_BASE64_FORMAT = re.compile(r'tagInventoryEvent|peakRssiCdbm|epcHex|"EPC(?:96|Data)\\?": ?\{')
_SAMPLE_VALUES = 5000
_NO_DIGITS = str.maketrans("123456789abcdefABCDEF", "0" * 21)


def sample_fields(records: Iterable[Record], opening: str, request: Request) -> list[Field]:
    """Every key of the first records. A log may run long before its first read."""
    values: dict[str, list[str]] = {}
    taken = 0
    for key, value in (leaf for record in records for leaf in _leaves(record)):
        taken += bool(taken or rank(key) == Rank.EPC or _is_stray(value))
        if key and not key.endswith(" ") and (taken or len(values.get(key, "")) < 100):
            values.setdefault(key, []).append(value)
        if taken > _SAMPLE_VALUES:
            break
    declared = _BASE64_FORMAT.search(opening) is not None
    return [Field(k, v, request, 0, declared and k in ("epc", "EPC")) for k, v in values.items()]


def choose_keys(fields: list[Field], request: Request) -> list[Field]:
    """The keys that hold the IDs. A reader may use several, such as `EPC-96` and `EPC`."""
    if request.column is not None:
        return [field for field in fields if same_name(field.name, str(request.column))]
    epcs = [field for field in fields if field.rank == Rank.EPC]
    identities = [field for field in epcs if any(map(_is_identity, field.values))]
    plain = [field for field in epcs if not field.base64 and field not in identities]
    if any(field.likeness for field in plain):
        # A second name for the ID may have only a few values, all of them bad.
        return [f for f in plain if f.likeness or not any(map(_is_other_form, f.values))]
    return (
        [field for field in epcs if field.base64]
        or likeliest([field for field in fields if field.likeness == Likeness.SURE])
        or [field for field in fields if field.rank == Rank.TAG and field.likeness]
        or [field for field in fields if field.rank >= Rank.HINT and field.base64][:1]
        or identities
    )


def read_records(records: Iterable[Record], keys: list[Field], fields: list[Field]) -> Tally:
    """Read the values of `keys`, which are some of `fields`."""
    reader = _Reader(keys, fields)
    for record in records:
        reader.tally.skipped += not reader.read(record, "")[0]
    return reader.finish()


class _Reader:
    """Walks records. One without an ID is at fault if it is like its siblings that have one."""

    def __init__(self, keys: list[Field], fields: list[Field]) -> None:
        self.tally = Tally(f"key {' and '.join(quote(key.name) for key in keys[:8])}", keys[0])
        self.keys = {key.name for key in keys}
        self.asked = keys[0].request.column is not None
        # An EPC in a form that yields to another, such as an identity URI beside the hex.
        self.seconds = {f.name for f in fields if f.rank == Rank.EPC and not self.asked} - self.keys
        self.open_to_more = keys[0].rank == Rank.EPC and not (self.asked or keys[0].base64)
        self.last = ("", b"")
        # Siblings are of one kind: the key under which they stand.
        self.reads: Counter[str] = Counter()
        self.signs: Counter[tuple[str, str]] = Counter()
        self.unclaimed: dict[tuple[str, str], tuple[str, int, int]] = {}
        self.read_shapes: set[tuple[str, ...]] = set()
        self.other_shapes: dict[tuple[str, ...], int] = {}
        self.second_values: Counter[str] = Counter()
        self.passed_over: Signs = {}

    def read(self, record: Record, kind: str) -> tuple[bool, Signs]:
        """Whether there is an ID in `record` or under it, and what other signs of a read."""
        found = keyed = False
        signs: Signs = {}
        shape = [kind]
        for key, value, line in record:
            if not isinstance(value, str):
                below, more = self.read(value, key)
                found |= below
                signs.update(more)
                if not value and key in self.keys and not is_plural(key):
                    self.tally.fault(line, "the ID is empty")
            elif key in self.keys or (len(value) > 15 and self._joins(key, value)):
                found = True
                # One read may give its ID under two keys.
                tag_id = self.tally.require(line, value)
                again = tag_id == self.last[1] and key != self.last[0]
                self.tally.rows -= again
                self.last = self.last if again else (key, tag_id)
            elif not key:
                if _is_stray(value):
                    self._stray(value, line)
                continue
            elif is_measure(key) or key in self.seconds or self._is_rival(key, value):
                signs[key] = value, line
                if key in self.seconds:
                    self.second_values[key] += 1
            if key in self.keys:
                keyed = True
            else:
                shape.append(key)
        if keyed:
            self.read_shapes.add(tuple(shape))
        elif shape[1:] and not found:
            self.other_shapes.setdefault(tuple(shape), record[0][2])
        self.reads[kind] += found
        for key, (value, line) in signs.items():
            self.signs[kind, key] += 1
            if found:
                self.passed_over.setdefault(key, (value, line))
            elif (excess := self.signs[kind, key] - self.reads[kind]) > self.unclaimed.get(
                (kind, key), ("", 0, -self.tally.rows - 1)
            )[2]:
                self.unclaimed[kind, key] = value, line, excess
        return found, signs

    def _joins(self, key: str, value: str) -> bool:
        """Whether a key that the sample lacked is one more name for the EPC."""
        late = self.open_to_more and rank(key) == Rank.EPC and key not in self.seconds
        return late and _is_stray(value)

    def _is_rival(self, key: str, value: str) -> bool:
        return len(value) > 15 and not self.asked and rank(key) != Rank.OTHER and _is_stray(value)

    def _stray(self, value: str, line: int, hint: str = "") -> None:
        cause = f"{quote(value)} looks like an ID but is not under {self.tally.column}"
        self.tally.fault(line, cause + hint)

    def finish(self) -> Tally:
        tally = self.tally
        for (kind, key), (value, line, _) in self.unclaimed.items():
            if not self.reads[kind]:
                continue
            if not (is_measure(key) or key in self.seconds):
                self._stray(value, line, "; to pass over other keys, name the key with --column")
            elif (excess := self.signs[kind, key] - self.reads[kind]) > 0 or (
                key in self.seconds and (excess or key in self.passed_over)
            ):
                cause = cause_of(value) if _is_identity(value) else ""
                tally.fault(line, cause or f"the read with this {quote(key)} has no ID")
        shapes = set(map(frozenset, self.read_shapes))
        for shape, line in self.other_shapes.items():
            if frozenset(shape) in shapes:
                tally.fault(line, f"the read with this {quote(shape[1])} has no ID")
        for key, (value, line) in self.passed_over.items():
            if _is_identity(value) and self.second_values[key] > tally.rows:
                tally.fault(line, cause_of(value))
            rival = not is_measure(key) and key not in self.seconds and likeness(value)
            if rival and parse_cell(value) not in tally.ids:
                tally.warnings.append(f"line {line}: passed over {quote(key)}, which may hold IDs")
        return tally.finish()


def _leaves(record: Record) -> Iterator[tuple[str, str]]:
    for key, value, _ in record:
        yield from [(key, value)] if isinstance(value, str) else _leaves(value)


def _is_other_form(value: str) -> bool:
    return len(value) > 15 and find_trace(value) is None


def _is_identity(value: str) -> bool:
    return ":" in value and cause_of(value).endswith(IDENTITY_ADVICE)


def _is_stray(value: str) -> bool:
    """Whether `value` holds something like an ID. Links, and the URIs of places, do not."""
    if "://" in value or "urn:epc:" in value:
        return "urn:epc:tag" in value or "urn:epc:raw" in value
    if value.isdecimal():
        return len(value) > 20
    return _has_trace(value.translate(_NO_DIGITS)) and find_trace(value) is not None


@lru_cache(maxsize=4096)
def _has_trace(outline: str) -> bool:
    return find_trace(outline) is not None
