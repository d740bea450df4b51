"""Every field and counter at 0, 1, around each power of two, and at its real maximum.

Values rise, so the first that fails is the smallest.
"""

from collections.abc import Iterator
from functools import partial
from random import Random

from conformance.crafting import id_in_slot
from conformance.engine.case import edges
from conformance.tags.frames import body_of, flipped, frame, mixture, seed_for_crc
from conformance.tags.recipe import Recipe
from conformance.tags.script import BITS, SEGMENTS, Script
from etmti_spec.limits import (
    MAX_FRAME_BITS,
    MAX_FRAME_SIZE,
    MAX_LEVEL,
    MAX_OCCUPIED_SEGMENTS,
    MIN_FRAME_BITS,
    SEEDS,
)
from etmti_spec.transitions import Finding, State
from etmti_spec.wire.messages import Branch, Command, Open, Probe, QueryD, Root

_LAST_RANK = MAX_OCCUPIED_SEGMENTS - 1
_MAX_VECTOR = MAX_FRAME_BITS - MIN_FRAME_BITS


def _frame_sizes(kind: type[Command], rng: Random) -> Iterator[Script]:
    for size in edges(MAX_FRAME_SIZE, 1):
        for slot in sorted({0, size - 1}):
            script = Script.in_slot(rng, slot, size)
            if kind is QueryD:
                yield script.aim(kind, Finding.ZERO, size, others=("1",)).send_vector(Probe, 1, "0")
            else:
                yield script.aim(kind, Finding.SINGLETON if kind is Root else Finding.ZERO, size)
        if kind is QueryD:
            script = Script.in_slot(rng, rng.randrange(size), size)
            yield script.aim(kind, Finding.ONE, size, others=("0",)).reveal()


def _ev_lengths(rng: Random) -> Iterator[Script]:
    for length in edges(MAX_FRAME_SIZE - 1):
        size = rng.choice((length + 1, MAX_FRAME_SIZE))
        vector = "".join(mixture(rng, BITS, max(0, length - 1))) + "0" * (length > 0)
        for slot in range(max(0, length - 1), length + 1):
            yield Script.in_slot(rng, slot, size).send_vector(Probe, size, vector).reveal()


def _beyond_ev(rng: Random) -> Iterator[Script]:
    # Just past EV lies the CRC; further on, a slot that was cut short falls back inside.
    for slot in (*range(3, 22), *((1 << bit) + 1 for bit in range(5, 16)), MAX_FRAME_SIZE - 1):
        for kind in (Open, Probe):
            script = Script.in_slot(rng, slot, MAX_FRAME_SIZE)
            yield script.send_vector(kind, MAX_FRAME_SIZE, "000").reveal()


