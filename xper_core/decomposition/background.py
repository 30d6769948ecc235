"""A part of a sample that stands for all of it, as the background of single borrowers."""

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical

_MOST_BINS = 16
_ROWS_A_BIN = 4
_MOST_CALIBRATED_BINS = 512


def representatives(predictions: Array, weights: Array, most: int) -> tuple[Array, Array]:
    """Up to `most` row numbers in order of prediction, and the share of the weight that each stands for.

    If there are too many rows, they are taken at even steps of weight.
    """
    order = np.argsort(predictions, kind="stable")
    shares = weights[order] / weights.sum()
    if len(order) <= most:
        return order, shares
    steps = np.searchsorted(shares.cumsum().round(12), (np.arange(most) + 0.5) / most)
    places, counts = np.unique(steps, return_counts=True)
    return order[places], counts / most


def calibrated(
    X: pd.DataFrame, predictions: Array, weights: Array, most: int
) -> tuple[Array, Array]:
    """`representatives`, with their shares adjusted so that each feature is distributed as in all of X.

    This is a survey's regression estimator. Most of what a background row does to a Shapley value is a
    sum over its features, and that part is then free of sampling error. A share can be negative.
    """
    rows, shares = representatives(predictions, weights, most)
    bins = min(min(len(rows) // _ROWS_A_BIN, _MOST_CALIBRATED_BINS) // X.shape[1], _MOST_BINS)
    if len(X) <= most or bins < 2:
        return rows, shares
    weights = weights / weights.sum()
    indicators, targets = [], []
    for codes in (_codes(column, bins) for _, column in X.items()):
        indicators.append(codes[rows, None] == np.arange(codes.max() + 1))
        targets.append(np.bincount(codes, weights))
    basis = np.hstack(indicators).astype(float)  # (rows, bins of all features)
    # The ridge, of one row's weight, keeps a nearly empty bin from being matched at any price.
    normal = (basis.T * shares) @ basis + np.eye(basis.shape[1]) / most
    shortfall = np.concatenate(targets) - shares @ basis
    shares = shares * (1 + basis @ np.linalg.solve(normal, shortfall))
    return rows, shares / shares.sum()


def _codes(column: pd.Series, bins: int) -> Array:
    """Each row's bin, by quantile or among the commonest levels. Missing values are a level."""
    if is_categorical(column) or column.nunique() <= bins:
        levels = pd.factorize(column, use_na_sentinel=False)[0]
        ranks = np.argsort(np.argsort(-np.bincount(levels), kind="stable"))
        return ranks[levels].clip(max=bins)
    numbers = as_numbers(column)
    edges = np.unique(np.nanquantile(numbers, np.arange(1, bins) / bins))
    return np.where(np.isnan(numbers), len(edges) + 1, np.searchsorted(edges, numbers))
