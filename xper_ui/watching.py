"""Bring an open tab up to date when its study is deleted, leaves memory or cannot be saved.

These happen after the page is drawn, and a page left as it was would go on offering a deleted study's
downloads, and keep its table in memory. The server looks for them, so an idle tab runs no script.
Looking does not count as use.
"""

import threading
from dataclasses import dataclass
from functools import cache
from weakref import WeakKeyDictionary

from xper_ui import internals
from xper_ui.sessions import SESSIONS, repeat
from xper_ui.tab import Tab
from xper_ui.workspace import Workspace

_LOOK_SECONDS = 1


@dataclass
class _Shown:
    """The study that a tab has drawn, and the failure to save it that the tab has told of.

    A workspace that never `held_data` may go unnoticed. An upload can fill it after the page has begun.
    """

    key: str
    failure: str | None
    held_data: bool


_shown: WeakKeyDictionary[Tab, _Shown] = WeakKeyDictionary()
_lock = threading.Lock()


def watch(tab: Tab, space: Workspace) -> str | None:
    """Note that the tab shows this study, and give the cause if its last save failed."""
    _start()
    with _lock:
        shown = _shown[tab] = _Shown(space.key, _failure(space), not space.is_empty)
    return shown.failure


def stop(tab: Tab) -> None:
    with _lock:
        _shown.pop(tab, None)


def wake_outdated() -> None:
    """Run the page again in each idle tab that is out of date. A busy one is woken at a later look."""
    with _lock:
        watched = list(_shown.items())
    for tab, shown in watched:
        if (space := SESSIONS.peek(shown.key)) is None:
            is_outdated = shown.held_data
        else:
            shown.held_data |= not space.is_empty
            is_outdated = _failure(space) != shown.failure
        if is_outdated:
            internals.rerun_if_idle(tab.session, tab.wake)


def _failure(space: Workspace) -> str | None:
    return SESSIONS.store.failure(space) if SESSIONS.store else None


@cache
def _start() -> None:
    repeat("watcher", wake_outdated, _LOOK_SECONDS)
