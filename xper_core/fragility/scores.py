"""Robustness: how far borrowers are from the other decision, after Bueff and others."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xper_core import cluster, parallel
from xper_core.arrays import Array, require_frame
from xper_core.errors import InputError, require_choice
from xper_core.fragility.genetic import POOL, GeneticOptions, nearest_flips, pools
from xper_core.fragility.space import Dimension, Space
from xper_core.text import shown

_BORROWERS = {"model": 500, "feature": 100, "bin": 30}
_BATCH_CELLS = 1_000_000
_CLUSTERED_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Robustness:
    """`table` has a row for the model, each feature or each bin.

    `robustness` is the mean distance to the counterfactuals found, so low is fragile. `found` is the
    share of `borrowers` for whom there was one.
    """

    table: pd.DataFrame
    description: str


@dataclass(frozen=True, eq=False)
class _Case:
    """Rows that stand for `weights` borrowers each, and the stretch of each pool they may draw from."""

    labels: dict[str, Any]
    rows: Array
    weights: Array
    windows: Array


def robustness(
    model: Any,
    X: pd.DataFrame,
    *,
    by: str = "feature",
    threshold: float = 0.5,
    bins: int = 3,
    borrowers: int | None = None,
    population: int = 40,
    generations: int = 15,
    crossover: float = 0.7,
    mutation: float = 0.8,
    executor: Any = None,
    seed: int = 0,
) -> Robustness:
    """Search with all features free (`model`), one (`feature`), or one held inside its `bin`.

    `borrowers` is how many rows stand for X in each line of the table. `executor` is a Dask client.
    """
    require_frame(X)
    require_choice("by", by, _BORROWERS)
    count = _BORROWERS[by] if borrowers is None else borrowers
    if not 0 <= threshold <= 1 or bins < 2 or count < 1:
        raise InputError(
            "Give a threshold from 0 to 1, two bins or more, and at least one borrower."
        )
    evolution, space = GeneticOptions(population, generations, crossover, mutation), Space(X)
    pool, matrix, random = pools(space), space.encode(X), np.random.default_rng(seed)
    everything = np.where(np.isnan(pool[:, :1]), 0, [0, POOL])
    if by == "bin":
        cases = list(_bin_cases(space, matrix, pool, everything, bins, count, random))
        chosen = f"up to {count:,} random borrowers a bin"
    elif by == "model":
        rows = np.sort(random.permutation(len(X))[:count])
        cases = [_Case({}, rows, np.ones(len(rows)), everything)]
        chosen = f"{len(rows):,} random borrowers"
    else:
        rows, weights = _representatives(space, X, count, random)
        alone = np.eye(X.shape[1], dtype=int)[:, :, None] * everything
        cases = [_Case({"feature": name}, rows, weights, alone[j]) for j, name in enumerate(X)]
        chosen = f"{len(rows):,} representative borrowers"
    sizes = [len(case.rows) for case in cases]
    origins = matrix[np.concatenate([case.rows for case in cases])]
    windows = np.repeat([case.windows for case in cases], sizes, axis=0)
    batches = parallel.slices(len(origins), 1 + _BATCH_CELLS // (population * X.shape[1]))
    tasks = [(origins[part], windows[part], [seed, part.start]) for part in batches]
    with cluster.using(executor):
        found = np.concatenate(
            list(cluster.each(_search, (model, space, pool, threshold, evolution), tasks))
        )
    lines = map(_line, cases, np.split(found, np.cumsum(sizes)[:-1]))
    return Robustness(pd.DataFrame(lines), f"{chosen}, {generations} generations of {population}")


def _search(shared: tuple[Any, ...], task: tuple[Array, Array, list[int]]) -> Array:
    model, space, pool, threshold, evolution = shared
    origins, windows, seed = task
    random = np.random.default_rng(seed)
    return nearest_flips(
        space.predictor(model), space, pool, origins, windows, threshold, evolution, random
    )


def _line(case: _Case, distances: Array) -> dict[str, Any]:
    found = ~np.isnan(distances)
    return case.labels | {
        "robustness": np.average(distances[found], weights=case.weights[found])
        if found.any()
        else np.nan,
        "found": np.average(found, weights=case.weights),
        "borrowers": len(found),
    }


def _representatives(
    space: Space, X: pd.DataFrame, count: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """The real row nearest the centre of each k-means cluster, and the cluster's size."""
    from sklearn.cluster import KMeans

    rows = np.sort(random.permutation(len(X))[:_CLUSTERED_ROWS])
    points, firsts, repeats = np.unique(space.points(X.iloc[rows]), True, False, True, axis=0)
    if len(points) <= count:
        return rows[firsts], repeats
    means = KMeans(count, n_init=1, max_iter=20, random_state=int(random.integers(2**31)))
    labels = means.fit_predict(points, sample_weight=repeats)
    away = pd.Series(((points - means.cluster_centers_[labels]) ** 2).sum(axis=1))
    nearest = away.groupby(labels).idxmin()
    return rows[firsts[nearest]], np.bincount(labels, repeats)[nearest.index]


def _bin_cases(
    space: Space,
    matrix: Array,
    pool: Array,
    everything: Array,
    bins: int,
    count: int,
    random: np.random.Generator,
) -> Iterator[_Case]:
    for j, dimension in enumerate(space.dimensions):
        column = matrix[:, j]
        for members in [*_bins(dimension, column, bins), np.isnan(column)]:
            if not members.any():
                continue
            ends, windows = (
                np.array([column[members].min(), column[members].max()]),
                everything.copy(),
            )
            windows[j] = (
                np.searchsorted(pool[j], ends[0]),
                np.searchsorted(pool[j], ends[1], "right"),
            )
            windows[j] *= not np.isnan(ends[0])
            name = " to ".join(dict.fromkeys(map(shown, dimension.decode(ends))))
            rows = np.sort(random.permutation(np.flatnonzero(members))[:count])
            yield _Case({"feature": dimension.name, "bin": name}, rows, np.ones(len(rows)), windows)


def _bins(dimension: Dimension, column: Array, bins: int) -> list[Array]:
    """Flags for the commonest levels, or equal-frequency bins, or else equal-width ones."""
    if dimension.levels is not None or len(dimension.distinct) <= bins:
        values, counts = np.unique(dimension.known, return_counts=True)
        return [
            column == value for value in np.sort(values[np.argsort(-counts, kind="stable")[:10]])
        ]
    edges = np.quantile(dimension.known, np.arange(1, bins) / bins)
    if len(np.unique(np.searchsorted(edges, dimension.distinct))) < bins:
        edges = np.linspace(dimension.known[0], dimension.known[-1], bins + 1)[1:-1]
    cells = np.where(np.isnan(column), -1, np.searchsorted(edges, column))
    return [cells == cell for cell in range(bins)]
