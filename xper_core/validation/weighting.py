"""Bins and sample sizes for weighted rows."""

import numpy as np

from xper_core.arrays import Array


def bin_edges(values: Array, weights: Array, count: int) -> Array:
    """The highest value in each of `count` bins of equal weight but the last: (count - 1,).

    `np.searchsorted(edges, values)` numbers the bins. Missing values are passed over.
    """
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    if not len(order):
        return np.empty(0)
    reached = np.cumsum(weights[order]) / weights[order].sum()
    # The allowance keeps rounding in the sum from moving an edge by one row.
    return values[order[np.searchsorted(reached, np.arange(1, count) / count - 1e-10)]]


def effective_size(weights: Array) -> float:
    """Kish's: how many rows of equal weight would give a mean that is as precise."""
    return float(weights.sum() ** 2 / (weights**2).sum())
