"""Anyone's reader, behind the adapter protocol, in a form that `simulate` can play."""

from collections.abc import Callable, Sequence

from bitstring import Bits

from conformance.engine.session import More, Session
from conformance.engine.violation import CheckError, Violation
from conformance.readers.compact.judge import CompactJudge
from conformance.readers.judge import Judge
from etmti_spec.limits import (
    ID_BYTES,
    MAX_KNOWN,
    MAX_LEVEL,
    MAX_PHASE_ONE_FRAMES,
    max_compact_frames,
)
from etmti_spec.text import count
from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.replies import Reception


class Guest:
    """Call it with a list of IDs to get a reader. Use one such reader at a time.

    What leaves nothing to measure raises Violation, and a capability that is lacking raises
    CheckError. Play goes on past any other broken rule, and `illegal` keeps the first.
    """

    def __init__(self, session: Session, *, compact: bool) -> None:
        self.session, self.compact = session, compact
        self.illegal: Violation | None = None
        self.rounds = 0

    def __call__(self, known: Sequence[bytes]) -> "_GuestReader":
        if not self.session.connected:
            self.session.hello()
        needs = {
            "compact": (self.compact, "compact rounds"),
            "long-lists": (len(known) > MAX_KNOWN, f"over {MAX_KNOWN:,} known IDs"),
            "long-ids": (set(map(len, known)) != {ID_BYTES}, "IDs that are not 96 bits long"),
        }
        for capability, (needed, what) in needs.items():
            if needed and capability not in self.session.capabilities:
                raise CheckError(f"the reader does not claim '{capability}', which {what} need")
        return _GuestReader(self, known)


class _GuestReader:
    def __init__(self, guest: Guest, known: Sequence[bytes]) -> None:
        self._guest, self._session, self._known = guest, guest.session, known
        self._judge: Judge | CompactJudge | None = None
        self._frames = 0

    def start(self, alpha: float, seed: int) -> Bits:
        guest = self._guest
        guest.rounds += 1
        self._frames = 0
        if not guest.illegal:
            self._judge = CompactJudge(self._known, alpha) if guest.compact else Judge(self._known)
        self._session.begin()
        self._session.ask("clear")
        self._session.known(self._known)
        step = self._session.round(alpha, seed, compact=guest.compact)
        if isinstance(step, str):
            rule = "COMPACT-OPEN" if guest.compact else "READER-OPEN"
            raise Violation(rule, "the round ended before its open")
        return self._frame(step)

    def hear(self, reception: Reception) -> Bits | str:
        self._ask_judge(lambda judge: judge.heard(reception))
        step = self._session.heard(reception)
        return self._verdicts(step) if isinstance(step, str) else self._frame(step)

    def _frame(self, frame: Bits) -> Bits:
        try:
            decode(frame, compact=self._guest.compact)
        except CodecError as error:
            place = f"frame {self._frames} is invalid: {error.field} at bit {error.offset}"
            raise Violation(error.requirement, f"{place}: {error.reason}") from None
        self._ask_judge(lambda judge: judge.frame(frame))
        if self._guest.compact:
            rule, most = "COMPACT-FRAMES", max_compact_frames(len(self._known))
        else:
            rule, most = "READER-STOP", MAX_PHASE_ONE_FRAMES + 1 + MAX_LEVEL
        if self._frames == most:
            raise Violation(rule, f"the round does not end: none may have over {most:,} frames")
        self._frames += 1
        return frame

    def _verdicts(self, part: str) -> str:
        verdicts = str(part)
        while isinstance(part, More) and len(verdicts) < len(self._known):
            verdicts += (part := self._session.next())
        if isinstance(part, More) or len(verdicts) != len(self._known):
            given = count(len(verdicts), "verdict") + " and more" * isinstance(part, More)
            raise Violation("ADAPTER-KNOWN", f"{given} for {count(len(self._known), 'known ID')}")
        self._ask_judge(lambda judge: judge.done(verdicts))
        return verdicts

    def _ask_judge(self, question: Callable[[Judge | CompactJudge], object]) -> None:
        try:
            if self._judge:
                question(self._judge)
        except Violation as violation:
            # The judge cannot follow a round past a broken rule.
            self._judge, self._guest.illegal = None, violation
