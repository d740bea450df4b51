"""IDs, fields and frames that are nearly the ones before, for caches that compare too little."""

from collections.abc import Iterator
from itertools import product
from random import Random

from conformance.crafting import id_in_slot, id_with_hash
from conformance.tags.frames import CRC_BITS, seal, seed_for_crc, sieve
from conformance.tags.generated.compact import EVERYONE, passing_sieve, plain_call
from conformance.tags.generated.drafts import damaged
from conformance.tags.generated.moves import (
    ASLEEP,
    BRANCH_SPLIT,
    CALL_REPLY,
    OPEN_REPLY,
    ROOT_SPLIT,
    SIEVE_PASS,
    Move,
)
from conformance.tags.generated.stage import Scope, Stage
from conformance.tags.generated.successions import follow, followers, some_header
from etmti_spec.ids import tag_hash
from etmti_spec.limits import MIN_FRAME_BITS, POSITION_HASHES, SEEDS
from etmti_spec.transitions import Finding, State
from etmti_spec.wire.messages import Branch, Command, Open, Probe, QueryD, Root


def lookalike_id(rng: Random, tag_id: bytes, long_ids: bool) -> bytes:
    """The same ID, or one that a partial comparison or a checksum would take for it."""
    at = rng.choice((0, len(tag_id) - 1, rng.randrange(len(tag_id))))
    alike = [
        tag_id,
        tag_id[:at] + bytes([tag_id[at] ^ 1 << rng.randrange(8)]) + tag_id[at + 1 :],
        tag_id[4:] + tag_id[:4],
        rng.randbytes(len(tag_id)),
        id_with_hash(tag_hash(tag_id, 0), 0, rng),
        *[tag_id[:-2] or tag_id, tag_id[:60] + b"\0\0"] * long_ids,
    ]
    return rng.choice(alike)


def across_power_ups(scope: Scope) -> Iterator[Stage]:
    rng = scope.rng
    for first, state in product(scope.moves * scope.effort, State):
        for second in followers(scope, first) if first.row(state) else [None]:
            header = some_header(rng)
            stage = scope.stage().enter(state).make(first, *header)
            stage.power_up(lookalike_id(rng, stage.tag.id, scope.long_ids))
            yield follow(stage, second or rng.choice(followers(scope, first)), *header)


def _near(value: int) -> list[int]:
    """What a 16-bit field becomes if it is cut, swapped, merged with another or slightly off."""
    low, high, top = value & 0xFF, value >> 8, SEEDS - 1
    near = [low, high, high << 8, low << 8 | high, 0xFF00 | low, value | 0xFF, value ^ top, 0, top]
    return [*near, (value + 1) & top, (value - 1) & top, *(value ^ 1 << bit for bit in range(16))]


def lookalike_fields(scope: Scope) -> Iterator[Stage]:
    """Two frames with the same seed and nearly the same size, or the other way round."""
    rng = scope.rng
    firsts = [
        Move(Open, Finding.ONE),
        Move(Probe, Finding.ONE),
        Move(QueryD, Finding.ONE),
        ROOT_SPLIT,
    ]
    firsts = [CALL_REPLY, SIEVE_PASS] if scope.compact else [*firsts, BRANCH_SPLIT]
    for first in firsts * scope.effort:
        seed, size = rng.randrange(256, SEEDS), rng.randint(20, 60)
        # The same command again, so as to meet its own cache.
        second = next((m for m in followers(scope) if m.kind is first.kind), first)
        for seeds in (pair for near in _near(seed) for pair in ((seed, near), (near, seed))):
            stage = scope.stage().enter(State.SPLITTING if first.kind is Branch else State.READY, 0)
            yield stage.make(first, seeds[0], size).make(second, seeds[1], size).close()
    for size in (rng.randint(20, 255), rng.randrange(256, SEEDS)) * 2 * scope.effort:
        for sizes in (
            pair for near in _near(size) if near for pair in ((size, near), (near, size))
        ):
            # Only the first slots are sent, so that the largest f costs no more than a small one.
            seed, slots = rng.randrange(SEEDS), min(sizes[1], 24)
            stage = scope.stage(id_in_slot(rng.randrange(slots), sizes[1], seed, rng))
            if scope.compact:
                # It fails the first sieve or not; the open wakes it, and hashes nothing new.
                stage.send(sieve(seed, sizes[0], *EVERYONE, 1, "")).with_seed(seed)
                stage.send_vector(Open, sizes[0], "")
                yield stage.play(passing_sieve(stage, seed, sizes[1], 90, 9)).glance()
            else:
                kind = rng.choice((Open, Probe))
                stage.with_seed(seed).send_vector(kind, sizes[0], "1")
                yield stage.with_seed(seed).send_vector(kind, sizes[1], "0" * slots)


