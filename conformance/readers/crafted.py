"""Lists made to drive a reader's tree to its extremes.

A reader picks its own seeds, so each case first rehearses to learn them. Against a reader that
draws them at random, the real round is an ordinary one, and is judged as fairly.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, islice, product
from random import Random

from conformance.crafting import id_in_slot, id_with_hash, random_ids, twin
from conformance.engine.case import Case, Trial, edges, rules
from conformance.readers.look_alikes import look_alikes
from conformance.readers.patterns import PATTERNS, runs
from conformance.readers.receptions import STAGES, Stage, in_the_tree, interfere
from conformance.readers.rounds import Scenario, play, play_round, round_case
from etmti_spec.ids import tag_hash
from etmti_spec.limits import ID_BYTES, MAX_KNOWN, MAX_LEVEL, MAY_STOP_LEVEL, MIN_FRAME_BITS, SEEDS
from etmti_spec.wire.messages import Branch, Command, QueryD, Root

_CANDIDATES = 2_000
_WORD = 1 << 32
_ROOT, _OPEN = STAGES["root"], STAGES["open"]

# Makes this many IDs for a frame with this seed, and this f or B.
Craft = Callable[[int, int, int, Random], Iterable[bytes]]


def _hashing(command: Command) -> tuple[int, int]:
    return command.seed, command.branching if isinstance(command, Branch) else command.frame_size


def first_queryd(index: int, command: Command) -> bool:
    return isinstance(command, QueryD | Root)


def craft_round(
    size: int, craft: Craft, trial: Trial, stage: Stage = _ROOT, rehearsals: int = 3
) -> Scenario:
    """A round on `size` IDs, made by `craft` for the frame that the reader will send at `stage`."""
    rng = trial.rng
    # Marks, so that a QueryD follows.
    marks = interfere(_OPEN, PATTERNS["all-x"], rng) if stage is first_queryd else None
    scenario = Scenario(random_ids(size, rng), (), (), 0.5, rng.randrange(SEEDS), marks)
    rehearsed = None
    # The list itself can change Phase I, and with it the seeds of later frames.
    for _ in range(1 if size > 10_000 or stage is _OPEN else rehearsals):
        command = play(trial.session, replace(scenario, until=stage)).commands[-1]
        if rehearsed == (rehearsed := _hashing(command)):
            break
        scenario = replace(scenario, known=list(dict.fromkeys(craft(size, *rehearsed, rng))))
    return replace(scenario, missing=rng.sample(scenario.known, len(scenario.known) // 3))


def _in_slots(slots: Callable[[int, int, Random], Iterable[int]]) -> Craft:
    """`slots` is given the number of IDs and f. Any IDs left over join its last slot."""

    def craft(size: int, seed: int, frame_size: int, rng: Random) -> Iterator[bytes]:
        chosen = list(islice(slots(size, frame_size, rng), size)) or [0]
        for slot in chosen + chosen[-1:] * (size - len(chosen)):
            yield id_in_slot(slot % frame_size, frame_size, seed, rng)

    return craft


ALONE = _in_slots(lambda size, slots, rng: range(slots))
PILE_OF_256 = _in_slots(lambda size, slots, rng: [0] * 256 + [*range(1, slots)])
IN_PAIRS = _in_slots(lambda size, slots, rng: (number // 2 for number in count()))


def _runs(size: int, slots: int, rng: Random) -> Iterator[int]:
    """Long runs of empty slots, of singletons and of collisions."""
    loads = [load for load, repeats in runs((0, 0, 1, 1, 2), slots, rng) for _ in range(repeats)]
    return (slot for slot, load in enumerate(loads) for _ in range(load))


def _spread(singletons: int, groups: int, slots: int, rng: Random) -> list[int]:
    chosen = rng.sample(range(slots), min(slots, singletons + groups))
    return chosen + chosen[singletons:]


def _patterns(trial: Trial) -> Iterator[Scenario]:
    solid = _in_slots(lambda size, slots, rng: range(slots - 1, -1, -1))
    crafts = (_in_slots(_runs), _in_slots(_runs), IN_PAIRS, ALONE, solid)
    for size, stage in product((130, 600), (_ROOT, _OPEN, first_queryd)):
        for craft in crafts:
            yield craft_round(size, craft, trial, stage)
    for stage in (_ROOT, _OPEN, first_queryd):
        yield craft_round(9_000, crafts[0], trial, stage)


def _exact_counts(trial: Trial) -> Iterator[Scenario]:
    """The root has just so many singletons, and as many groups."""
    for number in (*edges(257, 31), 512, 1_023, 1_024, 1_025, 4_096):
        craft = _in_slots(lambda size, slots, rng: _spread(size // 3, size // 3, slots, rng))
        scenario = craft_round(3 * number, craft, trial)
        # Each position is marked in one round and not in the other.
        missing = set(trial.rng.sample(scenario.known, len(scenario.known) // 2))
        yield replace(scenario, missing=missing)
        yield replace(scenario, missing=set(scenario.known) - missing)


def _exact_lengths(trial: Trial) -> Iterator[Scenario]:
    """The root, or its vector, or all before its CRC, ends on or beside the edge of a buffer."""

    def slots(bits: int, size: int, slots: int, rng: Random) -> list[int]:
        occupied = min(size, max(1, bits - slots))
        groups = min(occupied, size - occupied)
        return _spread(occupied - groups, groups, slots, rng)

    for edge, overhead in product(
        (256, 1_024, 4_096), (0, 36, 44, MIN_FRAME_BITS - 1, MIN_FRAME_BITS)
    ):
        yield craft_round(edge * 5 // 9, _in_slots(partial(slots, edge - overhead)), trial)


def _longest_branches(trial: Trial) -> Iterator[Scenario]:
    """The first branch parts every group: the most groups there can be, then the widest window."""
    rng = trial.rng
    rehearsal = Scenario(random_ids(MAX_KNOWN, rng), alpha=0.5, seed=rng.randrange(SEEDS))
    until = STAGES["first-branch"]
    *_, root, branch = play(trial.session, replace(rehearsal, until=until)).commands
    assert isinstance(root, Root) and isinstance(branch, Branch)
    # Pairs leave one ID over. A root of 65,535 slots has the widest window in its own case.
    for members in (2, 3) if branch.branching > 2 and root.frame_size < MAX_KNOWN else (2,):
        known: list[bytes] = []
        while len(known) < MAX_KNOWN:
            slot = len(known) // members % root.frame_size
            group: dict[int, bytes] = {}
            while len(group) < members:
                tag_id = id_in_slot(slot, root.frame_size, root.seed, rng)
                group[tag_hash(tag_id, branch.seed) % branch.branching] = tag_id
            known += group.values()
        yield replace(rehearsal, known=known[:MAX_KNOWN], missing=known[1::4])


def _widest_window(trial: Trial) -> None:
    """Marks, and then each reception that brings none, in a window as wide as can be."""
    play(trial.session, scenario := craft_round(MAX_KNOWN, ALONE, trial))
    for kind in ("silence", "garbled", "edge-marks"):
        heard = interfere(_ROOT, PATTERNS[kind], trial.rng)
        play_round(trial.session, replace(scenario, interference=heard))


def _piles(trial: Trial) -> Iterator[Scenario]:
    first, last = _in_slots(lambda *_: [0]), _in_slots(lambda *_: [-1])
    for size, craft in ((3, first), (255, first), (256, last), (257, first), (1_025, last)):
        yield craft_round(size, craft, trial)


def extremes(size: int, seed: int, modulus: int, rng: Random) -> list[bytes]:
    """Hashes at the ends of their range, and on each side of the largest multiples of `modulus`."""
    hashes = [0, _WORD - 1, _WORD // 2, _WORD // 2 - 1] * 2
    for top in (_WORD - 1, _WORD // 2 + modulus, modulus, 2**24 + modulus, 2**16 + modulus):
        hashes += [top // modulus * modulus + step for step in (-1, 0)]
    # A quotient from a reciprocal or a float is most often wrong for a large H.
    for _ in range(size // 4):
        hashes.append(rng.randrange(_WORD * 7 // 8, _WORD) // modulus * modulus - rng.randrange(2))
    ids = [id_with_hash(hashed, seed, rng) for hashed in hashes[:size]]
    return ids + random_ids(size - len(ids), rng)


def _extreme_hashes(trial: Trial) -> Iterator[Scenario]:
    for size, stage in product((6, 19, 100, 1_001), (_ROOT, _OPEN, first_queryd)):
        yield craft_round(size, extremes, trial, stage)

    def in_a_branch(size: int, seed: int, branching: int, rng: Random) -> list[bytes]:
        # Only twins are sure to get there.
        return [
            tag for one in extremes(size // 2, seed, branching, rng) for tag in (one, twin(one))
        ]

    yield craft_round(80, in_a_branch, trial, STAGES["first-branch"])


def alike(trial: Trial) -> Iterator[Scenario]:
    """All in one list, then each pair alone, with a SEED that puts it in one slot of the root."""
    pairs = look_alikes(trial.rng)
    known = [tag_id for pair in pairs for tag_id in pair]
    yield Scenario(known, known[::2], alpha=0.5)
    rehearsal = Scenario(pairs[0], alpha=0.5, until=_ROOT)
    offset, size = _hashing(play(trial.session, rehearsal).commands[-1])
    for one, other in pairs:
        seeds = range(SEEDS // 2, SEEDS // 2 + _CANDIDATES)
        seed = next((s for s in seeds if (tag_hash(one, s) - tag_hash(other, s)) % size == 0), 0)
        yield Scenario([one, other], [other], alpha=0.5, seed=(seed - offset) % SEEDS)


def _parting_level(pair: Sequence[bytes], tree: Sequence[tuple[int, int]]) -> int:
    for level, (seed, width) in enumerate(tree):
        if tag_hash(pair[0], seed) % width != tag_hash(pair[1], seed) % width:
            return level
    return len(tree)


def deep(levels: Sequence[int], trial: Trial) -> Iterator[Scenario]:
    """Two tags that stay together until each of `levels`, or as near to it as can be found."""
    rng = trial.rng
    first = rng.randbytes(ID_BYTES)
    twins = [first, twin(first)]
    tree = play(trial.session, Scenario(twins, alpha=0.5)).commands
    root = next(index for index, command in enumerate(tree) if isinstance(command, Root))
    for level in (level for level in levels if root + level < len(tree)):
        # Half twins part where a high bit of the seed changes. Readers that count their seeds up
        # from SEED reach such a change exactly at `level`.
        seed = 0x8000 - root - level
        commands = play(trial.session, Scenario(twins, alpha=0.5, seed=seed)).commands
        hashings = [_hashing(command) for command in commands if isinstance(command, Root | Branch)]
        best, distance = twins, MAX_LEVEL + 1
        for tag_id in random_ids(_CANDIDATES, rng):
            pair = [tag_id, twin(tag_id, bit=30)]
            if (off := abs(_parting_level(pair, hashings[: level + 2]) - level)) < distance:
                best, distance = pair, off
            if distance == 0:
                break
        yield (scenario := Scenario(best, best[:1], alpha=0.5, seed=seed))
        if level >= MAY_STOP_LEVEL:
            for kind in ("silence", "garbled"):
                yield replace(scenario, interference=interfere(in_the_tree, PATTERNS[kind], rng))


_TREE = "READER-ROOT READER-BRANCH READER-PRESENT READER-MISSING"

CRAFTED: list[Case] = [
    round_case(
        "crafted/one-slot", _TREE, "counts the tags of a slot in 8 bits, or bounds a group", _piles
    ),
    round_case(
        "crafted/extreme-hashes",
        f"{_TREE} HASH HASH-SLOT",
        "takes a hash of 0 or all 1s for no hash, equal hashes for twins, or an inexact remainder",
        _extreme_hashes,
    ),
    *(
        round_case(f"crafted/{name}", f"{_TREE} {more}", catches, scenarios, alike=True)
        for name, more, catches, scenarios in [
            (
                "look-alikes",
                "ID-OPAQUE",
                "tells IDs apart by a digest, a fold or a part",
                alike,
            ),
            (
                "patterns",
                "READER-EV READER-PV",
                "builds or scans a vector a word at a time, and trips on a full or empty one",
                _patterns,
            ),
            (
                "exact-counts",
                "",
                "goes wrong where a window or the groups exactly fill a buffer",
                _exact_counts,
            ),
            (
                "exact-lengths",
                "FRAME-CRC",
                "goes wrong where a frame exactly fills a buffer",
                _exact_lengths,
            ),
        ]
    ),
    round_case(
        "crafted/no-collision",
        "READER-CONTINUE READER-PRESENT",
        "sends a branch when the root has settled everything",
        lambda trial: [craft_round(10, ALONE, trial)],
    ),
    round_case(
        "crafted/2048-groups",
        f"{_TREE} FRAME-LENGTH",
        "fills a frame with the widest B, and forgets the header",
        lambda trial: [craft_round(4_096, IN_PAIRS, trial)],
    ),
    round_case(
        "crafted/deep",
        f"{_TREE} READER-CONTINUE",
        "ignores what it hears at its last level, or deep in the tree",
        partial(deep, (16, 33, MAY_STOP_LEVEL - 1, MAY_STOP_LEVEL, 128, MAX_LEVEL)),
    ),
]
CRAFTED_AND_LARGE: list[Case] = [
    Case(
        "reader/crafted/widest-window",
        rules("READER-CAPACITY", _TREE),
        "keeps a rank in a signed 16-bit integer, or cannot read or forget a long reception",
        _widest_window,
        focus=("READER-CAPACITY",),
    ),
    round_case(
        "crafted/most-groups",
        f"{_TREE} FRAME-LENGTH",
        "computes g·B in 16 bits, or picks a B that does not fit",
        _longest_branches,
        focus="READER-CAPACITY",
    ),
]
