"""Chains of rounds made from their features, for the faults that no listed case thought of."""

from functools import partial
from itertools import takewhile

from conformance.engine.case import Case, Trial, rules
from conformance.readers.chains import Chain
from conformance.readers.features import (
    FEATURES,
    LONG_STYLES,
    PLAIN,
    STAGES,
    Cover,
    Domains,
    draw,
    swarm,
)
from conformance.readers.rounds import JUDGED, Allowance

_ROUNDS_IN_A_CHAIN = 12
_ANY_RULE = f"{JUDGED} READER-GARBLED READER-COLLIDING ADAPTER-KNOWN ADAPTER-CLEAR"


def _run(domains: Domains, rounds: int, strength: int, swarming: bool, trial: Trial) -> str | None:
    rng, cover, allowance = trial.rng, Cover(domains, strength, trial.rng), Allowance(trial)
    if "long-ids" not in trial.session.capabilities:
        domains = {**domains, "style": [s for s in domains["style"] if s not in LONG_STYLES]}
    left = trial.examples(rounds) if swarming else rounds * (3 if trial.thorough else 1)
    while left and not allowance.spent:
        length = min(left, _ROUNDS_IN_A_CHAIN)
        left -= length
        chain, some = Chain(trial.session, rng), swarm(domains, rng) if swarming else domains
        with trial.part():
            for _ in takewhile(lambda _: not allowance.spent, range(length)):
                before = chain.before
                allowance.charge(chain.play(draw(some, before, cover.choose, rng)))
                cover.record(before, chain.before)
    return allowance.note


def chain_case(
    name: str,
    catches: str,
    rounds: int,
    domains: Domains,
    *,
    focus: str = "",
    strength: int = 2,
    swarming: bool = False,
) -> Case:
    """A case of `rounds` rounds. A feature that is not in `domains` has its plainest value."""
    run = partial(_run, {**PLAIN, **domains}, rounds, strength, swarming)
    return Case(f"reader/{name}", rules(focus or _ANY_RULE), catches, run, focus=rules(focus))


# Few enough values to cover triples.
LEFTOVERS: Domains = {
    "change": ("fresh", "again", "appended", "resent"),
    "reset": FEATURES["reset"],
    **dict.fromkeys(STAGES, ("mixed", "silence", "garbled")),
}
DROPPED: Domains = {
    "ending": FEATURES["ending"][1:],
    "change": ("fresh", "resent"),
    "reset": FEATURES["reset"],
    "open": ("silence", "garbled", "edge-marks", "all-x"),
    **dict.fromkeys(("root", "odd", "even"), ("all-x", "silence", "garbled")),
}
LARGE_LEFTOVERS: Domains = {
    **LEFTOVERS,
    "ending": ("done", "open", "root", "odd"),
    "reset": ("clear", "hello", "detour"),  # A detour is a round on one tag in between.
    "seed": ("random", "same"),
    **dict.fromkeys(STAGES, ("runs", "all-x", "silence", "garbled")),
    "alpha": ("usual", "strict"),
    "probes": ("silence", "all-x"),
}

CHAINS = [
    chain_case(
        "pairs/leftovers",
        "lets a reception, above all the last or a garbled one, into the next level or round",
        180,
        {**LEFTOVERS, "size": ("few", "tens"), "last": ("all-x", "silence", "garbled")},
        strength=3,
    ),
    chain_case(
        "pairs/dropped-rounds",
        "resets a count or a flag when a round ends, but not when it is dropped",
        264,
        DROPPED,
        strength=3,
    ),
    chain_case(
        "pairs/near-copies",
        "caches hashes, vectors or a plan under a key that two rounds can share",
        192,
        {
            "ending": ("done", "open", "root"),
            "change": (
                "again",
                "same-size",
                "same-ends",
                "two-swapped",
                "same-sums",
                "one-changed",
            ),
            "reset": FEATURES["reset"],
            "size": ("tens", "hundreds"),
            "alpha": ("same", "usual"),
            "seed": ("same", "last-used"),
            "open": ("silence", "all-x"),
        },
        strength=3,
    ),
    chain_case(
        "pairs/all-features",
        "goes wrong where two features meet, in one round or in two that follow each other",
        540,
        FEATURES,
    ),
    chain_case(
        "property/rounds",
        "goes wrong when a few features of lists and receptions come again and again",
        144,
        FEATURES,
        swarming=True,
    ),
]
LARGE_CHAINS = [
    chain_case(
        "pairs/thousands",
        "clears only the start of a table or of its buffer for receptions",
        48,
        {
            **LARGE_LEFTOVERS,
            "change": FEATURES["change"],
            "size": ("thousands",),
            **dict.fromkeys(
                ("open", "root", "odd", "even"),
                ("runs", "all-x", "silence", "garbled", "edge-marks", "edge-gaps", "word-ends"),
            ),
        },
    ),
    chain_case(
        "pairs/longest",
        "clears its largest tables only in part between levels, rounds or lists",
        24,
        {**LARGE_LEFTOVERS, "size": ("longest",)},
    ),
]
