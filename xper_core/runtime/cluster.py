"""Hand independent tasks to a Dask cluster if one is in use, and else run them here."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Protocol, TypeVar

from xper_core.errors import InputError
from xper_core.runtime import progress

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")
Result_co = TypeVar("Result_co", covariant=True)
_MOST_FAILURES = 3
_POLL_SECONDS = 0.01


class Future(Protocol[Result_co]):
    """A result that a worker holds, or will hold."""

    def done(self) -> bool: ...

    def result(self) -> Result_co: ...


class Executor(Protocol):
    """What we use of a `dask.distributed.Client`."""

    status: str

    def nthreads(self) -> Mapping[str, int]: ...

    def scatter(
        self, data: Sequence[object], *, broadcast: bool, hash: bool
    ) -> Sequence[Future[object]]: ...

    def submit(
        self, work: Callable[..., Result], /, *arguments: object, pure: bool
    ) -> Future[Result]: ...

    def cancel(self, futures: Sequence[Future[object]]) -> object: ...


_chosen: ContextVar[Executor | None] = ContextVar("executor", default=None)
_connected: Executor | None = None
_address = ""
_reconnecting = threading.Lock()


def connect(address: str) -> None:
    """Use this scheduler for the rest of the process."""
    global _connected, _address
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
    _address = address


@contextmanager
def using(executor: Executor | None) -> Iterator[None]:
    """Use a Dask client for the work inside. None changes nothing."""
    if executor is not None and not hasattr(executor, "scatter"):
        raise InputError(f"executor must be a Dask Client, not {type(executor).__name__}.")
    token = _chosen.set(executor or _chosen.get())
    try:
        yield
    finally:
        _chosen.reset(token)


def in_use() -> bool:
    return (_chosen.get() or _connected) is not None


def threads() -> int:
    """The worker threads of the cluster in use, or zero."""
    client = _client()
    return 0 if client is None else _threads_of(client)


def _client() -> Executor | None:
    """The client in use. Ours connects anew if it has given its scheduler up, which may be back."""
    if (chosen := _chosen.get()) is not None:
        return chosen
    with _reconnecting:
        if _connected is not None and _connected.status == "closed":
            with suppress(InputError):
                connect(_address)
    return _connected


def _threads_of(client: Executor) -> int:
    """Ask the scheduler for its worker threads. `InputError` if it is gone."""
    with suppress(OSError, CancelledError, RuntimeError):
        if client.status == "running":
            return sum(client.nthreads().values())
    if client is _connected:
        raise InputError(
            f"The Dask scheduler at {_address} no longer answers. Start it and its workers again, "
            "and then repeat the calculation. Or start xper without --scheduler."
        )
    raise InputError(
        "The Dask scheduler no longer answers, or its client was closed. "
        "Start it and its workers again and pass a new Client, or leave executor out."
    )


def each(
    work: Callable[[Shared, Task], Result], shared: Shared, tasks: Sequence[Task]
) -> Iterator[Result]:
    """Yield `work(shared, task)` in task order, and report progress. `work` must be importable."""
    if (client := _client()) is not None:
        yield from _on_cluster(client, work, shared, tasks)
        return
    for done, task in enumerate(tasks):
        with progress.stage(done / len(tasks), (done + 1) / len(tasks)):
            result = work(shared, task)
        yield result


def _on_cluster(
    client: Executor, work: Callable[[Shared, Task], Result], shared: Shared, tasks: Sequence[Task]
) -> Iterator[Result]:
    if not (width := _threads_of(client)):
        raise InputError("The Dask cluster has no workers. Start some with “dask worker”.")
    done = failures = 0
    while done < len(tasks):
        try:
            for result in _from_one_sending(client, work, shared, tasks, done, width):
                yield result
                done, failures = done + 1, 0
        except (progress.Cancelled, InputError):
            raise
        except Exception as error:
            # A lost scheduler shows as any of several errors, by what the client was doing just then.
            _threads_of(client)
            if not isinstance(error, CancelledError):
                raise
            # Dask redoes a lost task, but cannot get lost data back, and cancels all that needs it.
            failures += 1
            if failures == _MOST_FAILURES:
                raise InputError(
                    f"The Dask cluster lost the data {failures} times in a row. "
                    "See in its workers' logs why they stop, or calculate without it."
                ) from error


def _from_one_sending(
    client: Executor,
    work: Callable[[Shared, Task], Result],
    shared: Shared,
    tasks: Sequence[Task],
    first: int,
    width: int,
) -> Iterator[Result]:
    """Send `shared` to the workers once, and yield the results of the tasks from `first` on."""
    try:
        # A copy each lets all workers start at once. It is no backup: Dask's active memory manager
        # drops spare copies.
        (placed,) = client.scatter([shared], broadcast=True, hash=False)
    except OSError as error:
        raise CancelledError("No worker took the data.") from error
    waiting: deque[Future[Result]] = deque()
    try:
        for done in range(first, len(tasks)):
            # A few tasks a thread keep the workers busy, and leave little to undo on cancelling.
            ahead = tasks[done + len(waiting) : done + 4 * width]
            waiting.extend(client.submit(work, placed, task, pure=False) for task in ahead)
            yield _awaited(waiting[0], done / len(tasks))
            waiting.popleft()
    finally:
        client.cancel([*waiting, placed])


def _awaited(future: Future[Result], fraction: float) -> Result:
    # Not `result(timeout=...)` in a loop: a time-out in mid-transfer cancels a fetch that Dask's
    # client shares between calls, and the next call then fails.
    progress.report(fraction)
    while not future.done():
        time.sleep(_POLL_SECONDS)
        progress.report(fraction)
    return future.result()
