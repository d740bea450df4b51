"""What one tag hears from a power-up on, and how to change one frame but not the others' sense."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from bitstring import Bits

from conformance.engine.violation import repeats
from conformance.findings.plain_ids import is_plain, plain_id_with
from conformance.findings.tags.compact_drafts import CompactDraft
from conformance.findings.tags.drafts import Draft
from conformance.findings.tags.routes import route
from conformance.tags.model import Narration, Standing, hear
from etmti_spec.ids import tag_hash
from etmti_spec.limits import SEEDS
from etmti_spec.transitions import State
from etmti_spec.wire.bits import parse_bits
from etmti_spec.wire.messages import Branch, Open

AnyDraft = Draft | CompactDraft
POWERED_UP = Standing()
HASHES = 1 << 32
# Past this, no other ID would leave every frame its sense.
_FEW_STEPS = 8
_IDS_TRIED = 24


class Sent(NamedTuple):
    request: str
    times: int = 1

    @property
    def bits(self) -> Bits:
        return parse_bits(self.request.removeprefix("frame "))


def collapsed(requests: Iterable[str]) -> tuple[Sent, ...]:
    return tuple(Sent(request, times) for request, times in repeats(requests))


@dataclass(frozen=True)
class Life:
    """The tag is brought to `start` by the plainest route, and then hears `steps`."""

    tag_id: bytes
    steps: tuple[Sent, ...] = ()
    start: Standing = POWERED_UP
    after_hello: bool = False
    compact: bool = False

    @cached_property
    def told(self) -> list[Narration]:
        """What a right tag makes of each step, the last time that it is sent."""
        told, standing = [], self.start
        for request, times in self.steps:
            for _ in range(min(times, 2)):
                narration = hear(self.tag_id, standing, request, self.compact)
                standing = narration.after
            told.append(narration)
        return told

    @property
    def end(self) -> Standing:
        return self.told[-1].after if self.steps else self.start

    @property
    def route(self) -> tuple[Sent, ...]:
        return collapsed(route(self.tag_id, self.start) or ())

    @property
    def is_reachable(self) -> bool:
        return route(self.tag_id, self.start) is not None

    def spelt_out(self) -> Life:
        """With its route among the steps."""
        return replace(self, steps=self.route + self.steps, start=Standing())

    def part(self, start: int, stop: int) -> Life:
        standing = self.told[start - 1].after if start else self.start
        return replace(self, steps=self.steps[start:stop], start=standing)

    def with_step(self, index: int, *steps: Sent) -> Life:
        return replace(self, steps=(*self.steps[:index], *steps, *self.steps[index + 1 :]))

    def draft(self, index: int) -> AnyDraft | None:
        bits = self.steps[index].bits
        compact = CompactDraft.of(bits, self.tag_id) if self.compact else None
        return compact or Draft.of(bits, self.tag_id, self.told[index].before.group)

    def with_id(self, tag_id: bytes, but: int = -1) -> Life:
        """Each vector is changed so that the new tag finds what the old one did."""
        life = replace(self, tag_id=tag_id)
        for index, step in list(enumerate(self.steps))[-_FEW_STEPS:]:
            old = None if index == but else self.draft(index)
            if isinstance(old, CompactDraft):
                life = life.with_step(index, Sent(old.for_tag(tag_id).request, step.times))
            elif old and (new := life.draft(index)):
                life = life.with_step(index, Sent(old.moved_to(new.slot).request, step.times))
        return life

    def joined(self, later: Life) -> Iterator[Life]:
        """This life and then the later, as those of the later's tag, with an open between them."""
        if len(self.steps) > _FEW_STEPS:
            return
        reseeded = replace(self, tag_id=later.tag_id)
        for index, step in enumerate(self.steps):
            if isinstance(draft := self.draft(index), Draft):
                size, place = draft.modulus, draft.slot % draft.modulus
                seeds = (s for s in range(SEEDS) if tag_hash(later.tag_id, s) % size == place)
                request = replace(draft, seed=next(seeds, draft.seed)).request
                reseeded = reseeded.with_step(index, Sent(request, step.times))
        for life in (self.with_id(later.tag_id), reseeded):
            waking = [Sent(Draft(Open.code, 0, 1, "1").request)] * (life.end != POWERED_UP)
            yield replace(life, steps=(*life.steps, *waking, *later.spelt_out().steps))

    def rewritten(
        self, index: int, draft: AnyDraft, hashed: int | None = None, *, first_id: int = 0
    ) -> Life | None:
        """With this frame, and the tag in its slot: by another ID, unless the ID may matter.

        The new ID has the hash `hashed` under the frame's seed, or one close to the old.
        """
        if not draft.fits or draft.slot < 0:
            return None
        old, times, life = self.draft(index), self.steps[index].times, self
        if isinstance(draft, CompactDraft):
            return self.with_step(index, Sent(draft.request, times))
        before = self.told[index].before
        if draft.code == Branch.code and before.state is State.SPLITTING and before == self.start:
            deeper = (
                draft.level - old.level if isinstance(old, Draft) and old.code == Branch.code else 0
            )
            start = before._replace(level=before.level + deeper, group=draft.slot // draft.modulus)
            life = replace(self, start=start)
        life = life.with_step(index, Sent(draft.request, times))
        if hashed is None:
            hashed = tag_hash(self.tag_id, old.seed if old else draft.seed)
            landing = tag_hash(self.tag_id, draft.seed) % draft.modulus
            same_seed = not old or old.seed == draft.seed
            if landing == draft.slot % draft.modulus and (same_seed or draft.modulus == 1):
                return life
            if not is_plain(self.tag_id) or len(self.steps) > _FEW_STEPS:
                slot = draft.slot - draft.slot % draft.modulus + landing
                return life.with_step(index, Sent(draft.moved_to(slot).request, times))
        hashed += draft.slot % draft.modulus - hashed % draft.modulus
        hashed -= draft.modulus * (hashed >= HASHES)
        for number in range(first_id, first_id + _IDS_TRIED):
            tag_id = plain_id_with(hashed, draft.seed, number, max(len(self.tag_id), 12))
            other = life.with_id(tag_id, but=index)
            if other._sense(index) == life._sense(index):
                break
        return other

    def _sense(self, index: int) -> list[tuple[object, Standing]]:
        """What happens before step `index`."""
        return [(told.place and told.place.finding, told.after) for told in self.told[:index]]
