"""Runs experiments on the implementation, within a budget."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from math import inf

from conformance.engine.session import Session
from conformance.engine.violation import Breakage, CheckError, Hang, Violation
from conformance.findings.witness import Failing, W, Witness

# The counts bind on a pipe, which keeps a run repeatable. The seconds bind on a slow link.
TRIES = 1_500
BYTES = 100_000_000
SECONDS = 30.0
_HANGS = 2
_RESERVE = 6
# In all, for starting a program again that an experiment has crashed.
_STARTING_SECONDS = 3.0


class Spent(Exception):
    """No more experiments can be made."""


class Lab:
    """The experiments on one failure. Only what `counts` is taken for that failure again.

    `scrub` is sent before each experiment that gets no fresh process, to leave less of the last.
    """

    def __init__(
        self,
        session: Session,
        seconds: float,
        counts: Callable[[Violation], bool],
        scrub: Sequence[str] = (),
    ) -> None:
        self.session = session
        self.always_fresh = False
        self.experiments = 0
        self.cut_short = False
        self._starting = 0.0
        self._counts, self._scrub = counts, scrub
        self._deadline = time.monotonic() + min(seconds, SECONDS)
        self._last_try, self._bytes, self._hangs = TRIES, BYTES, _HANGS
        self._results: dict[tuple[Witness, bool], Violation | None] = {}

    @contextmanager
    def share(self, part: float) -> Iterator[None]:
        """Spend at most this part of what is left. The block ends quietly when that is gone."""
        deadline, last_try, now = self._deadline, self._last_try, time.monotonic()
        self._bytes -= (spared := int((1 - part) * max(self._bytes, 0)))
        self._deadline = now + part * (deadline - now)
        self._last_try = self.experiments + int(part * (last_try - self.experiments))
        try:
            yield
        except Spent:
            self.cut_short = True
        finally:
            self._deadline, self._last_try = deadline, last_try
            self._bytes += spared

    def study(self, counts: Callable[[Violation], bool]) -> None:
        """Go on with another failure that the same fault causes."""
        self._counts = counts

    @contextmanager
    def reserve(self) -> Iterator[None]:
        """A few experiments more, whatever is left. Without them the others would be in vain."""
        budget = self._deadline, self._last_try, self._bytes
        self._deadline, self._last_try, self._bytes = inf, self.experiments + _RESERVE, BYTES
        with suppress(Spent):
            yield
        self._deadline, self._last_try, self._bytes = budget

    def affords(self, witness: Witness) -> bool:
        """Whether an experiment that could be done without would leave room for others."""
        seconds = self.session.seconds_for(witness.size)
        return 5 * seconds < self._deadline - time.monotonic() and 5 * witness.size < self._bytes

    def run(self, witness: Witness, *, fresh: bool = False) -> Violation | None:
        """What playing it raises, with its dialogue."""
        key = witness, (fresh or self.always_fresh) and self.session.link.restarts
        if time.monotonic() > self._deadline:
            raise Spent
        if key not in self._results:
            if self._starting > _STARTING_SECONDS and self._deadline < inf:
                raise Spent
            if self.experiments >= self._last_try or min(self._bytes, self._hangs) <= 0:
                raise Spent
            self._results[key] = self._play(*key)
        return self._results[key]

    def fails(self, witness: W, *, fresh: bool = False) -> Failing[W] | None:
        """The failure under study, if this input or one of its siblings shows it."""
        for sibling in (witness, *witness.siblings()):
            if violation := self.run(sibling, fresh=fresh):
                found = Failing(sibling.until(violation), violation)
                return found if self._counts(violation) else None
        return None

    def passes(self, witness: Witness) -> bool:
        """Whether it breaks no rule at all. An input may neither pass nor fail as the first did."""
        return not any(map(self.run, (witness, *witness.siblings())))

    def fails_once_more(self, witness: Witness) -> bool:
        """On a fresh process, whatever is left of the budget."""
        try:
            return self._play(witness, fresh=True) is not None
        except Spent:
            return False

    def failed_afresh(self, violation: Violation) -> bool:
        """Whether this very failure was that of a fresh process."""
        return any(fresh and seen is violation for (_, fresh), seen in self._results.items())

    def _play(self, witness: Witness, fresh: bool) -> Violation | None:
        session = self.session
        self.experiments += 1
        self._bytes -= witness.size
        try:
            if fresh:
                session.disconnect()
            elif session.connected:
                with suppress(Violation):
                    for request in self._scrub:
                        session.ask(request)
            broken, started = not (fresh or session.connected), time.monotonic()
            session.hello()
            self._starting += broken * (time.monotonic() - started)
        except (Violation, CheckError):
            self._hangs = 0
            session.disconnect()
            raise Spent from None
        session.begin()
        session.link.take_log()
        try:
            witness.play(session)
        except Violation as violation:
            violation.dialogue = tuple(session.dialogue)
            if isinstance(violation, Breakage):
                session.disconnect()
                self._hangs -= isinstance(violation, Hang) if session.link.restarts else _HANGS
            violation.log = session.link.take_log()
            return violation.with_traceback(None)
        return None
