"""Work that runs off the script thread, so that it survives a click or a page change."""

import logging
import secrets
import threading
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from time import monotonic
from typing import Protocol

from xper_core.errors import InputError
from xper_core.runtime import precedence, progress
from xper_core.runtime.precedence import Rank
from xper_ui.warm_up import await_imports

_ASKED_FOR = ThreadPoolExecutor(4, thread_name_prefix="xper-job")
_AHEAD = ThreadPoolExecutor(1, thread_name_prefix="xper-ahead")
# Places for unfinished jobs, over all visitors: those asked for, and those ahead of the user.
_PLACES = {False: threading.Semaphore(32), True: threading.Semaphore(96)}
# A running job outlives its last claim by this long, since a rerun or a refresh may claim it again.
_GRACE_SECONDS = 3.0


class Busy(InputError):
    """Every place in the queue is taken."""


class Job:
    """Work in a pool. It ends at a report of progress once it is cancelled, or no longer `wanted`."""

    def __init__(
        self,
        work: Callable[[], object],
        *,
        ahead: bool = False,
        wanted: Callable[[], bool] = lambda: True,
    ) -> None:
        self.id = secrets.token_hex(8)
        self.fraction, self.label = 0.0, ""
        self.cancelled, self.ahead = False, ahead
        self._waiters: list[int] = []
        self._wanted, self._last_wanted = wanted, monotonic()
        places = _PLACES[ahead]
        if not places.acquire(blocking=False):
            raise Busy(
                "The server has too much to calculate just now. Reload this page in a minute."
            )
        self.future: Future[object] = (_AHEAD if ahead else _ASKED_FOR).submit(self._run, work)
        self.future.add_done_callback(lambda _: places.release())

    def _run(self, work: Callable[[], object]) -> object:
        try:
            await_imports()
            with precedence.working(self._rank), progress.listening(self._note):
                return work()
        except (progress.Cancelled, InputError):
            raise
        except Exception:
            logging.getLogger(__name__).exception("A background job failed")
            raise

    @contextmanager
    def awaited(self) -> Iterator[None]:
        """Give this job the highest priority while a page waits for it."""
        self._waiters.append(thread := threading.get_ident())
        try:
            with precedence.standing_by():
                yield
        finally:
            self._waiters.remove(thread)

    def _rank(self) -> Rank:
        return Rank.AWAITED if self._waiters else Rank.AHEAD if self.ahead else Rank.ASKED_FOR

    def _note(self, fraction: float, label: str) -> None:
        if not self.cancelled:
            precedence.give_way()
        if self._wanted():
            self._last_wanted = monotonic()
        elif monotonic() - self._last_wanted > _GRACE_SECONDS:
            self.cancelled = True
        if self.cancelled:
            raise progress.Cancelled
        self.fraction, self.label = max(self.fraction, fraction), label or self.label

    def cancel(self) -> None:
        self.cancelled = True
        self.future.cancel()


class Claimant(Protocol):
    """A browser tab."""

    def is_open(self) -> bool: ...


class SharedJobs:
    """A study's unfinished calculations. Tabs that want the same result share one job.

    A job goes on while an open tab has a claim on it. A tab has one claim for each `purpose`, so asking
    for another borrower's force plot gives up the claim on the one before.
    """

    def __init__(self) -> None:
        self._jobs: dict[Hashable, Job] = {}
        self._claims: dict[tuple[Claimant, Hashable], Hashable] = {}
        # Cancelling a job that has not begun calls `_done` on the same thread.
        self._lock = threading.RLock()

    def claim(
        self,
        tab: Claimant,
        purpose: Hashable,
        key: Hashable,
        work: Callable[[], object],
        *,
        ahead: bool = False,
    ) -> Job:
        """The job under `key`, started if need be. Work `ahead` of the user waits its turn."""
        with self._lock:
            job = self._jobs.get(key)
            if job is not None and job.ahead and not ahead and job.future.cancel():
                job = None
            if job is None or job.cancelled:
                job = self._jobs[key] = Job(work, ahead=ahead, wanted=lambda: self._is_claimed(key))
            self._claims[tab, purpose] = key
            job.future.add_done_callback(lambda future: self._done(key, future))
            return job

    def release(self, tab: Claimant) -> None:
        """Give up all of a tab's claims. What has not begun, and nobody else wants, leaves the queue."""
        with self._lock:
            self._claims = {by: key for by, key in self._claims.items() if by[0] is not tab}
            for key, job in list(self._jobs.items()):
                if not self._is_claimed(key):
                    job.future.cancel()

    def withdraw(self, tab: Claimant, key: Hashable) -> None:
        """Give up a tab's claims on one job, and cancel it at once unless another tab wants it."""
        with self._lock:
            self._claims = {
                by: claimed
                for by, claimed in self._claims.items()
                if (by[0], claimed) != (tab, key)
            }
            if key in self._jobs and not self._is_claimed(key):
                self._jobs[key].cancel()

    def clear(self) -> None:
        with self._lock:
            for job in list(self._jobs.values()):
                job.cancel()

    def _is_claimed(self, key: Hashable) -> bool:
        with self._lock:
            return any(
                claimed == key and tab.is_open() for (tab, _), claimed in self._claims.items()
            )

    def _done(self, key: Hashable, future: Future[object]) -> None:
        with self._lock:
            if key in self._jobs and self._jobs[key].future is future:
                del self._jobs[key]
                if not future.cancelled():
                    self._claims = {
                        by: claimed for by, claimed in self._claims.items() if claimed != key
                    }
