"""Work that runs off the script thread, so that it survives a click or a page change."""

import logging
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from xper_core import progress
from xper_core.errors import InputError
from xper_ui.warm_up import await_imports

_ASKED_FOR = ThreadPoolExecutor(4, thread_name_prefix="xper-job")
_AHEAD = ThreadPoolExecutor(1, thread_name_prefix="xper-ahead")
# Places for unfinished jobs, over all visitors: those asked for, and those ahead of the user.
_PLACES = {False: threading.Semaphore(32), True: threading.Semaphore(96)}


class Busy(InputError):
    """Every place in the queue is taken."""


class Job:
    def __init__(self, work: Callable[[], Any], *, ahead: bool) -> None:
        self.fraction, self.label = 0.0, ""
        self.cancelled, self.ahead = False, ahead
        places = _PLACES[ahead]
        if not places.acquire(blocking=False):
            raise Busy(
                "The server has too much to calculate just now. Reload this page in a minute."
            )
        self.future: Future[Any] = (_AHEAD if ahead else _ASKED_FOR).submit(self._run, work)
        self.future.add_done_callback(lambda _: places.release())

    def _run(self, work: Callable[[], Any]) -> Any:
        try:
            await_imports()
            with progress.listening(self._note):
                return work()
        except (progress.Cancelled, InputError):
            raise
        except Exception:
            logging.getLogger(__name__).exception("A background job failed")
            raise

    def _note(self, fraction: float, label: str) -> None:
        if self.cancelled:
            raise progress.Cancelled
        self.fraction, self.label = max(self.fraction, fraction), label or self.label

    def cancel(self) -> None:
        self.cancelled = True
        self.future.cancel()


class Jobs:
    """One visitor's jobs, by key."""

    def __init__(self) -> None:
        self._jobs: dict[Hashable, Job] = {}

    def get(self, key: Hashable) -> Job | None:
        return self._jobs.get(key)

    def start(self, key: Hashable, work: Callable[[], Any], *, ahead: bool = False) -> Job:
        """The job under `key`, started if need be. Work `ahead` of the user waits its turn."""
        job = self._jobs.get(key)
        overtakes = job is not None and job.ahead and not ahead and not job.cancelled
        if job is None or (overtakes and job.future.cancel()):
            job = self._jobs[key] = Job(work, ahead=ahead)
        return job

    def forget(self, key: Hashable) -> None:
        if job := self._jobs.pop(key, None):
            job.cancel()

    def clear(self) -> None:
        for key in list(self._jobs):
            self.forget(key)
