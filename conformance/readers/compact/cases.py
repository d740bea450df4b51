"""The cases for readers that claim `compact`: the small, the large, and those of `--quick`."""

from conformance.readers.compact import populations, receptions
from conformance.readers.compact.chains import CHAINS, LARGE_CHAINS, LEFTOVERS, chain_case
from conformance.readers.compact.long_lists import LONG_LISTS
from conformance.readers.compact.rounds import JUDGED, round_case
from conformance.readers.compact.sequences import SEQUENCES

COMPACT = [
    *populations.BASIC,
    *receptions.HEARD,
    *SEQUENCES,
    *populations.VARIED,
    *receptions.DOUBTS,
    *CHAINS,
]
COMPACT_AND_LARGE = [*receptions.LARGE, *populations.LARGE, *LARGE_CHAINS, *LONG_LISTS]

_WHOLE = {
    "one-tag",
    "few-tags",
    "crowd/small",
    "sequence/both-kinds-in-turn",
    "sequence/repeated-rounds",
}
QUICK_COMPACT = [
    *(case for case in COMPACT if case.id.removeprefix("reader/compact/") in _WHOLE),
    round_case(
        "quick/lists",
        f"{JUDGED} COMPACT-ADDRESSING COMPACT-FOUR-CALLS COMPACT-RESOLVE",
        "trips on twins, on the first or last address, on the last seeds or on a strict α",
        populations.small_and_odd,
    ),
    round_case(
        "quick/receptions",
        f"{JUDGED} COMPACT-GARBLED COMPACT-FOUR-CALLS COMPACT-RESOLVE",
        "gets a doubt or a product wrong, or misreads a garbled call",
        receptions.one_of_each,
    ),
    chain_case(
        "quick/leftovers",
        "carries live tags, products or counts into the next round",
        12,
        {**LEFTOVERS, "size": ("few",), "alpha": ("usual",), "garbled": ("none", "first")},
    ),
]
