"""Later periods, on which a study's models are monitored."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from hashlib import sha256
from itertools import combinations

import numpy as np
import pandas as pd

from xper_core.data.book import Book
from xper_core.data.calendar import YEARS, dates_of, readings, span_name
from xper_core.data.guessing import closest
from xper_core.data.name_dates import Span, span_in_name
from xper_core.data.source import Source
from xper_core.errors import InputError


@dataclass(frozen=True, eq=False)
class Period:
    """Some rows that came later. It is hashed by identity, so it can be part of a cache key.

    `rows` is a file of its own, or else the labels of rows of the book that no model has seen. Periods
    that were cut from the book share a `reference`: the unseen rows that came before all of them.
    `start` and `end` are the first and the last date among the rows, where they have dates. `notes` say
    how a reference was chosen, and which rows were left out or have no date. A period `is_placed`
    once the user has set or confirmed its place among the others. A file has its own date of
    the extract, `as_of`, since the book's says nothing of a later one.
    """

    name: str
    rows: Source | pd.Index
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    reference: "Period | None" = None
    notes: tuple[str, ...] = ()
    is_placed: bool = False
    as_of: date | None = None

    @cached_property
    def span_by_name(self) -> Span | None:
        """What its file's name says of its time, if its rows have no dates."""
        is_undated_file = isinstance(self.rows, Source) and self.end is None
        return span_in_name(self.rows.name) if is_undated_file else None

    @cached_property
    def fingerprint(self) -> bytes | None:
        """A digest of its file's cells, which no order of rows or columns changes."""
        return _fingerprint(self.rows.table) if isinstance(self.rows, Source) else None

    @property
    def last_day(self) -> pd.Timestamp | None:
        """By which it is ordered: that of its rows, or else of its file's name."""
        return self.span_by_name.end if self.span_by_name else self.end

    @property
    def is_cut(self) -> bool:
        return not isinstance(self.rows, Source)

    @property
    def labels(self) -> pd.Index:
        """Those of its rows in the book, of which a file has none."""
        return pd.Index([], int) if isinstance(self.rows, Source) else self.rows

    @property
    def size(self) -> int:
        return len(self.rows.table if isinstance(self.rows, Source) else self.rows)


def reference_of(periods: tuple[Period, ...]) -> Period | None:
    """The reference period that later periods are compared with. None stands for the whole test sample."""
    return next((period.reference for period in periods if period.reference), None)


def date_column(book: Book) -> str | None:
    """The column with the role of date, or else that of a split by time."""
    return book.roles.date or (book.split.column if book.split.method == "time" else None)


def saved_as(book: Book, name: Hashable) -> str | None:
    """The type by which the book's column was turned from numbers into dates, if it was."""
    return book.source.reading.number_date_type(name)


def date_reading(book: Book) -> str | None:
    """How the date column reads, in the book and in later files. None if that is in any doubt."""
    if (name := date_column(book)) is None:
        return None
    ways = readings(book.source.table, name)
    return saved_as(book, name) or (ways[0] if len(ways) == 1 else None)


def file_period(book: Book, source: Source) -> Period:
    """A file as a period, named by its dates if it has the book's date column, and else as the file."""
    reading, column = date_reading(book), closest(date_column(book), source.table)
    if not (reading and column):
        return Period(source.name, source)
    dates = dates_of(source.table[column], reading)
    undated = f"“{column}” holds no date in {dates.isna().sum():,} rows. They were kept."
    notes = (undated,) if dates.hasnans else ()
    if not dates.count():
        return Period(source.name, source, notes=notes)
    start, end = dates.min(), dates.max()
    in_years = reading == YEARS and source.table[column].dtype.kind != "M"
    return Period(span_name(start, end, in_years=in_years), source, start, end, notes=notes)


def twin_of(periods: tuple[Period, ...], source: Source) -> Period | None:
    """The period that already holds this file's cells, in whatever order of rows and columns, if any does."""
    fingerprint = _fingerprint(source.table)
    return next((period for period in periods if period.fingerprint == fingerprint), None)


def _fingerprint(table: pd.DataFrame) -> bytes:
    hashes = pd.util.hash_pandas_object(table[sorted(table, key=str)], index=False)
    return sha256(repr(table.shape).encode() + np.sort(hashes.to_numpy()).tobytes()).digest()


def with_file(periods: tuple[Period, ...], new: Period) -> tuple[Period, ...]:
    """Add a file's period, with a number after its name if that is taken. The same file twice is refused."""
    if twin := twin_of(periods, new.rows):
        raise InputError(
            f"“{new.rows.name}” has the same rows as the period “{twin.name}”, so it was not added again."
        )
    *old, new = _named_apart((*periods, new))
    return _inserted(tuple(old), [new])


