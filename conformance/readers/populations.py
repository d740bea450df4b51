"""Rounds on lists of every size and shape, with the tags answering truthfully."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from math import comb
from random import Random

from conformance.crafting import odd_ids, random_ids, sgtins, twin, twins
from conformance.engine.case import Case, Trial, edges
from conformance.readers.hashing import Crowd
from conformance.readers.patterns import PATTERNS
from conformance.readers.receptions import interfere
from conformance.readers.rounds import JUDGED, Scenario, play, round_case
from etmti_spec.limits import ID_BYTES, MAX_ID_WORDS, MAX_KNOWN, SEEDS
from etmti_spec.wire.messages import Branch, Root

_VECTORS = "READER-EV READER-PV READER-ROOT READER-BRANCH"
_VERDICTS = "READER-PRESENT READER-MISSING"
_TWINS = "READER-COLLIDING READER-CONTINUE READER-STOP READER-SEEDS READER-ORDER"
ON_ANY_LIST = (
    f"{JUDGED} HASH HASH-SLOT FRAME-EV FRAME-PV FRAME-ROOT FRAME-SEGMENTS "
    "FRAME-LEVEL FRAME-B FRAME-GROUPS READER-FREEDOM"
)
_LONGEST = 2 * MAX_ID_WORDS
# Among this many pairs of unchecked random seeds, none is equal with a chance of e^−14.
_SEED_PAIRS = 14 * SEEDS


def usual(rng: Random, known: Sequence[bytes], unknown: int = 0, alpha: float = 0.95) -> Scenario:
    """A round with about a third of the known tags missing."""
    missing = rng.sample(known, (len(known) + 1) // 3)
    return Scenario(known, missing, Crowd(unknown, rng), alpha, rng.randrange(SEEDS))


def _random_sizes(trial: Trial) -> Iterator[Scenario]:
    rng = trial.rng
    for _ in range(trial.examples(30)):
        size = rng.randint(1, rng.choice((60, 600)))
        yield usual(rng, random_ids(size, rng), rng.randrange(size), rng.randint(500, 999) / 1_000)


def _one_tag(trial: Trial) -> Iterator[Scenario]:
    known = sgtins(1)
    yield Scenario(known)
    yield Scenario(known, known)


def of_sizes(sizes: Iterable[int], trial: Trial) -> Iterator[Scenario]:
    for size in sizes:
        yield usual(trial.rng, random_ids(size, trial.rng), size // 4)


def _missing(part: slice, trial: Trial) -> Iterator[Scenario]:
    for size in (2, 9, 100):
        known = random_ids(size, trial.rng)
        yield Scenario(known, known[part], seed=trial.rng.randrange(SEEDS))


def crowds(trial: Trial) -> Iterator[Scenario]:
    for known, unknown in ((1, 500), (2, 500), (8, 50), (40, 2_000), (300, 20_000)):
        yield usual(trial.rng, random_ids(known, trial.rng), unknown, 0.99)


def _alphas(trial: Trial) -> Iterator[Scenario]:
    for alpha in (0.000001, 0.05, 0.5, 0.9, 0.987654, 0.99, 0.999, 0.9999, 0.999999):
        yield usual(trial.rng, random_ids(24, trial.rng), 24, alpha)
    yield Scenario(sgtins(2), alpha=0.9, alpha_places=6)


def _seeds(trial: Trial) -> Iterator[Scenario]:
    known, unknown = random_ids(16, trial.rng), random_ids(8, trial.rng)
    for seed in (0, 1, 250, 255, 256, 32_760, 32_767, 32_768, *range(SEEDS - 12, SEEDS)):
        yield Scenario(known, known[::3], unknown, 0.9, seed)


def _listed(ids: Sequence[bytes], trial: Trial) -> Iterator[Scenario]:
    yield usual(trial.rng, ids, len(ids) // 4)
    yield usual(trial.rng, ids[::-1], len(ids) // 4)


def _lengths(trial: Trial) -> Iterator[Scenario]:
    for length in range(2, _LONGEST + 1, 2):
        ids = {*random_ids(6, trial.rng, length), bytes(length), b"\xff" * length}
        yield usual(trial.rng, sorted(ids), 4)


def _mixed_lengths(trial: Trial) -> Iterator[Scenario]:
    rng = trial.rng
    ids = [tag_id for length in range(2, _LONGEST + 1, 2) for tag_id in random_ids(3, rng, length)]
    yield usual(rng, ids, 20)
    yield usual(rng, rng.sample(ids, len(ids)), 20)
    # Equal as numbers, or once padded to one length.
    padded = [pad for zeros in (2, 4, 10) for pad in (bytes(zeros) + b"ab", b"ab" + bytes(zeros))]
    yield usual(rng, [b"ab", *padded, bytes(2), bytes(4), bytes(12)], 4)


def _longest_lines(trial: Trial) -> Iterator[Scenario]:
    yield usual(trial.rng, random_ids(600, trial.rng, _LONGEST), 50)


def _longest_list(trial: Trial) -> Iterator[Scenario]:
    yield usual(trial.rng, random_ids(MAX_KNOWN, trial.rng, _LONGEST), alpha=0.5)


def _twins(families: int, members: int, others: int, trial: Trial) -> Iterator[Scenario]:
    rng = trial.rng
    length = max(ID_BYTES, 4 + 4 * (members - 1).bit_length())
    ids = [
        member for first in random_ids(families, rng, length) for member in twins(first, members)
    ]
    ids += random_ids(others, rng)
    rng.shuffle(ids)
    for seed in (rng.randrange(SEEDS), SEEDS - 30):
        yield Scenario(ids, ids[::2], seed=seed)


def _twins_from_edge_seeds(trial: Trial) -> Iterator[Scenario]:
    known = twins(trial.rng.randbytes(ID_BYTES), 2)
    for seed in (0, 1_024, 16_384, 32_768, SEEDS - 1):
        yield Scenario(known, alpha=0.5, seed=seed)


def _twins_in_a_crowd(trial: Trial) -> Iterator[Scenario]:
    known = [*twins(trial.rng.randbytes(ID_BYTES), 2), *random_ids(30, trial.rng)]
    yield usual(trial.rng, known, 200, 0.999)


def _twins_under_jamming(trial: Trial) -> Iterator[Scenario]:
    """The longest Phase I that a reader has, then many windows in a row, then the deepest tree."""
    for kind, size in (("garbled", 6_000), ("silence", 6_000), ("all-x", 60)):
        known = [*twins(trial.rng.randbytes(ID_BYTES), 2), *random_ids(size, trial.rng)]
        jamming = interfere(lambda *_: True, PATTERNS[kind], trial.rng)
        yield Scenario(known, alpha=0.999999, interference=jamming)


def _seed_repeats(trial: Trial) -> None:
    """Seeds drawn at random repeat in about one long round of 30, so it takes many to see it."""
    known, pairs = twins(trial.rng.randbytes(ID_BYTES), 2), 0
    while pairs < _SEED_PAIRS:
        commands = play(
            trial.session, Scenario(known, alpha=0.5, seed=trial.rng.randrange(SEEDS))
        ).commands
        seeds = [command.seed for command in commands if isinstance(command, Root | Branch)]
        if len({(after - before) % SEEDS for before, after in pairwise(seeds)}) == 1:
            return  # A counter, which repeats in every round or in none.
        pairs += comb(len(seeds), 2)


def _unknown_twins(trial: Trial) -> Iterator[Scenario]:
    known = random_ids(20, trial.rng)
    yield Scenario(known, known[:10], [twin(tag_id) for tag_id in known[5:15]], 0.99)


def _family_sizes(trial: Trial) -> Iterator[Scenario]:
    for members in (255, 256, 257):
        yield next(_twins(1, members, 3, trial))


_ONE_BIT_APART = [(1 << bit).to_bytes(ID_BYTES) for bit in range(8 * ID_BYTES)]

BASIC: list[Case] = [
    round_case(
        "basic/one-tag",
        f"FRAME-CRC FRAME-LAYOUT FRAME-CODE FRAME-SIZE FRAME-LENGTH {JUDGED}",
        "sends invalid frames, or rounds a size down to 0",
        _one_tag,
    ),
    round_case(
        "basic/small-lists",
        ON_ANY_LIST,
        "builds a wrong vector, or maps positions to the wrong tags",
        partial(of_sizes, range(2, 41)),
    ),
]

VARIED: list[Case] = [
    *(
        round_case(f"missing/{name}", _VERDICTS, catches, partial(_missing, part))
        for name, part, catches in [
            ("none", slice(0), "takes a window of all x for a collision or an error"),
            ("all", slice(None), "stops at the first silence"),
            ("first", slice(1), "skips the first known ID"),
            ("last", slice(-1, None), "skips the last known ID"),
            ("all-but-one", slice(1, None), "takes only x for a mark, and not a lone 1"),
        ]
    ),
    round_case(
        "unknown/crowds",
        f"{_VECTORS} READER-PHASE-ONE",
        "overflows or loops when its estimate saturates",
        crowds,
    ),
    round_case(
        "round/alphas", "READER-CAPACITY READER-PHASE-ONE", "fails on an α near 0 or 1", _alphas
    ),
    round_case(
        "property/random-sizes", JUDGED, "goes wrong on a rare size or α", _random_sizes, alike=True
    ),
    round_case(
        "round/seeds",
        "READER-SEEDS HASH",
        "sign-extends its seed, or lets it stick or overflow at 65,535",
        _seeds,
    ),
    *(
        round_case(f"id/{name}", _VECTORS, catches, partial(_listed, ids), focus="ID-OPAQUE")
        for name, ids, catches in [
            (
                "sequential-sgtins",
                sgtins(500, 65_300),
                "tells IDs apart by their first bytes, or sorts the list",
            ),
            ("odd-bytes", odd_ids(), "takes an ID for a C string, a number or signed bytes"),
            ("one-bit-apart", _ONE_BIT_APART, "loses one bit of an ID"),
        ]
    ),
    round_case(
        "twins/pair",
        f"{_TWINS} READER-MAY-STOP",
        "never ends, gives up early, or guesses a verdict for twins",
        partial(_twins, 1, 2, 0),
    ),
    round_case(
        "twins/four-among-others",
        _TWINS,
        "lets twins spoil the other verdicts",
        partial(_twins, 1, 4, 30),
    ),
    round_case(
        "twins/many-pairs",
        _TWINS,
        "loses groups past 255 deep in the tree",
        lambda trial: [next(_twins(260, 2, 5, trial))],
    ),
    round_case(
        "twins/edge-seeds",
        _TWINS,
        "makes its seeds from SEED in a way that has a short cycle for some",
        _twins_from_edge_seeds,
    ),
    round_case(
        "twins/after-a-long-phase-one",
        _TWINS,
        "counts the frames of Phase I towards its last level",
        _twins_in_a_crowd,
    ),
    round_case(
        "twins/under-jamming",
        f"{_TWINS} READER-PHASE-ONE",
        "gives up on a jammed or silent channel, or has one budget of frames for the whole round",
        _twins_under_jamming,
    ),
    round_case(
        "twins/unknown-sibling", _VERDICTS, "doubts a mark that it has heard", _unknown_twins
    ),
    Case(
        "reader/twins/seed-repeats",
        ("READER-SEEDS",),
        "draws seeds at random and does not check them for repeats",
        _seed_repeats,
    ),
    *(
        round_case(
            f"long-ids/{name}", _VECTORS, catches, scenarios, focus="ID-LONG", needs="long-ids"
        )
        for name, catches, scenarios in [
            ("each-length", "hashes a fixed 96 bits, or drops the tail of the hash", _lengths),
            ("mixed-lengths", "gives all IDs one length", _mixed_lengths),
            ("longest-lines", "has a line buffer for 96-bit IDs only", _longest_lines),
        ]
    ),
    round_case(
        "long-ids/hundreds-of-twins",
        f"{_VECTORS} ID-LONG",
        "counts the tags of a slot in 8 bits",
        _family_sizes,
        needs="long-ids",
    ),
]

LARGE: list[Case] = [
    round_case(
        f"size/{name}",
        f"{_VECTORS} {_VERDICTS} {more}",
        catches,
        partial(of_sizes, sizes),
        focus="READER-CAPACITY",
    )
    for name, sizes, more, catches in [
        ("hundreds", edges(1_025, 63), "", "keeps an index, rank or group in 8 bits"),
        (
            "thousands",
            (2_048, 4_097, 8_192),
            "",
            "has small buffers, or overflows 16 bits in a product",
        ),
        ("32768", (32_768,), "", "keeps a count in a signed 16-bit integer"),
        (
            "65535",
            (MAX_KNOWN,),
            "FRAME-SIZE FRAME-LENGTH FRAME-OCCUPIED",
            "picks a size or a B that does not fit a frame",
        ),
    ]
] + [
    round_case(
        "twins/thousands",
        _TWINS,
        "takes each level's slots from a pool that is sized for a shrinking tree",
        lambda trial: [next(_twins(4_200, 2, 5, trial))],
    ),
    round_case(
        "long-ids/longest-list",
        _VECTORS,
        "has room for 65,535 IDs only if they are short",
        _longest_list,
        focus="READER-CAPACITY ID-LONG",
        needs="long-ids",
    ),
]
