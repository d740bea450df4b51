"""Plays rounds to a reader under the judge's eye."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from conformance.engine.case import Case, Trial, rules
from conformance.engine.session import Session
from conformance.readers.field import Field
from conformance.readers.judge import Judge
from conformance.readers.paper_rules import PaperRules
from etmti_spec.text import count
from etmti_spec.wire.messages import Branch, Command, Root
from etmti_spec.wire.replies import Reception

# Replaces what the tags would make the reader hear: (frame's index, command, true reception).
Interference = Callable[[int, Command, Reception], Reception]

# What the judge checks in any whole round.
JUDGED = (
    "READER-OPEN READER-ORDER READER-EV READER-PV READER-ROOT READER-BRANCH READER-SEEDS "
    "READER-CONTINUE READER-PRESENT READER-MISSING"
)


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


class Allowance:
    """Ends a case of many like rounds early for a reader that spends hundreds of frames on each.

    One with up to 100 frames before each root never runs out, nor does any in a thorough run.
    """

    def __init__(self, trial: Trial) -> None:
        self._frames = math.inf if trial.thorough else 2_500
        self._rounds = 0

    def charge(self, played: Played) -> None:
        self._rounds += 1
        self._frames += 100 - sum(not isinstance(sent, Root | Branch) for sent in played.commands)

    @property
    def spent(self) -> bool:
        return self._frames < 0

    @property
    def note(self) -> str | None:
        ended = f"ended after {count(self._rounds, 'round')}, as each has so many frames"
        return f"{ended}; --thorough plays them all" if self.spent else None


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
    """One round from a fresh start."""
    load(session, scenario.known)
    return play_round(session, scenario)


def round_case(
    name: str,
    requirements: str,
    catches: str,
    scenarios: Callable[[Trial], Iterable[Scenario]],
    *,
    focus: str = "",
    needs: str | None = None,
    alike: bool = False,
) -> Case:
    """A case that plays each of `scenarios` from a fresh start. If `alike`, within an Allowance."""

    def run(trial: Trial) -> str | None:
        allowance = Allowance(trial)
        for scenario in scenarios(trial):
            if allowance.spent:
                return allowance.note
            with trial.part():
                played = play(trial.session, scenario)
                if alike:
                    allowance.charge(played)
        return None

    return Case(f"reader/{name}", rules(focus, requirements), catches, run, needs, rules(focus))
