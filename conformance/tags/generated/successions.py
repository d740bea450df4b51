"""One step after another: whatever the first leaves behind, the second must not feel."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from random import Random
from typing import NamedTuple

from conformance.crafting import id_in_slot
from conformance.tags.forgeries import LARGE_WAYS, Forge
from conformance.tags.frames import seed_for_crc, sieve
from conformance.tags.generated.compact import EVERYONE, call_at, passing_sieve
from conformance.tags.generated.drafts import MAX_B, cut_short, laid_out
from conformance.tags.generated.features import SHARES, shares
from conformance.tags.generated.moves import (
    ASLEEP,
    BRANCH_REPLY,
    BRANCH_SPLIT,
    CALL_REPLY,
    OPEN_REPLY,
    PROBE_REPLY,
    ROOT_REPLY,
    ROOT_SPLIT,
    SIEVE_PASS,
    Move,
)
from conformance.tags.generated.stage import Scope, Stage, cover, spread
from conformance.tags.oracle import Hearing, vector_start
from etmti_spec.limits import MAX_FRAME_SIZE, MIN_FRAME_BITS, SEEDS
from etmti_spec.transitions import Finding, State
from etmti_spec.wire.errors import CompactDefect, Defect
from etmti_spec.wire.messages import Branch, Call, Command, Open, Probe, QueryD, Root

# These have no size that a valid frame could share.
_SIZELESS = (
    Defect.ZERO_SIZE,
    Defect.SMALL_B,
    CompactDefect.ZERO_SIEVE_SIZE,
    CompactDefect.ZERO_BUCKETS,
    CompactDefect.SHORT_HEADER,
)


class Succession(NamedTuple):
    """`state` is the one in which `first` is heard. None stands for any."""

    first: Move
    second: Move
    state: State | None = None
    shares: str | None = None


def successions_at(heard: Sequence[Hearing], at: int) -> tuple[Succession, Succession]:
    """Those that frame `at` completes."""
    moves = Move.of(heard[at - 1]), Move.of(heard[at])
    return Succession(*moves), Succession(*moves, heard[at - 1].state, shares(heard, at))


def _pairs(scope: Scope) -> list[tuple[Move, Move]]:
    own = set(scope.own_moves)
    return [pair for pair in product(scope.moves, scope.moves) if own.intersection(pair)]


def wanted_successions(scope: Scope) -> list[Succession]:
    """Every two moves. Where the tag acts on the second: in every state, sharing in every way."""
    acted = [
        Succession(first, second, state, shared)
        for first, second in _pairs(scope)
        for state in State
        if second.row(first.after(state))
        for shared in SHARES
        if shared not in ("size", "both")
        or not (first.outcome in _SIZELESS or first == Move(Call, Defect.TOO_SHORT))
    ]
    return acted + [Succession(*pair) for pair in _pairs(scope)]


def _some_header(rng: Random) -> tuple[int, int]:
    return rng.randrange(SEEDS), rng.randint(3, rng.choice((12, 40, 130)))


def _attempt(scope: Scope, target: Succession) -> tuple[Stage, tuple[Succession, ...]]:
    rng, (first, second, state, shared) = scope.rng, target
    if state is None:
        # Where a second frame that was wrongly heeded would show.
        state = State.SPLITTING if Branch in (first.kind, second.kind) else State.READY
        shared = rng.choice((None, "both"))
    stage, (seed, width), other = scope.stage().enter(state), _some_header(rng), _some_header(rng)
    if shared == "both-with-earlier":
        # The tag acts on this one if it can stay as it is, so that it has something to remember.
        staying = [move for move in scope.moves if move.valid and move.after(state) is state]
        stage.make(rng.choice([m for m in staying if m.row(state)] or staying), seed, width)
    stage.make(
        first,
        seed if shared in ("seed", "both") else other[0],
        width if shared in ("size", "both") else other[1],
    )
    met = successions_at(stage.make(second, seed, width).heard, len(stage.heard) - 1)
    return stage.close(), met


def move_pairs(scope: Scope) -> Iterator[Stage]:
    for _ in range(scope.effort):
        yield from cover(wanted_successions(scope), partial(_attempt, scope))


def _followers(scope: Scope, first: Move | None = None) -> list[Move]:
    """A move of each command that shows a wrong slot, rank or count."""
    compact = [CALL_REPLY, SIEVE_PASS] * scope.compact
    if compact and first and first not in scope.own_moves:
        return compact
    return [OPEN_REPLY, PROBE_REPLY, ROOT_REPLY, BRANCH_REPLY, *compact]


def _follow(stage: Stage, move: Move, seed: int | None = None, width: int | None = None) -> Stage:
    """`move`, after as little as it takes for the tag to heed it."""
    if not move.row(stage.tag.state):
        if stage.tag.state in ASLEEP or move.kind is not Branch:
            stage.wake()
        if move.kind is Branch:
            stage.make(ROOT_SPLIT)
    return stage.make(move, seed, width).close()


def across_a_gap(scope: Scope) -> Iterator[Stage]:
    """What one command leaves behind may lie still until that command is next heeded."""
    rng = scope.rng
    for first, state in product(scope.moves * scope.effort, State):
        for second in _followers(scope, first):
            if not second.row(first.after(state)):
                header = _some_header(rng)
                yield _follow(scope.stage().enter(state).make(first, *header), second, *header)


def lookalike(rng: Random, tag_id: bytes, long_ids: bool) -> bytes:
    """The same ID, or one that a partial comparison or a checksum would take for it."""
    at = rng.choice((0, len(tag_id) - 1, rng.randrange(len(tag_id))))
    alike = [
        tag_id,
        tag_id[:at] + bytes([tag_id[at] ^ 1 << rng.randrange(8)]) + tag_id[at + 1 :],
        tag_id[4:] + tag_id[:4],
        rng.randbytes(len(tag_id)),
        *[tag_id[:-2] or tag_id, tag_id[:60] + b"\0\0"] * long_ids,
    ]
    return rng.choice(alike)


def across_power_ups(scope: Scope) -> Iterator[Stage]:
    rng = scope.rng
    for first, state in product(scope.moves * scope.effort, State):
        for second in _followers(scope, first) if first.row(state) else [None]:
            header = _some_header(rng)
            stage = scope.stage().enter(state).make(first, *header)
            stage.power_up(lookalike(rng, stage.tag.id, scope.long_ids))
            yield _follow(stage, second or rng.choice(_followers(scope, first)), *header)


def after_short_frames(scope: Scope) -> Iterator[Stage]:
    """Each command cut off at each length short of its header and CRC."""
    rng = scope.rng
    for kind in dict.fromkeys(move.kind for move in scope.own_moves if move.kind):
        moves = [move for move in scope.own_moves if move.kind is kind and move.has_slot]
        for bits in [*range(vector_start(kind) + MIN_FRAME_BITS - 36)] * 2 * scope.effort:
            second, header = rng.choice(_followers(scope)), _some_header(rng)
            stage = scope.stage().enter(State.SPLITTING if second.kind is Branch else State.READY)
            whole = stage.spell(stage.draft(rng.choice(moves), *header))
            yield _follow(stage.send(cut_short(whole, bits, rng)), second, *header)


def after_large_frames(scope: Scope) -> Iterator[Stage]:
    """A shorter frame lies on what a long one left in a buffer, or meets its counts and flags."""
    rng = scope.rng
    for first in scope.moves * scope.effort:
        for second in rng.sample(_followers(scope, first), 2):
            length = spread(rng, 300, 20_000)
            pattern = rng.choice(("ones", "alternating", "mixed", "zeros"))
            draft = laid_out(rng, first, pattern, rng.randrange(length // 2, length - 2), length)
            stage = scope.stage_for(draft).play(draft)
            _follow(stage, second, width=spread(rng, 2, length // 8))
            yield _follow(stage, second, width=spread(rng, length // 8, length))
    for way, second in product(LARGE_WAYS[:2], _followers(scope, OPEN_REPLY)):
        stage = scope.stage().enter(State.SPLITTING if second.kind is Branch else State.READY)
        overfull = way.frames(Forge(Branch, "10", rng.randrange(SEEDS), stage.tag.level + 1))[0]
        yield _follow(stage.send(overfull), second)


def _reply_among(stage: Stage, move: Move, window: int) -> Stage:
    """A reply of `window` bits, as nearly as the command allows."""
    if move.kind is Call:
        if stage.tag.state in ASLEEP:
            stage.wake()
        return stage.play(stage.draft(move)._replace(positions=window))
    if move.kind is Open:
        return stage.send_vector(Open, window, "0" * window)
    stage.wake()
    if move.kind is Root:
        return stage.send_vector(Root, window, "10" * window)
    vector = "10" * max(window, 2)
    return stage.split(0).send_vector(Branch, 2, vector + "0" * (len(vector) // 2 % 2))


def after_large_replies(scope: Scope) -> Iterator[Stage]:
    """The 1 of a reply must be gone from the next window that reaches it, whatever came between."""
    rng = scope.rng
    moves = [OPEN_REPLY, ROOT_REPLY, BRANCH_REPLY, *[CALL_REPLY] * scope.compact]
    betweens = ("nothing", "small reply", "power-up")
    for top in (14, 70, 300, 1_200, 2_500, 9_500, 20_000, 37_000, MAX_FRAME_SIZE) * scope.effort:
        plans = [p for p in product(moves, betweens, moves) if (CALL_REPLY in p) == scope.compact]
        if top > 3_000:
            plans = [rng.choice([p for p in plans if p[1] == between]) for between in betweens]
        for first, between, second in plans:
            rank = rng.randrange(top - 1 - top // 10, top - 1)
            stage = _reply_at(scope, first, rank, top)
            if between == "small reply":
                _reply_among(stage, rng.choice(moves), rng.randint(1, 8))
            elif between == "power-up":
                stage.power_up(scope.some_id())
            _reply_among(stage, second, rng.choice((rank + 1, rank + 1, top)))
            yield stage if top > 3_000 else _reply_among(stage, first, top)


def _reply_at(scope: Scope, move: Move, rank: int, window: int) -> Stage:
    if move.kind is Call:
        return call_at(scope, rank, window)
    width = MAX_B if move.kind is Branch else window
    own = "0" if move.kind is Open else "10"
    tail = own * (window - rank - 1) + "0" * (-window % width)
    draft = laid_out(scope.rng, move, "zeros", 0, 4)
    draft = draft._replace(width=width, slot=rank, head=own * rank, tail=tail)
    return scope.stage_for(draft).play(draft)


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
        second = next((m for m in _followers(scope) if m.kind is first.kind), PROBE_REPLY)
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
