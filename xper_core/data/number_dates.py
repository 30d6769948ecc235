"""Notice dates that were saved as numbers. `reading.dates` converts them, once the user says so."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.reading.context import missing_note
from xper_core.data.reading.dates import (
    DIGIT_ORDERS,
    NUMBER_TYPES,
    conversion_note,
    from_numbers,
    require_dates,
)
from xper_core.data.source import Source
from xper_core.data.vocabulary import any_of, names_a_quantity, plain_words

_MOST_ROWS = 2_000
_PLACEHOLDERS = (0, -1, 99_999, 999_999, 99_991_231, 99_999_999, 2_958_465)
_DATE_NAME = any_of(
    r"""(?<!to_)dates? dt dte dat dob fecha fec tarih дата timestamp ts epoch datetime yyyymm(dd)? yymmdd
    (?!upda|candida|manda|valida|consolida|liquida)\w+date""",
    inside="datum 日期 日付",
)
_EVENT_NAME = any_of(
    r"""d data day month time period vintage cohort snapshot as_?of issued? opened open originat\w+ orig
    start(ed)? end(ed)? closed created updated applied application approved approval granted booked
    funded signed disburs\w+ maturity due expir\w+ birth\w* born octroi échéance ouverture naissance
    mois monat mes alta apertura vencimi?ento""",
    inside="beginn eröffn",
)
_MONEY_NAME = any_of("amount amt balance income salary price value limit sum total days seconds")
# Where a book's latest date can be: the youngest borrower's birth, or the last loan's maturity.
_LATEST = (pd.Timestamp("1985"), pd.Timestamp("2070"))
_USUAL_LATEST = pd.Timestamp("2020")


@dataclass(frozen=True)
class DateReading:
    """A column type under which some numbers are dates. It would read `number` as `date`."""

    type: str
    number: float
    date: pd.Timestamp


def date_readings(column: pd.Series) -> list[DateReading]:
    """The ways in which a column's numbers look like dates, the likeliest first. Mostly none.

    Digits such as 20240131 speak for themselves. A count of days or seconds looks like any amount,
    so it needs a name that speaks of a date, or values that follow the calendar. A long column is
    judged by 2,000 evenly spaced rows.
    """
    numbers = _distinct_numbers(column.iloc[:: len(column) // _MOST_ROWS + 1])
    if len(numbers) < 2 or numbers[-1] < 9_000:
        return []
    words = plain_words(column.name)
    called_date = bool(_DATE_NAME.search(words)) and not _MONEY_NAME.search(words)
    hinted = bool(_EVENT_NAME.search(words)) and not _MONEY_NAME.search(words)
    # "Funded" may well be an amount. Those are round, or spread far wider than a book's dates.
    hinted = hinted and numbers[0] > numbers[-1] / 2 and bool((numbers % 10).any())
    readings = []
    for kind in NUMBER_TYPES:
        dates = from_numbers(numbers, kind).dropna()
        if len(dates) < 0.98 * len(numbers) or not _LATEST[0] <= dates.max() <= _LATEST[1]:
            continue
        if kind in DIGIT_ORDERS:
            is_evident = hinted or _digits_fill_the_calendar(dates, kind)
        else:
            seconds_to_midnight = len(numbers) >= 6 and not (numbers % 86_400).any()
            is_evident = seconds_to_midnight or _follows_the_calendar(dates)
            is_evident = is_evident or (hinted and _is_no_quantity(words))
        if called_date or is_evident:
            readings.append(DateReading(kind, numbers[dates.idxmax()], dates.max()))
    # Valid digits are no accident, whereas any number is some count of days or seconds.
    return [reading for reading in readings if reading.type in DIGIT_ORDERS] or sorted(
        readings, key=_strangeness
    )


def with_dates(source: Source, name: str, kind: str) -> Source:
    """The source with a column of numbers read as dates of this type, and a note that says so."""
    column = source.table[name]
    numbers = as_numbers(pd.to_numeric(column, errors="coerce"))
    dates = from_numbers(numbers, kind).set_axis(column.index)
    require_dates(name, dates, kind)
    notes = [conversion_note(name, kind)]
    if lost := column.count() - dates.count():
        notes.append(missing_note(name, lost, "with no such date"))
    table = source.table.copy(deep=False)
    table[name] = dates
    chosen = replace(source.reading.chosen, types={**source.reading.chosen.types, name: kind})
    reading = replace(source.reading, types={**source.reading.types, name: kind}, chosen=chosen)
    return replace(source, table=table, notes=(*source.notes, *notes), reading=reading)


def was_numbers(source: Source, name: str) -> bool:
    """Whether a column's dates were numbers in the file."""
    return source.reading.number_date_type(name) is not None


def _distinct_numbers(column: pd.Series) -> Array:
    if is_categorical(column):
        # A leading zero, as in 050131, makes the reader keep a column as text.
        column = column.dropna().astype(str)
        if not column.str.fullmatch(r"[0-9]{6}|[0-9]{8}").all():
            return np.empty(0)
    elif column.dtype.kind not in "iuf":
        return np.empty(0)
    numbers = as_numbers(column)
    return np.setdiff1d(numbers[~np.isnan(numbers)], _PLACEHOLDERS)


def _strangeness(reading: DateReading) -> tuple[bool, pd.Timedelta]:
    """A sort key, likeliest first. Seconds are far more often Unix's than SAS's, ten years earlier."""
    return reading.type == "date, SAS seconds", abs(reading.date - _USUAL_LATEST)


def _is_no_quantity(words: str) -> bool:
    """Whether a name speaks of no quantity. "Day" and "month" pass, as in "issue day"."""
    return not names_a_quantity(" ".join(set(words.split()) - {"day", "month"}))


def _digits_fill_the_calendar(dates: pd.Series, kind: str) -> bool:
    """Whether digits read as dates are varied enough to be real dates.

    Codes of districts or products, such as 110105, are valid dates too, but only early ones.
    """
    if "YYYY" in kind:
        return len(dates) >= 4
    return len(dates) >= 12 and dates.dt.month.nunique() >= 3 and (dates.dt.day > 20).mean() > 0.2


def _follows_the_calendar(dates: pd.Series) -> bool:
    """Whether the dates all avoid weekends, or all start or end a month."""
    days = dates.dt.normalize().drop_duplicates()
    working_days = len(days) >= 50 and set(days.dt.day_of_week) == set(range(5))
    monthly = len(days) >= 6 and (days.dt.is_month_start.all() or days.dt.is_month_end.all())
    return bool(working_days or monthly)