def lookalike_frames(scope: Scope) -> Iterator[Stage]:
    """Two frames with one CRC, or one length and header, are still two frames."""
    rng = scope.rng
    firsts: list[tuple[type[Command], str]] = [
        (Open, "1"),
        (Probe, "1"),
        (QueryD, "1"),
        (Root, "11"),
        (Open, "0"),
    ]
    seconds: list[tuple[type[Command], str]] = [
        (Open, "0"),
        (Probe, "0"),
        (QueryD, "0"),
        (Root, "10"),
    ]
    for (first, held), (second, own), spoilt in product(firsts, seconds, (False, True)):
        size = rng.randint(1, 30)
        stage = scope.stage().send_vector(first, size, held * size)
        seed = seed_for_crc(second.code, size, own * size, int(stage.heard[0].digits[-16:], 2))
        coming = scope.stage(stage.tag.id).with_seed(seed).send_vector(second, size, own * size)
        digits = coming.heard[0].digits
        # With the seed of the first frame, only the CRC is right.
        yield stage.send(
            digits[:4] + stage.heard[0].digits[4:20] + digits[20:] if spoilt else digits
        ).glance()
    for kind, _ in seconds[:3] * 4:
        # These vectors differ by the CRC's polynomial, so the frames differ in nothing else.
        stage = scope.stage().landing(0, 17)
        seed = stage.next_seed()
        stage.with_seed(seed).send_vector(kind, 17, "1" * 17)
        yield stage.with_seed(seed).send_vector(kind, 17, "01110111111011110").glance()


def _copies(stage: Stage, whole: str) -> list[str]:
    """Invalid frames that are most of this one, so that a buffer holds the rest."""
    rng = stage.rng
    cuts = (0, 36, rng.randrange(MIN_FRAME_BITS), len(whole) - CRC_BITS, len(whole) - 1)
    reserved = seal(f"{int(whole[:4], 2) + 8:04b}{whole[4:-CRC_BITS]}")
    return [*(whole[:cut] for cut in cuts), *(damaged(rng, whole, 36) for _ in range(3)), reserved]


def copies(scope: Scope) -> Iterator[Stage]:
    """A frame before and after its spoilt copies, and again once the tag has come to heed it."""
    for move in [move for move in scope.own_moves if move.has_slot] * scope.effort:
        state = State.SPLITTING if move.kind is Branch else State.READY
        for which, order in product(range(9), ("after", "before")):
            stage = scope.stage().enter(state)
            whole = stage.spell(stage.draft(move))
            copy = _copies(stage, whole)[which]
            if order == "before":
                yield stage.send(copy, whole).close()
            else:
                stage.send(whole, copy)
                yield (stage.wake().send(copy) if stage.tag.state in ASLEEP else stage).glance()
        for earlier, between in product(State, ("open", "power-up", "other ID")):
            stage = scope.stage()
            whole = scope.stage(stage.tag.id).send_vector(Root, 1, "11").spell(stage.draft(move))
            stage.enter(earlier).send(whole)
            if between == "open":
                stage.wake()
            else:
                stage.power_up(stage.tag.id if between == "power-up" else scope.some_id())
            if move.kind is Branch:
                stage.send_vector(Root, 1, "11")
            yield stage.send(whole).close()


def many_seeds(scope: Scope) -> Iterator[Stage]:
    """More seeds than a small table holds, each of which comes back."""
    rng = scope.rng
    for count in (2, 3, 5, 9, 17, 40) * scope.effort:
        seeds, stage = rng.sample(range(SEEDS), count), scope.stage()
        for seed in (*seeds, *rng.choices(seeds, k=2 * count), None, *rng.sample(seeds, count)):
            if seed is None:
                stage.power_up(scope.some_id())
            else:
                stage.make(CALL_REPLY if scope.compact else OPEN_REPLY, seed, 23, "zeros")
        yield stage


def lookalike_calls(scope: Scope) -> Iterator[Stage]:
    """Calls with one seed, and nearly the same pilot or m."""
    rng = scope.rng
    for _ in range(2 * scope.effort):
        seed, value, size = (
            rng.randrange(SEEDS),
            rng.randrange(POSITION_HASHES),
            rng.randint(260, 500),
        )
        calls = [plain_call(seed, 61, near, 12) for near in _near(value)]
        for usual, others in (
            (plain_call(seed, 61, value, 12), calls),
            (
                plain_call(seed, size),
                [plain_call(seed, near) for near in _near(size) if 0 < near < 5_000],
            ),
        ):
            for other in others:
                yield scope.stage().play(usual).play(other).play(usual)
