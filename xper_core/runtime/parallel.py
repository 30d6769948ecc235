"""One thread pool for all compiled kernels.

Numba's own `parallel=True` can abort the process when two threads enter it, so kernels release
the GIL and run here. Results come back in task order: sums do not depend on the thread count.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from functools import cache, partial
from typing import TypeVar

from xper_core.runtime import progress

Task = TypeVar("Task")
Result = TypeVar("Result")
_share: ContextVar[int] = ContextVar("threads of one task", default=0)


def thread_count() -> int:
    """The cores this process may use, or XPER_THREADS if it is set. In `side_by_side`, a task's share."""
    if share := _share.get():
        return share
    if (chosen := os.environ.get("XPER_THREADS", "")).isdigit():
        return max(1, int(chosen))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="xper")


def in_order(
    work: Callable[[Task], Result], tasks: Sequence[Task], *, threaded: bool = True
) -> Iterator[Result]:
    """Yield each task's result and report progress. `work` must not call this function."""
    threads = thread_count() if threaded and len(tasks) > 1 else 1
    waiting: deque[Future[Result]] = deque()
    try:
        for done, task in enumerate(tasks):
            if threads == 1:
                result = work(task)
            else:
                # Only two tasks a thread are queued, so that few results wait in memory.
                ahead = tasks[done + len(waiting) : done + 2 * threads]
                waiting.extend(_pool(threads).submit(work, later) for later in ahead)
                result = waiting.popleft().result()
            progress.report((done + 1) / len(tasks))
            yield result
    finally:
        for future in waiting:
            future.cancel()


def side_by_side(work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    """Run long tasks at once, each on a share of the cores. They report progress and can be cancelled.

    They get threads of their own, or they would keep the short tasks of `in_order` waiting.
    """
    threads = thread_count()
    if (width := min(threads, len(tasks))) <= 1:
        return progress.each(work, tasks)
    fractions = [0.0] * len(tasks)
    caller, turn, abandoned = copy_context(), threading.Lock(), threading.Event()

    def note(place: int, fraction: float, _label: str) -> None:
        if abandoned.is_set():
            raise progress.Cancelled
        with turn:
            fractions[place] = max(fractions[place], fraction)
            caller.run(progress.report, sum(fractions) / len(tasks))

    def run(place: int) -> Result:
        _share.set(threads // width)
        with progress.listening(partial(note, place)):
            result = work(tasks[place])
            progress.report(1.0)
        return result

    pool = ThreadPoolExecutor(width, thread_name_prefix="xper-task")
    try:
        futures = [pool.submit(copy_context().run, run, place) for place in range(len(tasks))]
        return [future.result() for future in futures]
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)


def slices(count: int, size: int) -> list[slice]:
    """Consecutive slices of `size` items that cover `count` items. The last may be shorter."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
