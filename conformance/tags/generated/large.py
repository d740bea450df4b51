"""What a large frame or reply leaves behind in a buffer."""

from collections.abc import Iterator
from itertools import product

from conformance.tags.forgeries import LARGE_WAYS, Forge
from conformance.tags.frames import CRC_BITS, seal
from conformance.tags.generated.compact import call_at
from conformance.tags.generated.drafts import MAX_B, laid_out
from conformance.tags.generated.moves import (
    ASLEEP,
    BRANCH_REPLY,
    BRANCH_SPLIT,
    CALL_REPLY,
    OPEN_REPLY,
    ROOT_REPLY,
    ROOT_SPLIT,
    Move,
)
from conformance.tags.generated.stage import Scope, Stage, spread
from conformance.tags.generated.successions import follow, followers
from conformance.tags.generated.sweeps import BUFFER_BITS
from conformance.tags.oracle import vector_start
from etmti_spec.limits import MAX_FRAME_SIZE, SEEDS
from etmti_spec.transitions import State
from etmti_spec.wire.errors import Defect
from etmti_spec.wire.messages import Branch, Call, Open, Root, Sieve


def after_large_frames(scope: Scope) -> Iterator[Stage]:
    """A shorter frame lies on what a long one left in a buffer, or meets its counts and flags."""
    rng = scope.rng
    for first in scope.moves * scope.effort:
        for second in rng.sample(followers(scope, first), 2):
            length = spread(rng, 300, 20_000)
            pattern = rng.choice(("ones", "alternating", "mixed", "zeros"))
            draft = laid_out(rng, first, pattern, rng.randrange(length // 2, length - 2), length)
            stage = scope.stage_for(draft).play(draft)
            follow(stage, second, width=spread(rng, 2, length // 8))
            yield follow(stage, second, width=spread(rng, length // 8, length))
    for way, second in product(LARGE_WAYS[:2], followers(scope, OPEN_REPLY)):
        stage = scope.stage().enter(State.SPLITTING if second.kind is Branch else State.READY)
        overfull = way.frames(Forge(Branch, "10", rng.randrange(SEEDS), stage.tag.level + 1))[0]
        yield follow(stage.send(overfull), second)
    yield from _slot_in_the_stale_part(scope)


def _slot_in_the_stale_part(scope: Scope) -> Iterator[Stage]:
    """A frame, heeded or not, then its start with a new CRC: the tag's slot is in what was cut."""
    rng = scope.rng
    moves = [move for move in scope.own_moves if move.has_slot] * 2 * scope.effort
    for move, heeded, width in product(moves, (True, False), (40, 250, 1_500)):
        for way in range(5):
            stage = scope.stage().enter(State.SPLITTING if move.kind is Branch else State.READY)
            draft = stage.draft(move, None, width, "mixed")
            whole, step = stage.spell(draft), draft.unit if move.kind is Sieve else 1
            # A branch that is heeded would leave the tag at another level.
            stage.send(whole if heeded and move.kind is not Branch else whole + "0")
            if move.kind is not Branch and stage.tag.state is not State.READY:
                stage.wake()
            own = len(draft.head) // step
            kept = (0, rng.randint(0, own), max(0, own - 1), own, own + rng.randint(1, 30))[way]
            body = whole[:-CRC_BITS][: vector_start(draft.kind) + kept * step]
            yield stage.send(seal(body)).close()


def after_high_groups(scope: Scope) -> Iterator[Stage]:
    """A low group must replace every bit of a high one, however the tag comes by it."""
    for group, way in product((0x1FF, 0x8FFF), ("root", "branch", "open", "power-up")):
        stage = scope.stage().split(group)
        if way == "open":
            stage.wake()
        elif way == "power-up":
            stage.power_up(stage.tag.id)
        yield stage.make(BRANCH_SPLIT if way == "branch" else ROOT_SPLIT, None, 2, "zeros").glance()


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
    betweens = ("nothing", "small reply", "power-up", "wrong CRC")
    for top in (14, 70, 300, 1_200, 2_500, 9_500, 20_000, 37_000, MAX_FRAME_SIZE) * scope.effort:
        plans = [p for p in product(moves, betweens, moves) if (CALL_REPLY in p) == scope.compact]
        if top > 3_000:
            plans = [rng.choice([p for p in plans if p[1] == between]) for between in betweens]
        for first, between, second in plans:
            rank = rng.randrange(top - 1 - top // 10, top - 1)
            # A tag may make its reply ready before it knows the CRC.
            flaw = Defect.WRONG_CRC if between == "wrong CRC" else None
            stage = _reply_at(scope, first, rank, top, flaw)
            if between == "small reply":
                _reply_among(stage, rng.choice(moves), rng.randint(1, 8))
            elif between == "power-up":
                stage.power_up(scope.some_id())
            _reply_among(stage, second, rng.choice((rank + 1, rank + 1, top)))
            yield stage if top > 3_000 else _reply_among(stage, first, top)


def _reply_at(
    scope: Scope, move: Move, rank: int, window: int, flaw: Defect | None = None
) -> Stage:
    if move.kind is Call:
        return call_at(scope, rank, window, flaw)
    width = MAX_B if move.kind is Branch else window
    own = "0" if move.kind is Open else "10"
    tail = own * (window - rank - 1) + "0" * (-window % width)
    draft = laid_out(scope.rng, move, "zeros", 0, 4)
    draft = draft._replace(flaw=flaw, width=width, slot=rank, head=own * rank, tail=tail)
    return scope.stage_for(draft).play(draft)


def reply_edges(scope: Scope) -> Iterator[Stage]:
    """A reply that fills a buffer exactly, and one whose 1 is the first bit that does not fit."""
    for edge in (bits for bits in BUFFER_BITS if bits < 20_000):
        for window in (edge, edge + 1):
            move = CALL_REPLY if scope.compact else scope.rng.choice((OPEN_REPLY, ROOT_REPLY))
            yield _reply_at(scope, move, window - 1, window)
