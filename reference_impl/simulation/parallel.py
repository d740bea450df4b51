"""Spreads independent tasks over the cores."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

Result = TypeVar("Result")

# Windows refuses a larger pool.
MAX_WORKERS = 61 if sys.platform == "win32" else sys.maxsize
# Starting the workers takes about this long, so less work than this is not worth them.
_STARTUP_SECONDS = 1.0
# Also how long Ctrl-C has to wait for a worker.
_BATCH_SECONDS = 0.1

_task: Callable[[int], Any]


def run_tasks(
    task: Callable[[int], Result],
    total: int,
    jobs: int | None,
    on_progress: Callable[[int], None] | None = None,
) -> list[Result]:
    """`task(0)` to `task(total − 1)`, in order. `jobs` is the most processes; None is all cores."""
    results: list[Result] = []

    def collect(batch: list[Result]) -> None:
        results.extend(batch)
        if on_progress:
            on_progress(len(results))

    jobs, start = jobs or _cores(), time.perf_counter()
    while (done := len(results)) < total:
        spent = time.perf_counter() - start
        timed = done > 0 and spent > _BATCH_SECONDS
        if jobs > 1 and timed and spent / done * (total - done) > 2 * _STARTUP_SECONDS:
            size = max(1, int(_BATCH_SECONDS * done / spent))
            batches = [range(first, min(total, first + size)) for first in range(done, total, size)]
            _share_out(task, batches, min(jobs, len(batches), MAX_WORKERS), collect)
        else:
            collect([task(done)])
    return results


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _share_out(
    task: Callable[[int], Result],
    batches: list[range],
    jobs: int,
    collect: Callable[[list[Result]], None],
) -> None:
    # Forking is unsafe beside the progress bar's thread, and not every system has it.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _adopt, (task,))
    waiting = iter(batches)
    try:
        with _deaf_to_interrupts():
            under_way = deque(pool.submit(_work, batch) for batch in islice(waiting, 2 * jobs))
        while under_way:
            collect(under_way.popleft().result())
            under_way.extend(pool.submit(_work, batch) for batch in islice(waiting, 1))
    finally:
        with _deaf_to_interrupts():
            pool.shutdown(cancel_futures=True)


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Workers started in here inherit the deafness, so Ctrl-C cannot catch one importing."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _adopt(task: Callable[[int], Any]) -> None:
    global _task
    _task = task
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(batch: range) -> list[Any]:
    return [_task(number) for number in batch]
