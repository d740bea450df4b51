"""What a role adds to the passes that all share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic

from conformance.engine.violation import Exchange, Violation
from conformance.findings.conditions import Conditions
from conformance.findings.lab import Lab
from conformance.findings.witness import Failing, Features, W, size_of


@dataclass(frozen=True)
class Diagnosis:
    """`violation` holds the dialogue to show. Two that share one of `traits` are of one fault."""

    violation: Violation
    requirements: tuple[str, ...]
    message: str
    conditions: Conditions | None = None
    observations: tuple[str, ...] = ()
    traits: frozenset[object] = frozenset()

    @property
    def size(self) -> int:
        return size_of(self.violation)


@dataclass(frozen=True)
class Detective(Generic[W]):
    # The input of a dialogue, given the capabilities. Raises ValueError if it is none.
    witness: Callable[[Sequence[Exchange], Sequence[str]], W]
    # Whether two failures can be the same fault.
    alike: Callable[[Violation, Violation], bool]
    # The features at each point of an input where a fault could have struck, the last first.
    moments: Callable[[W], Iterable[Features]]
    diagnose: Callable[[Lab, Failing[W]], Diagnosis]
    scrub: Sequence[str] = ()
