"""K-prototypes (Huang): clusters on the features themselves, numbers and categories together."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from xper_core.arrays import Array, as_numbers, is_categorical

# What a different level costs, against squared differences of standardised numbers.
_MISMATCH = 0.5
_STARTS = 4


def feature_clusters(
    X_train: pd.DataFrame, X_test: pd.DataFrame, k: int, seed: int, weights: Array | None = None
) -> tuple[Array, Array]:
    """Cluster numbers for both samples, with everything learnt from the first."""
    count = len(X_train)
    weights = np.ones(count) if weights is None else weights
    numbers, levels = _scaled(X_train, X_test, weights)
    random = np.random.default_rng(seed)

    def distances(rows: slice, centres: Array, modes: Array) -> Array:
        """(rows, k), from `centres` (k, numbers) and `modes` (k, categories)."""
        mismatches = (levels[rows, None, :] != modes).sum(axis=2)
        return cdist(numbers[rows], centres, "sqeuclidean") + _MISMATCH * mismatches

    def search() -> tuple[float, Array, Array]:
        first = random.choice(count, min(k, count), replace=False)
        centres = numbers[first]
        modes = levels[first]
        labels = np.full(count, -1)
        for _ in range(50):
            cost = distances(slice(count), centres, modes)
            nearest = cost.argmin(axis=1)
            if (nearest == labels).all():
                break
            labels = nearest
            for label in np.unique(labels[weights > 0]):
                members = np.flatnonzero(labels == label)
                weight = weights[members]
                centres[label] = np.average(numbers[members], axis=0, weights=weight)
                modes[label] = [
                    np.bincount(column, weight).argmax() for column in levels[members].T
                ]
        return float((weights * cost.min(axis=1)).sum()), centres, modes

    _, centres, modes = min((search() for _ in range(_STARTS)), key=lambda attempt: attempt[0])
    labels = distances(slice(None), centres, modes).argmin(axis=1)
    return labels[:count], labels[count:]


def _scaled(X_train: pd.DataFrame, X_test: pd.DataFrame, weights: Array) -> tuple[Array, Array]:
    """Standardised numbers (rows, numbers) and level codes (rows, categories), training rows first.

    A missing number sits at the mean, and being missing counts as a category.
    """
    both = pd.concat([X_train, X_test[X_train.columns]])
    count = len(X_train)
    # A constant column in each, so that a table may have no numbers or no categories.
    numbers = [np.zeros(len(both))]
    levels = [np.zeros(len(both), dtype=int)]
    for _, column in both.items():
        if is_categorical(column):
            levels.append(pd.factorize(column, use_na_sentinel=False)[0])
            continue
        values = as_numbers(column)
        counted = ~np.isnan(values[:count]) & (weights > 0)
        known, weight = values[:count][counted], weights[counted]
        if len(known):
            # Clipped, or a few extreme ratios would each become a cluster of one.
            low, high = np.quantile(known, [0.01, 0.99])
            known = known.clip(low, high)
            mean = np.average(known, weights=weight)
            spread = np.sqrt(np.average((known - mean) ** 2, weights=weight))
            standardised = (values.clip(low, high) - mean) / (spread or 1)
            numbers.append(np.nan_to_num(standardised))
        levels.append(np.isnan(values).astype(int))
    return np.column_stack(numbers), np.column_stack(levels)
