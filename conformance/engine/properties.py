"""Runs Hypothesis against an implementation: repeatably, quietly and within a budget."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from hypothesis import HealthCheck, Phase, Verbosity, settings
from hypothesis.internal.conjecture import providers

from conformance.engine.case import Trial
from conformance.engine.violation import Violation


class _Enough(BaseException):
    """Ends the search. Hypothesis lets through what is not an Exception."""


class Search:
    """One search for a failing example. Shrinking is left to the finding."""

    def __init__(self, trial: Trial, examples: int, steps: int = 50) -> None:
        self._session = trial.session
        self._failure: Violation | None = None
        self.seed = trial.rng.getrandbits(64)
        # Every setting is given, so that the caller's own Hypothesis profile changes nothing.
        self.settings = settings(
            backend="hypothesis",
            database=None,
            deadline=None,
            derandomize=False,
            max_examples=trial.examples(examples),
            observability=False,
            phases=(Phase.generate,),
            print_blob=False,
            report_multiple_bugs=False,
            stateful_step_count=steps,
            suppress_health_check=list(HealthCheck),
            verbosity=Verbosity.quiet,
        )

    def begin_example(self) -> None:
        with self.watch():
            self._session.start_over()

    @contextmanager
    def watch(self) -> Iterator[None]:
        """Wrap all talk with the implementation in this."""
        try:
            yield
        except Violation as violation:
            self._failure = violation
            raise _Enough from None

    def run(self, test: Callable[[], object]) -> None:
        """Call a Hypothesis test, and raise the first failure that it meets."""
        with suppress(_Enough), _without_local_constants():
            test()
        if self._failure:
            raise self._failure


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
