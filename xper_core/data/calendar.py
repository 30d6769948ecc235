"""Read a column as dates, however it holds them, and name stretches of time."""

import pandas as pd

from xper_core.arrays import as_numbers
from xper_core.data.number_dates import date_readings
from xper_core.data.reading.dates import from_numbers

# The two ways of holding dates besides the `NUMBER_TYPES`.
DATES, YEARS = "dates", "years"
UNITS = {"month": "M", "quarter": "Q", "year": "Y"}


def readings(table: pd.DataFrame, name: str) -> list[str]:
    """The ways in which a column may hold dates: none, one, or several that the user must choose from.

    A count of seconds can start in 1960 or 1970. A column of years beside it settles which.
    """
    column = table[name]
    if column.dtype.kind == "M":
        return [DATES]
    if _holds_years(column):
        return [YEARS]
    kinds = [reading.type for reading in date_readings(column)]
    if len(kinds) < 2:
        return kinds
    year_columns = [other for _, other in table.items() if _holds_years(other)]
    # A fiscal year may be one off the calendar's.
    confirmed = [
        kind
        for kind in kinds
        if any(
            ((dates_of(column, kind).dt.year - year).abs() <= 1).mean() > 0.9
            for year in year_columns
        )
    ]
    return confirmed or kinds


def _holds_years(column: pd.Series) -> bool:
    if column.dtype.kind not in "iuf" or not column.count():
        return False
    return bool(column.min() >= 1950 and column.max() <= 2100 and (column.dropna() % 1 == 0).all())


def dates_of(column: pd.Series, reading: str) -> pd.Series:
    """Local times under one of the `readings`, and NaT for what is no date. A year is its first day."""
    if column.dtype.kind == "M":
        return column.dt.tz_localize(None)
    numbers = pd.to_numeric(column, errors="coerce")
    if reading == DATES:
        return pd.Series(pd.NaT, column.index, dtype="datetime64[us]")
    if reading == YEARS:
        years = numbers.where(numbers.between(1900, 2199)).astype(float).round().astype("Int64")
        return pd.to_datetime(years.astype(str), format="%Y", errors="coerce")
    return from_numbers(as_numbers(numbers), reading).set_axis(column.index)


def unit_name(period: pd.Period) -> str:
    """Name a month, quarter or year: "2024-03", "2024 Q1" or "2024"."""
    return str(period).replace("Q", " Q")


def span_name(start: pd.Timestamp, end: pd.Timestamp, *, in_years: bool) -> str:
    """The month, quarter or year that the dates fill, or else the first and the last month."""
    first, last = start.to_period("M"), end.to_period("M")
    if in_years:
        return str(start.year) if start.year == end.year else f"{start.year} to {end.year}"
    for code, months in zip(UNITS.values(), (1, 3, 12), strict=True):
        if start.to_period(code) == end.to_period(code) and (last - first).n + 1 == months:
            return unit_name(start.to_period(code))
    return f"{first} to {last}"
