"""Every kind of reception at every stage of a round, whatever the tags would have sent."""

from collections.abc import Callable, Iterator
from functools import partial
from random import Random

from conformance.crafting import random_ids
from conformance.engine.case import Trial
from conformance.readers.rounds import Interference, Scenario, round_case
from etmti_spec.limits import SEEDS
from etmti_spec.wire.messages import Branch, Command, Root
from etmti_spec.wire.replies import Garbled, Reception, Silence, Symbols

Stage = Callable[[int, Command], bool]
Noise = Callable[[int], Reception]  # given the length of the window

STAGES: dict[str, Stage] = {
    "open": lambda index, command: index == 0,
    "phase-one": lambda index, command: not isinstance(command, Root | Branch),
    "root": lambda index, command: isinstance(command, Root),
    "first-branch": lambda index, command: isinstance(command, Branch) and command.level == 1,
    "deeper-branches": lambda index, command: isinstance(command, Branch) and command.level > 1,
}

# What is heard, the rule that it tests in Phase II, and the mistake that it catches.
NOISES: dict[str, tuple[Noise, str, str]] = {
    "silence": (lambda window: Silence(), "READER-MISSING", "takes silence for an error"),
    "garbled": (lambda window: Garbled(), "READER-GARBLED", "guesses, retries or gives up"),
    "all-x": (lambda window: Symbols("x" * window), "READER-PRESENT", "cannot bear saturation"),
    "all-0": (lambda window: Symbols("0" * window), "READER-MISSING", "needs a mark"),
    "first-1": (
        lambda window: Symbols("1".ljust(window, "0")),
        "READER-PRESENT READER-MISSING",
        "misses a lone 1 in the first position",
    ),
    "last-1": (
        lambda window: Symbols("1".rjust(window, "0")),
        "READER-PRESENT READER-MISSING",
        "misses a lone 1 in the last position",
    ),
    "mixed": (
        lambda window: Symbols("".join(Random(window).choices("01x", k=window))),
        "READER-PRESENT READER-MISSING",
        "treats 1 and x differently",
    ),
}


def interfere(stage: Stage, noise: Noise) -> Interference:
    return lambda index, command, true: noise(command.window) if stage(index, command) else true


def _scenarios(stage: Stage, noise: Noise, trial: Trial) -> Iterator[Scenario]:
    rng = trial.rng
    for size, alpha in ((3, 0.9), (12, 0.999999), (90, 0.99)):
        known = random_ids(size, rng)
        unknown, seed = random_ids(size // 3, rng), rng.randrange(SEEDS)
        yield Scenario(known, known[::3], unknown, alpha, seed, interfere(stage, noise))


RECEPTIONS = [
    round_case(
        f"reception/{stage}/{kind}",
        "READER-PHASE-ONE READER-ORDER"
        if stage in ("open", "phase-one")
        else f"{rule} READER-CONTINUE",
        f"{catches}, at this stage",
        partial(_scenarios, STAGES[stage], noise),
    )
    for stage in STAGES
    for kind, (noise, rule, catches) in NOISES.items()
]
