"""Compact rounds that turn on what is heard: doubts, garbled calls, and rounds that cannot end."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise, product
from math import comb
from random import Random
from typing import Any

import numpy as np

from conformance.crafting import random_ids, twins
from conformance.engine.case import Case, Trial
from conformance.readers.compact.channels import CLEAR, NOISES, Steering, garbling, in_turn, marking
from conformance.readers.compact.field import as_sent
from conformance.readers.compact.judge import CompactJudge
from conformance.readers.compact.populations import Scenarios, usual
from conformance.readers.compact.rounds import (
    JUDGED,
    Channel,
    CompactScenario,
    compact_case,
    play,
    round_case,
)
from etmti_spec.ids import tag_address
from etmti_spec.limits import ID_BYTES, MAX_KNOWN, SEEDS
from etmti_spec.wire.messages import AnyCommand, Call
from etmti_spec.wire.replies import Reception, Symbols

_DOUBTS = "COMPACT-PRESENT COMPACT-UNRESOLVED"
_ENDLESS = "COMPACT-FRAMES COMPACT-SEEDS COMPACT-FOUR-CALLS COMPACT-UNRESOLVED"
_SIDES = ("above", "below")
_MILLION = 1_000_000
# Among this many pairs of unchecked random seeds, none is equal with a chance of e^−12.
_SEED_PAIRS = 12 * SEEDS


def _noise(noise: str, trial: Trial) -> Scenarios:
    rng = trial.rng
    for size, before in ((1, 0), (5, 0), (40, 0), (5, 1), (40, 2)):
        channel = in_turn([*["all-x"] * before, noise, "true"], rng, noise)
        yield replace(usual(rng, random_ids(size, rng), size, 0.99), channel=channel)


def _steered(settings: Sequence[dict[str, Any]], sizes: Sequence[int], trial: Trial) -> Scenarios:
    rng = trial.rng
    for setting, size, side in product(settings, sizes, _SIDES):
        steering = replace(Steering(rng, side, 3, "creep"), **setting)
        alpha = rng.choice((0.2, 0.5, 0.75, 0.9) if steering.steps < 3 else (0.9, 0.95, 0.99))
        yield CompactScenario(random_ids(size, rng), (), 0, alpha, rng.randrange(SEEDS), steering)


def _closest(spares: Sequence[int], side: str, rng: Random) -> tuple[list[int], float] | None:
    """The x for each call, and the α, that put the product barely clear of the tolerance."""
    wholes = np.array(spares) + 1
    draws = np.frombuffer(rng.randbytes(4_000 * len(spares)), np.uint16).reshape(-1, len(spares))
    marks = (wholes * (0.3 + 0.7 * draws / (1 << 16))).astype(np.intp)
    products = ((marks + 1) / wholes).prod(axis=1)
    limits = np.clip(np.round(products * _MILLION), 1, _MILLION - 1)
    gaps = (products * _MILLION / limits - 1) * (1 if side == "above" else -1)
    # Only the last call may bring the product near 1 − α, or the reader need not send it.
    gaps[(gaps < CLEAR) | (marks[:, -1] + 1 == wholes[-1])] = np.inf
    best = gaps.argmin()
    alpha = (_MILLION - int(limits[best])) / _MILLION
    return (marks[best].tolist(), alpha) if gaps[best] < np.inf else None


def _tolerance(trial: Trial) -> Scenarios:
    """Each round learns the reader's E, and the next has the α and the marks to suit it."""
    rng = trial.rng
    for size, calls in ((6, 2), (6, 3), (50, 3), (300, 1), (300, 2)):
        known = random_ids(size, rng)
        marks, alpha = [size + 9] * calls, 0.7
        for side in _SIDES * 3:
            spares: list[int] = []
            yield CompactScenario(known, alpha=alpha, channel=marking(marks, spares))
            if spares:
                marks, alpha = _closest(spares, side, rng) or (marks, alpha)
        yield CompactScenario(known, alpha=alpha, channel=marking(marks, []))
    # Where 1 − α is this small, a tolerance that is not relative to it is wide.
    for side in _SIDES * 3:
        channel = Steering(rng, side, 6, "creep")
        yield CompactScenario(random_ids(rng.randint(300, 500), rng), (), 0, 0.999999, 0, channel)


