"""Vintage curves: how defaults build up with months on book, by when the loans started."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.calendar import unit_name
from xper_core.data.roles import follow_up, outcome
from xper_core.data.statuses import running_rows
from xper_core.study.cache import Cache

_MOST_CURVES, _MOST_MONTHS = 10, 120


@dataclass(frozen=True, eq=False)
class Vintages:
    """`curves` has the share that has defaulted: a row a month on book, and a column a vintage.

    `loans` counts each vintage. They were followed until `as_of`, which `is_assumed` if it is only
    the last date in the table. `left_out` counts the rows that lack a status or a usable date.
    """

    curves: pd.DataFrame
    loans: pd.Series
    as_of: date
    is_assumed: bool
    left_out: int


def vintages(cache: Cache) -> Vintages | None:
    """The curves of all the book's loans, running and young ones too. None if the dates are lacking."""
    book = cache.book
    roles, table = book.roles, book.source.table.loc[book.X.index]
    if book.continuous or roles.default_date is None:
        return None
    followed = follow_up(table, roles)
    starts, defaults = followed.starts, followed.defaults
    assert starts is not None and defaults is not None
    y = outcome(table, replace(roles, horizon=None)).mask(running_rows(table, roles), 0.0)
    end = pd.Timestamp(roles.as_of or pd.concat([starts, defaults[y == 1]]).max())
    usable = (starts <= end) & (book.weights > 0) & ((y == 0) | ((y == 1) & (defaults >= starts)))
    if not usable.any():
        return None
    starts = starts[usable]
    loans = pd.DataFrame(
        {
            "followed": _whole_months(starts, pd.Series(end, starts.index)),
            # A default on the day that a month is full belongs to that month, as at the horizon.
            "default": _whole_months(starts, defaults[usable] - pd.Timedelta(days=1)).clip(0) + 1,
            "weight": book.weights[usable],
        }
    )
    loans["default"] = loans["default"].where(y[usable] == 1)
    by_vintage = loans.groupby(_vintage_names(starts))
    curves = pd.DataFrame({name: pd.Series(_curve(rows)) for name, rows in by_vintage})
    # Years after the last default add only flat lines.
    curves = curves.loc[: max(loans["default"].fillna(0).max(), roles.horizon or 0, 12)]
    return Vintages(
        curves, by_vintage.size(), end.date(), roles.as_of is None, int((~usable).sum())
    )


def _whole_months(starts: pd.Series, ends: pd.Series) -> pd.Series:
    months = 12 * (ends.dt.year - starts.dt.year) + ends.dt.month - starts.dt.month
    return months - ((ends.dt.day < starts.dt.day) & ~ends.dt.is_month_end)


def _vintage_names(starts: pd.Series) -> pd.Series:
    """Each loan's month, quarter, year or run of years: the shortest that gives few enough curves."""
    for code in "MQY":
        if (periods := starts.dt.to_period(code)).nunique() <= _MOST_CURVES:
            return periods.map({period: unit_name(period) for period in periods.unique()})
    years = starts.dt.year
    width = -(-(years.max() - years.min() + 1) // _MOST_CURVES)
    first = years - (years - years.min()) % width
    return first.astype(str) + " to " + (first + width - 1).clip(upper=years.max()).astype(str)


def _curve(loans: pd.DataFrame) -> Array:
    """The cumulative default rate at 0, 1, 2... months, while half of the loans were followed so long.

    Each month adds its defaults as a share of the loans that were followed through it, ended or not.
    So the vintage's younger loans do not flatten its end.
    """
    followed, weights = loans["followed"].to_numpy(int), loans["weight"].to_numpy()
    last = min(int(np.median(followed)), _MOST_MONTHS)
    seen = (loans["default"] <= followed).to_numpy()
    defaults = np.bincount(loans["default"].to_numpy()[seen].astype(int), weights[seen], last + 1)
    at_least = np.bincount(followed, weights)[::-1].cumsum()[::-1]
    return np.cumsum(defaults[: last + 1] / at_least[: last + 1])
