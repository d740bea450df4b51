"""Several rounds and lists on one connection: what a reader must keep, and what it must forget."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from conformance.crafting import random_ids, twin, twins
from conformance.engine.case import Case, Trial, rules
from conformance.readers.populations import usual
from conformance.readers.receptions import NOISES, STAGES, Stage, interfere
from conformance.readers.rounds import Scenario, load, play_round


def _repeated(trial: Trial) -> None:
    session, rng = trial.session, trial.rng
    for size in (1, 4, 40):
        known = random_ids(size, rng)
        load(session, known)
        garbled = interfere(lambda *_: True, NOISES["garbled"][0])
        for scenario in (
            Scenario(known),
            Scenario(known, known),
            Scenario(known),
            Scenario(known, interference=garbled),
            usual(rng, known, 10 * size, 0.99),
            usual(rng, known, 0, 0.9),
            usual(rng, known, size, 0.9),
        ):
            play_round(session, scenario)


def _after_twins(trial: Trial) -> None:
    known = [*twins(trial.rng.randbytes(12), 2), *random_ids(3, trial.rng)]
    load(trial.session, known)
    for _ in range(2):
        play_round(trial.session, usual(trial.rng, known))


def _before_twins(trial: Trial) -> None:
    """Tags that had a verdict become twins, in the same list and at their places in a new one."""
    session, rng = trial.session, trial.rng
    known = random_ids(4, rng)
    siblings = [twin(tag_id) for tag_id in known]
    for reset in (None, _clear):
        load(session, known)
        play_round(session, Scenario(known, known[::2]))
        if reset:
            reset(trial)
            session.known(known)
        session.known(siblings)
        play_round(session, Scenario([*known, *siblings]))


def _many_rounds(trial: Trial) -> None:
    known = random_ids(2, trial.rng)
    load(trial.session, known)
    for _ in range(260):
        play_round(trial.session, usual(trial.rng, known, alpha=0.5))


def _lines(trial: Trial) -> None:
    for size, per_line in ((3, 1), (7, 3), (300, 1), (300, 255), (513, 256), (1_100, 1)):
        known = random_ids(size, trial.rng)
        load(trial.session, [])
        trial.session.known(known, per_line)
        play_round(trial.session, usual(trial.rng, known))


def _append(trial: Trial) -> None:
    known: list[bytes] = []
    load(trial.session, known)
    for more in (2, 1, 20, 300):
        known = [*known, *random_ids(more, trial.rng)]
        trial.session.known(known[-more:])
        play_round(trial.session, usual(trial.rng, known))


def _clear(trial: Trial) -> None:
    trial.session.ask("clear")


def _hello(trial: Trial) -> None:
    trial.session.hello()


def _new_lists(reset: Callable[[Trial], None], stages: list[Stage | None], trial: Trial) -> None:
    """After a round left at each of `stages`: a shorter, a longer and a reordered list."""
    session, rng = trial.session, trial.rng
    for stage in stages:
        old = random_ids(30, rng)
        for new in (random_ids(5, rng), random_ids(30, rng), random_ids(60, rng), old[::-1]):
            first = replace(usual(rng, old, 30), until=stage)
            load(session, old)
            play_round(session, first)
            reset(trial)
            session.known(new)
            # The same seed, so that a cached hash or vector would be used again.
            play_round(session, replace(usual(rng, new, 5), seed=first.seed))


def _clear_without_a_round(trial: Trial) -> None:
    load(trial.session, random_ids(3, trial.rng))
    _clear(trial)
    _clear(trial)
    trial.session.known(known := random_ids(4, trial.rng))
    play_round(trial.session, usual(trial.rng, known))


def _case(name: str, focus: str, catches: str, run: Callable[[Trial], None]) -> Case:
    return Case(f"reader/sequence/{name}", rules(focus), catches, run, focus=rules(focus))


_MID_ROUND: list[Stage | None] = [lambda index, _: index == 1, *STAGES.values()]

SEVERAL_LINES = _case(
    "known-in-several-lines", "ADAPTER-KNOWN", "keeps only the last line of IDs", _lines
)
SEQUENCES = [
    _case(
        "repeated-rounds",
        "ADAPTER-KNOWN",
        "carries verdicts, seeds or an estimate into the next round",
        _repeated,
    ),
    _case(
        "round-after-twins",
        "ADAPTER-KNOWN",
        "keeps the groups that were left colliding",
        _after_twins,
    ),
    _case(
        "known-after-a-round",
        "ADAPTER-KNOWN",
        "prepares its list once, and misses IDs added later",
        _append,
    ),
    _case(
        "clear-without-a-round",
        "ADAPTER-CLEAR",
        "clears only after a round",
        _clear_without_a_round,
    ),
    _case(
        "clear-after-a-round",
        "ADAPTER-CLEAR",
        "keeps IDs, hashes or sizes of the old list",
        partial(_new_lists, _clear, [None]),
    ),
    _case(
        "clear-in-mid-round",
        "ADAPTER-CLEAR",
        "goes on with the round that was dropped",
        partial(_new_lists, _clear, _MID_ROUND),
    ),
    _case(
        "hello-resets",
        "ADAPTER-HELLO",
        "keeps its list or its round over a hello",
        partial(_new_lists, _hello, [None, *_MID_ROUND]),
    ),
    _case(
        "twins-after-a-round",
        "READER-COLLIDING",
        "leaves its last verdict on a tag that now collides to the end",
        _before_twins,
    ),
    _case(
        "many-rounds",
        "ADAPTER-KNOWN",
        "never resets a frame count or a table of seeds",
        _many_rounds,
    ),
]
