"""Compact rounds on lists of every size and shape."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from random import Random

from conformance.crafting import id_with_hash, odd_ids, random_ids, sgtins, twin, twins
from conformance.engine.case import Case, Trial, edges
from conformance.readers.compact.channels import Steering, in_turn
from conformance.readers.compact.field import CROWDS
from conformance.readers.compact.judge import CompactJudge
from conformance.readers.compact.rounds import JUDGED, Channel, CompactScenario, round_case
from conformance.readers.compact.tags import ADDRESS_SEED
from etmti_spec.ids import indexed_hash
from etmti_spec.limits import ADDRESSES, ID_BYTES, MAX_ID_WORDS, MAX_KNOWN, SEEDS
from etmti_spec.wire.messages import AnyCommand, Call
from etmti_spec.wire.replies import Reception

Scenarios = Iterator[CompactScenario]

_PLACES = "COMPACT-HASH COMPACT-BUCKET COMPACT-POSITION COMPACT-PILOT-VALUE COMPACT-PILOTS"
_SIEVES = "COMPACT-LIVE COMPACT-MASK COMPACT-SUM COMPACT-WORDS COMPACT-WORD-BITS COMPACT-SIEVE-SIZE"
_RANGES = "COMPACT-ADDRESS COMPACT-ADDRESSING COMPACT-RANGE COMPACT-FOUR-CALLS"
_EDGE_ADDRESSES = (0, ADDRESSES - 1, 1, ADDRESSES - 2, 32_767, 32_768, 255, 256, 4_095, 4_096)


def usual(
    rng: Random, known: Sequence[bytes], unknown: int = 0, alpha: float = 0.95
) -> CompactScenario:
    """A round with about a third of the known tags missing, and at most `unknown` others."""
    missing = rng.sample(known, (len(known) + 1) // 3) if len(known) < 999 else known[1::3]
    crowd = max(size for size in CROWDS if size <= unknown)
    return CompactScenario(known, missing, crowd, alpha, rng.randrange(SEEDS))


def at_addresses(addresses: Iterable[int], rng: Random) -> list[bytes]:
    """An ID for each address. Some have the least or the greatest hash that gives it."""
    hashes = (at << 16 | min(max(rng.randint(-9_000, 75_000), 0), 0xFFFF) for at in addresses)
    return [id_with_hash(hashed, ADDRESS_SEED, rng) for hashed in hashes]


def _one_tag(trial: Trial) -> Scenarios:
    known = sgtins(1)
    yield CompactScenario(known)
    yield CompactScenario(known, known)


def _few_tags(trial: Trial) -> Scenarios:
    for size, missing in ((2, slice(1)), (8, slice(0)), (8, slice(None)), (20, slice(1, None, 3))):
        known = random_ids(size, trial.rng)
        yield CompactScenario(known, known[missing], alpha=0.9, seed=trial.rng.randrange(SEEDS))


def _sizes(sizes: Iterable[int], trial: Trial) -> Scenarios:
    for size in sizes:
        unknown = size * trial.rng.choice((0, 1, 3)) if size < 5_000 else size // 9
        yield usual(trial.rng, random_ids(size, trial.rng), unknown, 0.9)


def _crowds(pairs: Iterable[tuple[int, int, float]], trial: Trial) -> Scenarios:
    for size, unknown, alpha in pairs:
        yield usual(trial.rng, random_ids(size, trial.rng), unknown, alpha)


def _many_sieves(trial: Trial) -> Scenarios:
    rng = trial.rng
    for _ in range(trial.examples(24)):
        size = rng.randint(20, rng.choice((150, 1_500)))
        unknown = size * rng.choice((3, 30, 100))
        yield usual(rng, random_ids(size, rng), unknown, rng.choice((0.9, 0.99, 0.9999)))


def _alphas(trial: Trial) -> Scenarios:
    for alpha in (0.000001, 0.000999, 0.05, 0.5, 0.9, 0.987654, 0.999, 0.9999, 0.99999, 0.999999):
        scenario = usual(trial.rng, random_ids(12, trial.rng), 30, alpha)
        yield scenario
        for side in ("above", "below"):
            yield replace(scenario, channel=Steering(trial.rng, side, 6, "creep"), alpha_places=6)


def _seeds(trial: Trial) -> Scenarios:
    for seed in (0, 1, 253, 32_765, 32_768, *range(SEEDS - 6, SEEDS)):
        yield replace(usual(trial.rng, random_ids(9, trial.rng), 100, 0.9999), seed=seed)


def _odd_ids(trial: Trial) -> Scenarios:
    for known in (odd_ids(), sgtins(70, 65_500), [(1 << bit).to_bytes(12) for bit in range(96)]):
        yield usual(trial.rng, known, 300, 0.99)


def _lengths(trial: Trial) -> Scenarios:
    rng = trial.rng
    for words in range(1, MAX_ID_WORDS + 1):
        stem = rng.randbytes(2 * words - 2)
        yield usual(rng, [stem + end for end in random_ids(9, rng, 2)], 30)
    stem = rng.randbytes(2 * MAX_ID_WORDS)
    lengths = range(2, len(stem) + 1, 2)
    yield usual(rng, [*(stem[:n] for n in lengths), *map(bytes, lengths)], 300)
    yield usual(rng, random_ids(600, rng, len(stem)), 1_000)


def _edge_addresses(trial: Trial) -> Scenarios:
    rng = trial.rng
    lists = [[address] for address in _EDGE_ADDRESSES[:6]]
    lists += [[0, ADDRESSES - 1], [0] * 3, [ADDRESSES - 1] * 3, [*_EDGE_ADDRESSES] * 2]
    # Where a reader that cuts the addresses into equal ranges has its borders.
    lists.append([at + step for at in range(512, ADDRESSES, 512) for step in (-1, 0)])
    for addresses in lists:
        for others in (0, 40):
            known = [*random_ids(others, rng), *at_addresses(addresses, rng)]
            yield replace(usual(rng, known, 100), crafted=True)
            channel = Steering(rng, rng.choice(("above", "below")), 3)
            yield CompactScenario(known, alpha=0.5, channel=channel, crafted=True)


def _shared_addresses(sizes: Iterable[tuple[int, int]], trial: Trial) -> Scenarios:
    rng = trial.rng
    for addresses, each in sizes:
        known = at_addresses(rng.sample(range(ADDRESSES), addresses) * each, rng)
        # A full window invites a sieve; then the tags answer, or if they are very many, none.
        channel = in_turn(("all-x", "true" if each < 20_000 else "silence", "silence"), rng)
        yield replace(usual(rng, known, 0, 0.5), channel=channel, crafted=True)


def _with_twins(families: int, members: int, others: int, rng: Random) -> list[bytes]:
    known = [tag for first in random_ids(families, rng) for tag in twins(first, members)]
    return rng.sample([*known, *random_ids(others, rng)], len(known) + others)


def _twins(trial: Trial) -> Scenarios:
    rng = trial.rng
    for shape in ((1, 2, 0), (1, 2, 1), (1, 3, 6), (1, 4, 0), (3, 2, 30), (2, 2, 400)):
        known = _with_twins(*shape, rng)
        yield CompactScenario(known, alpha=0.9)
        yield CompactScenario(known, known)
        yield usual(rng, known, 30 * len(known), 0.9999)


def _shared_positions(trial: Trial) -> Scenarios:
    rng = trial.rng
    for shape in ((1, 2, 2), (4, 2, 3), (5, 4, 20), (30, 2, 10)):
        for side in ("above", "below"):
            for gone in ("none", "shared"):
                channel = Steering(rng, side, 3, "creep", gone=gone, hold="saturated")
                yield CompactScenario(_with_twins(*shape, rng), alpha=0.8, channel=channel)
    # The calls that twins prolong can still find a tag missing whose product was small enough.
    late = Steering(rng, "below", 1, hold="gone")
    yield CompactScenario(_with_twins(1, 2, 12, rng), alpha=0.5, channel=late)


def _agree(ids: Sequence[bytes], seed: int) -> bool:
    """Whether the IDs have the same H_0 to H_3."""
    return all(len({indexed_hash(x, seed % SEEDS, j) for x in ids}) == 1 for j in range(4))


def _near_twins(trial: Trial) -> Scenarios:
    """IDs that share some hashes, as a reader may take for a sign of twins."""
    rng = trial.rng
    for seed in (ADDRESS_SEED, 0, 1, 2, SEEDS + 1):
        hashes = [rng.getrandbits(32) for _ in range(4)]
        known = [id_with_hash(hashed, seed, rng) for hashed in hashes * 2]
        yield CompactScenario(known, known[:2], 100, 0.99, crafted=True)
    # Half twins agree under long runs of seeds. These part just where the first sieve comes.
    for seed in (SEEDS // 2 - 2, SEEDS // 4 - 2, SEEDS * 3 // 4 - 2, SEEDS - 2):
        pairs = [(first, twin(first, bit=30)) for first in random_ids(400, rng)]
        chosen = [
            next(
                (pair for pair in pairs if _agree(pair, alike) and not _agree(pair, seed + 2)),
                (),
            )
            for alike in (0, 1, seed, SEEDS - 1)
        ]
        known = [*dict.fromkeys(tag_id for pair in chosen for tag_id in pair), *random_ids(3, rng)]
        channel = in_turn(["all-x", "all-x", "true"], rng)
        yield CompactScenario(known, known[::3], 30, 0.99, seed, channel, crafted=True)
    yield from _half_twins_in_calls(rng)


def _noting(seeds: list[int]) -> Channel:
    """Changes nothing, and notes the seed of each call."""

    def channel(judge: CompactJudge, command: AnyCommand, true: Reception) -> Reception:
        if isinstance(command, Call):
            seeds.append(command.seed)
        return true

    return channel


def _half_twins_in_calls(rng: Random) -> Scenarios:
    """Pairs that no pilot parts in the reader's first call, whose seed a rehearsal learns."""
    for count, others, unknown in ((1, 0, 0), (1, 9, 30), (6, 40, 0)):
        seeds: list[int] = []
        rehearsal = usual(rng, random_ids(2 * count + others, rng), unknown, 0.99)
        yield replace(rehearsal, channel=_noting(seeds))
        pairs = ((first, twin(first, bit=30)) for first in random_ids(400, rng))
        alike = (pair for pair in pairs if all(_agree(pair, seed) for seed in seeds[:1]))
        known = [*chain(*islice(alike, count)), *rehearsal.known[:others]]
        for missing in ((), known[::2]):
            yield replace(rehearsal, known=known, missing=missing, crafted=True)


