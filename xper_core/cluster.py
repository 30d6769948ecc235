"""Hand independent tasks to a Dask cluster if one is in use, and else run them here."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from xper_core import progress
from xper_core.errors import InputError

T = TypeVar("T")
_chosen: ContextVar[Any] = ContextVar("executor", default=None)
_connected: Any = None


def connect(address: str) -> None:
    """Use this scheduler for the rest of the process."""
    global _connected
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask. Install this package's extra “dask”.") from None
    try:
        _connected = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one, or leave --scheduler out."
        ) from None


@contextmanager
def using(executor: Any) -> Iterator[None]:
    """Use a Dask client for the work inside. None changes nothing."""
    if executor is not None and not hasattr(executor, "scatter"):
        raise InputError(f"executor must be a Dask Client, not {type(executor).__name__}.")
    token = _chosen.set(executor or _chosen.get())
    try:
        yield
    finally:
        _chosen.reset(token)


def threads() -> int:
    """The worker threads of the cluster in use, or zero."""
    client = _chosen.get() or _connected
    return 0 if client is None else sum(client.nthreads().values())


def each(work: Callable[[Any, Any], T], shared: Any, tasks: Sequence[Any]) -> Iterator[T]:
    """Yield `work(shared, task)` in task order, and report progress. `work` must be importable."""
    if (client := _chosen.get() or _connected) is not None:
        yield from _on_cluster(client, work, shared, tasks)
        return
    for done, task in enumerate(tasks):
        with progress.stage(done / len(tasks), (done + 1) / len(tasks)):
            result = work(shared, task)
        yield result


def _on_cluster(
    client: Any, work: Callable[[Any, Any], T], shared: Any, tasks: Sequence[Any]
) -> Iterator[T]:
    if not (width := threads()):
        raise InputError("The Dask cluster has no workers. Start some with “dask worker”.")
    # Every worker gets a copy, once, so the loss of one takes nothing with it.
    (placed,) = client.scatter([shared], broadcast=True, hash=False)
    waiting: deque[Any] = deque()
    try:
        for done in range(len(tasks)):
            ahead = tasks[done + len(waiting) : done + 4 * width]
            waiting.extend(client.submit(work, placed, task, pure=False) for task in ahead)
            yield _awaited(waiting[0], done / len(tasks))
            waiting.popleft()
    finally:
        client.cancel([*waiting, placed])


def _awaited(future: Any, fraction: float) -> Any:
    while True:
        progress.report(fraction)
        try:
            return future.result(timeout=0.5)
        except TimeoutError:
            continue
