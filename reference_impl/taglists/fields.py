"""Which column or key holds the IDs, judged by its name and its first values."""

from dataclasses import dataclass
from functools import cached_property

from etmti_spec.text import quote
from reference_impl.taglists.cells import TID_STARTS, Likeness, likeness, parse_cell, unwrap
from reference_impl.taglists.forms import is_long_hex, may_be_base64, shows_base64
from reference_impl.taglists.request import Request
from reference_impl.taglists.words import Rank, rank


@dataclass(eq=False)
class Field:
    """A column or a key, with the first of its values."""

    name: str
    values: list[str]
    request: Request
    number: int = 0  # of a column, from 1
    declared_base64: bool = False  # by the file's format

    def __str__(self) -> str:
        return f"column {self.number}" + (f" ({quote(self.name, 40)})" if self.name else "")

    @property
    def rank(self) -> Rank:
        return rank(self.name)

    @cached_property
    def likeness(self) -> Likeness:
        """Of the values as hex or URIs."""
        return max(map(likeness, self.values), default=Likeness.NONE)

    @cached_property
    def ids(self) -> list[bytes]:
        return [parse_cell(value) if likeness(value) else b"" for value in self.values]

    @cached_property
    def base64(self) -> bool:
        """Whether the user, the format or the values say that the values are base64."""
        values = [text for value in self.values if (text := unwrap(value))]
        if self.request.id_form == "hex" or any(map(is_long_hex, values)):
            return False
        if self.declared_base64 or "base64" in self.name.lower():
            return True
        if 2 * sum(map(may_be_base64, values)) < max(1, len(values)):
            return False
        named = self.rank >= Rank.TAG or self.request.column is not None
        shown = sum(shows_base64(value, named=named) for value in values)
        return self.request.id_form == "base64" or (10 if named else 2) * shown >= len(values)

    @property
    def like_tids(self) -> set[bool]:
        """Whether each value begins as a TID does: one answer, or both."""
        return {tag_id[:1] in TID_STARTS for tag_id in self.ids if tag_id}

    def holds(self, cell: str) -> bool:
        """Whether `cell` can be one of this field's IDs."""
        return may_be_base64(cell) if self.base64 else bool(likeness(cell))


def likeliest(fields: list[Field]) -> list[Field]:
    """The fields with the best claim to hold the IDs: none, one, or several that tie."""
    filled = [field for field in fields if any(map(str.strip, field.values))]
    # Shorter hex is a rival only to long hex that may be TIDs.
    settled = any(
        field.likeness == Likeness.SURE and field.rank != Rank.OTHER and False in field.like_tids
        for field in fields
    )

    def claim(field: Field) -> tuple[int, ...]:
        name, like = field.rank, field.likeness
        if name == Rank.OTHER:
            return ()
        if name == Rank.EPC:
            return 5, not field.base64 and like, field.base64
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

    claims = [claim(field) for field in fields]
    best = max(claims, default=())
    return [field for field, own in zip(fields, claims, strict=True) if own and own == best]
