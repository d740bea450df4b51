"""Reads records whose values are told apart by a key: those of JSON, XML and logs."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Literal

from etmti_spec.text import quote
from reference_impl.taglists.cells import (
    Likeness,
    cause_of,
    is_identity,
    is_stray,
    likeness,
    parse_cell,
)
from reference_impl.taglists.fields import Field, choose
from reference_impl.taglists.request import Request
from reference_impl.taglists.tally import Tally
from reference_impl.taglists.words import Rank, is_measure, is_plural, is_setting, name_words, rank

Record = list[tuple[str, "str | Record", int]]
"""Keys, each with its value and line. A list repeats its key, and bare text has an empty one."""

Role = Literal["id", "second", "measure", "rival", "other"]
"""A key holds the ID; the EPC in a form that yields to it; an RSSI or TID; perhaps an ID; none."""

Signs = dict[str, tuple[str, int]]
"""Values that only a read should have, by key and with their line."""

OPENING = 5_000_000
"""How many characters a log may run before its first read."""

_SAMPLE_VALUES = 5000
# `tid=off` is a setting, not a TID.
_SWITCH = re.compile(r"(?i)\W*(?:true|false|on|off|yes|no|enabled|disabled)\W*")
# Impinj's JSON and LLRP's JSON give `epc` in base64, even where it looks like hex.
_BASE64_FORMAT = re.compile(r'tagInventoryEvent|peakRssiCdbm|epcHex|"EPC(?:96|Data)\\?": ?\{')


def sample_fields(records: Iterable[Record], text: str, request: Request) -> list[Field]:
    """Every key of the first records, which may be many before the first read."""
    samples: dict[str, list[tuple[int, str]]] = {}
    taken = 0
    for key, value, line in (leaf for record in records for leaf in _leaves(record)):
        taken += bool(taken or rank(key) == Rank.EPC or is_stray(value))
        if key and not key.endswith(" ") and (taken or len(samples.get(key, "")) < 100):
            samples.setdefault(key, []).append((line, value))
        if taken > _SAMPLE_VALUES:
            break
    declared = ("epc", "EPC") if _BASE64_FORMAT.search(text, 0, OPENING) else ()
    return [Field(key, sample, request, 0, key in declared) for key, sample in samples.items()]


def _leaves(record: Record) -> Iterator[tuple[str, str, int]]:
    for key, value, line in record:
        yield from [(key, value, line)] if isinstance(value, str) else _leaves(value)


def id_keys(fields: list[Field], request: Request) -> list[Field]:
    """The keys that hold the IDs. Unlike a header, a key must be borne out by its values."""
    if request.column is not None:
        return choose(fields, request)
    identities = [f for f in fields if f.rank == Rank.EPC and any(map(is_identity, f.values))]
    fields = [field for field in fields if field not in identities]
    enough = {Rank.TAG: Likeness.NUMBER, Rank.EPC: Likeness.NUMBER}
    borne_out = [f for f in fields if f.base64 or f.likeness >= enough.get(f.rank, Likeness.SURE)]
    best = choose(borne_out, request)
    if best and best[0].rank == Rank.EPC and not best[0].base64:
        # A reader may use several, such as `EPC-96` and `EPC`, and one may have only bad values.
        epcs = [field for field in fields if field.rank == Rank.EPC and not field.base64]
        return [f for f in epcs if f.likeness or all(len(v) < 16 or is_stray(v) for v in f.values)]
    return best or identities


class RecordReader:
    """Reads the values of `keys`, which are some of `fields`.

    A record without an ID is at fault if it is like its siblings that have one. Siblings are of
    one `kind`: the path of keys under which they stand.
    """

    def __init__(self, keys: list[Field], fields: list[Field], *, log: bool = False) -> None:
        self.log = log  # only in a log may a read span records
        self.field, self.names = keys[0], [key.name for key in keys]
        self.tally = Tally(f"key {' and '.join(map(quote, self.names[:8]))}", self.field)
        self.sampled, self.role = {field.name for field in fields}, cache(self._role)
        self.last = "", b""
        self.reads: dict[str, int] = defaultdict(int)  # by kind
        self.signs: dict[tuple[str, str], int] = defaultdict(int)  # by kind and key
        self.unclaimed: dict[tuple[str, str], tuple[int, str, int]] = {}  # the likeliest loss
        self.beside_ids: Signs = {}
        self.identities: dict[str, int] = defaultdict(int)  # by key
        self.shapes: dict[tuple[bool, str, frozenset[str]], int] = {}  # with a first line

    def _role(self, key: str) -> Role:
        unaided = self.field.request.column is None
        epc = unaided and rank(key) == Rank.EPC
        # A key that the sample lacked is one more name for the EPC.
        if key in self.names or (epc and key not in self.sampled and self.field.rank == Rank.EPC):
            return "id"
        if epc or is_measure(key):
            return "second" if epc else "measure"
        # `pc` is a slip away from `epc`, and a PC word is never as long as an ID.
        slip = name_words(key)[-1:] == ("pc",)
        return "rival" if unaided and (rank(key) != Rank.OTHER or slip) else "other"

    def read(self, records: Iterable[Record]) -> Tally:
        tally = self.tally
        for record in records:
            tally.skipped += not self._walk(record, "")[0]
        for (kind, key), (_, value, line) in self.unclaimed.items():
            excess, role = self.signs[kind, key] - self.reads[kind], self.role(key)
            if not self.reads[kind]:
                continue
            if self.log and is_identity(value):
                excess = max(excess, 0)  # only some tags have an identity
            if role == "rival":
                self._stray(value, line)
            elif excess > 0 or (role == "second" and (excess or key in self.beside_ids)):
                cause = cause_of(value) if is_identity(value) else ""
                tally.fault(line, cause or f"the read with this {quote(key)} has no ID")
        for (keyed, kind, others), line in self.shapes.items():
            if not keyed and (True, kind, others) in self.shapes:
                tally.fault(line, f"the read with this {quote(min(others))} has no ID")
        for key, (value, line) in self.beside_ids.items():
            if self.identities[key] > tally.rows:
                tally.fault(line, cause_of(value))
            if self.role(key) == "rival" and likeness(value) and parse_cell(value) not in tally.ids:
                tally.warnings.append(f"line {line}: passed over {quote(key)}, which may hold IDs")
        return tally.finish()

    def _walk(self, record: Record, kind: str) -> tuple[bool, Signs]:
        """Whether there is an ID in `record` or under it, and what other signs of a read."""
        found = keyed = False
        signs: Signs = {}
        others = []
        for key, value, line in record:
            role = self.role(key)
            if role == "measure" and isinstance(value, str) and _SWITCH.fullmatch(value):
                continue
            if role == "id":
                keyed = True
            elif key:
                others.append(key)
            if not isinstance(value, str):
                below, more = self._walk(value, f"{kind}/{key}")
                found |= below
                signs |= more
                if role == "id" and not value and not is_plural(key):
                    self.tally.fault(line, "the ID is empty")
            elif role == "id":
                found, tag_id = True, self.tally.require(line, value)
                if tag_id == self.last[1] and key != self.last[0]:
                    self.tally.rows -= 1  # one read gives its ID under two keys
                else:
                    self.last = key, tag_id
            elif not key and self.field.resembles(value) and not is_setting([value]):
                self._stray(value, line)
            elif key and self._is_sign(role, value):
                signs[key] = value, line
                self.identities[key] += role == "second" and ("epc:id:" in value or "://" in value)
        if others and (keyed or not found):
            self.shapes.setdefault((keyed, kind, frozenset(others)), record[0][2])
        self.reads[kind] += found
        for key, sign in signs.items():
            self.signs[kind, key] += 1
            # Where a read spans lines, a sign is lost only once there are more signs than IDs.
            excess = self.signs[kind, key] - self.reads[kind]
            if found:
                self.beside_ids.setdefault(key, sign)
            elif excess > self.unclaimed.setdefault((kind, key), (excess, *sign))[0]:
                self.unclaimed[kind, key] = excess, *sign
        return found, signs

    def _is_sign(self, role: Role, value: str) -> bool:
        return role in ("measure", "second") or (
            role == "rival" and len(value) > 15 and self.field.resembles(value)
        )

    def _stray(self, value: str, line: int) -> None:
        cause = f"{quote(value)} looks like an ID but is not under {self.tally.column}"
        self.tally.fault(line, f"{cause}; to pass over other keys, name the key with --column")
