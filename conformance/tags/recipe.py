"""A tag case before it is either frozen as a vector or run as it is made."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from random import Random

from conformance.engine.case import Case
from conformance.tags.replay import Dialogue, dialogue_case


@dataclass(frozen=True)
class Recipe:
    """`name` lacks the leading `tag/`. Requirement IDs are separated by spaces."""

    name: str
    requirements: str
    catches: str
    dialogues: Callable[[Random], Iterable[Dialogue]]
    focus: str = ""
    needs: str | None = None

    def case(self) -> Case:
        """The case that makes its dialogues from the run's seed."""
        return dialogue_case(
            f"tag/{self.name}",
            self.requirements,
            self.catches,
            lambda trial: self.dialogues(trial.rng),
            focus=self.focus,
            needs=self.needs,
        )
