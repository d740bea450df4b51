"""One round as what the reader is told, in a form that still makes sense when its list changes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from conformance.engine.session import Session
from conformance.engine.violation import Exchange, Violation
from conformance.findings.witness import Dial, Feature, Row
from conformance.readers.judge import Judge
from conformance.readers.paper_rules import PaperRules
from etmti_spec.limits import MAX_KNOWN, SEEDS
from etmti_spec.rounds import format_alpha, parse_alpha, parse_seed
from etmti_spec.wire.bits import parse_bits
from etmti_spec.wire.messages import Branch, Root
from etmti_spec.wire.replies import parse_reception

_MILLION = 1_000_000
# A mark as tags would make it: `1` if it is the only one, and else `x`.
_MARK = "p"
_ZEROS = "zeros"

ALPHA = Feature("α", "with α = {}", spell=lambda millionths: format_alpha(millionths / _MILLION))
SEED = Feature("seed", "with the round's seed {}")
_PLACES = Feature("", "when α is written with {} decimal places")
_OPENING = Feature("", "when the open is heard as {}")
_MARKS = Feature("", "when the open is heard with {} marks")
_GARBLED = Feature("", "when {} window of the tree is garbled")
_SILENT = Feature("", "when {} window of the tree is silent")
_LEVEL = Feature("", "when the tree reaches level {}", floor=True)
_FRAMES = Feature("", "when the round has {} frames", floor=True)
_WINDOW = Feature("", "when a window has {} positions", floor=True)
_LENGTH = Feature("", "when a frame has {} bits", floor=True)
_LOAD = Feature("", "when a slot of the tree holds {} IDs")
_SYMBOL = {symbol: Feature("", f"when {{}} position holds {symbol}") for symbol in "01x"}

# What was seen of a round as it was played.
Trace = dict[Feature, int | str]


@dataclass(frozen=True)
class Round:
    """`early` are the receptions of Phase I, cut or padded to fit. After them comes silence.

    `levels` are those of the tree, where a whole window was silent, garbled or all 0. In any
    other window each known tag is heard as `symbols` has it, or else as present. A round with
    `frames` is left after so many.
    """

    alpha: str
    seed: int
    early: tuple[str, ...] = ()
    levels: tuple[str, ...] = ()
    symbols: frozenset[tuple[bytes, str]] = frozenset()
    frames: int | None = None

    @classmethod
    def of(cls, known: Sequence[bytes], dialogue: Sequence[Exchange], trace: Trace) -> Round:
        """From a `round` request and those that follow it."""
        _, alpha, seed = dialogue[0].request.split()
        parse_alpha(alpha)
        judge = Judge(known)
        early, levels, symbols = list[str](), list[str](), set[tuple[bytes, str]]()
        for said, following in pairwise(dialogue):
            reception = parse_reception(heard := following.request.removeprefix("heard "))
            try:
                command = judge.frame(parse_bits((said.answer or "").split()[-1]))
            except (Violation, IndexError):
                raise ValueError("a reception follows an answer that is no right frame") from None
            judge.heard(reception)
            if not isinstance(command, Root | Branch):
                early.append(heard)
                continue
            whole = heard if heard in ("silence", "garbled") else "" if heard.strip("0") else _ZEROS
            levels.append(whole if command.window else "")
            if whole != "garbled":
                heard = "0" * command.window if whole else heard.replace(_usual_mark(heard), _MARK)
                tags = (known[tag] for tag in judge.singletons)
                symbols |= {pair for pair in zip(tags, heard, strict=False) if pair[1] != _MARK}
        goes_on = (dialogue[-1].answer or "").startswith("frame")
        made = cls(alpha, parse_seed(seed), tuple(early), tuple(levels), frozenset(symbols))
        made._note_heard(trace, [said.request[6:] for said in dialogue[1:]], len(early))
        return replace(made, frames=len(dialogue)) if goes_on else made

    def capacity(self, capabilities: Sequence[str]) -> int:
        """The longest list that it can be played on."""
        return MAX_KNOWN

    def play(self, session: Session, known: Sequence[bytes], trace: Trace) -> None:
        alpha, symbols = parse_alpha(self.alpha), dict(self.symbols)
        paper = PaperRules(len(known), alpha, self.seed)
        judge = Judge(known, paper if "paper" in session.capabilities else None)
        heard, early = list[str](), 0
        trace |= {_LEVEL: 0, _WINDOW: 0, _LENGTH: 0}
        try:
            step = session.round(alpha, self.seed, len(self.alpha) - 2)
            while not isinstance(step, str):
                trace[_LENGTH] = max(int(trace[_LENGTH]), len(step))
                trace[_LEVEL] = len(heard) - early
                command = judge.frame(step)
                trace[_WINDOW] = max(int(trace[_WINDOW]), command.window)
                if len(heard) + 1 == self.frames:
                    return
                if isinstance(command, Root | Branch):
                    text = "".join(self.levels[command.level : command.level + 1])
                    text = text or "".join(
                        [symbols.get(known[tag], _MARK) for tag in judge.singletons]
                    )
                else:
                    text, early = "".join(self.early[early : early + 1]), early + 1
                heard.append(_fitted(text, command.window))
                judge.heard(reception := parse_reception(heard[-1]))
                step = session.heard(reception)
            judge.done(step)
        finally:
            trace |= {_LOAD: judge.fullest} if judge.fullest else {}
            self._note_heard(trace, heard, early)

    def features(self) -> Trace:
        millionths = round(_MILLION * float(self.alpha))
        return {ALPHA: millionths, SEED: self.seed, _PLACES: len(self.alpha) - 2}

    def renamed(self, names: dict[bytes, bytes]) -> Round:
        symbols = frozenset((names.get(tag_id, tag_id), symbol) for tag_id, symbol in self.symbols)
        return replace(self, symbols=symbols)

    def simpler(self) -> Iterator[Round]:
        yield replace(self, early=(), levels=(), symbols=frozenset())
        yield replace(self, early=())
        yield replace(self, levels=(), symbols=frozenset())
        yield replace(self, levels=())
        yield replace(self, symbols=frozenset())
        yield replace(self, early=tuple(map(_marks_first, self.early[:1])))
        yield replace(self, alpha="0.9")
        yield replace(self, seed=0)
        if self.frames:
            yield replace(self, frames=1)

    def rows(self) -> dict[str, Row[Round]]:
        early, levels, symbols = self.early, self.levels, sorted(self.symbols)
        return {
            "early": Row(
                len(early),
                lambda i, j: replace(self, early=early[:i] + ("",) * (j - i) + early[j:]),
            ),
            "levels": Row(
                len(levels),
                lambda i, j: replace(self, levels=levels[:i] + ("",) * (j - i) + levels[j:]),
            ),
            "symbols": Row(
                len(symbols),
                lambda i, j: replace(self, symbols=frozenset(symbols[:i] + symbols[j:])),
            ),
        }

    def dials(self) -> dict[str, Dial[Round]]:
        def with_alpha(millionths: int) -> Round:
            return replace(self, alpha=format_alpha(millionths / _MILLION))

        def with_marks(marks: int) -> Round:
            return replace(self, early=(_MARK * marks, *self.early[1:]))

        dials = {
            "seed": Dial(self.seed, 0, SEEDS - 1, lambda seed: replace(self, seed=seed)),
            "alpha": Dial(int(self.features()[ALPHA]), 1, _MILLION - 1, with_alpha, False),
        }
        if marks := _count_marks("".join(self.early[:1])):
            dials["marks"] = Dial(marks, 0, 2 * marks, with_marks)
        return dials

    def variants(self) -> Iterator[Round]:
        for heard in ("silence", "garbled", _MARK):
            yield replace(self, early=(heard, *self.early[1:]))
            yield replace(self, levels=(heard * (heard != _MARK),) * 8, symbols=frozenset())
        yield from (replace(self, alpha=alpha) for alpha in ("0.9", "0.900000", "0.95", "0.99"))

    def _note_heard(self, trace: Trace, heard: list[str], early: int) -> None:
        trace[_FRAMES] = len(heard) + 1
        if heard:
            trace[_OPENING] = heard[0] if heard[0] in ("silence", "garbled") else "symbols"
            trace[_MARKS] = _count_marks(heard[0])
        tree = heard[early:]
        symbols = {symbol for text in tree if text not in ("silence", "garbled") for symbol in text}
        # Only what happened is noted: a round that fails early has had less chance of anything.
        happened = {feature: symbol in symbols for symbol, feature in _SYMBOL.items()}
        happened |= {_GARBLED: "garbled" in tree, _SILENT: "silence" in tree}
        trace |= {feature: "a" for feature in happened if happened[feature]}


def _count_marks(text: str) -> int:
    return 0 if text in ("silence", "garbled", _ZEROS) else len(text) - text.count("0")


def _usual_mark(text: str) -> str:
    return "1" if _count_marks(text) == 1 else "x"


def _marks_first(text: str) -> str:
    return _MARK * _count_marks(text) or text


def _fitted(text: str, window: int) -> str:
    if not window:
        return "silence"
    if text in ("silence", "garbled", _ZEROS):
        return "0" * window if text == _ZEROS else text
    if len(text) == window and _MARK not in text and "0" * window != text:
        return text
    text = text[:window].ljust(window, "0")
    return text.replace(_MARK, _usual_mark(text)) if text.strip("0") else "silence"
