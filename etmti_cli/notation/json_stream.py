"""Finds JSON objects in lines of text: one a line, spread over many, or in an array.

Each object is handed on as soon as it closes, and a broken one does not take the next with it.
"""

import json
import re
from collections.abc import Iterable, Iterator

from conformance.capture.lines import MAX_LINE_CHARACTERS, TOO_LONG, InputError, Line
from etmti_cli.notation.records import Record
from etmti_spec.text import quote

_COMMENTS = ("#", "//")
_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[{}\[\],]|[^\s"{}\[\],]+')

# The line where an object begins, and the object or what is wrong with it.
Found = tuple[int, Record | InputError]


class _Pending:
    """An object that has begun and not yet closed."""

    def __init__(self, number: int, column: int) -> None:
        self.number, self.column = number, column
        self.lines: list[str] = []
        self.size = 0
        self.depth = 0

    def add(self, text: str) -> None:
        self.size += len(text) + 1
        if self.size <= MAX_LINE_CHARACTERS:
            self.lines.append(text)

    def gives_way_to(self, text: str) -> bool:
        """Whether `text` begins the next object, so that this one must be broken."""
        if not text[: self.column + 1].lstrip().startswith("{"):
            return False
        # Output without indentation puts inner objects at the margin too.
        return not (self.depth > 1 and self.lines[:1] == ["{"])

    def parse(self) -> Found:
        if self.size > MAX_LINE_CHARACTERS:
            return self.number, InputError(TOO_LONG.replace("line", "object"))
        try:
            return self.number, json.loads("\n".join(self.lines), object_pairs_hook=_no_repeats)
        except json.JSONDecodeError as error:
            column = error.colno + (self.column if error.lineno == 1 else 0)
            reason = "the object is not closed" if error.pos == len(error.doc) else error.msg
            message = f"bad JSON at column {column}: {reason.removesuffix(' at')}"
            return self.number + error.lineno - 1, InputError(message)
        except InputError as error:
            return self.number, error
        except RecursionError:
            return self.number, InputError("the JSON is nested too deeply")
        except ValueError:
            return self.number, InputError("a number has too many digits")


def _no_repeats(pairs: list[tuple[str, object]]) -> Record:
    record: Record = {}
    for key, value in pairs:
        if key in record:
            raise InputError(f"{quote(key)} is given twice")
        record[key] = value
    return record


def read_objects(lines: Iterable[Line]) -> Iterator[Found]:
    pending: _Pending | None = None
    array: int | None = None  # the line where an open array began
    for number, text, _ in lines:
        if pending and (text is None or pending.gives_way_to(text)):
            yield pending.parse()
            pending = None
        if text is None:
            yield number, InputError(TOO_LONG)
            continue
        if text.lstrip().startswith(_COMMENTS):
            text = ""
        start = 0
        for match in _TOKEN.finditer(text):
            token = match[0]
            if pending is None and token == "{":
                start = match.start()
                pending = _Pending(number, start)
            if pending:
                pending.depth += (token in ("{", "[")) - (token in ("}", "]"))
                if pending.depth == 0:
                    pending.add(text[start : match.end()])
                    yield pending.parse()
                    pending = None
            elif token == ("]" if array else "["):
                array = None if array else number
            elif token.startswith(_COMMENTS):
                break
            elif token != ",":
                rest = quote(text[match.start() :])
                yield number, InputError(f"{rest} is not a JSON object, which begins with {{")
                break
        if pending:
            pending.add(text[start:].rstrip())
    if pending:
        yield pending.parse()
    elif array:
        yield array, InputError("the array is not closed")
