"""Has the data moved, and which features earn less on the test rows than in training?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.thresholds import STANDARD, Limits
from xper_core.decomposition.xper import Decomposition
from xper_core.evidence import FALSE_ALARMS, bin_edges, effective_size, holm, two_sided_p
from xper_core.validation.status import Status, status_of

# A feature's loss matters from this share of all that the features earn in training.
_MATERIAL_LOSS = 0.05


def _cells(both: pd.Series, weights: Array, expected_rows: int) -> Array:
    """Each row's cell, from 0 to 19: (rows,). The expected sample comes first."""
    if is_categorical(both) or both.nunique() <= 10:
        codes = pd.factorize(both, use_na_sentinel=False)[0]
        commonest_first = np.argsort(-np.bincount(codes, weights), kind="stable")
        # The 19 commonest levels get a cell each, and the rest share one.
        return np.argsort(commonest_first)[codes].clip(max=19)
    numbers = as_numbers(both)
    deciles = bin_edges(numbers[:expected_rows], weights[:expected_rows], 10)
    # A value that fills a whole decile gets a cell to itself, so that a move to either side shows.
    below_ties = np.nextafter(deciles[1:][deciles[1:] == deciles[:-1]], -np.inf)
    return np.where(
        np.isnan(numbers), 19, np.searchsorted(np.union1d(deciles, below_ties), numbers)
    )


def _index(shares: Array, one_row: Array) -> float:
    """The PSI of two rows of shares. Half of a sample's `one_row` fills an empty cell, to keep it finite."""
    before, after = np.where(shares > 0, shares, one_row[:, None] / 2)
    return float((after - before) @ np.log(after / before))


def stability(
    expected: pd.DataFrame,
    actual: pd.DataFrame,
    expected_weights: Array,
    actual_weights: Array,
    limits: Limits = STANDARD.feature_stability,
    significance: float = FALSE_ALARMS,
    groups: tuple[Array | None, Array | None] = (None, None),
) -> pd.DataFrame:
    """Each column's population stability index over deciles or levels, `psi`, and whether it `moved`.

    Small samples have a large index by chance, so a move must also pass a chi-square test among so
    many columns. `by_chance` is the index that is sure to pass it, and `watch` and `fail` repeat the
    `limits`. Where a sample has `groups`, the test counts its borrowers and not its rows.
    """
    sides = [weights / weights.sum() for weights in (expected_weights, actual_weights)]
    sizes = np.array([effective_size(*side) for side in zip(sides, groups, strict=True)])
    pooled = np.concatenate([expected_weights, actual_weights])

    lightest = np.array([weights.min() for weights in sides])

    def compared(name: str) -> tuple[float, float, int]:
        cells = _cells(pd.concat([expected[name], actual[name]]), pooled, len(expected))
        parts = zip(np.split(cells, [len(expected)]), sides, strict=True)
        # (2, cells in use): the expected sample, then the actual one.
        shares = np.array([np.bincount(part, weights, 20) for part, weights in parts])
        shares = shares[:, shares.any(axis=0)]
        # The test fills an empty cell with a typical row, lest one light row pass for evidence.
        return _index(shares, lightest), _index(shares, 1 / sizes), max(shares.shape[1] - 1, 1)

    indices, tested, freedom = np.array([compared(name) for name in expected]).T
    # With no move, the index is about chi-square times (1 / n + 1 / m).
    scale = (1 / sizes).sum()
    beyond_chance = holm(special.chdtrc(freedom, tested / scale)) < significance
    columns = {
        "psi": indices,
        "moved": beyond_chance & (indices > limits.watch),
        "by_chance": scale * special.chdtri(freedom, significance / len(indices)),
        "watch": limits.watch,
        "fail": limits.fail,
    }
    return pd.DataFrame(columns, expected.columns)


def stability_status(moves: pd.DataFrame) -> Status:
    """The verdict on a table from `stability`."""
    return status_of(
        alarm=moves["moved"].any(),
        grave=(moves["moved"] & (moves["psi"] > moves["fail"])).any(),
        could_tell=(moves["by_chance"] <= moves["fail"]).all(),
    )


def is_high_by_chance(moves: pd.DataFrame) -> bool:
    """Whether a table from `stability` passes, although it has an index over the bar."""
    return stability_status(moves) == "pass" and bool((moves["psi"] > moves["watch"]).any())


@dataclass(frozen=True, eq=False)
class Overfitting:
    """XPER values in training and test. `table` has both, their errors, the drop, its error and psi.

    `losing` lists the features whose drop matters and is beyond chance, the largest first.
    """

    table: pd.DataFrame
    training: float
    test: float
    losing: tuple[str, ...]


def overfitting(train: Decomposition, test: Decomposition, indices: pd.Series) -> Overfitting:
    """One metric's decompositions on both samples, side by side with each feature's PSI."""
    table = pd.DataFrame(
        {
            "training": train.values,
            "training_error": train.standard_error,
            "test": test.values,
            "test_error": test.standard_error,
            "drop": train.values - test.values,
            "error": np.hypot(train.standard_error, test.standard_error),
        }
    ).assign(psi=indices)
    return Overfitting(table, train.performance, test.performance, losing_features(table))


def losing_features(table: pd.DataFrame) -> tuple[str, ...]:
    real = holm(two_sided_p(table["drop"].to_numpy(), table["error"].to_numpy())) < FALSE_ALARMS
    matters = table["drop"] > _MATERIAL_LOSS * table["training"].abs().sum()
    return tuple(table["drop"][real & matters].sort_values(ascending=False).index)