def _at_slot(rng: Random, kind: type[Command], slot: int, vector: list[str]) -> Script:
    """Send `vector` to a tag that has `slot` in it."""
    if kind is not Branch:
        return Script.in_slot(rng, slot, len(vector)).send_vector(
            kind, len(vector), "".join(vector)
        )
    # A wide B keeps the root that leads here short.
    branching = 3 if slot < 100 else 255
    script = Script.in_group(rng, slot // branching).landing(slot % branching, branching)
    return script.send_vector(Branch, branching, "".join(vector) + "0" * (-len(vector) % branching))


def _ranks(kind: type[Command], rng: Random) -> Iterator[Script]:
    symbol = "0" if kind in (Open, Probe) else "10"
    for rank in edges(_LAST_RANK):
        yield _at_slot(rng, kind, rank, [symbol] * (rank + 1))
    for window in edges(MAX_OCCUPIED_SEGMENTS, 2):
        if window < 20 or window.bit_count() == 1 or window == MAX_OCCUPIED_SEGMENTS:
            yield _at_slot(rng, kind, 0, [symbol] * window)


def _groups(kind: type[Command], rng: Random) -> Iterator[Script]:
    for group in edges(_LAST_RANK):
        yield _at_slot(rng, kind, group, ["11"] * (group + 1)).reveal_group()


def _absent_groups(rng: Random) -> Iterator[Script]:
    for group in edges(_LAST_RANK, 1):
        if group < 300 or group.bit_count() == 1 or group == _LAST_RANK:
            script = Script.in_group(rng, group).landing(0, 2).send_vector(Branch, 2, "100" * group)
            # g·B cut to any width falls in these short frames.
            for branching in (2, 4, 8, 16, 32, 64, 128):
                script.send_vector(Branch, branching, "10" * branching)
            yield script.reveal_group()


def _segment_indices(rng: Random) -> Iterator[Script]:
    # The last is the end of the longest BV that holds a `10`: 262,090 segments, in groups of 5.
    around = [slot for slot in edges(1 << 18) if 60_000 < slot < 200_000]
    for slot, branching in (*((slot, 255) for slot in around), (196_604, 3), (262_089, 5)):
        script = Script.in_group(rng, slot // branching).landing(slot % branching, branching)
        groups = slot // branching + 1
        yield script.aim(Branch, Finding.SINGLETON, branching, groups=groups, others=("0",))


def _branchings(rng: Random) -> Iterator[Script]:
    for branching in range(2, 256):
        ends = (0, branching - 1) if branching in edges(255) else (rng.randrange(branching),)
        for slot in ends:
            script = Script.in_group(rng, 2).landing(slot, branching)
            yield script.aim(Branch, Finding.SINGLETON, branching, groups=3)


def _levels(rng: Random) -> Iterator[Script]:
    script = Script.in_group(rng, 0)
    for level in range(MAX_LEVEL):
        if level in edges(MAX_LEVEL):
            # A level that is compared in fewer than 8 bits matches one of these.
            aliases = {(level + 1) ^ 1 << bit for bit in range(8)}
            for other in sorted((aliases | {level, MAX_LEVEL}) - {level + 1}):
                script.send_vector(Branch, 2, "1010" * 4, other)
        last = level == MAX_LEVEL - 1
        script.aim(Branch, Finding.SINGLETON if last else Finding.COLLISION, 2, others=("0", "10"))
    yield script


def _last_level(rng: Random) -> Iterator[Script]:
    script = Script.in_group(rng, 0)
    for _ in range(MAX_LEVEL):
        script.aim(Branch, Finding.COLLISION, 2, others=("0",))
    for level in (0, 1, MAX_LEVEL):
        script.send_vector(Branch, 2, "1010", level)
    yield script.send_vector(Probe, 1, "0").send_vector(Root, 1, "11").reveal_group()


def _frame_lengths(rng: Random) -> Iterator[Script]:
    for length in edges(MAX_FRAME_BITS, 64):
        # Group 0 is `10 10`; one more `10`, at the very end, makes an odd length possible.
        tail = "10" * (length % 2)
        vector = "1010" + "0" * (length - MIN_FRAME_BITS - 4 - len(tail)) + tail
        yield Script.in_group(rng, 0).send_vector(Branch, 2, vector)


def _windows(rng: Random) -> Iterator[Script]:
    # Past two of the 96-bit segments that the air time is counted in.
    for window in range(1, 195):
        yield Script.in_slot(rng, rng.choice((0, window - 1)), window).send_vector(
            Probe, window, "0" * window
        )


def _most_occupied(rng: Random) -> Iterator[Script]:
    most = MAX_OCCUPIED_SEGMENTS
    yield _at_slot(rng, Root, most - 1, [*mixture(rng, ("10", "11"), most - 1), "10"])
    vector = [*mixture(rng, ("10", "11"), most - 1), "10"]
    yield _at_slot(rng, Branch, most - 1, vector)
    # Both limits at once.
    zeros = _MAX_VECTOR - 2 * most - 1
    yield Script.in_group(rng, 0).send_vector(Branch, 2, "10" * most + "0" * zeros)


def _group_counts(rng: Random) -> Iterator[Script]:
    for groups in (255, 256, 257, 32_767, 32_768, 65_535, 65_536, 65_537, 131_044):
        yield Script.in_group(rng, 1).send_vector(Branch, 2, "00" + "1010" + "00" * (groups - 2))


def _crc_values(rng: Random) -> Iterator[Script]:
    for wanted in (0x0000, 0x0001, 0x00FF, 0x1D0F, 0x5555, 0x8000, 0xAAAA, 0xE2F0, 0xFF00, 0xFFFF):
        for kind, vector in ((Open, "0"), (QueryD, "0"), (Root, "10"), (Root, "11")):
            seed = seed_for_crc(kind.code, 1, vector, wanted)
            yield Script(rng, seed=seed).send_vector(kind, 1, vector).reveal()


def _far_errors(rng: Random) -> Iterator[Script]:
    for length in (300, 5_000, MAX_FRAME_SIZE):
        whole = frame(Probe.code, rng.randrange(SEEDS), length, "0" * length)
        places = (40, length // 2, len(body_of(whole)) - 1, len(whole) - 1)
        yield Script(rng).send(*(flipped(whole, place) for place in places)).reveal()


def _repeats(rng: Random) -> Iterator[Script]:
    opening = frame(Open.code, rng.randrange(SEEDS), 1, "0")
    yield Script(rng).send(opening, opening, flipped(opening, 30), opening)
    for seed in (0, rng.randrange(SEEDS)):
        script = Script(rng)
        script.with_seed(seed).aim(Open, Finding.ONE, 5).with_seed(seed).aim(
            QueryD, Finding.ONE, 11
        )
        script.with_seed(seed).aim(Root, Finding.COLLISION, 13)
        script.with_seed(seed).aim(Root, Finding.COLLISION, 9)
        script.with_seed(seed).aim(Branch, Finding.COLLISION, 3)
        yield script.with_seed(seed).aim(Branch, Finding.SINGLETON, 7)
        # f = 259 has the bits of level 1 and B = 3.
        script = Script(rng, id_in_slot(200, 259, seed, rng), seed)
        script.aim(Root, Finding.COLLISION, 259, others=("0",))
        yield script.with_seed(seed).aim(Branch, Finding.SINGLETON, 3)


def _long_runs(rng: Random) -> Iterator[Script]:
    for symbol in SEGMENTS:
        for run in (255, 256, 257, 32_768):
            script = _at_slot(rng, Root, run, [symbol] * run + ["11" if symbol == "10" else "10"])
            yield script.reveal() if script.tag.state is State.SPLITTING else script


_RULE = {
    Open: "TAG-OPEN",
    Probe: "TAG-PROBE",
    QueryD: "TAG-QUERYD",
    Root: "TAG-ROOT",
    Branch: "TAG-BRANCH",
}

EDGES = [
    Recipe(
        "edge/window", "TAG-PROBE", "pads or cuts a reply of some length", _windows, "TAG-REPLY"
    ),
    Recipe(
        "edge/crc-values",
        "",
        "takes a CRC of all 0s or all 1s for an error",
        _crc_values,
        "FRAME-CRC",
    ),
    Recipe(
        "edge/repeats",
        "TAG-OPEN TAG-ROOT TAG-BRANCH",
        "drops a frame, or reuses a slot, because the seed is the last one's",
        _repeats,
    ),
    Recipe(
        "edge/beyond-ev", "TAG-PROBE", "reads the CRC as EV, or cuts its slot short", _beyond_ev
    ),
    Recipe(
        "edge/branching",
        "TAG-BRANCH",
        "assumes a small B, or reads it as signed",
        _branchings,
        "FRAME-B",
    ),
    Recipe(
        "edge/level",
        "TAG-BRANCH TAG-COLLISION",
        "keeps the level in too few bits, or stops at 64",
        _levels,
        "FRAME-LEVEL",
    ),
    Recipe(
        "edge/last-level", "TAG-BRANCH FRAME-LEVEL", "lets level 255 wrap round to 0", _last_level
    ),
    Recipe(
        "edge/frame-length",
        "TAG-BRANCH",
        "has a frame buffer or a bit counter that is too small",
        _frame_lengths,
        "FRAME-LENGTH",
    ),
    *(
        Recipe(
            f"edge/rank/{kind.name}",
            _RULE[kind],
            "keeps the rank or the window in too few bits, or signed",
            partial(_ranks, kind),
            "TAG-REPLY",
        )
        for kind in (Open, Probe, Root, Branch)
    ),
    *(
        Recipe(
            f"edge/frame-size/{kind.name}",
            _RULE[kind],
            "keeps f in too few bits, or misses the first or last slot",
            partial(_frame_sizes, kind),
            "FRAME-SIZE",
        )
        for kind in (Open, Probe, QueryD, Root)
    ),
    Recipe(
        "edge/ev-length",
        "TAG-PROBE FRAME-EV",
        "compares s with n wrongly, or refuses an empty EV",
        _ev_lengths,
    ),
    *(
        Recipe(
            f"edge/group/{kind.name}",
            f"TAG-COLLISION {_RULE[kind]}",
            "keeps its group in too few bits, or signed",
            partial(_groups, kind),
        )
        for kind in (Root, Branch)
    ),
    Recipe(
        "edge/absent-group",
        "TAG-BRANCH TAG-IGNORE",
        "lets g·B wrap round into a frame that lacks its group",
        _absent_groups,
    ),
    Recipe(
        "edge/group-count",
        "TAG-BRANCH FRAME-GROUPS",
        "counts groups in 8 or 16 bits",
        _group_counts,
    ),
    Recipe(
        "edge/segment-index",
        "TAG-BRANCH",
        "computes g·B + H mod B in 16 or 17 bits",
        _segment_indices,
    ),
    Recipe(
        "edge/long-runs",
        "TAG-ROOT TAG-SINGLETON TAG-COLLISION",
        "loses step after many equal segments",
        _long_runs,
    ),
    Recipe(
        "edge/most-occupied",
        "TAG-SINGLETON",
        "refuses 65,535 occupied segments",
        _most_occupied,
        "FRAME-OCCUPIED",
    ),
    Recipe(
        "edge/far-errors",
        "FRAME-CRC TAG-INVALID",
        "checks the CRC of short frames only",
        _far_errors,
    ),
]
