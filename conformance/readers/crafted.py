"""Lists made to drive a reader's tree to its extremes.

A reader picks its own seeds, so each case first rehearses to learn them. Against a reader that
draws them at random, the real round is an ordinary one, and is judged as fairly.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from random import Random

from conformance.crafting import id_in_slot, id_with_hash, random_ids, twin
from conformance.engine.case import Case, Trial
from conformance.readers.receptions import STAGES
from conformance.readers.rounds import Scenario, play, round_case
from etmti_spec.ids import tag_hash
from etmti_spec.limits import ID_BYTES, MAX_KNOWN, MAX_LEVEL, MAY_STOP_LEVEL, SEEDS
from etmti_spec.wire.messages import Branch, Root

_REHEARSALS = 3
_CANDIDATES = 2_000


def _for_the_root(
    size: int, craft: Callable[[int, Root, Random], bytes], trial: Trial
) -> Iterator[Scenario]:
    """A round on `size` IDs, each made by `craft` for the root that the reader will send."""
    rng = trial.rng
    seed, known = rng.randrange(SEEDS), random_ids(size, rng)
    rehearsed = None
    # The list itself can change Phase I, and with it the root's seed.
    for _ in range(1 if size > 10_000 else _REHEARSALS):
        rehearsal = Scenario(known, alpha=0.5, seed=seed, until=STAGES["root"])
        root = play(trial.session, rehearsal).commands[-1]
        assert isinstance(root, Root)
        if rehearsed == (rehearsed := (root.seed, root.frame_size)):
            break
        known = list(dict.fromkeys(craft(number, root, rng) for number in range(size)))
    yield Scenario(known, rng.sample(known, len(known) // 3), alpha=0.5, seed=seed)


def _sharing(per_slot: int, first_slot: int, number: int, root: Root, rng: Random) -> bytes:
    """Fills the root's slots in order, with `per_slot` IDs in each."""
    slot = (first_slot + number // per_slot) % root.frame_size
    return id_in_slot(slot, root.frame_size, root.seed, rng)


def _alone(number: int, root: Root, rng: Random) -> bytes:
    """Gives each slot of the root one ID, and the last slot all that are left."""
    return id_in_slot(min(number, root.frame_size - 1), root.frame_size, root.seed, rng)


def _longest_branch(trial: Trial) -> Iterator[Scenario]:
    """The most groups there can be, each a pair that the first branch parts."""
    rng = trial.rng
    rehearsal = Scenario(random_ids(MAX_KNOWN, rng), alpha=0.5, seed=rng.randrange(SEEDS))
    until = STAGES["first-branch"]
    *_, root, branch = play(trial.session, replace(rehearsal, until=until)).commands
    assert isinstance(root, Root) and isinstance(branch, Branch)
    known: dict[bytes, None] = {}
    taken = None
    while len(known) < MAX_KNOWN:
        tag_id = _sharing(2, 0, len(known), root, rng)
        slot = tag_hash(tag_id, branch.seed) % branch.branching
        if slot != taken:
            known[tag_id] = None
            taken = slot if len(known) % 2 else None
    yield replace(rehearsal, known=list(known), missing=list(known)[::3])


def _piles(trial: Trial) -> Iterator[Scenario]:
    for size, slot in ((3, 0), (255, 0), (256, -1), (257, 0), (1_025, -1)):
        yield from _for_the_root(size, partial(_sharing, size, slot), trial)


def _extreme_hashes(number: int, root: Root, rng: Random) -> bytes:
    return id_with_hash((0, 0xFFFF_FFFF, 0x8000_0000, 0x7FFF_FFFF)[number % 4], root.seed, rng)


def _parting_level(pair: Sequence[bytes], tree: Sequence[tuple[int, int]]) -> int:
    for level, (seed, width) in enumerate(tree):
        if tag_hash(pair[0], seed) % width != tag_hash(pair[1], seed) % width:
            return level
    return len(tree)


def _deep(levels: Sequence[int], trial: Trial) -> Iterator[Scenario]:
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
        hashings = [
            (command.seed, command.branching if isinstance(command, Branch) else command.frame_size)
            for command in commands
            if isinstance(command, Root | Branch)
        ]
        best, distance = twins, MAX_LEVEL + 1
        for tag_id in random_ids(_CANDIDATES, rng):
            pair = [tag_id, twin(tag_id, bit=30)]
            if (off := abs(_parting_level(pair, hashings[: level + 2]) - level)) < distance:
                best, distance = pair, off
            if distance == 0:
                break
        yield Scenario(best, best[:1], alpha=0.5, seed=seed)


_TREE = "READER-ROOT READER-BRANCH READER-PRESENT READER-MISSING"

CRAFTED: list[Case] = [
    round_case(
        "crafted/one-slot", _TREE, "counts the tags of a slot in 8 bits, or bounds a group", _piles
    ),
    round_case(
        "crafted/extreme-hashes",
        f"{_TREE} HASH",
        "takes a hash of 0 or all 1s for no hash, or equal hashes for twins",
        partial(_for_the_root, 6, _extreme_hashes),
    ),
    round_case(
        "crafted/no-collision",
        "READER-CONTINUE READER-PRESENT",
        "sends a branch when the root has settled everything",
        partial(_for_the_root, 10, _alone),
    ),
    round_case(
        "crafted/2048-groups",
        f"{_TREE} FRAME-LENGTH",
        "fills a frame with the widest B, and forgets the header",
        partial(_for_the_root, 4_096, partial(_sharing, 2, 0)),
    ),
    round_case(
        "crafted/deep",
        f"{_TREE} READER-CONTINUE",
        "ignores what it hears at its last level, or deep in the tree",
        partial(_deep, (16, 33, MAY_STOP_LEVEL - 1, MAY_STOP_LEVEL, 128, MAX_LEVEL)),
    ),
]
CRAFTED_AND_LARGE: list[Case] = [
    round_case(
        "crafted/widest-window",
        _TREE,
        "keeps a rank in a signed 16-bit integer, or cannot read a long reception",
        partial(_for_the_root, MAX_KNOWN, _alone),
        focus="READER-CAPACITY",
    ),
    round_case(
        "crafted/most-groups",
        f"{_TREE} FRAME-LENGTH",
        "computes g·B in 16 bits, or picks a B that does not fit",
        _longest_branch,
        focus="READER-CAPACITY",
    ),
]
