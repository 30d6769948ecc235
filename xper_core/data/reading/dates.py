"""Dates in the usual spellings. Each function takes a column's distinct texts."""

import pandas as pd

from xper_core.data.reading.cells import NUMERIC_DATE, OTHER_DATE


def _parts(texts: pd.Series) -> pd.DataFrame:
    return texts.astype(object).str.extract(f"^{NUMERIC_DATE.pattern}$")


def day_order(texts: pd.Series) -> str | None:
    """ "day" or "month" if the dates show which comes first, "any" if none needs it, else None."""
    parts = _parts(texts).dropna()
    if parts.empty:
        return "any"
    day, month = (bool((parts[at].astype(int) > 12).any()) for at in (0, 2))
    if day != month:
        return "day" if day else "month"
    # Nobody writes the month first with dots.
    return "day" if not day and (parts[1] == ".").all() else None


def as_dates(texts: pd.Series, order: str) -> pd.Series:
    """Timestamps, and NaT for what is no date. Times with an offset are moved to UTC."""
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
