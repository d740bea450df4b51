"""A tag's cases for `--quick`: samples of the others, and a few frames at several limits at once.

The allowances favour the cases that catch the most faults of the audit for each byte.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial

from conformance.engine.case import Case, Trial
from conformance.tags.generated.cases import generated_case
from conformance.tags.generated.thrifty import compact_limits, firmware, limits
from conformance.tags.replay import Dialogue, Player, dialogue_case

# Bytes, both ways, for each case whose ID matches. The first match counts.
_ALLOWANCES = {
    "tag/compact/edge/addresses": 3_500,
    "tag/compact/edge/masks": 4_000,
    "tag/compact/edge/past-the-end": 3_000,
    "tag/compact/edge/pilots": 4_000,
    "tag/compact/edge/ids": 2_000,
    "tag/compact/basic/each-mask-bit": 1_000,
    "tag/compact/basic/*": 1_500,
    "tag/compact/hash/*": 600,
    "tag/compact/transition/*": 330,
    "tag/compact/invalid/ready/*": 900,
    "tag/compact/sweep/remainders": 2_000,
    "tag/compact/property/state-machine": 9_000,
    "tag/basic/*": 700,
    "tag/hash/values": 2_000,
    "tag/hash/*": 1_000,
    "tag/id/odd-bytes": 1_500,
    "tag/transition/*": 450,
    "tag/vector/*": 1_000,
    "tag/power-up/*": 400,
    "tag/long-ids/*": 1_000,
    "tag/crc/each-crc-bit": 700,
    "tag/invalid/*65536*": 0,
    "tag/invalid/*/too-[lm]*": 0,
    "tag/invalid/ready/wrong-crc": 2_500,
    "tag/invalid/ready/too-short": 4_000,
    "tag/invalid/ready/*": 1_200,
    "tag/invalid/splitting/*": 1_000,
    "tag/invalid/deactivated/wrong-crc": 1_200,
    "tag/invalid/sieves-and-calls": 4_000,
    "tag/edge/crc-values": 2_000,
    "tag/edge/repeats": 1_000,
    "tag/edge/branching": 2_000,
    "tag/edge/far-errors": 800,
    "tag/sweep/remainders": 6_000,
    "tag/edge/alignment": 3_000,
    "tag/sweep/endings": 3_000,
    "tag/sweep/uniform-words": 5_000,
    "tag/left-over/lookalike-frames": 1_000,
    "tag/left-over/lookalike-fields": 2_000,
    "tag/left-over/short-frames": 4_000,
    "tag/left-over/power-ups": 4_000,
    "tag/property/state-machine": 20_000,
}


def cost(dialogue: Dialogue) -> int:
    return sum(len(request) + len(answer) + 2 for request, answer in dialogue)


def _sample(
    dialogues: Callable[[Trial], Iterable[Dialogue]], allowance: int, trial: Trial
) -> list[Dialogue]:
    """The first that fits, which is the plainest, and then any, in their own order."""
    every = list(dialogues(trial))
    order = sorted(range(len(every)), key=lambda at: at and trial.rng.random())
    chosen, left = [], allowance
    for at in order:
        # No one dialogue may crowd out many.
        if (size := cost(every[at])) <= min(left, allowance // 3 if len(every) > 100 else left):
            chosen.append(at)
            left -= size
    return [every[at] for at in sorted(chosen)] or [min(every, key=cost)]


def quick_tag_cases(cases: Sequence[Case]) -> list[Case]:
    """`cases` are those of a whole check."""
    sampled = []
    for case in cases:
        allowance = next((n for glob, n in _ALLOWANCES.items() if fnmatchcase(case.id, glob)), 0)
        if allowance and isinstance(case.run, Player):
            sampled.append(
                replace(case, run=Player(partial(_sample, case.run.dialogues, allowance)))
            )
    return [
        *sampled,
        generated_case(
            "quick/firmware", "has a fault of caches, words, buffers or time-outs", firmware
        ),
        dialogue_case(
            "tag/quick/limits",
            "FRAME-LENGTH FRAME-SIZE FRAME-OCCUPIED TAG-REPLY TAG-COLLISION TAG-BRANCH",
            "keeps a size, rank, group or count in too few bits",
            limits,
        ),
        generated_case(
            "compact/quick/limits",
            "keeps a position, bucket or pilot, or the place of a word, in too few bits",
            compact_limits,
            "COMPACT-POSITION COMPACT-BUCKET COMPACT-PILOT-VALUE COMPACT-SUM",
        ),
    ]
