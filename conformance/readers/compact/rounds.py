"""Plays compact rounds to a reader under the judge's eye."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from conformance.engine.case import Case, Trial, rules
from conformance.engine.session import More, Session
from conformance.engine.violation import Violation
from conformance.readers.compact.field import CompactField
from conformance.readers.compact.judge import CompactJudge
from conformance.readers.rounds import load
from etmti_spec.limits import MAX_VERDICTS_PER_LINE
from etmti_spec.text import count
from etmti_spec.wire.messages import AnyCommand
from etmti_spec.wire.replies import Garbled, Reception

# Replaces what the tags would make the reader hear in a window: (judge, command, true reception).
Channel = Callable[[CompactJudge, AnyCommand, Reception], Reception]

# What the judge checks in any whole round.
JUDGED = (
    "COMPACT-START COMPACT-OPEN COMPACT-ORDER COMPACT-SEEDS COMPACT-LIVE COMPACT-MISSING "
    "COMPACT-PRESENT COMPACT-UNRESOLVED"
)


@dataclass(frozen=True)
class CompactScenario:
    """One round, among `unknown` other tags: one of `field.CROWDS`.

    It is left unfinished after `frames` frames, or after `pages` answers `more`. `crafted` says
    that the IDs were chosen against the hash, twins apart.
    """

    known: Sequence[bytes]
    missing: Collection[bytes] = ()
    unknown: int = 0
    alpha: float = 0.95
    seed: int = 0
    channel: Channel | None = None
    crafted: bool = False
    frames: int | None = None
    pages: int | None = None
    alpha_places: int = 0


class Played(NamedTuple):
    """The reader's commands, and its verdicts if the round was finished."""

    commands: list[AnyCommand]
    verdicts: str


def play_round(
    session: Session, scenario: CompactScenario, judge: CompactJudge | None = None
) -> Played:
    """One round on the known IDs that the reader already has."""
    known, missing, honest = scenario.known, set(scenario.missing), not scenario.crafted
    judge = judge or CompactJudge(known, scenario.alpha)
    field = CompactField(judge, [tag_id not in missing for tag_id in known], scenario.unknown)
    commands: list[AnyCommand] = []
    step = session.round(scenario.alpha, scenario.seed, scenario.alpha_places, compact=True)
    while not isinstance(step, str):
        commands.append(command := judge.frame(step))
        if len(commands) == scenario.frames:
            return Played(commands, "")
        reception = true = field.answer(command)
        if scenario.channel and command.window:
            reception = scenario.channel(judge, command, true)
        honest &= reception in (true, Garbled())
        judge.heard(reception)
        step = session.heard(reception)
    pages = [step]
    while _check_page(pages, len(known)):
        if len(pages) == scenario.pages:
            return Played(commands, "")
        pages.append(session.next())
    try:
        judge.done(verdicts := "".join(pages), honest=honest)
    except Violation as violation:
        if len(pages) > 1:
            _check_order_of_pages(pages, judge.verdicts())
            if violation.expected == violation.actual:
                violation.expected = None  # The wrong verdict came in an earlier line.
        raise
    return Played(commands, verdicts)


def _check_page(pages: Sequence[str], known: int) -> bool:
    """Check the form of the latest line of verdicts. Returns whether another follows."""
    page, left = pages[-1], known - MAX_VERDICTS_PER_LINE * (len(pages) - 1)
    goes_on, wanted = left > MAX_VERDICTS_PER_LINE, min(left, MAX_VERDICTS_PER_LINE)
    if isinstance(page, More) == goes_on and (len(page) == wanted or known == wanted):
        return goes_on
    due, said = ("more" if more else "done" for more in (goes_on, isinstance(page, More)))
    # A last line that is short by more than a slip is that of a list that was cut off.
    cut = said == "done" and len(page) < min(left - 1, MAX_VERDICTS_PER_LINE - 1)
    raise Violation(
        "COMPACT-LONG-LISTS" if cut else "COMPACT-MORE",
        f"with {count(left, 'verdict')} still to give, '{due}' with {wanted:,} was due; "
        f"the reader answered '{said}' with {len(page):,}",
        actual=f"{said} {page}",
    )


def _check_order_of_pages(pages: Sequence[str], right: str) -> None:
    """Tell right verdicts in the wrong line from wrong verdicts."""
    for number, page in enumerate(pages):
        if right.startswith(page, due := number * MAX_VERDICTS_PER_LINE):
            continue
        # A line of one letter could stand anywhere by chance.
        if number and len(set(page)) > 1 and (at := right.find(page[:-2])) not in (-1, due):
            message = f"line {number + 1} of the verdicts begins with ID {at:,}, not {due:,}"
            raise Violation("COMPACT-MORE", message, actual=f"done {pages[-1]}") from None
        return


def play(session: Session, scenario: CompactScenario) -> Played:
    """One round from a fresh start."""
    load(session, scenario.known)
    return play_round(session, scenario)


class Allowance:
    """Ends a case of many like rounds early for a reader that spends hundreds of frames on each.

    One with up to 60 frames a round never runs out, nor does any in a thorough run.
    """

    def __init__(self, trial: Trial) -> None:
        self._frames = math.inf if trial.thorough else 3_000
        self._rounds = 0

    def charge(self, frames: int) -> None:
        self._rounds += 1
        self._frames += 60 - frames

    @property
    def note(self) -> str | None:
        """Why the case ends here, if it does."""
        ended = f"ended after {count(self._rounds, 'round')}, as each has so many frames"
        return f"{ended}; --thorough plays them all" if self._frames < 0 else None


def compact_case(
    name: str, requirements: str, catches: str, run: Callable[[Trial], str | None], needs: str = ""
) -> Case:
    """A case for readers that claim `compact`, and `needs` as well."""
    capabilities = f"compact {needs}".strip()
    return Case(f"reader/compact/{name}", rules(requirements), catches, run, capabilities)


def round_case(
    name: str,
    requirements: str,
    catches: str,
    scenarios: Callable[[Trial], Iterable[CompactScenario]],
    needs: str = "",
) -> Case:
    """A case that plays each of `scenarios` from a fresh start."""

    def run(trial: Trial) -> str | None:
        allowance = Allowance(trial)
        for scenario in scenarios(trial):
            if allowance.note:
                return allowance.note
            with trial.part():
                allowance.charge(len(play(trial.session, scenario).commands))
        return None

    return compact_case(name, requirements, catches, run, needs)
