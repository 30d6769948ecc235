"""Has the data moved, and is that or the model's complexity behind a drop in performance?"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import as_numbers, is_categorical
from xper_core.decomposition.xper import Decomposition

PSI_WATCH, PSI_FAIL = 0.1, 0.25


def psi(expected: pd.Series, actual: pd.Series) -> tuple[float, bool]:
    """The population stability index over deciles or levels, and whether it shows a real move.

    Small samples have a large index by chance, so a real move must also pass a chi-square test.
    """
    both = pd.concat([expected, actual])
    if is_categorical(both) or both.nunique() <= 10:
        codes = pd.factorize(both, use_na_sentinel=False)[0]
        commonest_first = np.argsort(-np.bincount(codes), kind="stable")
        # The 19 commonest levels get a cell each, and the rest share one.
        cells = np.argsort(commonest_first)[codes].clip(max=19)
    else:
        numbers = as_numbers(both)
        known = numbers[: len(expected)][~np.isnan(numbers[: len(expected)])]
        edges = np.quantile(known, np.arange(1, 10) / 10) if len(known) else np.empty(0)
        # Deciles 0 to 9 of the expected sample, and 10 for a missing value.
        cells = np.where(np.isnan(numbers), 10, np.searchsorted(edges, numbers))
    # (2, 20): the expected sample, then the actual one.
    counts = np.array(
        [np.bincount(part, minlength=20) for part in np.split(cells, [len(expected)])]
    )
    # Half a row stands in for an empty cell, whose logarithm would be infinite.
    shares = counts[:, counts.any(axis=0)].clip(0.5) / counts.sum(axis=1, keepdims=True)
    before, after = shares
    index = float(((after - before) * np.log(after / before)).sum())
    # With no move, the index is about chi-square times (1 / n + 1 / m). This is its 99.5% point.
    degrees_of_freedom = max(len(before) - 1, 1)
    by_chance = special.chdtri(degrees_of_freedom, 0.005) * (1 / len(expected) + 1 / len(actual))
    return index, bool(index > max(PSI_WATCH, by_chance))


def stability(expected: pd.DataFrame, actual: pd.DataFrame) -> pd.DataFrame:
    """Each column's `psi`, and whether it `moved`."""
    found = [psi(column, actual[name]) for name, column in expected.items()]
    return pd.DataFrame(found, expected.columns, ["psi", "moved"])


@dataclass(frozen=True, eq=False)
class Overfitting:
    """`table` has each feature's training and test value, their errors, drop, error, psi and moved."""

    table: pd.DataFrame
    drop: float
    error: float
    diagnosis: Literal["none", "complexity", "shift"]
    shifted: tuple[str, ...]


def overfitting(train: Decomposition, test: Decomposition, moves: pd.DataFrame) -> Overfitting:
    """A drop with steady shares points at complexity; a change in a feature that moved, at the data."""
    table = pd.DataFrame(
        {
            "training": train.values,
            "training_error": train.standard_error,
            "test": test.values,
            "test_error": test.standard_error,
            "drop": train.values - test.values,
            "error": np.hypot(train.standard_error, test.standard_error),
        }
    ).join(moves)
    drop = float(table["drop"].sum())
    error = float(np.hypot(train.spread_error, test.spread_error))
    share_change = (train.shares - test.shares).abs()
    beyond_its_share = table["drop"] - train.shares.fillna(0) * drop
    changed = (share_change > 0.05) | (beyond_its_share.abs() > 1.96 * table["error"])
    shifted = tuple(table.index[table["moved"] & changed])
    if shifted:
        return Overfitting(table, drop, error, "shift", shifted)
    return Overfitting(table, drop, error, "complexity" if drop > 1.96 * error else "none", ())
