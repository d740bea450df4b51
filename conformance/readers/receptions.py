"""Every kind of reception at every stage of a round, whatever the tags would have sent."""

from collections.abc import Callable, Iterator
from functools import partial
from random import Random

from conformance.crafting import random_ids
from conformance.engine.case import Trial
from conformance.readers.patterns import PATTERNS, Pattern
from conformance.readers.rounds import Interference, Scenario, round_case
from etmti_spec.limits import SEEDS
from etmti_spec.wire.messages import Branch, Command, Root

Stage = Callable[[int, Command], bool]

STAGES: dict[str, Stage] = {
    "open": lambda index, command: index == 0,
    "phase-one": lambda index, command: not isinstance(command, Root | Branch),
    "root": lambda index, command: isinstance(command, Root),
    "first-branch": lambda index, command: isinstance(command, Branch) and command.level == 1,
    "deeper-branches": lambda index, command: isinstance(command, Branch) and command.level > 1,
}

# For each pattern, the rule that it tests in Phase II, and the mistake that it catches.
_KINDS = {
    "silence": ("READER-MISSING", "takes silence for an error"),
    "garbled": ("READER-GARBLED", "guesses, retries or gives up"),
    "all-x": ("READER-PRESENT", "cannot bear saturation"),
    "all-0": ("READER-MISSING", "needs a mark"),
    "first-1": ("READER-PRESENT READER-MISSING", "misses a lone 1 in the first position"),
    "last-1": ("READER-PRESENT READER-MISSING", "misses a lone 1 in the last position"),
    "mixed": ("READER-PRESENT READER-MISSING", "treats 1 and x differently"),
}


def in_the_tree(index: int, command: Command) -> bool:
    return isinstance(command, Root | Branch)


def interfere(stage: Stage, pattern: Pattern, rng: Random) -> Interference:
    return lambda index, command, true: (
        pattern(command.window, rng) if stage(index, command) else true
    )


def _scenarios(stage: Stage, pattern: Pattern, trial: Trial) -> Iterator[Scenario]:
    rng = trial.rng
    for size, alpha in ((3, 0.9), (12, 0.999999), (90, 0.99)):
        known = random_ids(size, rng)
        unknown, seed = random_ids(size // 3, rng), rng.randrange(SEEDS)
        yield Scenario(known, known[::3], unknown, alpha, seed, interfere(stage, pattern, rng))


RECEPTIONS = [
    round_case(
        f"reception/{stage}/{kind}",
        "READER-PHASE-ONE READER-ORDER"
        if stage in ("open", "phase-one")
        else f"{rule} READER-CONTINUE",
        f"{catches}, at this stage",
        partial(_scenarios, STAGES[stage], PATTERNS[kind]),
    )
    for stage in STAGES
    for kind, (rule, catches) in _KINDS.items()
]
