"""Dialogues for `--quick` that try as much as they can in few bytes."""

from collections.abc import Iterator
from itertools import product

from conformance.crafting import id_in_slot, id_with_hash
from conformance.engine.case import Trial
from conformance.tags.frames import CRC_BITS, header, seal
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


def limits(trial: Trial) -> Iterator[Script]:
    rng, high = trial.rng, (1 << 15) + 2
    script = Script.in_slot(rng, high, MAX_FRAME_SIZE)
    yield script.send_vector(Open, MAX_FRAME_SIZE, "0" * (high + 1))
    script = Script.in_slot(rng, MAX_FRAME_SIZE - 1, MAX_FRAME_SIZE)
    yield script.aim(QueryD, Finding.ZERO, MAX_FRAME_SIZE, others=("1",)).reveal()

    # With B = 8, g·B wraps round at 18 bits. With 6, it is far into the longest frame.
    script = Script.in_group(rng, 1 << 15).send_vector(Branch, 8, "10" * 8).landing(5, 6)
    room = MAX_FRAME_BITS - vector_start(Branch) - CRC_BITS
    # 606 occupied segments leave whole groups.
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


def firmware(scope: Scope) -> Iterator[Stage]:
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
    # Roots that end in half a segment, too short or not, then one with their header or not.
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


def compact_limits(scope: Scope) -> Iterator[Script]:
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
