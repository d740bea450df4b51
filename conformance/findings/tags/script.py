"""An input for a tag. Its last frame is the one under study."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice

from bitstring import Bits

from conformance.engine.session import Session
from conformance.engine.violation import Exchange, Violation
from conformance.findings.plain_ids import is_plain, plain_id, plain_id_with
from conformance.findings.tags.compact_drafts import CompactDraft
from conformance.findings.tags.drafts import CODES, MOST_BITS, Draft, frame_request, invalid_frames
from conformance.findings.tags.features import features_at
from conformance.findings.tags.lives import HASHES, AnyDraft, Life, Sent, collapsed
from conformance.findings.tags.routes import OPEN, reveal
from conformance.findings.witness import ID_LENGTH, Dial, Features, Row, onto, rows_onto
from conformance.tags.model import Narration, Standing, Step, hear
from conformance.tags.replay import play
from etmti_spec.ids import parse_id, tag_hash
from etmti_spec.limits import ID_BYTES, MAX_ID_WORDS, MAX_KNOWN, MAX_LEVEL, MIN_FRAME_BITS
from etmti_spec.text import quote
from etmti_spec.transitions import State
from etmti_spec.wire.messages import Branch, Open, Root

# With so many slots, a wrong hash seldom lands right by luck.
SHARP_SIZE = 61
_LOOK_BACK = 6


@dataclass(frozen=True)
class TagScript:
    """If it `reveals`, frames follow that show the standing in which the last step left the tag.

    It is `sharp` if the last step is made to show a wrong slot and nothing else. Its variants
    start from each of `standings`.
    """

    lives: tuple[Life, ...]
    capabilities: tuple[str, ...]
    reveals: bool = True
    sharp: bool = False
    standings: tuple[Standing, ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, dialogue: Sequence[Exchange], capabilities: Sequence[str]) -> TagScript:
        lives: list[tuple[bytes, list[str], bool]] = []
        keyword = ""
        for said in dialogue:
            previous, (keyword, _, argument) = keyword, said.request.partition(" ")
            if keyword == "tag":
                lives.append((parse_id(argument), [], previous == "hello" and bool(lives)))
            elif keyword == "frame" and lives:
                lives[-1][1].append(said.request)
            elif keyword != "hello":
                raise ValueError(f"{quote(keyword)} cannot come here")
        if not lives or keyword == "hello":
            raise ValueError("no tag is powered at the end")
        compact = "compact" in capabilities
        made = [
            Life(id_, collapsed(heard), Standing(), hello, compact) for id_, heard, hello in lives
        ]
        for step in {step for life in made for step in life.steps}:
            if len(step.bits) > MOST_BITS:
                raise ValueError("a frame is too long for a line")
        return cls(tuple(made), tuple(capabilities))

    @property
    def life(self) -> Life:
        return self.lives[-1]

    @property
    def told(self) -> Narration | None:
        return self.life.told[-1] if self.life.steps else None

    @property
    def needs_history(self) -> bool:
        """Whether a simplest input shows that the tag keeps something that it must not."""
        # Only a branch has a slot that depends on the standing.
        by_route = self.sharp and self.draft is not None and self.draft.code != Branch.code
        life = self.life.spelt_out() if by_route else self.life
        return sum(step.times for step in life.steps) > 1

    @property
    def draft(self) -> Draft | None:
        return self._draft if isinstance(self._draft, Draft) else None

    @property
    def compact_draft(self) -> CompactDraft | None:
        return self._draft if isinstance(self._draft, CompactDraft) else None

    @cached_property
    def _draft(self) -> AnyDraft | None:
        return self.life.draft(len(self.life.steps) - 1) if self.life.steps else None

    @cached_property
    def size(self) -> int:
        steps = (step for life in self._whole() for step in life.steps)
        return 30 * len(self.lives) + sum((len(request) + 12) * times for request, times in steps)

    @property
    def exchanges(self) -> int:
        """How many there are, up to the last step."""
        return sum(_exchanges(life.spelt_out()) for life in self.lives)

    def play(self, session: Session) -> None:
        for life in self._whole():
            if life.after_hello:
                session.hello()
            play(session, _dialogue(life))

    def until(self, violation: Violation) -> TagScript:
        left = len(violation.dialogue or ())
        for place, life in enumerate(self.lives):
            if left <= _exchanges(life.spelt_out()):
                return replace(self, lives=(*self.lives[:place], _cut(life, left)))
            left -= _exchanges(life.spelt_out())
        return self

    def unveiled(self, violation: Violation) -> TagScript:
        """With the revealing frames as steps of its own, up to the one that failed."""
        life = replace(self.life, steps=self.life.steps + self._revealing())
        return replace(self, lives=(*self.lives[:-1], life), reveals=False).until(violation)

    def living(self, life: Life | None, place: int = -1) -> TagScript | None:
        if life is None:
            return None
        # Lives with one ID keep one, as the fault may need the same tag to come back.
        old, new = self.lives[place].tag_id, life.tag_id
        lives = [x.with_id(new) if x.tag_id == old != new else x for x in self.lives]
        lives[place] = life
        reachable = all(x.is_reachable for x in lives if x.tag_id == new)
        return replace(self, lives=tuple(lives)) if reachable else None

    def rewritten(
        self, draft: AnyDraft, hashed: int | None = None, *, first_id: int = 0
    ) -> TagScript | None:
        last = len(self.life.steps) - 1
        return self.living(self.life.rewritten(last, draft, hashed, first_id=first_id))

    def recast(self, code: int) -> TagScript | None:
        """With another command in the last step, and the tag in the same slot of it."""
        assert self.draft
        return self.living(_recast(self.life, len(self.life.steps) - 1, self.draft, code))

    def simpler(self) -> Iterator[TagScript]:
        if len(self.lives) > 1:
            yield replace(self, lives=(replace(self.life, after_hello=False),))
            yield replace(self, lives=tuple(replace(x, after_hello=False) for x in self.lives[-2:]))
            # A fault that needs no new power-up should not be put down to one.
            shorter = replace(self, lives=self.lives[:-1])
            yield from filter(None, map(shorter.living, self.lives[-2].joined(self.life)))
        for place in (-1, -2)[: len(self.lives)]:
            lives = self._simpler_lives(self.lives[place], place == -1)
            yield from filter(None, (self.living(life, place) for life in lives))

    def rows(self) -> dict[str, Row[TagScript]]:
        lives = self.lives
        rows = {
            "lives": Row(len(lives) - 1, lambda i, j: replace(self, lives=lives[:i] + lives[j:]))
        }
        for place in (-1, -2)[: len(lives)]:
            rows[f"steps {place}"] = self._steps_row(place)
        for name, (place, index) in self._studied().items():
            if (draft := lives[place].draft(index)) and not (self.sharp and name == "last"):
                own: Mapping[str, Row[AnyDraft]] = draft.rows()
                rows |= rows_onto(own, self._editor(place, index), name)
        return rows

    def dials(self) -> dict[str, Dial[TagScript]]:
        dials: dict[str, Dial[TagScript]] = {}
        for name, (place, index) in self._studied().items():
            life = self.lives[place]
            dials |= onto(_step_dials(life, index), partial(self.living, place=place), name)
            if draft := life.draft(index):
                own: Mapping[str, Dial[AnyDraft]] = draft.dials()
                if self.sharp and name == "last":
                    size = replace(own["size"], low=min(SHARP_SIZE, draft.size))
                    own = {key: own[key] for key in ("seed", "level") if key in own} | {
                        "size": size
                    }
                dials |= onto(own, self._editor(place, index), name)
        life, draft = self.life, self.draft
        if life.start.state is State.SPLITTING and not (draft and draft.code == Branch.code):
            _, level, group = life.start
            dials["level"] = Dial(level, 0, MAX_LEVEL, lambda n: self._splitting(n, group))
            dials["group"] = Dial(group, 0, MAX_KNOWN - 1, lambda n: self._splitting(level, n))
        if draft and is_plain(life.tag_id):
            hashed = tag_hash(life.tag_id, draft.seed)
            dials["hash"] = Dial(hashed, 0, HASHES - 1, self._with_hash, self.sharp)
        if "long-ids" in self.capabilities:
            words = len(life.tag_id) // 2
            dials[ID_LENGTH] = Dial(words, 1, MAX_ID_WORDS, self._with_words, False)
        return dials

    def variants(self) -> Iterator[TagScript]:
        if len(self.lives) > 1:
            yield replace(self, lives=(replace(self.life, after_hello=False),))
            for earlier in map(self.lives[-2].with_id, (self.life.tag_id, plain_id(3))):
                if earlier.is_reachable:
                    yield replace(self, lives=(*self.lives[:-2], earlier, self.life))
        life = self.life
        lives = [replace(life, start=standing) for standing in self.standings * (not self.sharp)]
        ids = (bytes([fill]) * len(life.tag_id) for fill in (0x00, 0x11, 0xFF))
        lives += map(life.with_id, (*ids, plain_id(1), plain_id(2), b"\x11" + life.tag_id[1:]))
        yield from filter(None, map(self.living, lives))
        for name, (place, index) in self._studied().items():
            others = self._other_frames(self.lives[place], index, name == "last")
            yield from filter(None, (self.living(other, place) for other in others))

    def siblings(self) -> Iterator[TagScript]:
        if self.sharp and (draft := self.draft):
            if is_plain(self.life.tag_id):
                other = self.rewritten(draft, tag_hash(self.life.tag_id, draft.seed), first_id=100)
            else:
                other = self.rewritten(draft.with_size(draft.size + 6))
            yield from filter(None, [other])

    def features(self) -> Features:
        return features_at(self.lives, len(self.life.steps) - 1)

    def moments(self) -> Iterator[Features]:
        for index in range(len(self.life.steps) - 1, -2, -1):
            yield features_at(self.lives, index)
            if index >= 0 and (step := self.life.steps[index]).times > 1:
                # The first time finds the tag in another standing than the last.
                first = self.life.part(index, index + 1).with_step(0, Sent(step.request))
                yield features_at((first,), 0)

    def _revealing(self) -> tuple[Sent, ...]:
        if self.sharp and self.told and self.told.answer != "silent":
            return ()  # The reply shows the slot, and more frames might fail for another reason.
        before = self.told.before if self.told else self.life.start
        return collapsed(reveal(self.life.tag_id, self.life.end, before)) * self.reveals

    def _whole(self) -> list[Life]:
        *earlier, last = (life.spelt_out() for life in self.lives)
        return [*earlier, replace(last, steps=last.steps + self._revealing())]

    def _studied(self) -> dict[str, tuple[int, int]]:
        """The life and index of the last step, and of the two before it."""
        places = [
            (p, i) for p in (-2, -1)[-len(self.lives) :] for i in range(len(self.lives[p].steps))
        ]
        names = ("last", "previous", "earlier")[not self.life.steps :]
        return dict(zip(names, reversed(places), strict=False))

    def _editor(self, place: int, index: int) -> Callable[[AnyDraft], TagScript | None]:
        def edit(draft: AnyDraft) -> TagScript | None:
            life = self.lives[place]
            new = life.rewritten(index, draft)
            # Whether a frame is valid is for the variants to change.
            same = new and new.told[index].defect == life.told[index].defect
            return self.living(new, place) if same else None

        return edit

    def _steps_row(self, place: int) -> Row[TagScript]:
        life = self.lives[place]
        steps = life.steps
        return Row(
            len(steps) - (self.sharp and place == -1),
            lambda i, j: self.living(replace(life, steps=steps[:i] + steps[j:]), place),
        )

    def _splitting(self, level: int, group: int) -> TagScript | None:
        return self.living(replace(self.life, start=Standing(State.SPLITTING, level, group)))

    def _with_hash(self, hashed: int) -> TagScript | None:
        assert self.draft
        draft = self.draft
        if self.sharp:
            draft = draft.moved_to(draft.slot - draft.slot % draft.modulus + hashed % draft.modulus)
        return self.rewritten(draft, hashed)

    def _with_words(self, words: int) -> TagScript | None:
        life, draft = self.life, self.draft
        if draft and 2 * words >= ID_BYTES:
            hashed = tag_hash(life.tag_id, draft.seed)
            return self.living(life.with_id(plain_id_with(hashed, draft.seed, 0, 2 * words)))
        return self.living(life.with_id(plain_id(0, 2 * words)))

    def _simpler_lives(self, life: Life, is_last: bool) -> Iterator[Life | None]:
        count = len(life.steps)
        for kept in dict.fromkeys((1, 2, 3, count // 16, count // 4, count // 2)):
            if 0 < kept < count:
                yield life.part(count - kept, count)
        if not self.sharp:
            yield from (life.part(0, count // share) for share in (16, 4, 2) if count > 4 * share)
            # The frame that spoiled the standing, in place of the one that showed it.
            whole = life.spelt_out()
            end = len(whole.steps) - 1
            yield from (whole.part(at, at + 1) for at in range(end - 1, -1, -1)[:_LOOK_BACK])
            if life.start != Standing():
                yield replace(life, start=Standing())
                yield replace(life, start=Standing(life.start.state))
        if count > 2:
            # Many different frames may do no more than one frame many times.
            total = sum(step.times for step in life.steps[:-1])
            for index in dict.fromkeys((count - 2, count // 2, count // 3, count - 3)):
                part = life.part(index, index)
                yield replace(part, steps=(Sent(life.steps[index].request, total), life.steps[-1]))
        if count == 2 and life.steps[0].times > 1:
            yield replace(life, steps=(Sent(life.steps[1].request, life.steps[0].times + 1),))
        yield from _plainer_ids(life)
        for index in range(count - 1, -1, -1)[:3]:
            if life.told[index].defect and (draft := life.draft(index)):
                # Any defect may do, and a wrong CRC needs no long frame.
                simpler: Iterator[AnyDraft] = draft.simpler()
                for simple in islice(simpler, 3):
                    if simple.fits and len(simple.request) < len(draft.request):
                        yield life.rewritten(index, replace(simple, crc_error=1))
            if life.steps[index].times > 1:
                yield life.with_step(index, Sent(life.steps[index].request))
            if (draft := life.draft(index)) and not (self.sharp and is_last and index == count - 1):
                yield from (
                    life.rewritten(index, simple) for simple in draft.simpler() if simple != draft
                )

    def _other_frames(self, life: Life, index: int, is_last: bool) -> Iterator[Life | None]:
        draft, told, times = life.draft(index), life.told[index], life.steps[index].times
        if not is_last:
            yield life.with_step(index)
        if (told.defect or not is_last) and not (self.sharp and is_last):
            seed = draft.seed if draft else 0
            requests = [other.request for other in invalid_frames(seed)]
            requests += [frame_request(Bits.from_zeros(8)), Draft(Open.code, seed, 1, "1").request]
            yield from (life.with_step(index, Sent(request, times)) for request in requests)
        if draft:
            if not self.sharp:
                yield from (life.rewritten(index, other) for other in draft.variants())
            if isinstance(draft, Draft):
                yield from (_recast(life, index, draft, code) for code in CODES)
            else:
                yield life.with_step(index, Sent(Draft(Open.code, draft.seed, 1, "0").request))


def _exchanges(life: Life) -> int:
    return life.after_hello + 1 + sum(step.times for step in life.steps)


def _dialogue(life: Life) -> Iterator[Step]:
    yield f"tag {life.tag_id.hex()}", "ok"
    standing = Standing()
    for request, times in life.steps:
        for _ in range(times):
            told = hear(life.tag_id, standing, request, life.compact)
            standing = told.after
            yield request, told.answer


def _cut(life: Life, exchanges: int) -> Life:
    left = exchanges - _exchanges(replace(life, steps=life.route))
    if left <= 0:
        life, left = life.spelt_out(), exchanges - _exchanges(replace(life, steps=()))
    steps = []
    for request, times in life.steps:
        if left > 0:
            steps.append(Sent(request, min(times, left)))
        left -= times
    return replace(life, steps=tuple(steps))


def _plainer_ids(life: Life) -> Iterator[Life | None]:
    if len(life.tag_id) == ID_BYTES and is_plain(life.tag_id):
        return
    draft = life.draft(len(life.steps) - 1) if life.steps else None
    for length in dict.fromkeys((ID_BYTES, max(len(life.tag_id), ID_BYTES))):
        if len(life.tag_id) != length or not is_plain(life.tag_id):
            for number in range(4):
                if draft:
                    hashed = tag_hash(life.tag_id, draft.seed)
                    yield life.with_id(plain_id_with(hashed, draft.seed, number, length))
                else:
                    yield life.with_id(plain_id(number, length))


def _recast(life: Life, index: int, draft: Draft, code: int) -> Life | None:
    """With another command, and the tag in a state to act on it if it was for the old one."""
    told = life.told[index]
    if code == draft.code and not told.defect:
        return None
    if not told.ignored and told.before == life.start:
        if code == Branch.code:
            life = replace(life, start=Standing(State.SPLITTING))
        elif code != Root.code:
            life = replace(life, start=Standing())
    # As a frame that is no branch, so that the level is not taken to have been turned.
    life = life.with_step(
        index, Sent(replace(draft, code=15, symbols="").request, life.steps[index].times)
    )
    return life.rewritten(index, draft.recast(code, life.told[index].before.level + 1))


def _step_dials(life: Life, index: int) -> dict[str, Dial[Life]]:
    request, times = step = life.steps[index]
    most = 1 if times == 1 else max(300, 2 * times)
    dials = {"times": Dial(times, 1, most, lambda n: life.with_step(index, Sent(request, n)))}
    if len(bits := step.bits) < MIN_FRAME_BITS:
        longer = bits + Sent(OPEN).bits[len(bits) :]
        dials["bits"] = Dial(
            len(bits),
            0,
            MIN_FRAME_BITS - 1,
            lambda n: life.with_step(index, Sent(frame_request(longer[:n]), times)),
        )
    return dials
