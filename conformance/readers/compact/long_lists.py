"""Lists of more than 65,535 IDs, whose verdicts come in several lines."""

from dataclasses import replace

from conformance.crafting import random_ids
from conformance.engine.case import Trial
from conformance.readers.compact.channels import in_turn
from conformance.readers.compact.populations import Scenarios, at_addresses, usual
from conformance.readers.compact.rounds import (
    JUDGED,
    CompactScenario,
    compact_case,
    play_round,
    round_case,
)
from conformance.readers.populations import usual as usual_tree
from conformance.readers.rounds import load
from conformance.readers.rounds import play_round as play_tree
from etmti_spec.limits import ADDRESSES, MAX_KNOWN, MAX_LONG_LIST

_RULES = "COMPACT-MORE COMPACT-LONG-LISTS"
# A whole round on a million takes the reference reader as long as most other cases together.
_PLAYED_WHOLE = 300_000


def _cheap(trial: Trial, known: list[bytes]) -> CompactScenario:
    """One call settles a tag, and no two lines of verdicts are alike."""
    missing = trial.rng.sample(known, len(known) // 50)
    return replace(usual(trial.rng, known, 0, 0.5), missing=[*missing, known[-1]])


def _growing(trial: Trial) -> None:
    known = random_ids(2 * MAX_KNOWN + 1, trial.rng)
    load(trial.session, known[:-1])
    play_round(trial.session, _cheap(trial, known[:-1]))
    trial.session.known(known[-1:])
    play_round(trial.session, _cheap(trial, known))


def _interrupted(trial: Trial) -> None:
    session, rng = trial.session, trial.rng
    known = random_ids(MAX_KNOWN + 1, rng)
    load(session, [])
    for reset in (lambda: session.ask("clear"), session.hello):
        session.known(known)
        play_round(session, replace(_cheap(trial, known), pages=1))
        reset()
        session.known(few := random_ids(5, rng))
        play_round(session, usual(rng, few))
        play_tree(session, usual_tree(rng, few))
        reset()
    session.known(known)
    play_round(session, _cheap(trial, known))


def _one_more(trial: Trial) -> Scenarios:
    yield usual(trial.rng, random_ids(MAX_KNOWN + 1, trial.rng), 0, 0.5)


def _million(trial: Trial) -> str | None:
    session, rng = trial.session, trial.rng
    known = random_ids(MAX_LONG_LIST - 16, rng)
    # The last IDs are in the first part, from whichever end the reader begins.
    known += at_addresses([0, ADDRESSES - 1] * 8, rng)
    load(session, known[:_PLAYED_WHOLE])
    play_round(session, _cheap(trial, known[:_PLAYED_WHOLE]))
    session.known(known[_PLAYED_WHOLE:])
    if trial.thorough:
        play_round(session, replace(usual(rng, known, MAX_LONG_LIST, 0.99), crafted=True))
        return None
    # A full window invites a sieve, which every ID of the part has to pass.
    channel = in_turn(["all-x", "true"], rng)
    play_round(session, CompactScenario(known, channel=channel, crafted=True, frames=8))
    return f"a whole round on {_PLAYED_WHOLE:,} IDs, and 8 frames on all; --thorough plays that out"


LONG_LISTS = [
    round_case(
        "long-lists/65536",
        _RULES,
        "counts its IDs in 16 bits, or never says more",
        _one_more,
        "long-lists",
    ),
    compact_case(
        "long-lists/131070-and-131071",
        _RULES,
        "says more with nothing left to give, or only once",
        _growing,
        "long-lists",
    ),
    compact_case(
        "long-lists/interrupted",
        f"{_RULES} ADAPTER-CLEAR ADAPTER-HELLO",
        "keeps verdicts, or its place in them, over a clear or a hello",
        _interrupted,
        "long-lists",
    ),
    compact_case(
        "long-lists/million",
        f"COMPACT-LONG-LISTS COMPACT-FRAMES {JUDGED}",
        "has no room for 1,000,000 IDs, or too few bits for an ID's place in the list",
        _million,
        "long-lists",
    ),
]
