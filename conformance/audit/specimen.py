"""An implementation whose right verdict is known."""

from collections.abc import Callable
from typing import NamedTuple

from conformance.api import Subject
from conformance.engine.session import Role


class Specimen(NamedTuple):
    """`breaks` is the requirement that its one mistake breaks, or None if it is legal.

    Where the luck of the input decides which of two rules a mistake breaks first, it has both.
    """

    role: Role
    name: str
    breaks: str | None
    make: Callable[[], Subject]

    @property
    def id(self) -> str:
        return f"{self.role}/{self.name}"
