"""All workspaces, each under an unguessable key, in memory until it expires or room runs out."""

import atexit
import gc
import logging
import os
import threading
from collections.abc import Callable
from pathlib import Path
from time import monotonic, sleep

import pyarrow as pa

from xper_core.models.city_hash import level_hash
from xper_core.runtime.memory import footprint
from xper_ui import allocator, internals
from xper_ui.store import Store, digest
from xper_ui.warm_up import await_imports
from xper_ui.workspace import Workspace

_SWEEP_SECONDS = 20
_SAVE_SECONDS = 0.5
_MOST_WORKSPACES = 200
_log = logging.getLogger(__name__)


class Sessions:
    """The server's workspaces by key. With a `store`, one that left memory is read back on demand."""

    def __init__(self, hours: float, most_bytes: float, store: Store | None = None) -> None:
        self.hours, self.most_bytes, self.store = hours, most_bytes, store
        self._spaces: dict[str, Workspace] = {}
        self._lock = threading.Lock()
        # Held while a study is read from the store or deleted, so that it never exists twice.
        self._restoring = threading.Lock()
        self._started = self._tabs_let_go = False

    def start(self) -> None:
        """Start sweeping and saving in the background, unless that has been done."""
        with self._lock:
            started, self._started = self._started, True
        if not started:
            repeat("sweeper", self.sweep, min(_SWEEP_SECONDS, 3600 * self.hours))
            if self.store is not None:
                repeat("saver", self.save, _SAVE_SECONDS)
                atexit.register(self.save)

    def keeping_time(self) -> str:
        """For how long a study is kept, as the end of a sentence."""
        if self.store is None:
            return f"for {_span(self.hours, 'hour')} after its last use"
        return f"on disk for {_span(self.store.days, 'day')} after its last use"

    def retention(self, *, of_tables_too: bool = False) -> str:
        """A sentence that says for how long a study is kept, or also a table that is no study yet."""
        sooner = ", and less if it restarts or runs short of memory"
        kept = f"The server keeps a study {self.keeping_time()}"
        if self.store is None:
            return f"{kept}{sooner}."
        if not of_tables_too:
            return f"{kept}."
        return f"{kept}. It keeps a table that is not yet in use for {_span(self.hours, 'hour')}{sooner}."

    def add(self, space: Workspace) -> str:
        self.start()
        with self._lock:
            self._spaces[space.key] = space
        return space.key

    def peek(self, key: str) -> Workspace | None:
        """The workspace if it is in memory. This does not count as a use."""
        return self._spaces.get(key)

    def has(self, key: str) -> bool:
        return key in self._spaces or (self.store is not None and self.store.has(key))

    def get(self, key: str) -> Workspace | None:
        """The workspace, whose time then starts again. `InputError` if its file does not open."""
        space = self._spaces.get(key)
        if space is None and self.store is not None and self.store.has(key):
            await_imports()
            with self._restoring:
                if space := self._spaces.get(key) or self.store.load(key):
                    self.add(space)
        self.keep(key)
        return space

    def keep(self, key: str, *, behind: float = 0.0) -> None:
        """Count a study as used `behind` seconds ago, without reading it from the store."""
        if space := self._spaces.get(key):
            space.seen = max(space.seen, monotonic() - behind)
        if self.store is not None:
            self.store.touch(key)

    def delete(self, key: str) -> None:
        """Delete a study, and the copies that its guests made, from memory and from the store."""
        with self._restoring:
            for space in self._all():
                if space.key == key or digest(key) in space.copied_from:
                    self._drop(space)
            if self.store is not None:
                self.store.delete(key)
        _give_memory_back()

    def save(self) -> None:
        if self.store is not None:
            for space in self._all():
                self.store.save(space)

    def _save(self, space: Workspace) -> bool:
        """Save the workspace if there is a store. False if it has changes that could not be saved."""
        if self.store is None:
            return True
        self.store.save(space)
        return self.store.is_saved(space)

    def note_release(self) -> None:
        """Have the next sweep return to the system the memory that a tab has just let go of."""
        self._tabs_let_go = True

    def sweep(self) -> None:
        """Drop what has expired, and then the longest unused while over a cap. The newest stays."""
        counted: set[int] = set()
        total, freed = 0, self._tabs_let_go
        self._tabs_let_go = False
        internals.end_abandoned_tabs(self.note_release)
        for place, space in enumerate(sorted(self._all(), key=lambda s: (s.is_empty, -s.seen))):
            # What a study shares with one that is dropped here still counts for the one that stays.
            size = _size(space, with_this := set(counted))
            crowded = place >= _MOST_WORKSPACES or (
                place and size and total + size > self.most_bytes
            )
            expired = monotonic() - space.seen > 3600 * self.hours
            # A study that cannot be saved stays past its time, but not past the cap.
            if (crowded or expired) and (self._save(space) or crowded):
                freed = freed or not space.is_empty
                self._drop(space)
            else:
                total, counted = total + size, with_this
        if freed:
            _give_memory_back()
        if self.store is not None:
            self.store.expire()

    def _all(self) -> list[Workspace]:
        with self._lock:
            return list(self._spaces.values())

    def _drop(self, space: Workspace) -> None:
        with self._lock:
            self._spaces.pop(space.key, None)
        space.close()


def _span(number: float, unit: str) -> str:
    return f"{number:g} {unit}{'s' * (number != 1)}"


def _size(space: Workspace, counted: set[int]) -> int:
    try:
        return footprint(space, counted)
    except Exception:
        _log.exception("A study could not be measured. It counts as empty, and expires as usual")
        return 0


def repeat(name: str, work: Callable[[], None], seconds: float) -> None:
    """Do the work at these intervals, in a thread of its own, for as long as the server runs."""

    def forever() -> None:
        while True:
            sleep(seconds)
            try:
                work()
            except Exception:
                _log.exception("The %s failed, and will try again", name)

    threading.Thread(target=forever, name=f"xper-{name}", daemon=True).start()


def _give_memory_back() -> None:
    # It remembers levels from the tables that have gone.
    level_hash.cache_clear()
    gc.collect()
    pa.default_memory_pool().release_unused()
    allocator.trim()


def _from_environment() -> Sessions:
    folder, days = os.environ.get("XPER_STORE"), float(os.environ.get("XPER_STORE_DAYS", 30))
    return Sessions(
        float(os.environ.get("XPER_KEEP_HOURS", 4)),
        float(os.environ.get("XPER_KEEP_GIB", 4)) * 2**30,
        Store(Path(folder), days) if folder else None,
    )


SESSIONS = _from_environment()
