"""An implementation whose right verdict is known."""

from collections.abc import Callable
from typing import NamedTuple

from conformance.api import Subject
from conformance.engine.session import Role


class Specimen(NamedTuple):
    """`breaks` is the requirement that its one mistake breaks, or None if it is legal.

    A mistake that breaks several has them all, the most exact first.
    """

    role: Role
    name: str
    breaks: str | None
    make: Callable[[], Subject]

    @property
    def id(self) -> str:
        return f"{self.role}/{self.name}"
