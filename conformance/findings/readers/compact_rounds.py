"""One compact round as what the reader is told, in a form that survives a change of its list."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat

import numpy as np
from bitstring import Bits

from conformance.engine.session import Session
from conformance.engine.violation import Exchange, Violation
from conformance.findings.readers.compact_heard import (
    ABOVE,
    BELOW,
    GARBLED,
    SATURATED,
    SILENCE,
    TRUE,
    Heard,
)
from conformance.findings.readers.rounds import Round, Trace
from conformance.findings.witness import Dial, Feature, Row
from conformance.readers.compact.field import CROWDS, CompactField
from conformance.readers.compact.judge import CompactJudge
from conformance.readers.compact.rounds import CompactScenario, play_round
from etmti_spec.limits import ADDRESSES, MAX_KNOWN, MAX_LONG_LIST, SEEDS
from etmti_spec.rounds import parse_alpha, parse_seed
from etmti_spec.wire.bits import parse_bits
from etmti_spec.wire.messages import AnyCommand, Call, Sieve
from etmti_spec.wire.replies import Garbled, Reception, Silence, Symbols, parse_reception

_CROWD = Feature("", "among {} unknown tags")
_EVENTS = {
    name: Feature("", phrase)
    for name, phrase in {
        "garbled": "when {} call is garbled",
        "silence": "when {} call is heard with silence",
        "1": "when {} position of a call holds 1",
        "x": "when {} position of a call holds x",
        "shared": "when {} position is shared by live tags",
        "gone": "when {} call finds a tag missing",
        "first": "when {} known tag has the address 0",
        "last": "when {} known tag has the address 65,535",
        "sieve": "when the reader sends {} sieve",
        "query": "when {} window of an open or a probe is not silent",
    }.items()
}
_COUNTS = {
    name: Feature("", phrase, floor=True)
    for name, phrase in {
        "digits": "when a product agrees with 1 − α to {} digits",
        "marks": "when a call has x = {}",
        "doubts": "when the calls that are not garbled number {}",
        "frames": "when the round has {} frames",
        "window": "when a window has {} positions",
        "pilot": "when a pilot has the value {}",
    }.items()
}
# Each brings the product next to 1 − α, and leaves it there.
_STEERED = [
    (*steps, GARBLED)
    for steps in ((ABOVE,), (BELOW,), (ABOVE, ABOVE), (ABOVE, BELOW), (ABOVE, GARBLED, BELOW))
]


class _Witnessing(CompactJudge):
    """Notes in `trace` what happens in the round."""

    def __init__(self, known: Sequence[bytes], alpha: float, trace: Trace) -> None:
        super().__init__(known, alpha)
        self._trace = trace
        trace |= dict.fromkeys(_COUNTS.values(), 0)
        self._note("first", self.tags.addresses.min() == 0)
        self._note("last", self.tags.addresses.max() == ADDRESSES - 1)

    def frame(self, bits: Bits) -> AnyCommand:
        self._reach("frames", self.frames + 1)
        self._note("sieve", bits[:4].bin == f"{Sieve.code:04b}")
        command = super().frame(bits)
        self._reach("window", command.window)
        if isinstance(command, Call):
            self._reach("pilot", max(command.pilots))
            self._note("shared", self.loads.max() > 1)
        return command

    def heard(self, reception: Reception) -> None:
        super().heard(reception)
        if not len(self.loads):
            self._note("query", reception != Silence())
            return
        self._note("garbled", reception == Garbled())
        self._note("silence", reception == Silence())
        self._note("gone", not self.live[self.called].all())
        if reception != Garbled():
            self._reach("doubts", int(self._trace[_COUNTS["doubts"]]) + 1)
        if isinstance(reception, Symbols):
            for symbol in "1x":
                self._note(symbol, symbol in reception.symbols)
            taken = np.unique(self.positions[self.live[self.called]])
            self._reach("marks", reception.marked - len(taken))
            gap = np.abs(self.products[self.called] / self.limit - 1).min(initial=1)
            self._reach("digits", int(-math.log10(max(gap, 1e-9))))

    def _note(self, event: str, happened: object) -> None:
        if happened:
            self._trace[_EVENTS[event]] = "a"

    def _reach(self, name: str, number: int) -> None:
        self._trace[_COUNTS[name]] = max(int(self._trace[_COUNTS[name]]), number)


@dataclass(frozen=True)
class CompactRound(Round):
    """`calls` and `queries` are heard in their windows in turn, the last of each for ever.

    The tags in range are those not `missing`, and a `crowd` of others. COMPACT-RESOLVE is judged
    only if the round is `honest`. One that is left may be left after so many `pages` of verdicts.
    """

    calls: tuple[Heard, ...] = ()
    queries: tuple[Heard, ...] = ()
    missing: frozenset[bytes] = frozenset()
    crowd: int = 0
    honest: bool = False
    pages: int | None = None

    @classmethod
    def read(
        cls, known: Sequence[bytes], dialogue: Sequence[Exchange], trace: Trace, last: bool
    ) -> CompactRound:
        """From a `compact` request and those that follow it. `last` if nothing else does."""
        _, alpha, seed = dialogue[0].request.split()
        judge = _Witnessing(known, parse_alpha(alpha), trace)
        steps, windows = list[tuple[Bits, Reception]](), list[tuple[bool, Heard]]()
        answers = [(said.answer or "").split() or [""] for said in dialogue]
        for answer, following in zip(answers, dialogue[1:], strict=False):
            if answer[0] == "more" and following.request == "next":
                continue
            reception = parse_reception(following.request.removeprefix("heard "))
            try:
                command = judge.frame(frame := parse_bits(answer[-1]))
            except Violation:
                raise ValueError("a reception follows an answer that is no right frame") from None
            if command.window:
                heard = Heard.of(judge, known, command, reception)
                windows.append((isinstance(command, Call), heard))
            judge.heard(reception)
            steps.append((frame, reception))
        made = cls(alpha, parse_seed(seed))
        verdicts = "".join([answer[-1] for answer in answers if answer[0] in ("more", "done")])
        # Only COMPACT-RESOLVE needs to know who sent the receptions.
        if last and _gave_up(judge, verdicts):
            crowds = (size for size in CROWDS if _sent_by(size, known, judge, steps))
            if (crowd := next(crowds, None)) is not None:
                missing = frozenset(known[tag] for tag in np.flatnonzero(~judge.live).tolist())
                made = replace(made, missing=missing, crowd=crowd, honest=True)
                windows = [(call, heard if heard == GARBLED else TRUE) for call, heard in windows]
        calls, queries = ([heard for call, heard in windows if call == kind] for kind in (1, 0))
        made = replace(made, calls=_with_an_end(calls), queries=_with_an_end(queries))
        if answers[-1][0] == "more":
            return replace(made, frames=SEEDS, pages=len(dialogue) - len(steps))
        return replace(made, frames=len(dialogue)) if answers[-1][0] == "frame" else made

    def capacity(self, capabilities: Sequence[str]) -> int:
        return MAX_LONG_LIST if "long-lists" in capabilities else MAX_KNOWN

    def play(self, session: Session, known: Sequence[bytes], trace: Trace) -> None:
        calls, queries = (
            chain(heard, repeat(heard[-1] if heard else TRUE))
            for heard in (self.calls, self.queries)
        )

        def channel(judge: CompactJudge, command: AnyCommand, true: Reception) -> Reception:
            heard = next(calls if isinstance(command, Call) else queries)
            return heard.reception(judge, known, command, true)

        scenario = CompactScenario(
            *(known, self.missing, self.crowd, alpha := parse_alpha(self.alpha), self.seed),
            channel=channel,
            crafted=not self.honest,
            frames=self.frames,
            pages=self.pages if self.frames else None,
            alpha_places=len(self.alpha) - 2,
        )
        play_round(session, scenario, _Witnessing(known, alpha, trace))

    def features(self) -> Trace:
        return super().features() | ({_CROWD: self.crowd} if self.honest else {})

    def renamed(self, names: dict[bytes, bytes]) -> CompactRound:
        return self._with_ids(lambda ids: frozenset([names.get(old, old) for old in ids]))

    def as_tree(self) -> Round:
        """A round of version 1 in its place."""
        return Round(self.alpha, self.seed, frames=self.frames and min(self.frames, 2))

    def swapped(self, old: Heard, new: Heard) -> CompactRound:
        return replace(self, calls=tuple(new if heard == old else heard for heard in self.calls))

    def simpler(self) -> Iterator[CompactRound]:
        yield replace(self, calls=(), queries=(), missing=frozenset())
        yield replace(self, queries=())
        yield replace(self, missing=frozenset())
        if not self.honest:
            plain = [(), (SILENCE,), (GARBLED,), *_STEERED]
            for calls in plain[: plain.index(self.calls) if self.calls in plain else None]:
                yield replace(self, calls=calls)
            # A reader gives up soonest on garbled calls.
            if self.calls[-1:] == (SATURATED,):
                yield replace(self, calls=(*self.calls[:-1], GARBLED))
        yield replace(self, alpha="0.9")
        yield replace(self, seed=0)
        for at, heard in enumerate(self.calls[:8]):
            yield from (self._with_call(at, plainer) for plainer in heard.plainer())
        if self.frames:
            yield replace(self, frames=1)

    def rows(self) -> dict[str, Row[Round]]:
        calls = self.calls
        ids = sorted(self.missing.union(*(heard.gone for heard in calls)))
        return {
            "calls": Row(len(calls[:-1]), lambda i, j: replace(self, calls=calls[:i] + calls[j:])),
            "gone": Row(len(ids), lambda i, j: self._without(frozenset(ids[i:j]))),
        }

    def dials(self) -> dict[str, Dial[Round]]:
        dials = super().dials()
        if self.honest:
            at, most = CROWDS.index(self.crowd), len(CROWDS) - 1
            dials["crowd"] = Dial(at, 0, most, lambda at: replace(self, crowd=CROWDS[at]))
        return dials

    def variants(self) -> Iterator[CompactRound]:
        yield self.swapped(GARBLED, TRUE)
        if not self.honest:
            yield self.swapped(GARBLED, SATURATED)
            yield self.swapped(SILENCE, Heard("symbols", mark="x"))
            plain = [(), (SILENCE,), (GARBLED,), (GARBLED, TRUE), (SATURATED, TRUE), *_STEERED]
            yield from (replace(self, calls=calls) for calls in plain)
        for at, heard in enumerate(self.calls[:4] or (TRUE,)):
            yield from (self._with_call(at, other) for other in heard.plainer())
            if heard.kind in ("true", "symbols") and not self.honest:
                loose = replace(heard, kind="symbols", exactly=None)
                yield from (self._with_call(at, replace(loose, mark=mark)) for mark in "1x")
                for share in (0.0, 0.1, 0.5, 1.0):
                    yield self._with_call(at, replace(loose, share=share, side=""))
        yield replace(self, queries=() if self.queries else (GARBLED,))
        yield from (replace(self, alpha=alpha) for alpha in ("0.9", "0.900000", "0.95", "0.99"))

    def _with_call(self, at: int, heard: Heard) -> CompactRound:
        return replace(self, calls=(*self.calls[:at], heard, *self.calls[at + 1 :]))

    def _without(self, dropped: frozenset[bytes]) -> CompactRound:
        return self._with_ids(lambda ids: ids - dropped)

    def _with_ids(self, change: Callable[[frozenset[bytes]], frozenset[bytes]]) -> CompactRound:
        def changed(heard: Heard) -> Heard:
            gone = change(heard.gone)
            return heard if gone == heard.gone else replace(heard, gone=gone, exactly=None)

        return replace(self, calls=tuple(map(changed, self.calls)), missing=change(self.missing))


def _with_an_end(heard: list[Heard]) -> tuple[Heard, ...]:
    """A round that ended in garbled or saturated windows goes on so, any other with the truth."""
    end = heard[-1] if heard[-1:] == [GARBLED] or heard[-2:] == [SATURATED] * 2 else TRUE
    while heard and heard[-1] == end:
        heard.pop()
    return (*heard, end) if heard or end != TRUE else ()


def _gave_up(judge: CompactJudge, verdicts: str) -> bool:
    try:
        judge.done(verdicts, honest=True)
    except Violation as violation:
        return violation.requirement == "COMPACT-RESOLVE"
    return False


def _sent_by(
    crowd: int, known: Sequence[bytes], ended: CompactJudge, steps: list[tuple[Bits, Reception]]
) -> bool:
    """Whether the tags that stayed live, and this crowd, sent all that was not garbled."""
    judge = CompactJudge(known, 0.5)
    field = CompactField(judge, ended.live, crowd)
    for frame, reception in steps:
        if reception not in (field.answer(judge.frame(frame)), Garbled()):
            return False
        judge.heard(reception)
    return True