def small_and_odd(trial: Trial) -> Scenarios:
    rng = trial.rng
    known = _with_twins(1, 2, 3, rng)
    yield CompactScenario(known, unknown=30, alpha=0.9)
    yield CompactScenario(known, alpha=0.8, channel=Steering(rng, "below", 1, gone="shared"))
    yield CompactScenario(known, alpha=0.5, channel=Steering(rng, "below", 1, hold="gone"))
    yield replace(usual(rng, at_addresses(_EDGE_ADDRESSES[:6], rng), 100), crafted=True)
    yield replace(usual(rng, random_ids(4, rng), 100_000, 0.999999), seed=SEEDS - 3)
    yield usual(rng, random_ids(2, rng), 3, 0.000001)
    yield usual(rng, random_ids(260, rng), 1_000, 0.9)


def own_list_case(known: Sequence[bytes]) -> Case:
    """Compact rounds on a user's own IDs."""

    def scenarios(trial: Trial) -> Scenarios:
        yield CompactScenario(known)
        yield usual(trial.rng, known, len(known) + 2, 0.99)

    needs = "long-ids" * any(len(tag_id) != ID_BYTES for tag_id in known)
    catches = "goes wrong on the IDs that it will really meet"
    return round_case("own-list", JUDGED, catches, scenarios, needs)


