"""The reader's cases of `--quick`: of each kind of input, the few that show most for their bytes.

Most bytes are IDs, so lists are short, or serve several rounds.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from conformance import adapter_cases
from conformance.crafting import random_ids
from conformance.engine.case import Case, Trial
from conformance.readers import crafted, paper_cases, populations, sequences
from conformance.readers.compact.cases import QUICK_COMPACT
from conformance.readers.features import FEATURES
from conformance.readers.generated import DROPPED, LEFTOVERS, chain_case
from conformance.readers.patterns import PATTERNS
from conformance.readers.populations import usual
from conformance.readers.receptions import STAGES, interfere
from conformance.readers.reliability import QUICK_RELIABILITY
from conformance.readers.rounds import JUDGED, Scenario, round_case
from conformance.vectors.cases import golden_reader_cases

Scenarios = Callable[[Trial], Iterable[Scenario]]

_WHOLE = {
    *("basic/one-tag", "id/odd-bytes", "twins/pair", "twins/after-a-long-phase-one"),
    *("sequence/repeated-rounds", "sequence/known-after-a-round", "sequence/clear-without-a-round"),
    *("sequence/clear-after-a-round", "sequence/twins-after-a-round", "crafted/no-collision"),
}


def _some(*picks: tuple[Scenarios, slice]) -> Scenarios:
    def scenarios(trial: Trial) -> Iterator[Scenario]:
        for source, part in picks:
            yield from islice(source(trial), part.start, part.stop, part.step)

    return scenarios


def _each_length(trial: Trial) -> Iterator[Scenario]:
    yield usual(trial.rng, [trial.rng.randbytes(length) for length in range(2, 63, 2)], 8)


def _short_ids(trial: Trial) -> Iterator[Scenario]:
    """The header and PV of a QueryD of K slots fill 4,096 bits."""
    marks = interfere(STAGES["open"], PATTERNS["all-x"], trial.rng)
    yield replace(
        usual(trial.rng, random_ids(4_096 - 36, trial.rng, 2), alpha=0.5), interference=marks
    )


def _crafted(trial: Trial) -> Iterator[Scenario]:
    yield crafted.craft_round(19, crafted.extremes, trial)
    yield crafted.craft_round(80, crafted.IN_PAIRS, trial, rehearsals=1)
    yield crafted.craft_round(70, crafted.ALONE, trial, crafted.first_queryd, rehearsals=1)
    yield crafted.craft_round(300, crafted.PILE_OF_256, trial, rehearsals=1)


def _wide_windows(trial: Trial) -> Iterator[Scenario]:
    scenario = usual(trial.rng, random_ids(300, trial.rng), alpha=0.5)
    for kind in ("all-x", "silence", "word-ends", "garbled", "runs", "word-ends"):
        heard = interfere(lambda *_: True, PATTERNS[kind], trial.rng)
        yield replace(scenario, interference=heard)


QUICK: list[Case] = [
    adapter_cases.CLAIMS_CASE,
    adapter_cases.FIRST_LIST_CASE,
    *(
        case
        for case in (
            *populations.BASIC,
            *populations.VARIED,
            *sequences.SEQUENCES,
            *crafted.CRAFTED,
        )
        if case.id.removeprefix("reader/") in _WHOLE
    ),
    round_case(
        "quick/small-lists",
        f"{populations.ON_ANY_LIST} READER-CAPACITY READER-PHASE-ONE",
        "builds a wrong vector, maps positions to the wrong tags, or loops in a crowd",
        _some(
            (partial(populations.of_sizes, (2, 3, 5, 8, 13, 20, 21)), slice(None)),
            (populations.crowds, slice(1, 3)),
        ),
    ),
    round_case(
        "quick/look-alikes",
        f"{JUDGED} ID-OPAQUE",
        "tells IDs apart by a digest, a fold or a part",
        _some((crafted.alike, slice(1))),
    ),
    round_case(
        "quick/each-length",
        JUDGED,
        "hashes a fixed 96 bits, or gives all IDs one length",
        _each_length,
        focus="ID-LONG",
        needs="long-ids",
    ),
    chain_case(
        "quick/leftovers",
        "lets a reception into the next level or round",
        48,
        {**LEFTOVERS, "change": ("again",), "last": ("all-x", "silence", "garbled")},
        strength=3,
    ),
    chain_case(
        "quick/dropped-rounds",
        "resets a count or a flag when a round ends, but not when it is dropped",
        36,
        {**DROPPED, "size": ("few",)},
    ),
    chain_case(
        "quick/all-features",
        "goes wrong where two features meet",
        36,
        {**FEATURES, "size": ("one", "few"), "style": ("random", "sequential", "long")},
    ),
    Case(
        "reader/quick/wide-windows",
        ("READER-PRESENT", "READER-MISSING", "READER-GARBLED", "ADAPTER-KNOWN"),
        "clears only the start of its buffer for receptions, or scans it a word at a time",
        partial(sequences.in_a_row, _wide_windows),
    ),
    round_case(
        "quick/crafted",
        f"{JUDGED} HASH-SLOT",
        "trips on an extreme hash, a full word or a full slot",
        _crafted,
    ),
    round_case(
        "quick/deep",
        JUDGED,
        "ignores what it hears at its last level",
        _some((partial(crafted.deep, (64,)), slice(1))),
    ),
    *golden_reader_cases(),
    round_case(
        "quick/paper",
        "PAPER-QUERYD PAPER-OPEN PAPER-ROOT",
        "has another estimate, cap, threshold or rounding",
        _some(
            (paper_cases.thresholds, slice(1, 15, 5)),
            (paper_cases.thresholds, slice(2, 15, 5)),
            (paper_cases.thresholds, slice(15, None, 3)),
            (partial(paper_cases.each_count, 0.9), slice(3, 22, 2)),
            (paper_cases.saturation, slice(18, 30, 2)),
            (paper_cases.saturation, slice(48, None)),
            (paper_cases.each_mark, slice(24, 26)),
            (partial(paper_cases.close_calls, 170, 2), slice(None)),
        ),
        needs="paper",
    ),
    round_case(
        "quick/thousands",
        JUDGED,
        "has small buffers, or overflows 16 bits in a product",
        _short_ids,
        focus="READER-CAPACITY",
        needs="long-ids",
    ),
    *QUICK_RELIABILITY,
    *QUICK_COMPACT,
]
