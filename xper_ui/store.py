"""Studies on disk, so that their links outlive a restart.

A study is two files, both named by the SHA-256 of its key, so no text from an address is ever part of a
path. NAME.xper is an ordinary saved study, and its date is that of the last use. NAME.json says whose it is,
and holds the id under which open tabs keep their choices for it.
"""

import hashlib
import json
import logging
import os
import re
import threading
import time
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from weakref import WeakKeyDictionary

from xper_core.archive.files import open_study, study_bytes
from xper_core.archive.values import Node
from xper_core.errors import InputError
from xper_core.report.saving import write_atomically
from xper_core.study.history import History
from xper_core.topics.registry import SAVED
from xper_ui.workspace import Desk, Workspace

# The folder may hold other things, and only files with these names are ever deleted.
_STUDY = re.compile(r"[0-9a-f]{64}")
_UNFINISHED = re.compile(r"\.[0-9a-f]{64}\.(xper|json)\.[0-9a-f]+\.part")
_RETRY_SECONDS = 10
_log = logging.getLogger(__name__)


def digest(secret: str) -> str:
    """The SHA-256 of a key or token, which can be stored where the secret itself must not be."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class Store:
    """A folder that keeps each study for `days` after its last use."""

    def __init__(self, folder: Path, days: float) -> None:
        self.folder, self.days = folder, days
        self._saved: WeakKeyDictionary[Workspace, Hashable] = WeakKeyDictionary()
        self._failed: WeakKeyDictionary[Workspace, tuple[str, float]] = WeakKeyDictionary()
        # Held while writing or deleting, so that a save under way cannot bring a deleted study back.
        self._lock = threading.Lock()
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not os.access(folder, os.R_OK | os.W_OK | os.X_OK):
                raise PermissionError(13, "Permission denied")
            for path in folder.iterdir():
                if _UNFINISHED.fullmatch(path.name):
                    path.unlink()
        except OSError as error:
            raise InputError(
                f"Studies cannot be kept in “{folder}”: {error.strerror}. "
                "Give --store a folder that this account may write to."
            ) from None

    def _path(self, name: str, suffix: str) -> Path:
        return self.folder / f"{name}.{suffix}"

    def has(self, key: str) -> bool:
        return self._is_current(digest(key))

    def _is_current(self, name: str) -> bool:
        try:
            return time.time() - self._path(name, "xper").stat().st_mtime < 86_400 * self.days
        except OSError:
            return False

    def touch(self, key: str) -> None:
        """Start a study's retention time again."""
        if self.has(key):
            with suppress(OSError):
                os.utime(self._path(digest(key), "xper"))

    def is_saved(self, space: Workspace) -> bool:
        return space.study is None or (
            self._saved.get(space) == _version(space) and self.has(space.key)
        )

    def failure(self, space: Workspace) -> str | None:
        """Why the last attempt to save failed, if it did."""
        return self._failed.get(space, (None,))[0]

    def save(self, space: Workspace) -> None:
        """Write the study if it has changed. A failure leaves the last good copy, and is retried later."""
        study, version = space.study, _version(space)
        _, failed_at = self._failed.get(space, ("", -_RETRY_SECONDS))
        if study is None or self.is_saved(space) or time.monotonic() - failed_at < _RETRY_SECONDS:
            return
        name = digest(space.key)
        about = {
            "owner": space.owner,
            "copied_from": space.copied_from,
            "earlier": _earlier(space),
            "id": study.id,
        }
        try:
            content = study_bytes(study)
            with self._lock:
                if space.study is not None:
                    write_atomically(
                        self._path(name, "json"), json.dumps(about).encode(), private=True
                    )
                    write_atomically(self._path(name, "xper"), content, private=True)
        except Exception as error:
            _log.exception("A study could not be saved")
            self._failed[space] = _cause(error), time.monotonic()
        else:
            self._saved[space] = version
            self._failed.pop(space, None)

    def load(self, key: str) -> Workspace | None:
        """The workspace under this key, or None. `InputError` if it is there but does not open."""
        name = digest(key)
        if not self._is_current(name):
            return None
        try:
            content = self._path(name, "xper").read_bytes()
        except OSError as error:
            raise InputError(f"Its file cannot be read: {error.strerror}.") from None
        about = self._about(name)
        # With no record of its owner, everyone is a guest: nobody may delete what might be another's.
        owner = str(about.get("owner") or "unknown")
        study = open_study(content)
        study = replace(study, id=str(about.get("id") or study.id))
        space = Workspace(History(study), owner, tuple(about.get("copied_from", ())), key)
        space.desks[owner] = Desk(earlier=dict(about.get("earlier", ())))
        self._saved[space] = _version(space)
        return space

    def _about(self, name: str) -> Node:
        with suppress(OSError, ValueError):
            if isinstance(about := json.loads(self._path(name, "json").read_bytes()), dict):
                return about
        return {}

    def delete(self, key: str) -> None:
        """Delete a study and every guest's copy of it."""
        doomed = digest(key)
        try:
            with self._lock:
                for name in self._names():
                    if name == doomed or doomed in self._about(name).get("copied_from", ()):
                        self._remove(name)
        except OSError as error:
            raise InputError(
                f"The study's file could not be deleted: {error.strerror}. "
                "Ask whoever runs this server to check the store's folder."
            ) from None

    def expire(self) -> None:
        with self._lock:
            for name in self._names():
                if not self._is_current(name):
                    self._remove(name)

    def _names(self) -> set[str]:
        return {path.stem for path in self.folder.iterdir() if _STUDY.fullmatch(path.stem)}

    def _remove(self, name: str) -> None:
        for suffix in ("xper", "json"):
            self._path(name, suffix).unlink(missing_ok=True)


def _earlier(space: Workspace) -> tuple[tuple[str, str], ...]:
    return tuple(space.desks.get(space.owner or "", Desk()).earlier.items())


def _version(space: Workspace) -> Hashable:
    """A value that changes whenever the workspace's files would.

    Any change of a study makes a new record, and records compare by identity.
    """
    if (study := space.study) is None:
        return None
    worth_saving = {saved.analysis for saved in SAVED.values()}
    results = frozenset(key for key, *_ in study.cache.entries() if key[0] in worth_saving)
    return study, results, space.owner, _earlier(space)


def _cause(error: Exception) -> str:
    """Why a save failed, in words for a visitor, who should not learn the server's paths."""
    if isinstance(error.__context__, OSError):
        return f"{error.__context__.strerror}."
    return str(error) if isinstance(error, InputError) else "The server's log has the cause."
