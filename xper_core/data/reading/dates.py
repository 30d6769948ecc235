"""Dates in the usual spellings, from a column's distinct texts, and dates saved as numbers."""

from typing import TypeAlias

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.reading.cells import NUMERIC_DATE, OTHER_DATE
from xper_core.errors import InputError

DIGIT_ORDERS = tuple(
    f"date, {order}"
    for order in ("YYYYMMDD", "YYYYMM", "YYMMDD", "DDMMYYYY", "MMDDYYYY", "DDMMYY", "MMDDYY")
)
# What is counted from when, in seconds. Excel counts a 29 February 1900, hence its odd start.
COUNTS = {
    "date, Excel serial": ("1899-12-30", 86_400),
    "date, SAS serial": ("1960-01-01", 86_400),
    "date, SAS seconds": ("1960-01-01", 1),
    "date, Unix time": ("1970-01-01", 1),
    "date, Unix milliseconds": ("1970-01-01", 0.001),
}
NUMBER_TYPES = (*COUNTS, *DIGIT_ORDERS)
# A time, and then Z, +02:00, -0500, UTC, GMT+1 or CEST, perhaps with a zone's name in brackets.
_ZONED_TIME = (
    r"(\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp][Mm])?) ?"
    r"(?:(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?(?: [A-Z]{3,5})?|[Zz]|UTC|[A-Z]{2,4}T)"
    r"(?: ?[(\[].*[)\]])?$"
)
EARLIEST, LATEST = np.datetime64("1900-03-01"), np.datetime64("2200-01-01")
# Spells of one offset: the first and last local time in seconds since 1970, and the minutes ahead of UTC.
Offsets: TypeAlias = tuple[tuple[int, int, int], ...]
_MOST_RUNS = 400


def _parts(texts: pd.Series) -> pd.DataFrame:
    return texts.astype(object).str.extract(f"^{NUMERIC_DATE.pattern}$")


def day_order(texts: pd.Series, *, by_dots: bool = True) -> str | None:
    """Which comes first: "day" or "month" if the dates show it, "any" if none needs it, else None."""
    parts = _parts(texts).dropna()
    if parts.empty:
        return "any"
    day, month = (bool((parts[at].astype(int) > 12).any()) for at in (0, 2))
    if day != month:
        return "day" if day else "month"
    # Nobody writes the month first with dots.
    return "day" if by_dots and not day and (parts[1] == ".").all() else None


def without_offsets(texts: pd.Series) -> pd.Series:
    """Dates and times without their zone, so that a loan stays in the day and month it was booked in."""
    return texts.str.replace(_ZONED_TIME, r"\1", regex=True)


def written_offsets(texts: pd.Series) -> pd.Series:
    """Each time's minutes ahead of UTC. NaN if it has no zone, or only a name such as CEST."""
    parts = texts.astype(object).str.extract(
        r":\d\d[^+-]*?(?:([+-])(\d\d?):?(\d\d)?(?!\d)|([Zz]|UTC|GMT)$)"
    )
    minutes = 60 * parts[1].astype(float) + parts[2].astype(float).fillna(0)
    return minutes.mask(parts[0] == "-", -minutes).mask(parts[3].notna(), 0)


def offset_runs(local: pd.Series, minutes: pd.Series) -> Offsets:
    """The spells in which the times kept one offset, in order.

    There are none if an offset is unknown, or if they are not one place's winter and summer time.
    """
    known = local.notna().to_numpy()
    seconds = local.to_numpy()[known].astype("datetime64[s]").astype(np.int64)
    order = np.argsort(seconds, kind="stable")
    seconds, ahead = seconds[order], minutes.to_numpy(dtype=float)[known][order]
    if not len(ahead) or not np.ptp(ahead) <= 60:
        return ()
    starts = np.flatnonzero(np.diff(ahead, prepend=np.inf))
    if len(starts) > _MOST_RUNS:
        return ()
    ends = [*(starts[1:] - 1), -1]
    return tuple(
        (int(seconds[start]), int(seconds[end]), int(ahead[start]))
        for start, end in zip(starts, ends, strict=True)
    )


def as_dates(texts: pd.Series, order: str) -> pd.Series:
    """Timestamps, and NaT for what is no date. A time with an offset stays as its clock showed."""
    texts = without_offsets(texts)
    parts = _parts(texts)
    day, month = (parts[at] for at in ((2, 0) if order == "month" else (0, 2)))
    year = parts[3].map(
        lambda y: y if len(y) == 4 else f"{19 if y > '49' else 20}{y}", na_action="ignore"
    )
    spelled = texts.astype(object).where([bool(OTHER_DATE.fullmatch(text)) for text in texts])
    spelled = spelled.str.replace(r"(?<=\d)[_:](?=\d\d:\d\d:)|_", " ", regex=True)
    numeric = parts[0].notna()
    spelled[numeric] = [
        f"{y}-{m:0>2}-{d:0>2}{time}"
        for y, m, d, time in zip(
            year[numeric], month[numeric], day[numeric], parts[4][numeric], strict=True
        )
    ]
    dates = pd.to_datetime(spelled, format="ISO8601", errors="coerce", utc=True).dt.as_unit("us")
    # A free parser would rescue 2020-31-01 by swapping, so it gets no date whose month is over 12.
    rest = (
        dates.isna() & spelled.notna() & ~spelled.str.match(r"\d{4}\D(1[3-9]|[2-9]\d)\D", na=False)
    )
    if rest.any():
        dates[rest] = pd.to_datetime(spelled[rest], format="mixed", errors="coerce", utc=True)
    return dates.dt.tz_localize(None)


def from_numbers(numbers: Array, kind: str) -> pd.Series:
    """Numbers as dates of one of the `NUMBER_TYPES`. NaT for what is no date from 1900 to 2199."""
    dates = _from_count(numbers, kind) if kind in COUNTS else _from_digits(numbers, kind)
    dates[(dates < EARLIEST) | (dates >= LATEST)] = np.datetime64("NaT", "s")
    return pd.Series(dates.astype("datetime64[us]"))


def _from_count(numbers: Array, kind: str) -> Array:
    start, unit = COUNTS[kind]
    usable = np.abs(numbers) < 1e11 / unit
    seconds = np.rint(np.where(usable, numbers, 0) * unit).astype("timedelta64[s]")
    return np.where(usable, np.datetime64(start, "s") + seconds, np.datetime64("NaT", "s"))


def _from_digits(numbers: Array, kind: str) -> Array:
    order = kind.removeprefix("date, ")
    usable = (numbers > 0) & (numbers < 10 ** len(order)) & (numbers == np.floor(numbers))
    whole = np.where(usable, numbers, 0).astype(np.int64)

    def field(letter: str) -> Array:
        return whole // 10 ** (len(order) - 1 - order.rindex(letter)) % 10 ** order.count(letter)

    year, month, day = field("Y"), field("M"), field("D") if "D" in order else np.ones_like(whole)
    if order.count("Y") == 2:
        year += np.where(year > 49, 1900, 2000)
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    usable &= (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months)
    return np.where(usable, dates.astype("datetime64[s]"), np.datetime64("NaT", "s"))


def conversion_note(name: str, kind: str) -> str:
    return f"“{name}” was read as {kind}."


def local_time_note(name: str) -> str:
    return f"“{name}” holds times with a zone, which keep their local date and time."


def require_dates(name: str, dates: pd.Series, kind: str) -> None:
    """Refuse a type under which no cell of a column is a date."""
    if not dates.count():
        raise InputError(f"No cell of “{name}” can be read as “{kind}”. Choose another type.")
