"""An input for a reader: resets, lists and rounds. The last round is the one under study."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import dropwhile, groupby, pairwise
from random import Random
from typing import NamedTuple

from conformance.engine.session import Session
from conformance.engine.violation import Exchange, Violation
from conformance.findings.plain_ids import ID, ID_WORDS, id_features, is_plain, plain_id
from conformance.findings.readers.compact_rounds import CompactRound
from conformance.findings.readers.rounds import Round, Trace
from conformance.findings.witness import ID_LENGTH, Dial, Feature, Features, Row, onto, rows_onto
from conformance.readers.judge import first_difference
from etmti_spec.ids import parse_id
from etmti_spec.limits import ID_BYTES, MAX_ID_WORDS, MAX_IDS_PER_LINE, MAX_KNOWN
from etmti_spec.text import quote

# With no more IDs than this, the shape of the tree is much a matter of luck.
_FEW = 40
_SIBLINGS = 3
_SMALLEST_BUFFER = 250

KNOWN = Feature("K", "with K = {}")
_AFTER = Feature("", "after {}")
_ROUNDS = Feature("", "after {} earlier rounds")
_EARLIER_KNOWN = Feature("", "after a list of {} IDs")
_LINES = Feature("", "when the list comes in {} lines")
_PER_LINE = Feature("", "with {} IDs on one line")
_LINE_BYTES = Feature("", "with a line of {} bytes")
_MIXED = Feature("", "when the IDs have {}")
_PREFIX = Feature("", "when two IDs share their first {} bytes", floor=True)
_SUFFIX = Feature("", "when two IDs share their last {} bytes", floor=True)
IDS = Feature("IDs", "with the IDs {}", plain=ID.plain)


class Known(NamedTuple):
    ids: tuple[bytes, ...]
    per_line: int = MAX_IDS_PER_LINE


# A string is `hello` or `clear`.
Act = str | Known | Round


@dataclass(frozen=True)
class ReaderScript:
    """Whatever `acts` has, only well-formed requests are sent: the others are left out."""

    acts: tuple[Act, ...]
    capabilities: tuple[str, ...]
    # For each script that was played or read, how it went. Changed scripts share the table.
    _played: dict[tuple[Act, ...], tuple[list[int], Trace]] = field(
        default_factory=dict, compare=False, repr=False
    )

    @classmethod
    def of(cls, dialogue: Sequence[Exchange], capabilities: Sequence[str]) -> ReaderScript:
        keywords = [said.request.partition(" ")[0] for said in dialogue]
        starts = [at for at, keyword in enumerate(keywords) if keyword not in ("heard", "next")]
        acts, known, trace = list[Act](), list[bytes](), Trace()
        for start, stop in pairwise([*starts, len(dialogue)]):
            keyword, *words = dialogue[start].request.split()
            if keyword in ("hello", "clear"):
                acts.append(keyword)
                known = []
            elif keyword == "known":
                ids = tuple(map(parse_id, words))
                known += ids
                last = acts[-1] if acts else None
                if (
                    isinstance(last, Known)
                    and len(last.ids) % last.per_line == 0
                    and len(ids) <= last.per_line
                ):
                    acts[-1] = Known(last.ids + ids, last.per_line)
                else:
                    acts.append(Known(ids, len(ids) or 1))
            elif keyword == "round" and known:
                acts.append(Round.of(known, dialogue[start:stop], trace := Trace()))
            elif keyword == "compact" and known:
                last_one = stop == len(dialogue)
                acts.append(CompactRound.read(known, dialogue[start:stop], trace := {}, last_one))
            else:
                raise ValueError(f"{quote(keyword)} cannot come here")
        if not acts:
            raise ValueError("there is no request")
        acts = [
            Known(a.ids) if isinstance(a, Known) and len(a.ids) == a.per_line else a for a in acts
        ]
        if isinstance(acts[-1], Round):
            acts[-1] = replace(acts[-1], frames=None)
        return cls(tuple(acts), tuple(capabilities), {tuple(acts): ([], trace)})

    @cached_property
    def ids(self) -> list[bytes]:
        """Those of all its lists."""
        lists = (act.ids for act in self.acts if isinstance(act, Known))
        return list(dict.fromkeys(tag_id for ids in lists for tag_id in ids))

    @cached_property
    def known(self) -> list[bytes]:
        """The last list."""
        lists = (act.ids for act in self.acts[self._reset + 1 :] if isinstance(act, Known))
        return list(dict.fromkeys(tag_id for ids in lists for tag_id in ids))

    @cached_property
    def size(self) -> int:
        rounds = sum(isinstance(act, Round) for act in self.acts)
        return sum(2 * len(tag_id) + 1 for tag_id in self.ids) + rounds * (
            400 + 6 * len(self.known)
        )

    def play(self, session: Session) -> None:
        known: dict[bytes, None] = {}
        starts, trace = self._played[self.acts] = list[int](), Trace()
        for act, following in zip(self.acts, (*self.acts[1:], "clear"), strict=True):
            starts.append(len(session.dialogue))
            if isinstance(act, Known):
                new = [tag_id for tag_id in act.ids if tag_id not in known]
                known |= dict.fromkeys(new)
                session.known(new, act.per_line)
            elif isinstance(act, Round):
                if known and len(known) <= act.capacity(session.capabilities):
                    trace.clear()
                    whole = act if isinstance(following, str) else replace(act, frames=None)
                    whole.play(session, list(known), trace)
            else:
                known = {}
                session.hello() if act == "hello" else session.ask(act)

    def until(self, violation: Violation) -> ReaderScript:
        starts, trace = self._played.get(self.acts, ([], {}))
        acts = self.acts[: len(starts) or None]
        self._played.setdefault(acts, (starts, trace))
        return replace(self, acts=acts)

    def renamed(self, names: dict[bytes, bytes]) -> ReaderScript:
        def rename(act: Act) -> Act:
            if isinstance(act, Known):
                return act._replace(ids=tuple([names.get(tag_id, tag_id) for tag_id in act.ids]))
            return act.renamed(names) if isinstance(act, Round) else act

        return replace(self, acts=tuple(map(rename, self.acts)))

    def resetting_by(self, keyword: str) -> ReaderScript:
        return replace(self, acts=tuple(keyword if isinstance(a, str) else a for a in self.acts))

    def with_known(self, count: int, before: int | None = None) -> ReaderScript:
        """With the last list, or the last `before` that act, cut or made longer."""
        lists = [at for at, act in enumerate(self.acts[:before]) if isinstance(act, Known)]
        if not lists:
            return self
        act = self.acts[lists[-1]]
        assert isinstance(act, Known)
        count -= 0 if before else len(self.known) - len(act.ids)
        taken, length = set(self.ids), len(act.ids[0]) if act.ids else ID_BYTES
        more = (plain_id(number, length) for number in range(count + len(taken)))
        ids = (
            (*act.ids, *dict.fromkeys(new for new in more if new not in taken))
            if count > len(act.ids)
            else act.ids
        )
        return self._with(lists[-1], act._replace(ids=ids[: max(count, 0)]))

    def told_again(self) -> ReaderScript:
        """With the list sent anew before the last act."""
        return replace(
            self, acts=(*self.acts[:-1], "clear", Known(tuple(self.known)), self.acts[-1])
        )

    def in_order(self) -> ReaderScript:
        """With the IDs of each list sorted."""
        acts = (
            a._replace(ids=tuple(sorted(a.ids))) if isinstance(a, Known) else a for a in self.acts
        )
        return replace(self, acts=tuple(acts))

    def in_one_line(self) -> ReaderScript:
        acts: list[Act] = []
        for act in self.acts:
            if isinstance(act, Known):
                last = acts.pop() if acts and isinstance(acts[-1], Known) else Known(())
                assert isinstance(last, Known)
                act = Known(last.ids + act.ids)
            acts.append(act)
        return replace(self, acts=tuple(acts))

    def simpler(self) -> Iterator[ReaderScript]:
        yield self._alone()
        yield from (
            self.with_known(count) for count in (1, 2, 4, 8, 32) if 4 * count <= len(self.known)
        )
        if len(self.known) > MAX_KNOWN + 1:
            yield self.with_known(MAX_KNOWN + 1)
        for at in self._rounds():
            yield from (self._with(at, simple) for simple in self._round(at).simpler())
        yield self.in_one_line()
        if not all(map(is_plain, self.ids)) or any(len(x) != ID_BYTES for x in self.ids):
            yield self._with_ids(lambda number, _: plain_id(number))
            yield self._with_ids(lambda number, old: plain_id(number, len(old)))

    def rows(self) -> dict[str, Row[ReaderScript]]:
        acts, ids = self.acts, self.ids

        def without(start: int, stop: int) -> ReaderScript:
            gone = set(ids[start:stop])
            return replace(
                self,
                acts=tuple(
                    a._replace(ids=tuple([x for x in a.ids if x not in gone]))
                    if isinstance(a, Known)
                    else a
                    for a in acts
                ),
            )

        rows = {
            "acts": Row(len(acts) - 1, lambda i, j: replace(self, acts=acts[:i] + acts[j:])),
            "ids": Row(len(ids), without),
        }
        for name, at in zip(("last", "previous"), self._rounds(), strict=False):
            rows |= rows_onto(self._round(at).rows(), partial(self._with, at), name)
        return rows

    def dials(self) -> dict[str, Dial[ReaderScript]]:
        count = len(self.known)
        # Far longer lists would use up the budget, and seldom say more.
        longest = max(count, min(MAX_KNOWN, max(1_000, 2 * count)))
        dials = {"known": Dial(count, 1, longest, self.with_known)}
        if earlier := self._earlier_known():
            most = min(MAX_KNOWN, max(300, 2 * earlier))
            dials["earlier"] = Dial(earlier, 1, most, lambda n: self.with_known(n, self._reset))
        for name, at in zip(("last", "previous"), self._rounds(), strict=False):
            dials |= onto(self._round(at).dials(), partial(self._with, at), name)
        if "long-ids" in self.capabilities and self.ids:
            words = max(map(len, self.ids)) // 2
            dials[ID_LENGTH] = Dial(
                words,
                1,
                MAX_ID_WORDS,
                lambda n: self._with_ids(lambda at, _: plain_id(at, 2 * n)),
                False,
            )
        return dials

    def variants(self) -> Iterator[ReaderScript]:
        yield from (self._alone(), self.in_one_line())
        for at in self._rounds():
            act = self._round(at)
            yield from (self._with(at, other) for other in act.variants())
            if at < len(self.acts) - 1:
                yield self._with(at, replace(act, frames=None if act.frames else 1))
        rng = Random(0)
        for _ in range(3):
            yield self._with_ids(lambda _, old: rng.randbytes(len(old)))

    def siblings(self) -> Iterator[ReaderScript]:
        if len(self.ids) <= _FEW and all(map(is_plain, self.ids)):
            for first in range(100, 100 * (_SIBLINGS + 1), 100):
                numbered = enumerate(self.ids, first)
                yield self.renamed({old: plain_id(at, len(old)) for at, old in numbered})

    def features(self) -> Features:
        rounds, known = [act for act in self.acts[:-1] if isinstance(act, Round)], self.known
        features: Trace = {}
        if rounds or self._earlier_known():
            ending = (
                "a finished round" if rounds and not rounds[-1].frames else "an unfinished round"
            )
            features[_AFTER] = ending if rounds else "an earlier list"
            features[_ROUNDS] = len(rounds)
            features[_EARLIER_KNOWN] = self._earlier_known() or len(
                replace(self, acts=self.acts[: self.acts.index(rounds[-1]) + 1]).known
            )
        features[KNOWN] = len(known)
        if isinstance(last := self.acts[-1], Round):
            features |= last.features()
            features |= self._played.get(self.acts, ([], {}))[1]
        lists = [act for act in self.acts[self._reset + 1 :] if isinstance(act, Known)]
        features[_LINES] = sum(-(-len(act.ids) // act.per_line) for act in lists)
        features[_PER_LINE] = max((min(len(act.ids), act.per_line) for act in lists), default=0)
        if (line := max(map(_longest_line, lists), default=0)) >= _SMALLEST_BUFFER:
            features[_LINE_BYTES] = line
        if known:
            longest = max(known, key=len)
            features |= id_features(longest) if len(known) == 1 else {ID_WORDS: len(longest) // 2}
            features[_MIXED] = (
                "one length" if len(set(map(len, known))) == 1 else "different lengths"
            )
            features[_PREFIX] = _shared(known)
            features[_SUFFIX] = _shared([tag_id[::-1] for tag_id in known])
            odd = [tag_id for tag_id in known[:_FEW] if not is_plain(tag_id)] or known
            features[IDS] = " and ".join(x.hex() for x in odd[:3]) + " and others" * (len(odd) > 3)
        return features

    def history(self) -> tuple[str, ...]:
        """The kinds of act from the first round or reset on, if more follows it."""
        kinds = [a if isinstance(a, str) else type(a).__name__ for a in self.acts]
        later = tuple(kind for kind, _ in groupby(dropwhile("Known".__eq__, kinds)))
        return later if sum(kind != "Known" for kind in kinds) > 1 else ()

    def moments(self) -> Iterator[Features]:
        yield self.features()

    @cached_property
    def _reset(self) -> int:
        """Where the last reset before the last act is, or -1."""
        return max(
            (at for at, act in enumerate(self.acts[:-1]) if isinstance(act, str)), default=-1
        )

    def _earlier_known(self) -> int:
        lists = [act for act in self.acts[: max(self._reset, 0)] if isinstance(act, Known)]
        return len(lists[-1].ids) if lists else 0

    def _alone(self) -> ReaderScript:
        last = self.acts[-1]
        lists = [act for act in self.acts[self._reset + 1 : -1] if isinstance(act, Known)]
        return replace(self, acts=(*lists, last))

    def _rounds(self) -> list[int]:
        """Where the last two are, the last first."""
        return [at for at, act in enumerate(self.acts) if isinstance(act, Round)][:-3:-1]

    def _round(self, at: int) -> Round:
        act = self.acts[at]
        assert isinstance(act, Round)
        return act

    def _with(self, at: int, act: Act) -> ReaderScript:
        return replace(self, acts=(*self.acts[:at], act, *self.acts[at + 1 :]))

    def _with_ids(self, make: Callable[[int, bytes], bytes]) -> ReaderScript:
        return self.renamed({old: make(at, old) for at, old in enumerate(self.ids)})


def _longest_line(act: Known) -> int:
    lines = (act.ids[at : at + act.per_line] for at in range(0, len(act.ids), act.per_line))
    return max((len("known") + 2 * sum(map(len, ids)) + len(ids) for ids in lines), default=0)


def _shared(ids: list[bytes]) -> int:
    """The most bytes that two of the first few have in common at the start."""
    pairs = pairwise(sorted(tag_id.hex() for tag_id in ids[:_FEW]))
    return max((first_difference(*pair) // 2 for pair in pairs), default=0)
