"""One named check of an implementation."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from random import Random

from conformance.engine.session import Session
from conformance.engine.violation import Breakage, Violation

# What a case may need beside a capability. It has a space, so no `hello` can claim it.
CHILD_PROCESS = "a child process"
# After the role, the ID of the case that plays a saved finding.
REPLAY = "replay"


def stop(violation: Violation) -> None:
    raise violation


@dataclass(frozen=True)
class Trial:
    """What a running case is given. `rng` depends on the run's seed and the case's ID alone."""

    session: Session
    rng: Random
    thorough: bool
    failed: Callable[[Violation], None] = stop

    @contextmanager
    def part(self) -> Iterator[None]:
        """A dialogue that stands by itself. If it fails, the case may still go on to the next,
        so that one fault does not hide another."""
        self.session.begin()
        try:
            yield
        except Breakage:
            raise
        except Violation as violation:
            self.failed(violation)

    def examples(self, usual: int) -> int:
        """How many random examples to try."""
        return usual * 20 if self.thorough else usual


@dataclass(frozen=True)
class Case:
    """`run` raises Violation to fail, and may return a note on what it measured.

    `focus` are those of the `requirements` that a wrong answer alone would not point to, such as
    the hash. They are named where no experiment has looked into a failure.
    """

    id: str
    requirements: tuple[str, ...]
    catches: str
    run: Callable[[Trial], str | None] = field(repr=False, compare=False)
    needs: str | None = None
    focus: tuple[str, ...] = ()


def rules(*names: str) -> tuple[str, ...]:
    """The distinct requirement IDs in some space-separated lists, in order."""
    return tuple(dict.fromkeys(" ".join(names).split()))


def edges(largest: int, smallest: int = 0) -> list[int]:
    """Where a counter goes wrong: both ends of its range, and around each power of two."""
    near = {(1 << bit) + step for bit in range(largest.bit_length()) for step in (-1, 0, 1)}
    near |= {smallest, smallest + 1, largest - 1, largest}
    return sorted(value for value in near if smallest <= value <= largest)
