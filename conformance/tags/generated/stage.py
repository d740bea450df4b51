"""Dialogues of moves, and the loop that makes them until every wanted combination is met."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from random import Random
from typing import Self, TypeVar

from conformance.crafting import id_in_slot
from conformance.tags.generated.drafts import MAX_B, Draft, aimed, spell
from conformance.tags.generated.moves import ASLEEP, COMPACT_MOVES, MOVES, Move
from conformance.tags.generated.patterns import PATTERNS
from conformance.tags.model import Step
from conformance.tags.script import SYMBOL, Script
from etmti_spec.limits import ID_BYTES, MAX_FRAME_SIZE, MAX_ID_WORDS, MAX_LEVEL, SEEDS
from etmti_spec.transitions import Finding, State
from etmti_spec.wire.messages import Branch, Open, Probe, QueryD, Root

Target = TypeVar("Target")
_TRIES = 60
_CONTRAST = {"0": "ones", "1": "zeros", "11": "zeros"}


@dataclass(frozen=True)
class Scope:
    """What a generator is given. With `compact` it is about sieves and calls, among all moves."""

    rng: Random
    compact: bool = False
    long_ids: bool = False
    effort: int = 1

    @property
    def moves(self) -> list[Move]:
        return MOVES + COMPACT_MOVES if self.compact else MOVES

    @property
    def own_moves(self) -> list[Move]:
        return COMPACT_MOVES if self.compact else MOVES

    def some_id(self) -> bytes:
        other = self.long_ids and self.rng.random() < 0.2
        return self.rng.randbytes(2 * self.rng.randint(1, MAX_ID_WORDS) if other else ID_BYTES)

    def stage(self, tag_id: bytes | None = None) -> Stage:
        return Stage(self.rng, tag_id or self.some_id(), compact=self.compact)

    def stage_for(self, draft: Draft, state: State | None = None) -> Stage:
        """A tag that takes the draft's slot, in `state` or else in one that heeds the command."""
        tag_id = id_in_slot(draft.slot % draft.width, draft.width, draft.seed, self.rng)
        if draft.kind is Branch:
            return self.stage(tag_id).enter(state or State.SPLITTING, draft.slot // draft.width)
        return self.stage(tag_id).enter(state or State.READY)


def spread(rng: Random, least: int, most: int) -> int:
    """A number with any count of binary digits as likely as any other."""
    return round(math.exp(rng.uniform(math.log(least + 1), math.log(most + 1)))) - 1


@cache
def _exits(state: State, target: State) -> list[Move]:
    return [move for move in MOVES if move.after(state) is target]


class Stage(Script):
    """A script that is written in moves."""

    def draft(
        self,
        move: Move,
        seed: int | None = None,
        width: int | None = None,
        pattern: str | None = None,
        unit: int | None = None,
    ) -> Draft:
        """What is left open is small and random."""
        rng = self.rng
        if pattern is None:
            # A tag that stays silent shows a wrong slot only if that holds something else.
            silent = move.kind is QueryD or move.outcome in (Finding.ONE, Finding.EMPTY)
            own = SYMBOL[Finding(move.outcome)] if silent and move.valid else ""
            pattern = _CONTRAST.get(own) or rng.choice(("mixed", rng.choice(PATTERNS)))
        seed = rng.randrange(SEEDS) if seed is None else seed
        return aimed(rng, self.tag, move, seed, width or rng.randint(2, 24), pattern, unit)

    def spell(self, draft: Draft) -> str:
        return spell(self.rng, self.tag, draft)

    def play(self, draft: Draft) -> Self:
        return self.send(self.spell(draft))

    def make(
        self,
        move: Move,
        seed: int | None = None,
        width: int | None = None,
        pattern: str | None = None,
    ) -> Self:
        return self.play(self.draft(move, seed, width, pattern))

    def enter(self, state: State, group: int | None = None) -> Self:
        """From READY, by any route. A tag in another state has `group` left over."""
        if state is State.SPLITTING or group is not None or self.rng.random() < 0.15:
            self.split(self.rng.randint(1, 3) if group is None else group)
        if self.tag.state is not state:
            self.make(self.rng.choice(_exits(self.tag.state, state)))
        return self

    def split(self, group: int) -> Self:
        """Into that group, at level 0 or now and then 1."""
        kind = Branch if group < 100 and self.rng.random() < 0.2 else Root
        if kind is Branch:
            self.send_vector(Root, 1, "11")
        size = min(group + group // 8 + 2, MAX_FRAME_SIZE)
        while (slot := self.tag.hash(seed := self.rng.randrange(SEEDS)) % size) < group:
            pass
        vector = "11" * group + "0" * (slot - group) + "11" + "0" * (size - slot - 1)
        return self.with_seed(seed).send_vector(kind, size, vector)

    def descend(self, level: int, group: int) -> Self:
        """From READY to that group at a level of 2 or more. Only the last frame is long."""
        self.send_vector(Root, 1, "11")
        while self.tag.level < level - 2:
            self.landing(0, 2).send_vector(Branch, 2, "110")
        self.landing(MAX_B - 1, MAX_B).send_vector(Branch, MAX_B, "11" * MAX_B)
        size = group // self.tag.group + 2
        vector = "11" * group + "0" * (self.tag.group * size - group) + "11" + "0" * (size - 1)
        return self.landing(0, size).send_vector(Branch, size, vector)

    def idle(self, frames: Iterable[str]) -> Self:
        """Send frames that change nothing, so that each needs working out only once."""
        known: dict[str, Step] = {}
        for digits in frames:
            if digits in known:
                self.append(known[digits])
            else:
                known[digits] = self.send(digits)[-1]
        return self

    def wake(self) -> Self:
        """The least that makes a tag READY, so that most of what it had left over remains."""
        return self.send_vector(Open, 1, "")

    def glance(self) -> Self:
        """One frame whose answer tells the tag's state, level and group from all others."""
        if self.tag.state is State.READY:
            return self.send_vector(Probe, 1, "0")
        if self.tag.state in ASLEEP or self.tag.level == MAX_LEVEL:
            return self.send_vector(Root, 1, "10")
        return self.reveal_group()

    def close(self) -> Self:
        """A glance, unless the last step has answered for itself."""
        return self if self[-1][1].startswith("reply") else self.glance()


def cover(
    targets: Iterable[Target], attempt: Callable[[Target], tuple[Stage, Iterable[Target]]]
) -> Iterator[Stage]:
    """A dialogue for each target that none before it has met. `attempt` says which ones it met."""
    met: set[Target] = set()
    for target in targets:
        for _ in range(0 if target in met else _TRIES):
            stage, meets = attempt(target)
            if target in (meets := set(meets)):
                met |= meets
                yield stage
                break
