"""A reception in a compact round by its meaning, so that it still fits when the frame changes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from conformance.readers.compact.channels import Steering
from conformance.readers.compact.field import as_sent
from conformance.readers.compact.judge import CompactJudge
from conformance.readers.hashing import Places
from etmti_spec.wire.messages import AnyCommand
from etmti_spec.wire.replies import Reception, Symbols, format_reception, parse_reception


@dataclass(frozen=True)
class Heard:
    """`kind` is `true` (what the tags send), `silence`, `garbled` or `symbols`.

    In symbols, the live tags but those `gone` mark their positions, and a `share` of the spare ones
    is marked too, or as many as put the product just to one `side` of 1 − α. `exactly` holds a
    frame and the very symbols that followed it, where the rest does not give them.
    """

    kind: str = "true"
    share: float = 0.0
    side: str = ""
    gone: frozenset[bytes] = frozenset()
    from_the_end: bool = False
    mark: str = ""  # empty for marks as tags make them
    exactly: tuple[AnyCommand, str] | None = None

    @classmethod
    def of(
        cls, judge: CompactJudge, known: Sequence[bytes], command: AnyCommand, reception: Reception
    ) -> Heard:
        """The judge has seen the command, and not yet the reception."""
        if not isinstance(reception, Symbols):
            return cls(format_reception(reception))
        if len(text := reception.symbols) != command.window:
            raise ValueError("a reception has not the length of its window")
        marks = np.frombuffer(text.encode(), np.uint8) != ord("0")
        spare = marks[_spare(judge, command)]
        marked = int(np.count_nonzero(spare))
        nearest = {_steered(judge, len(spare), side): side for side in ("above", "below")}
        made = cls(
            "symbols",
            marked / max(len(spare), 1),
            nearest.get(marked, "") if len(nearest) == 2 else "",
            frozenset(map(known.__getitem__, judge.called[~marks[judge.positions]].tolist())),
            bool(marked and spare[-1] and not spare[0]),
            "" if as_sent(marks) == reception else "x1"["1" in text],
        )
        if made.reception(judge, known, command, reception) == reception:
            return made
        return replace(made, exactly=(command, text))

    def reception(
        self, judge: CompactJudge, known: Sequence[bytes], command: AnyCommand, true: Reception
    ) -> Reception:
        if self.kind != "symbols":
            return true if self.kind == "true" else parse_reception(self.kind)
        if self.exactly and self.exactly[0] == command:
            return Symbols(self.exactly[1])
        spare = _spare(judge, command)[:: -1 if self.from_the_end else 1]
        marked = round(self.share * len(spare))
        marks = np.ones(command.window, np.bool_)
        marks[spare[_steered(judge, len(spare), self.side) if self.side else marked :]] = False
        if self.gone:
            marks[judge.positions[[known[tag] in self.gone for tag in judge.called.tolist()]]] = 0
        if not self.mark:
            return as_sent(marks)
        return Symbols(np.where(marks, ord(self.mark), 48).astype(np.uint8).tobytes().decode())

    def plainer(self) -> list[Heard]:
        if self.kind != "symbols":
            return [TRUE] * (self != TRUE)
        loose = replace(self, exactly=None)
        steps = (
            *(TRUE, loose, replace(loose, gone=frozenset())),
            *(replace(loose, mark=""), replace(loose, from_the_end=False)),
            replace(loose, share=0.0, side=""),
        )
        return [step for step in steps if step != self]


TRUE, SILENCE, GARBLED = Heard(), Heard("silence"), Heard("garbled")
SATURATED = Heard("symbols", 1.0)
ABOVE, BELOW = (Heard("symbols", side=side) for side in ("above", "below"))


def _spare(judge: CompactJudge, command: AnyCommand) -> Places:
    """Of an open or a probe, every position."""
    return np.flatnonzero(judge.loads == 0) if len(judge.loads) else np.arange(command.window)


def _steered(judge: CompactJudge, spare: int, side: str) -> int:
    return Steering(Random(0), side).marks(judge, spare, 1)
