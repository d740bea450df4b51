"""Finds the key of the IDs in a stream of records, and reads it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import Literal

from etmti_spec.text import quote
from reference_impl.taglists.cells import (
    Likeness,
    cause_of,
    find_trace,
    likeness,
    outline,
    parse_cell,
)
from reference_impl.taglists.fields import Field, likeliest
from reference_impl.taglists.forms import shows_base64
from reference_impl.taglists.request import Request
from reference_impl.taglists.tally import Tally
from reference_impl.taglists.uris import IDENTITY_ADVICE
from reference_impl.taglists.words import Rank, is_measure, is_plural, rank, same_name

Record = list[tuple[str, "str | Record", int]]
"""Keys, each with its value and line. A list repeats its key, and bare text has an empty one."""

Role = Literal["id", "second", "measure", "rival", "other"]
"""A key holds the ID; the EPC in a form that yields to it; an RSSI or TID; perhaps an ID; none."""

Signs = dict[str, tuple[str, int]]
"""Values that only a read should have, by key and with their line."""

# Impinj's JSON and LLRP's JSON give `epc` in base64, even where it looks like hex.
_BASE64_FORMAT = re.compile(r'tagInventoryEvent|peakRssiCdbm|epcHex|"EPC(?:96|Data)\\?": ?\{')
OPENING = 5_000_000
"""How many characters a log may run before its first read."""
_SAMPLE_VALUES = 5000


def sample_fields(records: Iterable[Record], opening: str, request: Request) -> list[Field]:
    """Every key of the first records. A log may run long before its first read."""
    values: dict[str, list[str]] = {}
    taken = 0
    for key, value in (leaf for record in records for leaf in _leaves(record)):
        taken += bool(taken or rank(key) == Rank.EPC or is_stray(value))
        if key and not key.endswith(" ") and (taken or len(values.get(key, "")) < 100):
            values.setdefault(key, []).append(value)
        if taken > _SAMPLE_VALUES:
            break
    declared = _BASE64_FORMAT.search(opening, 0, OPENING) is not None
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
        or likeliest([f for f in fields if f.likeness == Likeness.SURE and f not in identities])
        or [field for field in fields if field.rank == Rank.TAG and field.likeness]
        or likeliest([field for field in fields if field.base64])
        or identities
    )


def read_records(records: Iterable[Record], keys: list[Field], fields: list[Field]) -> Tally:
    """Read the values of `keys`, which are some of `fields`."""
    reader = _Reader(keys, fields)
    for record in records:
        reader.tally.skipped += not reader.read(record, "")[0]
    return reader.finish()


class _Reader:
    """Walks records. One without an ID is at fault if it is like its siblings that have one.

    Siblings are of one `kind`: the key under which they stand.
    """

    def __init__(self, keys: list[Field], fields: list[Field]) -> None:
        self.tally = Tally(f"key {' and '.join(quote(key.name) for key in keys[:8])}", keys[0])
        self.keys, self.sampled = keys, {field.name for field in fields}
        self.role = cache(self._role)
        self.last = ("", b"")
        self.reads: dict[str, int] = defaultdict(int)  # by kind
        self.signs: dict[tuple[str, str], int] = defaultdict(int)  # by kind and key
        self.unclaimed: dict[tuple[str, str], tuple[int, str, int]] = {}  # the likeliest loss
        self.beside_ids: Signs = {}
        self.identities: dict[str, int] = defaultdict(int)  # by key
        self.read_shapes: set[tuple[str, ...]] = set()
        self.other_shapes: dict[tuple[str, ...], int] = {}

    def _role(self, key: str) -> Role:
        first = self.keys[0]
        if any(key == field.name for field in self.keys):
            return "id"
        if is_measure(key):
            return "measure"
        if first.request.column is not None or rank(key) == Rank.OTHER:
            return "other"
        return "second" if rank(key) == Rank.EPC and key in self.sampled else "rival"

    def read(self, record: Record, kind: str) -> tuple[bool, Signs]:
        """Whether there is an ID in `record` or under it, and what other signs of a read."""
        found = keyed = False
        signs: Signs = {}
        shape, tally = [kind], self.tally
        for key, value, line in record:
            if (role := self.role(key)) == "id":
                keyed = True
            elif key:
                shape.append(key)
            if not isinstance(value, str):
                below, more = self.read(value, key)
                found |= below
                signs |= more
                if role == "id" and not value and not is_plural(key):
                    tally.fault(line, "the ID is empty")
            elif role == "id" or (role == "rival" and self._is_late_name(key, value)):
                found = True
                tag_id = tally.require(line, value)
                if tag_id == self.last[1] and key != self.last[0]:
                    tally.rows -= 1  # one read gives its ID under two keys
                else:
                    self.last = key, tag_id
            elif not key and is_stray(value):
                tally.fault(
                    line, f"{quote(value)} looks like an ID but is not under {tally.column}"
                )
            elif role != "other" and (role != "rival" or self._is_rival(value)):
                signs[key] = value, line
                if role == "second":
                    self.identities[key] += "urn:epc:id:" in value or "://" in value
        if keyed:
            self.read_shapes.add(tuple(shape))
        elif shape[1:] and not found:
            self.other_shapes.setdefault(tuple(shape), record[0][2])
        self.reads[kind] += found
        for key, sign in signs.items():
            self.signs[kind, key] += 1
            if found:
                self.beside_ids.setdefault(key, sign)
                continue
            # Where a read spans lines, a sign is lost only once there are more signs than IDs.
            excess = self.signs[kind, key] - self.reads[kind]
            if excess > self.unclaimed.setdefault((kind, key), (excess, *sign))[0]:
                self.unclaimed[kind, key] = excess, *sign
        return found, signs

    def _is_rival(self, value: str) -> bool:
        base64 = self.tally.base64 and shows_base64(value, named=False)
        return base64 or (len(value) > 15 and is_stray(value))

    def _is_late_name(self, key: str, value: str) -> bool:
        """Whether a key that the sample lacked is one more name for the EPC."""
        return len(value) > 15 and rank(key) == Rank.EPC == self.keys[0].rank and is_stray(value)

    def finish(self) -> Tally:
        tally = self.tally
        for (kind, key), (_, value, line) in self.unclaimed.items():
            excess, role = self.signs[kind, key] - self.reads[kind], self.role(key)
            if not self.reads[kind]:
                continue
            if role == "rival":
                cause = f"{quote(value)} looks like an ID but is not under {tally.column}"
                tally.fault(line, f"{cause}; to pass over other keys, name the key with --column")
            elif excess > 0 or (role == "second" and (excess or key in self.beside_ids)):
                cause = cause_of(value) if _is_identity(value) else ""
                tally.fault(line, cause or f"the read with this {quote(key)} has no ID")
        shapes = set(map(frozenset, self.read_shapes))
        for shape, line in self.other_shapes.items():
            if frozenset(shape) in shapes:
                tally.fault(line, f"the read with this {quote(shape[1])} has no ID")
        for key, (value, line) in self.beside_ids.items():
            if self.identities[key] > tally.rows:
                tally.fault(line, cause_of(value))
            if self.role(key) == "rival" and likeness(value) and parse_cell(value) not in tally.ids:
                tally.warnings.append(f"line {line}: passed over {quote(key)}, which may hold IDs")
        return tally.finish()


def _leaves(record: Record) -> Iterator[tuple[str, str]]:
    for key, value, _ in record:
        yield from [(key, value)] if isinstance(value, str) else _leaves(value)


def _is_other_form(value: str) -> bool:
    return len(value) > 15 and find_trace(value) is None


def _is_identity(value: str) -> bool:
    return ":" in value and cause_of(value).endswith(IDENTITY_ADVICE)


def is_stray(value: str) -> bool:
    """Whether `value` holds something like an ID. Links, and the URIs of places, do not."""
    if "://" in value or "urn:epc:" in value:
        return "urn:epc:tag" in value or "urn:epc:raw" in value
    if value.isdecimal():
        return len(value) > 20
    return _has_trace(outline(value)) and find_trace(value) is not None


@lru_cache(maxsize=4096)
def _has_trace(shape: bytes) -> bool:
    return find_trace(shape.decode()) is not None
