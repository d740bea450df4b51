"""Which column or key holds the IDs, judged by its name and its first values."""

import re
from dataclasses import dataclass
from functools import cached_property

from etmti_spec.text import quote
from reference_impl.taglists import cells, forms, words
from reference_impl.taglists.cells import Likeness
from reference_impl.taglists.request import ONE_A_LINE, NoIds, Refusal, Request
from reference_impl.taglists.words import Rank


@dataclass(eq=False)
class Field:
    """A column or a key, with the first of its values and their lines."""

    name: str
    sample: list[tuple[int, str]]
    request: Request
    number: int = 0  # of a column, from 1
    declared_base64: bool = False  # by the file's format

    def __post_init__(self) -> None:
        self.rank = words.rank(self.name)
        self.values = [value for _, value in self.sample]
        self.likeness = max(map(cells.likeness, self.values), default=Likeness.NONE)
        self.ids = [cells.parse_cell(v) if cells.likeness(v) else b"" for v in self.values]
        self.like_tids = set(map(cells.may_be_tid, filter(cells.likeness, self.values)))

    def __str__(self) -> str:
        if not self.number:
            return f"key {quote(self.name)}"
        return f"column {self.number}" + (f" ({quote(self.name, 40)})" if self.name else "")

    @cached_property
    def base64(self) -> bool:
        """Whether the user, the format or the values say that the values are base64."""
        values = [text for value in self.values if (text := cells.unwrap(value))]
        if self.request.id_form == "hex" or any(map(forms.is_long_hex, values)):
            return False
        if self.declared_base64 or "base64" in self.name.lower():
            return True
        if 2 * sum(map(forms.may_be_base64, values)) < max(1, len(values)):
            return False
        named = self.rank >= Rank.TAG or self.request.column is not None
        shown = sum(forms.shows_base64(value, named=named) for value in values)
        return self.request.id_form == "base64" or (10 if named else 2) * shown >= len(values)

    def holds(self, cell: str) -> bool:
        """Whether `cell` can be one of this field's IDs."""
        return forms.may_be_base64(cell) if self.base64 else bool(cells.likeness(cell))

    def resembles(self, value: str) -> bool:
        """Whether a value from elsewhere holds something like this field's IDs."""
        parts = re.findall(r"[\w+/-]{6,}=*", value) if self.base64 else ()
        return cells.is_stray(value) or any(
            part[:5] in self.beginnings or forms.shows_base64(part, named=False) for part in parts
        )

    @cached_property
    def beginnings(self) -> set[str]:
        """How the IDs begin. Nothing else tells a piece of base64 from a word."""
        return {cells.unwrap(value)[:5] for value in self.values if self.holds(value)}


def choose(fields: list[Field], request: Request) -> list[Field]:
    """The fields with the best claim to hold the IDs: none, one, or several that tie."""
    if isinstance(asked := request.column, int):
        return fields[asked : asked + 1]
    if asked:
        return [field for field in fields if words.same_name(field.name, asked)]
    filled = [field for field in fields if any(map(str.strip, field.values))]
    # Shorter hex is a rival only to long hex that may be TIDs.
    settled = any(
        field.likeness == Likeness.SURE and field.rank != Rank.OTHER and False in field.like_tids
        for field in fields
    )

    # The real IDs may be in a field that a spreadsheet has ruined from top to bottom.
    ruined = any(any(map(cells.is_lone_trace, f.values)) for f in fields if not f.likeness)

    def claim(field: Field) -> tuple[int, ...]:
        name, like = field.rank, field.likeness
        if name == Rank.EPC:
            return 5, not field.base64 and like, field.base64
        if ruined and like < Likeness.SURE and not field.base64:
            return ()
        # A PC word or CRC beside the ID is hex too, but only one word of it.
        short = like == Likeness.SHORT and max(map(len, field.ids)) > 2
        if like == Likeness.SURE or (short and (name == Rank.TAG or not settled)):
            return 4, name == Rank.TAG, name == Rank.HINT and like == Likeness.SURE
        if name == Rank.TAG:
            return 3, like
        alone = filled in ([], [field])
        if like == Likeness.SHORT or (alone and (name == Rank.HINT or (like and not field.name))):
            return 2, name
        return (1, name) if field.base64 else ()

    claims = {field: claim(field) for field in fields if field.rank != Rank.OTHER}
    best = max(claims.values(), default=())
    return [field for field in claims if best and claims[field] == best]


def check_tie(best: list[Field]) -> None:
    """Refuse to choose between fields that have the same claim but different IDs."""
    if len({tuple(field.values if field.base64 else field.ids) for field in best}) > 1:
        listed = " and ".join(map(str, best[:4]))
        unnamed = "" if any(field.name for field in best) else " and there is no header"
        raise Refusal(f"{listed} look like IDs{unnamed}; {ONE_A_LINE}", best[0].sample[0][0])


def no_ids(fields: list[Field], line: int) -> Refusal:
    """The most telling refusal for a file in which no field holds IDs."""
    candidates = [field for field in fields if field.rank != Rank.OTHER]
    for number, value, name in sorted((*v, f.rank) for f in candidates for v in f.sample):
        if (cause := cells.cause_of(value)) and (name == Rank.EPC or cells.has_trace(value)):
            return Refusal(cause, number)
        # A number is an ID that a spreadsheet ruined only where it stands alone.
        if cause.endswith(cells.ADVICE) and (len(fields) == 1 or len(value) > 20):
            return NoIds(cause, number)
    noun = "column" if fields[0].number else "key"
    if any(words.names_tid(field.name) for field in fields):
        return Refusal(f"there is a TID {noun} but no EPC; to read it, give --column", line)
    cause = f"found no {noun} of IDs (hex digits or EPC URIs)"
    return NoIds(f"{cause}; if they are short or all decimal, name it with --column", line)
