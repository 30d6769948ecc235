"""The results worked out so far on one book."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Concatenate, ParamSpec, TypeVar, cast

from xper_core import precedence, progress
from xper_core.data.book import Book
from xper_core.memory import footprint
from xper_core.study.settings import Scope
from xper_core.version import __version__

T = TypeVar("T")
P = ParamSpec("P")
# An analysis, and its arguments after the cache.
Key = tuple[Callable[..., object], tuple[Hashable, ...]]

_MOST_RESULTS = 600
_MOST_BYTES = 2**30


class Cache:
    """What an analysis is given: the book, which never changes, and other analyses' results.

    An analysis is a module-level function of this cache and hashable arguments. From here it can reach
    neither a study's models nor anyone's settings, so its arguments are all that its result depends on,
    and they are its key.
    """

    def __init__(self, book: Book) -> None:
        self.book = book
        self._results: OrderedDict[Key, object] = OrderedDict()
        self._sizes: dict[Key, int] = {}
        self._computed_by: dict[Key, str] = {}
        self._turns: dict[Key, threading.Lock] = {}
        self._computing: dict[Key, int] = {}
        self._lock = threading.Lock()

    def get(
        self, analysis: Callable[Concatenate["Cache", P], T], *arguments: P.args, **named: P.kwargs
    ) -> T:
        """`analysis(self, *arguments)`, worked out once even if two threads ask together."""
        if named or getattr(analysis, "__closure__", True) or hasattr(analysis, "__self__"):
            raise TypeError(f"{analysis!r} could depend on more than its positional arguments")
        key: Key = (analysis, arguments)
        with self._lock:
            turn = self._turns.setdefault(key, threading.Lock())
        if not turn.acquire(blocking=False):
            with precedence.needing(lambda: self._computing.get(key)):
                while not turn.acquire(timeout=0.2):
                    # Reporting is where the one who waits can be cancelled.
                    progress.report(0.0)
        try:
            with self._lock:
                if key in self._results:
                    self._results.move_to_end(key)
                    return cast(T, self._results[key])
                self._computing[key] = threading.get_ident()
            result = analysis(self, *arguments, **named)
            self.put(key, result)
            return result
        finally:
            with self._lock:
                self._turns.pop(key, None)
                self._computing.pop(key, None)
            turn.release()

    def has(self, analysis: Callable[..., object], *arguments: Hashable) -> bool:
        return (analysis, arguments) in self._results

    def entries(self) -> list[tuple[Key, object, str]]:
        """Each key and its result, with the release that computed it: a saved one may be older."""
        with self._lock:
            return [(key, result, self._computed_by[key]) for key, result in self._results.items()]

    def put(self, key: Key, result: object, computed_by: str = __version__) -> None:
        """Keep a result, at the cost of the longest unused ones if there are too many or too large."""
        counted_elsewhere = {id(self.book)}
        footprint(key[1], counted_elsewhere)
        size = footprint(result, counted_elsewhere)
        with self._lock:
            self._results[key], self._sizes[key] = result, size
            self._computed_by[key] = computed_by
            while len(self._results) > 1 and (
                len(self._results) > _MOST_RESULTS or sum(self._sizes.values()) > _MOST_BYTES
            ):
                oldest, _ = self._results.popitem(last=False)
                del self._sizes[oldest], self._computed_by[oldest]

    def copy(self) -> "Cache":
        twin = Cache(self.book)
        with self._lock:
            twin._results, twin._sizes = self._results.copy(), self._sizes.copy()
            twin._computed_by = self._computed_by.copy()
        return twin

    def reworded(self, book: Book) -> "Cache":
        """A cache for the same book under another dictionary. Only `analyses` are sure to hold no words."""
        twin = Cache(book)
        with self._lock:
            for key, result in self._results.items():
                if key[0].__module__.startswith("xper_core.analyses."):
                    twin._results[key], twin._sizes[key] = result, self._sizes[key]
                    twin._computed_by[key] = self._computed_by[key]
        return twin

    def forget(self, argument: object) -> None:
        """Free the results that were computed from this object, such as a model that was replaced."""
        with self._lock:
            for key in [key for key in self._results if _holds(key[1], argument)]:
                del self._results[key], self._sizes[key], self._computed_by[key]


def _holds(value: object, wanted: object) -> bool:
    if isinstance(value, Scope):
        return _holds((value.lineup, value.periods), wanted)
    if isinstance(value, tuple):
        return any(_holds(part, wanted) for part in value)
    return value is wanted
