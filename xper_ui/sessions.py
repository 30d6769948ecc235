"""Every visitor's workspace, kept in memory under an unguessable key until it expires or room runs out."""

import gc
import os
import secrets
import threading
from dataclasses import dataclass, field
from time import monotonic, sleep

import pyarrow as pa

from xper_core.memory import footprint
from xper_core.study.study import Study
from xper_ui.draft import Draft, Upload
from xper_ui.jobs import Jobs

_SWEEP_SECONDS = 20
_MOST_WORKSPACES = 200


@dataclass(eq=False)
class Workspace:
    """All that one visitor has open."""

    upload: Upload | None = None
    refusal: str | None = None
    draft: Draft | None = None
    study: Study | None = None
    jobs: Jobs = field(default_factory=Jobs)
    seen: float = field(default_factory=monotonic)

    def open(self, study: Study) -> None:
        if study is not self.study:
            self.jobs.clear()
        self.study, self.refusal, book = study, None, study.book
        if self.draft is None or not self.draft.matches(book):
            self.upload, self.draft = None, Draft(book.source, book.roles, book.split)

    def close(self) -> None:
        self.jobs.clear()
        self.upload = self.draft = self.study = None


class Sessions:
    def __init__(self, hours: float, most_bytes: float) -> None:
        self.hours, self.most_bytes = hours, most_bytes
        self._spaces: dict[str, Workspace] = {}
        self._lock = threading.Lock()
        self._sweeper = threading.Thread(
            target=self._sweep_forever, name="xper-sweeper", daemon=True
        )

    def add(self, space: Workspace) -> str:
        key = secrets.token_urlsafe(24)
        with self._lock:
            self._spaces[key] = space
            if self._sweeper.ident is None:
                self._sweeper.start()
        return key

    def get(self, key: str | None) -> Workspace | None:
        """The workspace, whose time then starts again."""
        space = self._spaces.get(key or "")
        if space is not None:
            space.seen = monotonic()
        return space

    def sweep(self) -> None:
        """Drop what has expired, and then the longest unused while over a cap. The newest stays."""
        with self._lock:
            spaces = sorted(
                self._spaces.items(), key=lambda item: (item[1].draft is None, -item[1].seen)
            )
        counted: set[int] = set()
        total, freed = 0, False
        for place, (key, space) in enumerate(spaces):
            size = footprint(space, counted)
            crowded = place >= _MOST_WORKSPACES or (
                place and size and total + size > self.most_bytes
            )
            if crowded or monotonic() - space.seen > 3600 * self.hours:
                with self._lock:
                    self._spaces.pop(key, None)
                space.close()
                freed = freed or size > 0
            else:
                total += size
        if freed:
            gc.collect()
            pa.default_memory_pool().release_unused()

    def _sweep_forever(self) -> None:
        while True:
            sleep(min(_SWEEP_SECONDS, 3600 * self.hours))
            self.sweep()


SESSIONS = Sessions(
    float(os.environ.get("XPER_KEEP_HOURS", 4)), float(os.environ.get("XPER_KEEP_GIB", 4)) * 2**30
)
