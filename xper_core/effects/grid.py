"""The points along a feature at which its effect is measured."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.errors import InputError, listed


@dataclass(frozen=True, eq=False)
class Grid:
    """Point k is the feature's value in row `donors[k]`, so every point is a real value.

    A row belongs to the first point at or above its value, and lies `short` of it by a fraction of
    the bin. Rows with a missing value belong to point `len(donors)`.

    `donors` is (points,), and `point` and `short` are (rows,). `column` is the feature's position.
    """

    column: int
    donors: Array
    point: Array
    short: Array
    levels: bool

    @property
    def observed(self) -> Array:
        return self.point < len(self.donors)


def grid_for(X: pd.DataFrame, feature: Hashable, bins: int) -> Grid:
    """A point for each level, each of a few distinct numbers, or each edge of a quantile bin."""
    if feature not in X.columns:
        raise InputError(f"No feature “{feature}”. The columns are {listed(X.columns, 30)}.")
    if bins < 1:
        raise InputError(f"bins is {bins}. Give 1 or more.")
    column = X[feature]
    place = X.columns.get_loc(feature)
    if is_categorical(column):
        codes, found = pd.factorize(column)
        order = _similar_order(codes, len(found), X.drop(columns=[feature]))
        # A missing value's code is -1, which picks the last entry.
        point = np.r_[np.argsort(order), len(found)].astype(int)[codes]
        donors = np.unique(point, return_index=True)[1][: len(found)]
        return Grid(place, donors, point, np.zeros(len(X)), levels=True)
    numbers = as_numbers(column)
    known = np.flatnonzero(~np.isnan(numbers))
    distinct, first = np.unique(numbers[known], return_index=True)
    edges = distinct if len(distinct) <= bins + 1 else _edges(numbers[known], bins)
    point = np.searchsorted(edges, numbers)  # NaN sorts last, so it lands past the last edge.
    short = np.zeros(len(X))
    inside = (point > 0) & (point < len(edges))
    short[inside] = (edges[point[inside]] - numbers[inside]) / np.diff(edges)[point[inside] - 1]
    donors = known[first[np.searchsorted(distinct, edges)]]
    return Grid(place, donors, point, short, levels=False)


def _edges(numbers: Array, bins: int) -> Array:
    """Rising bin edges, each an observed value."""

    def quantiles(values: Array, count: int) -> Array:
        return np.unique(np.quantile(values, np.linspace(0, 1, count + 1), method="inverted_cdf"))

    edges = quantiles(numbers, bins)
    if len(edges) > bins / 2:
        return edges
    # A value that fills most quantiles, such as zero, would leave one bin for all the rest.
    rest = numbers[~np.isin(numbers, edges)]
    return np.union1d(edges, quantiles(rest, max(1, min(bins // 2, len(rest) // 10))))


def _similar_order(codes: Array, count: int, others: pd.DataFrame) -> Array:
    """Levels in an order that keeps those with similar other features together: (count,).

    A level's profile is the distribution of each other feature among its rows. The levels are
    ordered along the first principal component of these profiles.
    """
    if count < 3 or others.empty:
        return np.arange(count)
    known = codes >= 0
    profiles = []
    for _, column in others[known].items():
        if is_categorical(column):
            cells = pd.factorize(column, use_na_sentinel=False)[0].clip(max=30)
        else:
            # Deciles 0 to 9, and 10 for a missing value.
            cells = np.nan_to_num(pd.Series(as_numbers(column)).rank(pct=True) * 9.99, nan=10)
        table = pd.crosstab(codes[known], cells.astype(int), normalize="index").to_numpy()
        profiles.append(table if is_categorical(column) else table.cumsum(axis=1) / 2)
    stacked = np.hstack(profiles)  # (levels, cells of all other features)
    place = np.linalg.svd(stacked - stacked.mean(axis=0), full_matrices=False)[0][:, 0].round(9)
    # The component's sign and last digits vary between machines, and the order must not.
    return np.argsort(place if place[0] <= 0 else -place, kind="stable")
