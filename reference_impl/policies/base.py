"""What a reader leaves to its policy."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Protocol

from etmti_spec.wire.messages import Open, Probe, QueryD


@dataclass(frozen=True)
class Query:
    """A Phase I frame that a policy asks for: `length` bits of a PV of `frame_size` slots."""

    command: type[Open | Probe | QueryD]
    frame_size: int
    length: int


@dataclass(frozen=True)
class Outcome:
    """The 0s in the vector that was sent, and how many were marked (all, if garbled)."""

    zeros: int
    marked: int


# Yields queries, is sent each one's outcome, and returns its estimate of the unknown tags.
PhaseOne = Generator[Query, Outcome, float]


class Policy(Protocol):
    """The parameter choices of a reader. `name` is also the capability that it claims."""

    name: str

    def phase_one(self, known: int, alpha: float) -> PhaseOne:
        """The frames before the root."""

    def root_size(self, known: int) -> int:
        """f for the root."""

    def branching(self, level: int, groups: int) -> int:
        """B for the branch at `level`."""
