"""A tag's cases for `--quick`: samples of the others, and a few frames at several limits at once.

The allowances favour the cases that catch the most faults of the audit for each byte.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from itertools import product

from conformance.crafting import id_in_slot, id_with_hash
from conformance.engine.case import Case, Trial
from conformance.tags.frames import CRC_BITS, header, seal
from conformance.tags.generated.cases import generated_case
from conformance.tags.generated.compact import (
    ADDRESS_SEED,
    bucket_at,
    call_at,
    plain_call,
    sieve_at,
)
from conformance.tags.generated.moves import (
    ASLEEP,
    COMPACT_MOVES,
    MOVES,
    ROOT_REPLY,
    ROOT_SPLIT,
    SIEVE_PASS,
    Move,
)
from conformance.tags.generated.stage import Scope, Stage
from conformance.tags.generated.sweeps import hard_hash, one_frame
from conformance.tags.generated.waits import BYTE, SHORT, idle_moves, wait
from conformance.tags.oracle import segments, vector_start
from conformance.tags.replay import Dialogue, Player, dialogue_case
from conformance.tags.script import Script
from etmti_spec.limits import (
    ADDRESSES,
    MAX_FRAME_BITS,
    MAX_FRAME_SIZE,
    MAX_LEVEL,
    MAX_OCCUPIED_SEGMENTS,
    SEEDS,
)
from etmti_spec.transitions import Finding, State
from etmti_spec.wire.messages import Branch, Open, QueryD, Root, Sieve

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


def _limits(trial: Trial) -> Iterator[Script]:
    rng, high = trial.rng, (1 << 15) + 2
    yield Script.in_slot(rng, high, MAX_FRAME_SIZE).send_vector(
        Open, MAX_FRAME_SIZE, "0" * (high + 1)
    )
    script = Script.in_slot(rng, MAX_FRAME_SIZE - 1, MAX_FRAME_SIZE)
    yield script.aim(QueryD, Finding.ZERO, MAX_FRAME_SIZE, others=("1",)).reveal()

    # With B = 8, g·B wraps round at 18 bits. With 6, it is far into the longest frame.
    script = Script.in_group(rng, 1 << 15).send_vector(Branch, 8, "10" * 8).landing(5, 6)
    room = MAX_FRAME_BITS - vector_start(Branch) - CRC_BITS
    vector = "10" * 300 + "0" * (6 * (1 << 15) - 300 + 5) + "10" + "11" * 305
    longest = vector.ljust(room, "0")
    yield script.send_vector(Branch, 6, longest)

    over = "00" + "10" * (MAX_OCCUPIED_SEGMENTS + 1)
    script = Script(rng).send_vector(Root, 1, "11").send_vector(Branch, 2, over)
    if "compact" not in trial.session.capabilities:
        # The bytes that sieves and calls would have taken.
        script.send_vector(Branch, 2, "101010".ljust(room + 1, "0"))
    yield script.reveal()


def _levels(scope: Scope, deepest: int) -> Stage:
    stage = scope.stage().send_vector(Root, 1, "11")
    for _ in range(deepest):
        stage.landing(0, 2).send_vector(Branch, 2, "110")
    for level in (0, 1, 2, 128, 129):
        stage.send_vector(Branch, 2, "1010", level)
    return stage.glance()


def _firmware(scope: Scope) -> Iterator[Stage]:
    """The cheapest dialogue of each kind that a sample would seldom hold."""
    yield from (_levels(scope, deepest) for deepest in (129, MAX_LEVEL))
    for vector in ("0" + "11" * 70 + "10" + "0", "10" + "0" + "11" * 140 + "0" + "10"):
        size = len(segments(vector))
        stage = scope.stage(id_in_slot(segments(vector).rindex("s"), size, 7, scope.rng))
        yield stage.with_seed(7).send_vector(Root, size, vector)
    for edge, start in product((240, 256, 512, 1_024, 4_096), (0, vector_start(Root))):
        if edge <= 1_024:
            yield one_frame(scope, ROOT_SPLIT, edge - start - 1, edge - start + 4)
        slots = (edge - start) // 2
        yield scope.stage().send_vector(Root, slots, "0" + "10" * (slots - 1) + "1").glance()
    for kind, own in ((Open, "0"), (Root, "10")):
        stage = scope.stage(id_in_slot(2_090, 2_100, 7, scope.rng)).with_seed(7)
        yield stage.send_vector(kind, 2_100, own * 2_100).send_vector(Open, 2_100, "0" * 2_100)
    half = header(Root.code, 7, 9) + "1"
    for state, spoiler in product(State, (half, seal(half), seal(half + "1"), half + "1" * 16)):
        stage = scope.stage().make(Move(Open, Finding.ONE), 8, 9).enter(state).send(spoiler)
        for seed in (7, 8) if scope.rng.random() < 0.5 else (8, 7):
            (stage.wake() if stage.tag.state in ASLEEP else stage).make(ROOT_REPLY, seed, 9)
        yield stage
    yield scope.stage().idle([""] * BYTE).glance()
    for state in State:
        idle = [move for move in idle_moves(MOVES, state) if move.valid and move.kind is Branch]
        yield wait(scope.stage().enter(state, 1), idle, SHORT).glance()


def _compact_limits(scope: Scope) -> Iterator[Script]:
    rng, window = scope.rng, (1 << 15) + 200
    hashed = hard_hash(rng, window, window - 1, highest=True)
    yield scope.stage(id_with_hash(hashed, SEEDS + 7, rng)).play(plain_call(7, window))
    yield call_at(scope, 1_090, 1_100).play(plain_call(8, 1_100))
    for address in (0, 1 << 15, ADDRESSES - 1):
        stage = scope.stage(id_with_hash(address << 16, ADDRESS_SEED, rng))
        for tag_id in (stage.tag.id, stage.tag.id[:-1] + bytes([stage.tag.id[-1] ^ 1])):
            own = stage.power_up(tag_id).tag.address
            stage.play(plain_call(9, 13)._replace(span=(own, own)))
        yield stage
    for move in COMPACT_MOVES:
        if not move.valid and move.kind is Sieve:
            stage = scope.stage().make(move, 9, 2, "mixed")
            yield stage.play(stage.draft(SIEVE_PASS, 9, 2, "mixed", 6)).glance()
    yield bucket_at(scope, 290, 300, 1)
    yield scope.stage().play(plain_call(7, 61, 300 << 1, 1))
    stage, draft = sieve_at(scope, 4_400, MAX_FRAME_SIZE, 4_470, 15)
    yield stage.play(draft).glance()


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
            "quick/firmware", "has a fault of caches, words, buffers or time-outs", _firmware
        ),
        dialogue_case(
            "tag/quick/limits",
            "FRAME-LENGTH FRAME-SIZE FRAME-OCCUPIED TAG-REPLY TAG-COLLISION TAG-BRANCH",
            "keeps a size, rank, group or count in too few bits",
            _limits,
        ),
        generated_case(
            "compact/quick/limits",
            "keeps a position, bucket or pilot, or the place of a word, in too few bits",
            _compact_limits,
            "COMPACT-POSITION COMPACT-BUCKET COMPACT-PILOT-VALUE COMPACT-SUM",
        ),
    ]
