"""Weighted statistics, their standard errors, and Holm's correction for multiple tests."""

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array, is_binary
from xper_core.errors import InputError

# The share of books with nothing in them on which a sentence may still claim something.
FALSE_ALARMS = 0.05


def borrower_sums(values: Array, groups: Array | None) -> Array:
    """Sum (rows,) or (rows, columns) values within each borrower: (borrowers,) or (borrowers, columns).

    `groups` (rows,) numbers each row's borrower, with or without gaps. With None, each row is one.
    A borrower's rows err together, so their influences are summed before they are squared.
    """
    if groups is None or not len(groups):
        return values
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.r_[True, np.diff(groups[order]) != 0])
    return np.add.reduceat(np.asarray(values, dtype=float)[order], starts, axis=0)


def groups_at(groups: Array | None, rows: Array | slice) -> Array | None:
    """The borrower numbers of some rows, or None where each row is a borrower."""
    return None if groups is None else groups[rows]


def borrower_count(groups: Array | None, chosen: Array) -> int:
    """How many borrowers have a row among those flagged in `chosen` (rows,)."""
    return int(np.count_nonzero(chosen)) if groups is None else len(np.unique(groups[chosen]))


def case_count(y: Array, groups: Array | None, chosen: Array | bool = True) -> int:
    """The borrowers that an error rests on, among the `chosen` rows. All arrays are (rows,).

    They are those with the rarer outcome, or all of them if the outcome is continuous.
    """
    sides = (y == 0, y == 1) if is_binary(y) else (np.ones(len(y), dtype=bool),)
    return min(borrower_count(groups, side & chosen) for side in sides)


def mean_and_error(
    values: Array, weights: Array, groups: Array | None = None
) -> tuple[Array, Array]:
    """The weighted mean of (rows,) or (rows, columns) values over the rows, and its standard error.

    Weights are sampling weights: a row of weight 2 counts twice in the mean, but is one observation.
    So are all the rows that share a number in `groups` (rows,).
    """
    shares = weights / weights.sum()
    mean = shares @ values
    count = np.count_nonzero(borrower_sums(weights, groups))
    if groups is None:
        squares = shares**2 @ (values - mean) ** 2
    else:
        squares = (borrower_sums(((values - mean).T * shares).T, groups) ** 2).sum(axis=0)
    return mean, np.sqrt(squares * count / max(count - 1, 1))


def weighted_quantile(values: Array, weights: Array, shares: Array | float) -> Array:
    """For each share, the smallest of `values` (rows,) with that share of the weight at or below it."""
    order = np.argsort(values)
    reached = weights[order].cumsum()
    # The allowance keeps rounding in the sum from moving a quantile by one row.
    return values[order[np.searchsorted(reached, reached[-1] * (np.clip(shares, 0, 1) - 1e-12))]]


def bin_edges(values: Array, weights: Array, count: int) -> Array:
    """The upper edges of `count` bins of equal weight, without the last bin's: (count - 1,).

    `np.searchsorted(edges, values)` numbers the bins. Missing values are passed over.
    """
    known = ~np.isnan(values)
    if not known.any():
        return np.empty(0)
    return weighted_quantile(values[known], weights[known], np.arange(1, count) / count)


def effective_size(weights: Array, groups: Array | None = None) -> float:
    """Kish's effective sample size: how many rows of equal weight would give as precise a mean.

    With `groups` it is the cautious size, as if a borrower's further rows told nothing new.
    """
    weights = borrower_sums(weights, groups)
    return float(weights.sum() ** 2 / (weights**2).sum())


def two_sided_p(estimate: Array, error: Array) -> Array:
    """The normal test's p-value. With no error it is 1 for an estimate of zero, and 0 for any other."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(estimate == 0, 1.0, 2 * special.ndtr(-np.abs(np.divide(estimate, error))))


def normal_interval(values: pd.Series, errors: pd.Series, alpha: float) -> pd.DataFrame:
    """The columns `lower` and `upper`, between which each true value lies with chance 1 - `alpha`."""
    if not 0 < alpha < 1:
        raise InputError(f"alpha is {alpha}. Give a share between 0 and 1: 0.05 for 95%.")
    margin = -special.ndtri(alpha / 2) * errors
    return pd.DataFrame({"lower": values - margin, "upper": values + margin})


def estimates_table(values: pd.Series, errors: pd.Series, alpha: float) -> pd.DataFrame:
    """Each `value` with its `error`, `z`, two-sided `p_value` and `normal_interval`."""
    table = pd.DataFrame({"value": values, "error": errors, "z": values / errors})
    table["p_value"] = two_sided_p(values.to_numpy(), errors.to_numpy())
    return table.join(normal_interval(values, errors, alpha))


def holm(p_values: Array) -> Array:
    """Holm's adjusted p-values: with nothing there, any is under 0.05 in at most 5% of books.

    A test that could not be made (NaN) gets 1, and is not counted.
    """
    p_values = np.asarray(p_values, dtype=float)
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.ones(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1)
