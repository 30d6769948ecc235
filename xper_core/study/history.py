"""A study over time: its current record, and the ones before it that Undo brings back."""

import threading
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime

from xper_core.study.changes import Change
from xper_core.study.differences import differences
from xper_core.study.settings import Settings
from xper_core.study.study import NO_RESULTS, Study

MOST_UNDONE = 30


class History:
    """The only thing about a study that changes. `current` is frozen, so readers need no lock."""

    def __init__(self, study: Study) -> None:
        self.current = study
        # The record before each change, with the settings just after it.
        self._earlier: list[tuple[Study, Settings]] = []
        self._lock = threading.Lock()

    def change(self, action: Callable[[Study], Study]) -> Study:
        """Make what `action` gives the current record, and add what differs to its list of changes.

        The action may be slow, so no lock is held while it runs. If another change lands meanwhile,
        the action is run again on top of that one, so neither is lost. If it raises, nothing changes.
        A record that differs only in the owner's view is kept, but is no step to undo.
        """
        while True:
            old = self.current
            new = action(old)
            if decided := differences(old, new):
                change = Change(datetime.now(UTC).replace(microsecond=0), decided)
                new = replace(new, changes=(*old.changes, change))
            with self._lock:
                if self.current is not old:
                    continue
                if decided:
                    # Earlier records hold no results, or every dropped model's would stay in memory.
                    step = replace(old, cache=NO_RESULTS), new.settings
                    self._earlier = [*self._earlier, step][-MOST_UNDONE:]
                self.current = new
            _forget_what_is_gone(old, new)
            return new

    @property
    def can_undo(self) -> bool:
        """False for a study that was just opened: its list of changes is saved, but not its records."""
        return bool(self._earlier)

    def undo(self, seen: Change | None = None) -> bool:
        """Bring back the record before the last change, but keep what the owner has viewed since.

        Give the change that the user has `seen` as the last. If another has landed since, such as a
        model that was still being trained, nothing is undone. Tells whether something was.
        """
        with self._lock:
            old = self.current
            if not self._earlier or (seen is not None and seen is not old.changes[-1]):
                return False
            earlier, settings_then = self._earlier.pop()
            view = earlier.settings.following(settings_then, old.settings)
            settings = earlier.settings.with_view_of(view)
            self.current = new = replace(earlier, settings=settings, cache=old.cache)
        _forget_what_is_gone(old, new)
        return True


def _forget_what_is_gone(old: Study, new: Study) -> None:
    before, after = ({*s.models.values(), *s.periods, *s.applicants} for s in (old, new))
    for gone in before - after:
        new.cache.forget(gone)
