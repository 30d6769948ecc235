"""K-prototypes (Huang): clusters on the features themselves, numbers and categories together."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from xper_core.arrays import Array, as_numbers, is_categorical

_MISMATCH = 0.5
_STARTS = 4


def feature_clusters(
    X_train: pd.DataFrame, X_test: pd.DataFrame, k: int, seed: int
) -> tuple[Array, Array]:
    """Cluster numbers for both samples, with everything learnt from the first."""
    numbers, levels = _scaled(X_train, X_test)
    count, random = len(X_train), np.random.default_rng(seed)

    def distances(rows: slice, centres: Array, modes: Array) -> Array:
        mismatches = (levels[rows, None, :] != modes).sum(axis=2)
        return cdist(numbers[rows], centres, "sqeuclidean") + _MISMATCH * mismatches

    def search() -> tuple[float, Array, Array]:
        first = random.choice(count, min(k, count), replace=False)
        centres, modes, labels = numbers[first], levels[first], np.full(count, -1)
        for _ in range(50):
            cost = distances(slice(count), centres, modes)
            if (labels == (labels := cost.argmin(axis=1))).all():
                break
            for label in np.unique(labels):
                members = np.flatnonzero(labels == label)
                centres[label] = numbers[members].mean(axis=0)
                modes[label] = [np.bincount(column).argmax() for column in levels[members].T]
        return float(cost.min(axis=1).sum()), centres, modes

    _, centres, modes = min((search() for _ in range(_STARTS)), key=lambda found: found[0])
    labels = distances(slice(None), centres, modes).argmin(axis=1)
    return labels[:count], labels[count:]


def _scaled(X_train: pd.DataFrame, X_test: pd.DataFrame) -> tuple[Array, Array]:
    both, count = pd.concat([X_train, X_test[X_train.columns]]), len(X_train)
    numbers, levels = [np.zeros(len(both))], [np.zeros(len(both), dtype=int)]
    for _, column in both.items():
        if is_categorical(column):
            levels.append(pd.factorize(column, use_na_sentinel=False)[0])
            continue
        values = as_numbers(column)
        known = values[:count][~np.isnan(values[:count])]
        if len(known):
            # Clipped, or a few extreme ratios would each become a cluster of one.
            low, high = np.quantile(known, [0.01, 0.99])
            known = known.clip(low, high)
            numbers.append(
                np.nan_to_num((values.clip(low, high) - known.mean()) / (known.std() or 1))
            )
        levels.append(np.isnan(values).astype(int))
    return np.column_stack(numbers), np.column_stack(levels)
