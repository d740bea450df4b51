"""What the user asks of a file, and the ways of saying no."""

import re
from dataclasses import dataclass
from typing import Self

from etmti_spec.text import quote

ID_FORMS = ("hex", "pc-epc", "pc-epc-crc", "base64")
ONE_A_LINE = "choose one with --column, or put each ID on a line of its own"

Column = str | int | None
"""A header name or key, or an index from 0."""


class Refusal(Exception):
    """A reason not to read a file. `read_tag_list` adds the file's name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause if line is None else f"line {line}: {cause}")


class NoIds(Refusal):
    """There is content, but nothing in it that could be an ID."""


class DoesNotApply(NoIds):
    """An `option` of the request does not fit this file. It may be meant for another."""

    def __init__(self, option: str, cause: str, line: int | None = None) -> None:
        super().__init__(cause, line)
        self.option = option


@dataclass(frozen=True)
class Request:
    """The options, checked. Where one is None the file decides."""

    column: Column = None
    id_form: str | None = None
    pattern: re.Pattern[str] | None = None

    @classmethod
    def of(cls, column: str | None, id_form: str | None, pattern: str | None) -> Self:
        if id_form not in (None, *ID_FORMS):
            raise Refusal(f"--id-form is one of {', '.join(ID_FORMS)}, not {quote(str(id_form))}")
        try:
            compiled = None if pattern is None else re.compile(pattern)
        except (re.error, OverflowError, RecursionError) as error:
            raise Refusal(f"--pattern is not a regular expression: {error}") from None
        name = column and column.strip()
        if name and name.isdecimal() and len(name) < 10 and int(name) > 0:
            return cls(int(name) - 1, id_form, compiled)
        if name is not None and (not name or name.lstrip("-").isdecimal()):
            raise Refusal("--column takes a header name or a number from 1")
        return cls(name, id_form, compiled)
