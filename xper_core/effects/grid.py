"""The points along a feature at which its effect is measured."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.errors import InputError, listed

# For each column so far, every row's level or decile.
Cells = dict[Hashable, Array]


@dataclass(frozen=True, eq=False)
class Grid:
    """The points along one feature, and the point that each row belongs to.

    Point k is the feature's value in row `donors[k]`, so every point is a real value. A row belongs to
    the first point at or above its value, and lies `short` of it by a fraction of the bin. Rows with a
    missing value belong to point `len(donors)`.

    `donors` is (points,), and `point` and `short` are (rows,). `column` is the feature's position.
    `trimmed` rows lie beyond the outer points, and count as lying on them.
    """

    column: int
    donors: Array
    point: Array
    short: Array
    levels: bool
    trimmed: int = 0

    @property
    def observed(self) -> Array:
        return self.point < len(self.donors)


def grid_for(
    X: pd.DataFrame,
    feature: Hashable,
    bins: int,
    weights: Array,
    trim: float = 0.0,
    cells: Cells | None = None,
) -> Grid:
    """Build a feature's grid: a point for each level, each of a few numbers, or each quantile bin's edge.

    The points of numbers run from the `trim` quantile to the 1 - `trim` one, if those differ.
    Calls on the same X and weights can share `cells`, so that each column is ranked only once.
    """
    if feature not in X.columns:
        raise InputError(f"No feature “{feature}”. The columns are {listed(X.columns, 30)}.")
    if bins < 1:
        raise InputError(f"bins is {bins}. Give 1 or more.")
    if not 0 <= trim < 0.5:
        raise InputError(f"trim is {trim}. Give a share from 0 to under 0.5, such as 0.01.")
    column, copies = X[feature], as_copies(weights)
    place = X.columns.get_loc(feature)
    if is_categorical(column):
        codes, levels = pd.factorize(column)
        # With missing values, the other columns are ranked among fewer rows.
        shared = {} if cells is None or column.hasnans else cells
        order = _similar_order(codes, len(levels), X.drop(columns=[feature]), copies, shared)
        # A missing value's code is -1, which picks the last entry.
        point = np.r_[np.argsort(order), len(levels)].astype(int)[codes]
        donors = np.unique(point, return_index=True)[1][: len(levels)]
        return Grid(place, donors, point, np.zeros(len(X)), levels=True)
    whole = numbers = as_numbers(column)
    known = np.flatnonzero(~np.isnan(whole))
    if trim and len(known):
        low, high = quantiles(whole[known], copies[known], np.array([trim, 1 - trim]))
        numbers = whole.clip(low, high) if low < high else whole
    edges = np.unique(numbers[known])
    if len(edges) > bins + 1:
        edges = _edges(numbers[known], copies[known], bins)
    point = np.searchsorted(edges, numbers)  # NaN sorts last, so it lands past the last edge.
    short = np.zeros(len(X))
    inside = (point > 0) & (point < len(edges))
    short[inside] = (edges[point[inside]] - numbers[inside]) / np.diff(edges)[point[inside] - 1]
    distinct, first = np.unique(whole[known], return_index=True)
    donors = known[first[np.searchsorted(distinct, edges)]]
    return Grid(place, donors, point, short, False, int((numbers != whole)[known].sum()))


def as_copies(weights: Array) -> Array:
    """Weights in units of the smallest, so that whole ones add up exactly as repeated rows do."""
    return (weights / weights[weights > 0].min()).round(9)


def quantiles(numbers: Array, copies: Array, shares: Array) -> Array:
    """For each share, the smallest of `numbers` (rows,) that has that share at or below it.

    Unlike `evidence.weighted_quantile` it makes no allowance for rounding, so edges equal NumPy's.
    """
    order = np.argsort(numbers)
    reached = copies[order].cumsum()
    return numbers[order[np.searchsorted(reached, reached[-1] * shares)]]


def _edges(numbers: Array, copies: Array, bins: int) -> Array:
    """Rising bin edges, each an observed value."""
    edges = np.union1d(quantiles(numbers, copies, np.linspace(0, 1, bins + 1)), numbers.max())
    rest = ~np.isin(numbers, edges)
    if len(edges) > bins / 2:
        return edges
    # A value that fills most quantiles, such as zero, would leave one bin for all the rest.
    count = max(1, min(bins // 2, int(copies[rest].sum()) // 10))
    return np.union1d(edges, quantiles(numbers[rest], copies[rest], np.linspace(0, 1, count + 1)))


def _similar_order(
    codes: Array, count: int, others: pd.DataFrame, copies: Array, cells: Cells
) -> Array:
    """Levels in an order that keeps those with similar other features together: (count,).

    A level's profile is the distribution of each other feature among its rows. The levels are
    ordered along the first principal component of these profiles.
    """
    if count < 3 or others.empty:
        return np.arange(count)
    known = codes >= 0
    profiles = []
    codes, copies = codes[known], copies[known]
    for name, column in (others if known.all() else others[known]).items():
        if name not in cells:
            cells[name] = _cells(column, copies)
        width = int(cells[name].max()) + 1
        table = np.bincount(codes * width + cells[name], copies, count * width).reshape(count, -1)
        table = table / table.sum(axis=1, keepdims=True).clip(1)
        profiles.append(table if is_categorical(column) else table.cumsum(axis=1) / 2)
    stacked = np.hstack(profiles)  # (levels, cells of all other features)
    place = np.linalg.svd(stacked - stacked.mean(axis=0), full_matrices=False)[0][:, 0].round(9)
    # The component's sign and last digits vary between machines, and the order must not.
    return np.argsort(place if place[0] <= 0 else -place, kind="stable")


def _cells(column: pd.Series, copies: Array) -> Array:
    if is_categorical(column):
        cells = pd.factorize(column, use_na_sentinel=False)[0].clip(max=30)
    else:
        cells = _deciles(as_numbers(column), copies)
    return np.unique(cells, return_inverse=True)[1].astype(np.int8)


def _deciles(numbers: Array, copies: Array) -> Array:
    """Each row's decile from 0 to 9, by its mean rank among ties, and 10 for a missing value."""
    known = ~np.isnan(numbers)
    tie = np.unique(numbers[known], return_inverse=True)[1]
    sizes = np.bincount(tie, copies[known])
    ranks = sizes.cumsum() - (sizes - 1) / 2
    deciles = np.full(len(numbers), 10)
    deciles[known] = ranks[tie] / max(sizes.sum(), 1) * 9.99
    return deciles