def _garbled(patterns: Iterable[Iterable[int]], trial: Trial) -> Scenarios:
    rng = trial.rng
    for turns, (size, unknown, alpha) in product(patterns, ((2, 0, 0.9), (14, 300, 0.99999))):
        scenario = usual(rng, random_ids(size, rng), unknown, alpha)
        yield replace(scenario, channel=garbling(turns, queries=rng.random() < 0.5))


def _garbled_in_each_part(trial: Trial) -> Scenarios:
    rng = trial.rng
    yield replace(usual(rng, random_ids(8_500, rng), 0, 0.9999), channel=garbling(range(3)))


def _only_at(address: int, noise: Channel) -> Channel:
    """`noise` in the calls for one address, and the truth in all others."""
    return lambda judge, command, true: (
        noise(judge, command, true)
        if isinstance(command, Call) and command.addresses(address)
        else true
    )


def _one_part(trial: Trial) -> Scenarios:
    rng = trial.rng
    known = [*random_ids(4_400, rng), *(x for tag in random_ids(6, rng) for x in twins(tag, 2))]
    addresses = sorted(map(tag_address, known))
    for noise, at in (("garbled", 0), ("garbled", -1), ("silence", 0), ("silence", -1)):
        channel = _only_at(addresses[at], in_turn([noise], rng))
        yield replace(usual(rng, known, 0, 0.5), channel=channel)


def _few_left(judge: CompactJudge, command: AnyCommand, true: Reception) -> Reception:
    """Full windows for ever, but that the first leave few tags live, so that frames are cheap."""
    marks = np.ones(command.window, np.bool_)
    marks[np.delete(judge.positions, np.s_[::200]) if len(judge.called) > 200 else []] = False
    return as_sent(marks)


def _endless_in_each_part(trial: Trial) -> Scenarios:
    # The longer the list, the less the first 1,000 frames hide an excess in each part.
    for size in (20_000, MAX_KNOWN):
        yield CompactScenario(random_ids(size, trial.rng), alpha=0.99, channel=_few_left)


def _one_gone(judge: CompactJudge, command: AnyCommand, true: Reception) -> Reception:
    """A full window but for one position, so that the reader always seems to get somewhere."""
    position = int(judge.positions[0]) if len(judge.called) > 1 else command.window - 1
    return Symbols(("x" * position + "0").ljust(command.window, "x"))


def _endless(trial: Trial) -> Scenarios:
    rng = trial.rng
    saturated, garbled = (in_turn([noise], rng, noise) for noise in ("all-x", "garbled"))
    for size, channel in ((1, saturated), (17, garbled), (31, saturated), (40, _one_gone)):
        yield CompactScenario(random_ids(size, rng), (), 0, 0.999999, SEEDS - 300, channel)
    yield CompactScenario(twins(rng.randbytes(ID_BYTES), 2), channel=saturated)


def _seed_repeats(trial: Trial) -> None:
    rng, pairs, frames = trial.rng, 0, 0
    while pairs < _SEED_PAIRS and frames < trial.examples(25_000):
        channel = in_turn(["all-x"], rng, "all-x")
        scenario = CompactScenario(random_ids(1, rng), (), 0, 0.99, rng.randrange(SEEDS), channel)
        seeds = [command.seed for command in play(trial.session, scenario).commands]
        pairs, frames = pairs + comb(len(seeds), 2), frames + len(seeds)
        # Seeds that go by a counter have just shown whether they repeat.
        steps = {(later - earlier + 64) % SEEDS for earlier, later in pairwise(seeds)}
        if len(steps) < min(4, len(seeds) - 2) or max(steps) < 128:
            break


def one_of_each(trial: Trial) -> Scenarios:
    rng = trial.rng
    steerings = (
        Steering(rng, steps=1, symbols="1"),
        Steering(rng, pace="creep", spare="last", hold="gone"),
        Steering(rng, pace="creep", spare="ghosts", gone="third", garbled=(1,)),
        Steering(rng, steps=3, pace="creep", spare="first", hold="saturated"),
    )
    for steering, side in product(steerings, _SIDES):
        yield CompactScenario(random_ids(5, rng), alpha=0.7, channel=replace(steering, side=side))
    for turns in ((0, 1, 2), (1, 2, 3), range(999)):
        yield replace(usual(rng, random_ids(3, rng), 30, 0.9999), channel=garbling(turns))
    for noise in ("silence", "all-0"):
        yield CompactScenario(random_ids(3, rng), channel=in_turn(["all-x", noise], rng))