def with_cut(periods: tuple[Period, ...], cut: tuple[Period, ...]) -> tuple[Period, ...]:
    """Replace the periods that were cut from the book by a new cut. Periods from files stay."""
    named = _named_apart((*cut, *(period for period in periods if not period.is_cut)))
    return _inserted(named[len(cut) :], named[: len(cut)])


def with_reread(periods: tuple[Period, ...], old: Period, new: Period) -> tuple[Period, ...]:
    """The periods with a file that was read again. It moves only if its dates are now others."""
    # The user may have placed or removed the period since.
    now = next((period for period in periods if period.rows is old.rows), None)
    new = replace(new, as_of=now.as_of) if now else new
    added = with_file(tuple(period for period in periods if period is not now), new)
    if now is None or not (now.is_placed or now.last_day == new.last_day):
        return added
    new = replace(next(p for p in added if p.rows is new.rows), is_placed=now.is_placed)
    return tuple(new if period is now else period for period in periods)


def with_extract_date(
    periods: tuple[Period, ...], name: str, day: date | None
) -> tuple[Period, ...]:
    """The periods, with the date on which the outcomes in one's file were read."""
    return tuple(replace(p, as_of=day) if p.name == name and p.as_of != day else p for p in periods)


def placed(periods: Sequence[Period]) -> tuple[Period, ...]:
    """Fix the periods in this order, as the user's choice. Later additions fit in around them."""
    return tuple(p if p.is_placed else replace(p, is_placed=True) for p in periods)


def moved(periods: tuple[Period, ...], name: str, steps: int) -> tuple[Period, ...]:
    """Move the period of this name some steps later, or earlier if negative, and fix that order."""
    order = list(periods)
    for at, period in enumerate(periods):
        if period.name == name:
            order.insert(max(0, at + steps), order.pop(at))
    return placed(order)


def by_dates(periods: tuple[Period, ...]) -> tuple[Period, ...]:
    """The periods by their last days and then the undated, whatever order the user had set."""
    return _inserted((), [replace(p, is_placed=False) if p.is_placed else p for p in periods])


def in_upload_order(periods: tuple[Period, ...]) -> tuple[Period, ...]:
    """The periods that have neither a date nor a place from the user, and so stand as they were added."""
    doubtful = set[Period]()
    for pair in combinations(periods, 2):
        if not _are_ordered(*pair):
            unplaced = [period for period in pair if not period.is_placed]
            doubtful.update([period for period in unplaced if period.last_day is None] or unplaced)
    return tuple(period for period in periods if period in doubtful)


def _are_ordered(earlier: Period, later: Period) -> bool:
    if earlier.is_placed and later.is_placed:
        return True
    if earlier.last_day is None or later.last_day is None:
        return False
    # A file that is called "2024" may hold any part of that year.
    return earlier.last_day < (later.span_by_name.start if later.span_by_name else later.last_day)


def _inserted(periods: tuple[Period, ...], new: Sequence[Period]) -> tuple[Period, ...]:
    """Each new period goes before the first that ends later, or that has neither date nor place."""

    def follows(old: Period, day: pd.Timestamp | None) -> bool:
        if day is None:
            return False
        return not old.is_placed if old.last_day is None else old.last_day > day

    order = list(periods)
    for period in new:
        later = (at for at, old in enumerate(order) if follows(old, period.last_day))
        order.insert(next(later, len(order)), period)
    return tuple(order)


def _named_apart(periods: tuple[Period, ...]) -> tuple[Period, ...]:
    """Give each period a name of its own, by putting a number after one that is taken."""
    named: dict[str, Period] = {}
    for period in periods:
        name, number = period.name, 1
        while name in named:
            number += 1
            name = f"{period.name} ({number})"
        named[name] = period if number == 1 else replace(period, name=name)
    return tuple(named.values())


def carried_over(periods: tuple[Period, ...], book: Book) -> tuple[Period, ...]:
    """The periods for another book of the same table: cut ones keep the rows that are still unseen."""
    unseen = book.part.index[book.part != "training"]
    if reference := reference_of(periods):
        reference = replace(reference, rows=reference.labels.intersection(unseen))
    usable = reference is not None and book.y[reference.labels].nunique() > 1
    kept = (
        replace(period, rows=period.labels.intersection(unseen), reference=reference)
        if period.is_cut
        else period
        for period in periods
        if usable or not period.is_cut
    )
    return tuple(period for period in kept if period.size)
