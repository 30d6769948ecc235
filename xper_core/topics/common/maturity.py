"""The rule on young loans, applied to a book's test rows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book
from xper_core.data.calendar import dates_of
from xper_core.data.roles import follow_up
from xper_core.data.statuses import running_rows
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.periods import date_column, date_reading
from xper_core.validation.maturity import Loans, Usual, Youth, busiest_pace, youth


def start_dates(book: Book, table: pd.DataFrame) -> pd.Series:
    """The rows' dates, which are all NaT where the table has none."""
    name, reading = date_column(book), date_reading(book)
    if reading is None or name not in table:
        return pd.Series(pd.NaT, table.index, dtype="datetime64[us]")
    return dates_of(table[name], reading)


def start_days(book: Book, table: pd.DataFrame) -> Array:
    """The `start_dates` in days since 1970, or NaN: (rows,)."""
    return (start_dates(book, table) - pd.Timestamp(0)).dt.days.to_numpy(float)


def old_enough(book: Book) -> pd.DataFrame:
    """The book's table, without the rows that were set aside as too young."""
    table = book.source.table.loc[book.X.index]
    young = follow_up(table, book.roles).too_young
    return table if young is None else table[~young]


def usual(cache: Cache) -> Usual:
    """How fast the book lends, and how much of it is running or has no outcome."""
    book = cache.book
    table = old_enough(book)
    return Usual(
        busiest_pace(start_days(book, table)),
        float(running_rows(table, book.roles).mean()),
        float(book.y[table.index].isna().mean()),
    )


def book_youth(cache: Cache, fit: FittedModel) -> Youth | None:
    """Whether the test rows are too young to judge. None if there is no sign, and no date to tell by.

    The signs are sought in all loans of the test rows' time, whichever sample they are in. Later
    rows, such as new applicants, cannot bias the test.
    """
    book, test = cache.book, cache.book.test
    table = old_enough(book)
    days, part = start_days(book, table), book.part[table.index].to_numpy()
    is_running, tested = running_rows(table, book.roles), days[part == "test"]
    is_dated = not np.isnan(tested).all()
    first, last = (np.nanmin(tested), np.nanmax(tested)) if is_dated else (np.nan, np.nan)
    is_earlier = (days < first) & book.split.can_shift
    kept = (days <= last) | (np.isnan(days) & ((part == "test") | is_running))
    if not book.split.can_shift:
        kept |= part == "training"
    weights = book.weights[table.index]
    # Only the rows with an outcome must have a weight.
    weights = weights.where(weights > 0, weights[part != "applicant"].mean())
    columns = (
        book.y[table.index],
        fit.predictions[table.index],
        weights,
        days,
        is_earlier,
        is_running,
    )
    found = youth(
        Loans(*(np.asarray(column)[kept] for column in columns)),
        test,
        fit.on(test),
        replace(cache.get(usual), unknown=0.0),
        book.thresholds,
        followed=follow_up(table, book.roles).followed,
    )
    return found if is_dated or found.status == "watch" else None