def _doubt_case(name: str, catches: str, *settings: dict[str, Any], rules: str = _DOUBTS) -> Case:
    return round_case(f"doubt/{name}", rules, catches, partial(_steered, settings, (1, 9, 70)))


HEARD = [
    *(
        round_case(
            f"reception/{noise}",
            "COMPACT-GARBLED" if noise == "garbled" else f"COMPACT-MISSING {_DOUBTS}",
            "misreads this reception, in a first call or a later one",
            partial(_noise, noise),
        )
        for noise in NOISES
    ),
    _doubt_case(
        "one-call", "is off by one in x or in E", {"steps": 1}, {"steps": 1, "symbols": "as-sent"}
    ),
    _doubt_case(
        "product",
        "keeps the last or the least doubt in place of the product",
        *({"steps": steps, "pace": pace} for steps in (2, 3) for pace in ("even", "creep")),
    ),
    _doubt_case(
        "garbled-calls",
        "gives a garbled call a doubt, or forgets the product after one",
        *({"garbled": turns} for turns in ((0,), (1,), (2,), (0, 2, 4))),
        rules=f"COMPACT-GARBLED {_DOUBTS}",
    ),
    round_case(
        "garbled/up-to-three",
        "COMPACT-RESOLVE COMPACT-GARBLED",
        "gives up before the fourth garbled call",
        partial(_garbled, ((0,), (0, 1), (0, 1, 2), (1, 2, 3), (1, 3, 5), (3, 4, 6))),
    ),
    round_case(
        "garbled/four-or-more",
        "COMPACT-FOUR-CALLS COMPACT-GARBLED",
        "forgets what it had learnt when it gives up",
        partial(_garbled, (range(4), range(1, 5), range(0, 12, 2), range(2, 99), range(999))),
    ),
]
DOUBTS = [
    _doubt_case(
        "long-product",
        "holds the product as a fraction that overflows, or keeps only a few doubts",
        *({"steps": steps, "pace": pace} for steps in (5, 9, 18) for pace in ("even", "creep")),
    ),
    _doubt_case(
        "spare-positions",
        "overlooks the first or the last spare positions",
        *(
            {"spare": spare, "pace": pace}
            for spare in ("first", "last")
            for pace in ("even", "creep")
        ),
    ),
    _doubt_case("ones", "counts only x as a mark, or only 1", {"symbols": "1"}, {"symbols": "1x"}),
    _doubt_case(
        "tags-no-longer-live",
        "counts spare positions after the call's missing tags are dropped, or never drops them",
        *({"gone": "third", "spare": spare} for spare in ("ghosts", "no-ghosts")),
        {"gone": "later"},
        {"gone": "edges"},
        rules=f"COMPACT-MISSING {_DOUBTS}",
    ),
    _doubt_case(
        "after-the-limit",
        "freezes a verdict, or drops a tag from its frames, once its product is small enough",
        {"hold": "gone"},
        {"hold": "saturated"},
        rules=f"COMPACT-MISSING COMPACT-LIVE {_DOUBTS}",
    ),
    round_case(
        "doubt/tolerance",
        _DOUBTS,
        "works in single precision, or allows more than the tolerance",
        _tolerance,
    ),
    round_case("endless/frame-limit", _ENDLESS, "never gives up, or a frame too late", _endless),
    compact_case(
        "endless/seeds",
        "COMPACT-SEEDS",
        "draws random seeds and does not check them",
        _seed_repeats,
    ),
]
LARGE = [
    round_case(
        "doubt/wide-windows",
        JUDGED,
        "counts spare positions or marks in 8 bits, or mixes up the doubts of its parts",
        partial(_steered, [{"steps": 2, "gone": "third"}], (1_500, 4_600)),
    ),
    round_case(
        "garbled/in-each-part",
        "COMPACT-RESOLVE COMPACT-FOUR-CALLS",
        "counts garbled calls for the round and not for each tag",
        _garbled_in_each_part,
    ),
    round_case(
        "reception/in-one-part",
        "COMPACT-MISSING COMPACT-ADDRESSING COMPACT-FOUR-CALLS COMPACT-RESOLVE",
        "lets what it hears in one part count for the tags of another",
        _one_part,
    ),
    round_case(
        "endless/in-each-part",
        _ENDLESS,
        "spends its frames on the first parts, or more than the limit on all",
        _endless_in_each_part,
    ),
]
