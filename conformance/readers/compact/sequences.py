"""Long runs of compact rounds on one connection, and rounds that are never finished."""

from dataclasses import replace

from conformance.crafting import random_ids
from conformance.engine.case import Trial
from conformance.readers.compact.channels import garbling, in_turn
from conformance.readers.compact.populations import Scenarios, usual
from conformance.readers.compact.rounds import Allowance, CompactScenario, compact_case, play_round
from conformance.readers.populations import usual as usual_tree
from conformance.readers.rounds import load
from conformance.readers.rounds import play_round as play_tree
from etmti_spec.limits import MAX_KNOWN, SEEDS


def _in_turn(trial: Trial) -> None:
    session, rng = trial.session, trial.rng
    for first in (0, 1):
        load(session, known := random_ids(6, rng))
        for turn in range(first, first + 4):
            if turn % 2:
                play_tree(session, usual_tree(rng, known, 3))
            else:
                play_round(session, usual(rng, known, 30))


def _repeated(trial: Trial) -> None:
    """Each verdict follows each other one on the same list, and each garbled count starts anew."""
    rng = trial.rng
    load(trial.session, known := random_ids(4, rng))
    present, missing = CompactScenario(known, alpha=0.9), CompactScenario(known, known, alpha=0.9)
    unresolved = replace(present, channel=garbling(range(999)))
    late = replace(present, unknown=100, alpha=0.999, channel=garbling(range(3)))
    for scenario in (present, unresolved, unresolved, late, late, missing, unresolved, missing):
        play_round(trial.session, scenario)
    for scenario in (present, missing, late):
        play_round(trial.session, replace(scenario, seed=rng.randrange(SEEDS)))


def _interrupted(trial: Trial) -> None:
    session, rng = trial.session, trial.rng
    load(session, [])
    for frames in (1, 2, 3, 4):
        for reset in (lambda: session.ask("clear"), session.hello):
            session.known(known := random_ids(5, rng))
            channel = in_turn(["mixed", "garbled", "all-x"], rng)
            play_round(session, left := replace(usual(rng, known), channel=channel, frames=frames))
            reset()
            session.known(known := rng.choice((known, random_ids(7, rng))))
            if frames == 3:
                play_tree(session, usual_tree(rng, known))
            play_round(session, replace(usual(rng, known, 30), seed=left.seed))
            reset()


def _many_rounds(trial: Trial) -> str | None:
    """More than 256 rounds, and more frames in all than one round may have."""
    rng, allowance = trial.rng, Allowance(trial)
    load(trial.session, known := random_ids(2, rng))
    channel = in_turn(["garbled", "garbled", "true"], rng)
    for _ in range(270):
        scenario = replace(usual(rng, known, 0, 0.5), channel=channel)
        allowance.charge(len(play_round(trial.session, scenario).commands))
        if allowance.note:
            break
    return allowance.note


def unfinished(trial: Trial) -> Scenarios:
    """Rounds that are left at each place where the reader waits, if it claims what they need."""
    claims = set(trial.session.capabilities)
    if "compact" in claims:
        yield CompactScenario(random_ids(3, trial.rng), frames=2)
    if claims >= {"compact", "long-lists"}:
        yield CompactScenario(random_ids(MAX_KNOWN + 1, trial.rng), alpha=0.5, pages=1)


SEQUENCES = [
    compact_case(
        "sequence/both-kinds-in-turn",
        "COMPACT-START ADAPTER-KNOWN",
        "stays in one kind of round, or leaves its list sorted by address",
        _in_turn,
    ),
    compact_case(
        "sequence/repeated-rounds",
        "COMPACT-START COMPACT-MISSING COMPACT-UNRESOLVED COMPACT-FOUR-CALLS",
        "carries live tags, products or counts of calls into the next round",
        _repeated,
    ),
    compact_case(
        "sequence/interrupted",
        "COMPACT-START ADAPTER-CLEAR ADAPTER-HELLO",
        "goes on with a compact round that was dropped",
        _interrupted,
    ),
    compact_case(
        "sequence/many-rounds",
        "COMPACT-START COMPACT-SEEDS COMPACT-FOUR-CALLS",
        "never resets a count of frames or a table of seeds",
        _many_rounds,
    ),
]