def _longest_list(trial: Trial) -> Scenarios:
    yield usual(trial.rng, random_ids(MAX_KNOWN, trial.rng), 10_000, 0.9)


BASIC = [
    round_case("one-tag", f"{JUDGED} COMPACT-LAYOUT", "cannot run the least round", _one_tag),
    round_case("few-tags", f"{JUDGED} {_PLACES}", "puts a tag in the wrong position", _few_tags),
    round_case(
        "crowd/small",
        f"{_SIEVES} COMPACT-RESOLVE READER-EV READER-PV",
        "builds a wrong sieve, or gives up where one is needed",
        partial(_crowds, ((1, 100, 0.9), (3, 30, 0.99), (12, 300, 0.9), (70, 3_000, 0.999))),
    ),
    round_case(
        "twins",
        f"{JUDGED} COMPACT-FOUR-CALLS COMPACT-RESOLVE COMPACT-FRAMES",
        "searches for ever to part twins, or lets them hold up the other tags",
        _twins,
    ),
]
VARIED = [
    round_case(
        "sizes/small",
        f"{JUDGED} {_PLACES} COMPACT-CALL-SIZE COMPACT-BUCKETS COMPACT-LENGTH",
        "goes wrong where a count of tags, buckets or words crosses a byte or a word",
        partial(_sizes, sorted({*range(1, 41), *edges(1_025, 41), 100, 1_000})),
    ),
    round_case("alphas", JUDGED, "rounds or misreads a very low or very high α", _alphas),
    round_case("seeds", f"{JUDGED} COMPACT-HASH", "lets a seed run past 15 or 16 bits", _seeds),
    round_case("ids/odd", f"{JUDGED} ID-OPAQUE", "takes an ID for a string or number", _odd_ids),
    round_case(
        "ids/long", f"{JUDGED} ID-LONG", "hashes 96 bits of a longer ID", _lengths, "long-ids"
    ),
    round_case(
        "ids/near-twins",
        JUDGED,
        "takes IDs that share one hash for twins, and loses track of one of them",
        _near_twins,
    ),
    round_case(
        "shared-positions",
        JUDGED,
        "counts a shared position as own or as spare, or lets its tags outlive a 0",
        _shared_positions,
    ),
    round_case("addresses/edges", _RANGES, "loses the tags at the end of a range", _edge_addresses),
    round_case(
        "crowd/many-sieves",
        f"{_SIEVES} COMPACT-RESOLVE",
        "sends a sieve whose equations it failed to solve",
        _many_sieves,
    ),
]
LARGE = [
    round_case(
        "sizes/large",
        f"{JUDGED} {_RANGES}",
        "goes wrong where a list begins to need a second or a third part",
        partial(_sizes, (2_048, 4_000, 4_001, 4_096, 4_097, 8_193)),
    ),
    round_case(
        "addresses/shared",
        f"{_RANGES} COMPACT-MISSING COMPACT-LIVE",
        "cuts a part between two tags of one address, or has no room for all of them",
        partial(_shared_addresses, ((1, 300), (2, 1_100), (1_300, 7), (1, 9_000))),
    ),
    round_case(
        "addresses/all-on-one",
        f"{_RANGES} FRAME-LENGTH COMPACT-CALL-SIZE",
        "overflows a field or a frame when a part cannot be cut",
        partial(_shared_addresses, ((1, MAX_KNOWN),)),
    ),
    round_case(
        "crowd/largest",
        "COMPACT-RESOLVE COMPACT-FRAMES COMPACT-LIVE",
        "gives up before the strictest α is reached in the largest crowd",
        partial(_crowds, [(size, CROWDS[-1], 0.999999) for size in (1, 25, 600)]),
    ),
    round_case(
        "sizes/longest",
        f"{JUDGED} {_RANGES} COMPACT-MORE",
        "has no room for 65,535 IDs, or answers them with more",
        _longest_list,
    ),
]
