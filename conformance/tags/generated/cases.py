"""The generators, as cases. Each runs once for version 1 and once for the compact extension."""

from collections.abc import Callable, Iterable
from functools import partial

from conformance.engine.case import Case, Trial
from conformance.tags.generated import (
    compact,
    large,
    lookalikes,
    steps,
    successions,
    sweeps,
    waits,
    walks,
)
from conformance.tags.generated.stage import Scope
from conformance.tags.replay import Dialogue, dialogue_case
from etmti_spec.transitions import State

Generator = Callable[[Scope], Iterable[Dialogue]]
VERSION_1_RULES = (
    "TAG-OPEN TAG-PROBE TAG-QUERYD TAG-ROOT TAG-BRANCH TAG-IGNORE TAG-INVALID TAG-REPLY"
)
COMPACT_RULES = "COMPACT-SIEVE COMPACT-CALL COMPACT-REPLY COMPACT-IGNORE TAG-INVALID"


def scope_of(trial: Trial, about_compact: bool) -> Scope:
    return Scope(
        trial.rng, about_compact, "long-ids" in trial.session.capabilities, trial.examples(1)
    )


def generated_case(
    name: str, catches: str, generator: Generator, requirements: str = "", focus: str = ""
) -> Case:
    """A case whose name has `compact/` in it is for the tags that claim that."""
    about = "compact/" in name
    return dialogue_case(
        f"tag/{name}",
        requirements or (COMPACT_RULES if about else VERSION_1_RULES),
        catches,
        lambda trial: generator(scope_of(trial, about)),
        focus=focus,
        needs="compact" if about else None,
    )


_FOR_BOTH: list[tuple[str, str, Generator]] = [
    ("edge/alignment", "misreads a slot at the edge of a word or buffer", sweeps.slot_offsets),
    (
        "sweep/endings",
        "misjudges a vector that ends at the edge of a word or buffer",
        sweeps.endings,
    ),
    ("sweep/uniform-words", "skips a word of equal bits that it must not", sweeps.uniform_words),
    (
        "left-over/lookalike-fields",
        "compares part of a seed or size with the last one",
        lookalikes.lookalike_fields,
    ),
    ("pairs/features", "goes wrong on two features of one frame", steps.feature_pairs),
    (
        "left-over/short-frames",
        "keeps part of a frame that was cut off",
        successions.after_short_frames,
    ),
    ("pairs/moves", "lets one frame spoil the next", successions.move_pairs),
    (
        "left-over/gaps",
        "keeps part of a frame until it next heeds that command",
        successions.across_a_gap,
    ),
    (
        "left-over/power-ups",
        "keeps a cache or part of a frame over a power-up",
        lookalikes.across_power_ups,
    ),
    (
        "left-over/large-frames",
        "reads what a longer frame left in its buffer",
        large.after_large_frames,
    ),
    (
        "left-over/large-replies",
        "clears only part of its last reply",
        large.after_large_replies,
    ),
    (
        "left-over/copies",
        "takes a frame for the one before, or for its spoilt copy",
        lookalikes.copies,
    ),
    ("left-over/many-seeds", "keeps a table of hashes that goes stale", lookalikes.many_seeds),
    ("sweep/reply-edges", "loses the end of a reply that fills its buffer", large.reply_edges),
    ("wait/short", "times out after a few frames of one kind", waits.short_waits),
    *(
        (
            f"wait/{state}",
            f"times out, or lets a count wrap, while {state.name}",
            partial(waits.long_waits, state),
        )
        for state in State
    ),
    ("edge/long-waits", "counts rounds or power-ups in 8 bits", waits.many_rounds),
    ("property/state-machine", "goes wrong after some sequence of frames", walks.long_walks),
    ("property/random-walks", "goes wrong on a rare mix of fields", walks.wide_walks),
]

