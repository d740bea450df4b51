"""Runs Hypothesis against an implementation: repeatably, quietly and within a budget."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hypothesis import HealthCheck, Phase, Verbosity, settings
from hypothesis.internal.conjecture import providers

from conformance.engine.case import Trial
from conformance.engine.violation import Breakage, Exchange, Hang, Violation

_SHRINK_BUDGET = 1_500
_COST_OF_A_RESTART = 50


class _Enough(BaseException):
    """Ends the search. Hypothesis lets through what is not an Exception."""


class Search:
    """One search for a failing example. It remembers the shortest dialogue that failed."""

    def __init__(self, trial: Trial, examples: int, steps: int = 50) -> None:
        self._session = trial.session
        self._shortest: Violation | None = None
        self._budget = _SHRINK_BUDGET
        self.seed = trial.rng.getrandbits(64)
        # Every setting is given, so that the caller's own Hypothesis profile changes nothing.
        self.settings = settings(
            backend="hypothesis",
            database=None,
            deadline=None,
            derandomize=False,
            max_examples=trial.examples(examples),
            phases=(Phase.generate, Phase.shrink),
            print_blob=False,
            report_multiple_bugs=False,
            stateful_step_count=steps,
            suppress_health_check=list(HealthCheck),
            verbosity=Verbosity.quiet,
        )

    def begin_example(self) -> None:
        if self._shortest:
            self._budget -= 1
            if self._budget < 0:
                raise _Enough
        with self.watch():
            self._session.start_over()

    @contextmanager
    def watch(self) -> Iterator[None]:
        """Wrap all talk with the implementation in this."""
        try:
            yield
        except Violation as violation:
            violation.dialogue = violation.dialogue or tuple(self._session.dialogue)
            if not self._shortest or _size(violation.dialogue) <= _size(
                self._shortest.dialogue or ()
            ):
                self._shortest = violation
            if isinstance(violation, Breakage):
                self._session.disconnect()
                self._budget -= _COST_OF_A_RESTART
                if isinstance(violation, Hang) or not self._session.link.restarts:
                    raise _Enough from None
            raise

    def run(self, test: Callable[[], object], trim: Callable[[Violation], Violation]) -> None:
        """Call a Hypothesis test, and raise the shortest failure that it met.

        Hypothesis shrinks its own draws, but a smaller ID or seed lands in another slot and often
        loses the failure. So `trim` then leaves out what it can of the dialogue itself.
        """
        try:
            with _without_local_constants():
                test()
        except (Exception, _Enough):
            # Hypothesis raises errors of its own if a failure does not repeat. It still counts.
            if self._shortest is None:
                raise
        if isinstance(self._shortest, Breakage):
            raise self._shortest
        if self._shortest:
            raise trim(self._shortest)


def _size(dialogue: tuple[Exchange, ...]) -> tuple[int, int]:
    return len(dialogue), sum(len(exchange.request) for exchange in dialogue)


@contextmanager
def _without_local_constants() -> Iterator[None]:
    """Hypothesis mixes in the literals of whichever modules are loaded, and caches them in the
    current folder. The same seed would then give another run in another project. No setting
    turns this off; should the private hook go, the search still works and a test tells us."""
    if not all(hasattr(providers, name) for name in ("_get_local_constants", "CONSTANTS_CACHE")):
        yield
        return
    original = providers._get_local_constants
    providers._get_local_constants = providers.Constants  # type: ignore[attr-defined]
    providers.CONSTANTS_CACHE.cache.clear()
    try:
        yield
    finally:
        providers._get_local_constants = original
        providers.CONSTANTS_CACHE.cache.clear()
