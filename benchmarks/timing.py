"""What every benchmark returns, and a fair way to time two things."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    """One line of the speed table. All but `met` are text, ready to print."""

    work: str
    measured: str
    baseline: str
    ratio: str
    bar: str
    met: bool


def time_pair(
    first: Callable[[], object],
    second: Callable[[], object],
    *,
    repeats: int = 20,
    clock: Callable[[], float] = time.process_time,
) -> tuple[float, float]:
    """The best seconds of each over `repeats` calls.

    They take turns, so that a busy spell on the machine falls on both. The default clock counts
    this process alone: pass `time.perf_counter` to time child processes.
    """
    best = [float("inf"), float("inf")]
    for _ in range(repeats):
        for place, work in enumerate((first, second)):
            start = clock()
            work()
            best[place] = min(best[place], clock() - start)
    return best[0], best[1]
