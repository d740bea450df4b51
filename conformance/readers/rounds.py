"""Plays rounds to a reader under the judge's eye, and shrinks one that fails."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from conformance.engine.case import Case, Trial, rules
from conformance.engine.session import Session
from conformance.engine.shrinking import attempt, shrink, while_it_lasts
from conformance.engine.violation import Breakage, Violation
from conformance.readers.field import Field
from conformance.readers.judge import Judge
from conformance.readers.paper_rules import PaperRules
from etmti_spec.wire.messages import Command
from etmti_spec.wire.replies import Reception

# Replaces what the tags would make the reader hear: (frame's index, command, true reception).
Interference = Callable[[int, Command, Reception], Reception]

# What the judge checks in any whole round.
JUDGED = (
    "READER-OPEN READER-ORDER READER-EV READER-PV READER-ROOT READER-BRANCH READER-SEEDS "
    "READER-CONTINUE READER-PRESENT READER-MISSING"
)
# Shrinking one failure may send about this many IDs.
_SHRINK_IDS = 30_000
_SHRINK_TRIES = 60


@dataclass(frozen=True)
class Scenario:
    """One round. If `until` accepts a frame, the round is left there, unfinished."""

    known: Sequence[bytes]
    missing: Collection[bytes] = ()
    unknown: Sequence[bytes] = ()
    alpha: float = 0.95
    seed: int = 0
    interference: Interference | None = None
    until: Callable[[int, Command], bool] | None = None
    alpha_places: int = 0


class Played(NamedTuple):
    """The reader's commands, and its verdicts if the round was finished."""

    commands: list[Command]
    verdicts: str


def play_round(session: Session, scenario: Scenario) -> Played:
    """One round on the known IDs that the reader already has."""
    known, missing = scenario.known, set(scenario.missing)
    paper = PaperRules(len(known), scenario.alpha, scenario.seed)
    judge = Judge(known, paper if "paper" in session.capabilities else None)
    field = Field([tag_id not in missing for tag_id in known], scenario.unknown)
    commands: list[Command] = []
    step = session.round(scenario.alpha, scenario.seed, scenario.alpha_places)
    while not isinstance(step, str):
        index, command = len(commands), judge.frame(step)
        commands.append(command)
        if scenario.until and scenario.until(index, command):
            return Played(commands, "")
        reception = field.answer(command, judge.singletons)
        if scenario.interference and command.window:
            reception = scenario.interference(index, command, reception)
        judge.heard(reception)
        step = session.heard(reception)
    judge.done(step)
    return Played(commands, step)


def load(session: Session, known: Sequence[bytes]) -> None:
    """Begin a dialogue with a reader that knows these IDs and nothing else."""
    # Both resets, so that a fault in one shows in its own case and not in all.
    session.hello()
    session.begin()
    session.ask("clear")
    session.known(known)


def play(session: Session, scenario: Scenario) -> Played:
    """One round from a fresh start. If it fails, the Violation is that of a shrunk one."""
    try:
        load(session, scenario.known)
        return play_round(session, scenario)
    except Breakage:
        raise
    except Violation as violation:
        violation.dialogue = tuple(session.dialogue)
        raise shortest(session, scenario, violation) from None


def shortest(session: Session, scenario: Scenario, failure: Violation) -> Violation:
    """The same rule broken on fewer known IDs, if that can be found."""

    def fails(known: list[bytes]) -> Violation | None:
        def run() -> None:
            session.known(known)
            play_round(session, replace(scenario, known=known))

        found = attempt(session, run)
        return found if found and found.requirement == failure.requirement else None

    size = len(scenario.known) + len(scenario.unknown) + 50 * len(failure.dialogue or ())
    with while_it_lasts(session):
        return shrink(scenario.known, failure, fails, min(_SHRINK_TRIES, _SHRINK_IDS // size))[1]
    return failure


def round_case(
    name: str,
    requirements: str,
    catches: str,
    scenarios: Callable[[Trial], Iterable[Scenario]],
    *,
    focus: str = "",
    needs: str | None = None,
) -> Case:
    """A case that plays each of `scenarios` from a fresh start."""

    def run(trial: Trial) -> None:
        for scenario in scenarios(trial):
            play(trial.session, scenario)

    return Case(f"reader/{name}", rules(focus, requirements), catches, run, needs, rules(focus))
