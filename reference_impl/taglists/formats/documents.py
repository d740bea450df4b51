"""Records from JSON and XML, by the standard library's parsers."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain, repeat, tee
from typing import Any
from xml.parsers import expat

from reference_impl.taglists import words
from reference_impl.taglists.cells import Likeness, is_stray, likeness
from reference_impl.taglists.fields import check_tie, no_ids
from reference_impl.taglists.records import Record, RecordReader, id_keys, sample_fields
from reference_impl.taglists.request import Refusal, Request
from reference_impl.taglists.tally import Tally
from reference_impl.taglists.words import COMMENT, Rank, is_plural, rank

MAX_DEPTH = 100

_TOO_DEEP = f"is nested deeper than the limit of {MAX_DEPTH} levels"
_CUT_OFF = "the {} ends before it is complete: the file seems cut off"
# Between values there may be commas, and the framing of server-sent events.
_BETWEEN = re.compile(r"(?:[\s,\x1e]++|data:|(?:event|id|retry|):.*+|(?:#|//).*+)*+")
_JSON_START = re.compile(_BETWEEN.pattern + r'(?:(?:\[\s*+)*+\{\s*+["}]|\[\s*+\[\s*+["\d])')
_SCALAR = re.compile(r'("(?:[^"\\]++|\\.)*+"|[\w.+-]++)(\s*+:)?', re.S)
_Number = type("_Number", (str,), {})
# Pairs keep a repeated key. Numbers stay text, since `1234` and `12e4` may be hex.
_DECODER = json.JSONDecoder(
    object_pairs_hook=tuple, parse_int=_Number, parse_float=_Number, strict=False
)
_XML_START = re.compile(r"\s*<[?!A-Za-z]|.{0,10000}?<\?xml", re.S)
_PROLOG = re.compile(r"<\?xml\s[^<>]*>|<!DOCTYPE[^<>\[]*>", re.I)


class Malformed(Refusal):
    """The text is not the JSON or XML that it seemed to be. It may still be a log."""


def read_document(text: str, request: Request) -> Tally | None:
    """Read JSON or XML. None if the text is neither, or has no key for the IDs."""
    if _JSON_START.match(text):
        parser = _json_records
    elif _XML_START.match(text) and ("</" in text or "/>" in text):
        parser = _xml_records
    else:
        return None
    sampled, records = tee(parser(text))
    fields = sample_fields(sampled, text, request)
    del sampled  # or it would keep every record
    if not (keys := id_keys(fields, request)):
        texts = (f.values for f in fields if f.rank < Rank.EPC and not words.names_tid(f.name))
        named = any(field.rank == Rank.EPC or words.names_tid(field.name) for field in fields)
        if request.column is None and named and not any(map(is_stray, chain(*texts))):
            raise no_ids(fields, 1)
        return None
    if request.column is None and keys[0].rank < Rank.TAG:
        # In markup, one element of no known meaning may be every cell of a table.
        mixed = len(keys[0].like_tids) > 1 or min(map(likeness, keys[0].values)) < Likeness.SURE
        if parser is _xml_records and keys[0].rank < Rank.HINT and mixed:
            return None
        if keys[1:] and keys[0].name[0] == "[" and {True} not in (key.like_tids for key in keys):
            return None  # lists of IDs within a list
        check_tie(keys)
    return RecordReader(keys, fields).read(records)


def _json_records(text: str) -> Iterator[Record]:
    """Each value of a document, of JSON lines or of an event stream."""
    line, end = 1, 0
    while (start := _BETWEEN.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", end, start)
        try:
            value, end = _DECODER.raw_decode(text, start)
        except RecursionError:
            raise Refusal(_TOO_DEEP, line) from None
        except json.JSONDecodeError as error:
            if text[start] in "{[" and not re.compile(r"[]}]").search(text, error.pos):
                raise Refusal(_CUT_OFF.format("JSON"), error.lineno) from None
            raise Malformed(f"is not valid JSON ({error.msg})", error.lineno) from None
        breaks = text.count("\n", start, end)
        lines = _scalar_lines(text[start:end], line) if breaks else repeat(line)
        if type(value) not in (tuple, list):
            raise Malformed("is not a JSON object", line)
        for item in value if type(value) is list else [value]:
            yield _record(item if type(item) is tuple else [("", [item])], "", lines, 1)
        line += breaks


def _scalar_lines(text: str, line: int) -> Iterator[int]:
    """The line of each string, number and constant that is not a key."""
    for number, row in enumerate(text.split("\n"), line):
        yield from (number for _, colon in _SCALAR.findall(row) if not colon)
    yield from repeat(number)


def _record(pairs: Any, parent: str, lines: Iterator[int], depth: int) -> Record:
    if depth > MAX_DEPTH:
        raise Refusal(_TOO_DEEP, next(lines))
    record: Record = []
    for key, value in pairs:
        key = _qualified(key, parent)
        for item in (value or [()]) if type(value) is list else [value]:
            if type(item) is list:
                item = tuple((f"[{place}]", inner) for place, inner in enumerate(item, 1))
            elif type(item) is str and item.startswith('{"'):
                # Message brokers wrap a reader's JSON in a string of their own.
                with suppress(ValueError, RecursionError):
                    item, line = _DECODER.decode(item), next(lines)
                    record.append((key, _record(item, key, repeat(line), depth + 1), line))
                    continue
            if type(item) is tuple:
                child = _record(item, key, lines, depth + 1)
                record.append((key, child, (child or record or [("", "", 1)])[-1][2]))
            else:
                # Quotes show that digits did not pass through a spreadsheet as a number.
                quoted = type(item) is str and item.isdigit()
                record.append((key, f'"{item}"' if quoted else str(item or ""), next(lines)))
    return record


@lru_cache(maxsize=4096)
def _qualified(key: str, parent: str) -> str:
    """A `value` under `tid` is a TID."""
    return f"{parent}.{key}" if words.is_filler(key) and rank(parent) == Rank.OTHER else key


def _xml_records(text: str) -> Iterator[Record]:
    """Each top element, of one document or of several in a row."""
    if (place := text.find("<!ENTITY")) >= 0:
        line = text.count("\n", 0, place) + 1
        raise Refusal("declares XML entities, which are never expanded; remove them", line)
    parser = expat.ParserCreate()
    stack: list[tuple[str, Record, list[str], int]] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber
        if len(stack) > MAX_DEPTH:
            raise Refusal(_TOO_DEEP, line)
        name = _qualified(name.rpartition(":")[2], stack[-1][0] if stack else "")
        bare = ((key.rpartition(":")[2], value) for key, value in attributes.items())
        record: Record = [(_qualified(key, name), value, line) for key, value in bare]
        stack.append((name, record, [], line))

    def end(_: str) -> None:
        name, record, pieces, line = stack.pop()
        own = "".join(pieces).strip()
        lost = rank(name) == Rank.EPC and all(k == "Count" for k, _, _ in record)
        if own or ((lost or not record) and not is_plural(name)):
            leaf = name, own, line
            stack[-1][1].append((name, [*record, leaf], line) if record else leaf)
        else:
            stack[-1][1].append((name, record, line))

    def characters(piece: str) -> None:
        if len(stack) > 1:
            stack[-1][2].append(piece)
        elif piece.strip() and not COMMENT.match(piece):
            stack[0][1].append(("", piece, parser.CurrentLineNumber))

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = characters
    # Inside a root of ours a DTD is an error, so nothing can be declared, fetched or expanded.
    body = "<list>" + _PROLOG.sub(lambda found: "\n" * found[0].count("\n"), text)
    try:
        parser.Parse(body)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise Malformed(f"is not valid XML ({cause})", error.lineno) from None
    if len(stack) > 1 or body.rfind("<") > body.rfind(">"):
        raise Refusal(_CUT_OFF.format("XML"), text.count("\n") + 1)
    for name, value, line in stack[0][1]:
        yield [(name, value, line)] if isinstance(value, str) else value