GENERATED = [
    dialogue_case(
        "tag/invalid/sieves-and-calls",
        "FRAME-CODE TAG-INVALID",
        "obeys a sieve or call without claiming compact, or under a reserved code",
        lambda trial: compact.unclaimed(
            scope_of(trial, False), "compact" in trial.session.capabilities
        ),
    ),
    generated_case(
        "sweep/remainders",
        "divides by a reciprocal, or in too few bits",
        sweeps.remainders,
        "TAG-PROBE TAG-QUERYD TAG-ROOT TAG-BRANCH",
        "HASH-SLOT",
    ),
    generated_case(
        "left-over/lookalike-frames",
        "takes a frame for the last one, because the CRC is the same",
        lookalikes.lookalike_frames,
    ),
    generated_case(
        "sweep/long-branches",
        "divides a long count of segments wrongly",
        sweeps.long_branches,
        "FRAME-GROUPS TAG-BRANCH",
    ),
    generated_case(
        "left-over/high-groups", "overwrites only part of its group", large.after_high_groups
    ),
    generated_case("property/descents", "loses its way at some level, with some B", walks.descents),
    *(
        generated_case(
            f"recovery/{kind.name}",
            "carries something from an invalid frame into the next",
            partial(successions.move_pairs, recovery=kind),
            "TAG-INVALID",
        )
        for kind in successions.RECOVERIES
    ),
    generated_case(
        "compact/left-over/lookalike-calls",
        "compares part of a pilot or of m with the last one",
        lookalikes.lookalike_calls,
    ),
    *(
        generated_case(part + name, catches, generator)
        for name, catches, generator in _FOR_BOTH
        for part in ("", "compact/")
    ),
]

COMPACT_EDGES = [
    *(
        generated_case(f"compact/edge/{name}", catches, generator, requirements)
        for name, requirements, catches, generator in [
            (
                "addresses",
                "COMPACT-ADDRESS COMPACT-ADDRESSING COMPACT-RANGE",
                "leaves out an end of the range, or compares addresses as signed",
                compact.addresses,
            ),
            (
                "word-bits",
                "COMPACT-SIEVE COMPACT-SUM COMPACT-WORD-BITS COMPACT-WORDS",
                "holds a word, its sum or its fingerprint in too few bits",
                compact.word_bits,
            ),
            (
                "masks",
                "COMPACT-MASK COMPACT-SUM COMPACT-SIEVE",
                "loses a bit of its mask, or replaces a mask or fingerprint of 0",
                compact.masks,
            ),
            (
                "past-the-end",
                "COMPACT-SUM COMPACT-WORDS COMPACT-SIEVE",
                "reads the CRC as words, wraps round, or gives up past the end",
                compact.past_the_end,
            ),
            (
                "pilots",
                "COMPACT-PILOT-VALUE COMPACT-POSITION COMPACT-HASH",
                "limits q, or lets a pilot overflow",
                compact.pilot_values,
            ),
            (
                "ids",
                "COMPACT-HASH COMPACT-ADDRESS ID-OPAQUE",
                "hashes only part of its ID for a sieve or call",
                compact.id_lengths,
            ),
            (
                "zero-fields",
                "COMPACT-WORD-BITS COMPACT-SIEVE-SIZE COMPACT-BUCKETS",
                "reads a field of 0 as a power of two",
                compact.zero_fields,
            ),
            (
                "positions",
                "COMPACT-REPLY COMPACT-POSITION COMPACT-CALL-SIZE",
                "keeps m or its position in too few bits",
                compact.positions,
            ),
            (
                "buckets",
                "COMPACT-BUCKET COMPACT-BUCKETS COMPACT-PILOTS",
                "counts pilots in too few bits",
                compact.buckets,
            ),
            (
                "sieve-size",
                "COMPACT-SUM COMPACT-SIEVE-SIZE",
                "computes the place of a word in 16 bits",
                compact.sieve_sizes,
            ),
            (
                "frame-length",
                "FRAME-LENGTH COMPACT-PILOT-VALUE COMPACT-WORDS",
                "has another limit on the length of a sieve or call",
                compact.frame_lengths,
            ),
        ]
    ),
    generated_case(
        "compact/sweep/remainders",
        "divides by a reciprocal, or in too few bits",
        compact.remainders,
        "COMPACT-SUM COMPACT-BUCKET COMPACT-POSITION",
    ),
]
