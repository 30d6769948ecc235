"""The results worked out so far on one book, each under what it read."""

import copy
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cache, partial
from typing import Concatenate, ParamSpec, TypeAlias, TypeVar, cast

from xper_core.data.book import Book
from xper_core.runtime import precedence, progress
from xper_core.runtime.memory import footprint
from xper_core.study._book_reads import WatchedBook, have_the_same
from xper_core.study.settings import Scope
from xper_core.version import __version__

T = TypeVar("T")
P = ParamSpec("P")
# An analysis, and its arguments after the cache.
Key = tuple[Callable[..., object], tuple[Hashable, ...]]
# The name of an attribute of the book. Or the watched book itself: while something still holds that,
# a result may read any part of it later.
Read: TypeAlias = str | weakref.ref[Book]

_MOST_RESULTS = 600
_MOST_BYTES = 2**30
# What a saved result counts as having read. Those are numbers, and hold no label or id.
_ROWS = frozenset({"source", "X", "y", "part", "weights", "split"})


@dataclass(frozen=True)
class _Entry:
    result: object
    size: int
    reads: frozenset[Read]
    computed_by: str


class Cache:
    """What an analysis is given: the book, which never changes, and other analyses' results.

    An analysis is a module-level function of this cache and hashable arguments. From here it can reach
    neither a study's models nor anyone's settings, so its result depends only on its arguments and on
    the parts of the book that it reads. The cache keeps both with the result.
    """

    def __init__(self, book: Book) -> None:
        self.book = self._whole_book = book
        self._entries: OrderedDict[Key, _Entry] = OrderedDict()
        self._turns: dict[Key, threading.Lock] = {}
        self._computing: dict[Key, int] = {}
        self._lock = threading.Lock()
        # What the analysis that holds this cache has read so far. None outside any analysis.
        self._reads: set[Read] | None = None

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
        reads: set[Read] = set()
        try:
            with self._lock:
                if entry := self._entries.get(key):
                    self._entries.move_to_end(key)
                    reads.update(entry.reads)
                    return cast(T, entry.result)
                self._computing[key] = threading.get_ident()
            result = analysis(self._watching(reads), *arguments, **named)
            self._keep(key, result, frozenset(filter(_is_name_or_alive, reads.copy())), __version__)
            return result
        finally:
            # Whoever uses a result, or catches its refusal, depends on all that it read.
            if self._reads is not None:
                self._reads.update(reads)
            with self._lock:
                self._turns.pop(key, None)
                self._computing.pop(key, None)
            turn.release()

    def _watching(self, reads: set[Read]) -> "Cache":
        """This cache, with the same results, for one analysis whose reading of the book is noted."""
        view = copy.copy(self)
        view.book, view._reads = WatchedBook(self._whole_book, reads), reads
        reads.add(weakref.ref(view.book))
        return view

    def has(self, analysis: Callable[..., object], *arguments: Hashable) -> bool:
        return (analysis, arguments) in self._entries

    def entries(self) -> list[tuple[Key, object, str]]:
        """Each key and its result, with the release that computed it: a saved one may be older."""
        with self._lock:
            return [(key, kept.result, kept.computed_by) for key, kept in self._entries.items()]

    def put(self, key: Key, result: object, computed_by: str = __version__) -> None:
        """Keep a result that was saved with the study."""
        self._keep(key, result, _ROWS, computed_by)

    def _keep(self, key: Key, result: object, reads: frozenset[Read], computed_by: str) -> None:
        """Keep a result, at the cost of the longest unused ones if there are too many or too large."""
        counted_elsewhere = {id(self._whole_book), id(vars(self._whole_book))}
        footprint(key[1], counted_elsewhere)
        entry = _Entry(result, footprint(result, counted_elsewhere), reads, computed_by)
        with self._lock:
            entries = self._entries
            entries[key] = entry
            while len(entries) > 1 and (
                len(entries) > _MOST_RESULTS
                or sum(kept.size for kept in entries.values()) > _MOST_BYTES
            ):
                entries.popitem(last=False)

    def for_book(self, book: Book) -> "Cache":
        """A new cache, with those of these results that read nothing in which the two books differ."""
        is_same = cache(partial(have_the_same, old=self._whole_book, new=book))

        def holds(read: Read) -> bool:
            return is_same(read) if isinstance(read, str) else read() is None

        other = Cache(book)
        with self._lock:
            entries = list(self._entries.items())
        other._entries.update(
            (key, entry)
            for key, entry in entries
            if book is self._whole_book or all(map(holds, entry.reads))
        )
        return other

    def forget(self, argument: object) -> None:
        """Free the results that were computed from this object, such as a model that was replaced."""
        with self._lock:
            for key in [key for key in self._entries if _holds(key[1], argument)]:
                del self._entries[key]


def _is_name_or_alive(read: Read) -> bool:
    return isinstance(read, str) or read() is not None


def _holds(value: object, wanted: object) -> bool:
    if isinstance(value, Scope):
        return _holds((value.lineup, value.periods), wanted)
    if isinstance(value, tuple):
        return any(_holds(part, wanted) for part in value)
    return value is wanted
