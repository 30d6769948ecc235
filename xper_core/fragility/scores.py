"""Robustness: how far borrowers are from the other decision, after Bueff and others."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from xper_core.arrays import Array, PerRow, require_frame, row_weights
from xper_core.errors import InputError, require_choice
from xper_core.evidence import weighted_quantile
from xper_core.fragility._one_feature import RememberedPds, Variants
from xper_core.fragility._space import Dimension, Space
from xper_core.fragility.genetic import POOL, GeneticOptions, nearest_flips, pools
from xper_core.importers.python.estimators import ModelLike, as_model
from xper_core.models.model import Model
from xper_core.runtime import cluster, parallel
from xper_core.text import shown

_BORROWERS = {"model": 500, "feature": 100, "bin": 30}
_BATCH_CELLS = 1_000_000
_CLUSTERED_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Robustness:
    """How far borrowers are from the other decision: the result of `robustness`.

    Attributes
    ----------
    table : DataFrame
        A row for the model, for each `feature`, or for each `feature` and `bin`. `robustness` is the
        mean distance to the counterfactuals found, so low is fragile, and NaN if there were none.
        `found` is the share of borrowers for whom there was one, and `borrowers` how many were tried.
    description : str
        Which borrowers were tried, and how long the search was.
    tried : DataFrame
        A row for each borrower tried in each `line` of `table`, under their index label: the `weight`
        that they stand for, and the `distance` to their counterfactual, or NaN if none was found.
    """

    table: pd.DataFrame
    description: str
    tried: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        by = next((column for column in ("bin", "feature") if column in self.table), "model")
        return f"<Robustness by {by}: {self.description}>"


@dataclass(frozen=True, eq=False)
class _Case:
    """Rows that stand for `weights` borrowers each, and the stretch of each pool they may draw from.

    `rows` and `weights` are (rows,), and `windows` is (features, 2). A case is one line of the table.
    """

    labels: dict[str, Hashable]
    rows: Array
    weights: Array
    windows: Array


@dataclass(frozen=True, eq=False)
class _Problem:
    """What all batches share, and a cluster's worker is sent once.

    `matrix` is (rows, features), and `windows` (cases, features, 2). There are `variants` where each
    search frees one feature.
    """

    model: Model
    space: Space
    pool: Array
    threshold: float
    options: GeneticOptions
    seed: int
    matrix: Array
    windows: Array
    variants: Variants | None


def robustness(
    model: ModelLike,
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
    sample_weight: PerRow | None = None,
    executor: cluster.Executor | None = None,
    seed: int = 0,
) -> Robustness:
    """How far borrowers are from the other decision: overall, by feature, or by bin of a feature.

    A genetic search looks for each borrower's nearest counterfactual. Where those are close, small
    changes in the data flip decisions.

    Parameters
    ----------
    model : model or callable
        A model from `train`, a fitted scikit-learn or XGBoost model, or a function from a frame
        to PDs.
    X : DataFrame
        The borrowers' features. Changed values are drawn from these too. Columns that the model
        does not read are never changed, but count in the distance.
    by : {"feature", "model", "bin"}, default "feature"
        "feature" frees one feature at a time, and "model" all at once. "bin" takes the borrowers in
        one bin of a feature, holds that feature inside the bin, and frees the others.
    threshold : float, default 0.5
        A borrower is refused when their PD exceeds it.
    bins : int, default 3
        Bins for each numeric feature: of equal frequency, or of equal width where ties prevent that.
        A category's ten commonest levels are its bins. Missing values get a bin of their own.
    borrowers : int, optional
        The most rows that stand for `X` in each line of the table. By default 500 random rows for
        "model", 100 k-means representatives for "feature", and 30 random rows for "bin".
    population : int, default 40
        Candidates for each borrower in each generation.
    generations : int, default 15
        Rounds of the search.
    crossover : float, default 0.7
        The chance that a child mixes its two parents.
    mutation : float, default 0.8
        The chance that a child gets a new value.
    sample_weight : array-like, optional
        A weight of zero or more for each row. Weights count in the means and shares, in the bins
        and in the choice of representatives. Rows of no weight are left out.
    executor : dask.distributed.Client, optional
        A cluster to search on.
    seed : int, default 0
        Seeds the choice of borrowers and the search.

    Returns
    -------
    Robustness
        The mean distances, each beside the share of borrowers for whom a counterfactual was found.

    Raises
    ------
    InputError
        If `by` is unknown, or if the threshold, a count, a chance or a weight is out of range.

    Notes
    -----
    On min-max scaled numbers, the distance from a borrower x to a counterfactual c is
    Var(x - c) / (2 (Var x + Var c)), with variances across features. Categories add their share of
    mismatches. The mean leaves out borrowers with no counterfactual, so read it beside `found`: a
    feature that flips only those at the cut-off has a low distance and a low share. Representatives
    are chosen among at most 20,000 random rows, and weighted by the size of their clusters.
    The distance is an average over the columns of `X`, so give the same `X` to models that you compare.
    Another `seed` gives other borrowers and another search: repeat it to see how far the scores move.

    References
    ----------
    Bueff, Cytrynski, Calabrese, Jones, Roberts, Moore and Brown (2022). Machine learning
    interpretability for a stress scenario generation in credit scoring based on counterfactuals.
    Expert Systems with Applications, 202.

    Examples
    --------
    This model reads only the job tenure, so no change of age can flip a decision.

    >>> from xper_core import robustness
    >>> from xper_core.data.demos import simulate_car_loans
    >>> X = simulate_car_loans(300)[["Job tenure", "Age", "Car price"]]
    >>> def model(X):
    ...     return 1 / (1.5 + X["Job tenure"] / 10)
    >>> by_feature = robustness(model, X, borrowers=20)
    >>> by_feature
    <Robustness by feature: 20 representative borrowers, 15 generations of 40>
    >>> by_feature.table[["feature", "found"]]
          feature  found
    0  Job tenure    1.0
    1         Age    0.0
    2   Car price    0.0
    """
    require_frame(X)
    model = as_model(model, X)
    require_choice("by", by, _BORROWERS)
    count = _BORROWERS[by] if borrowers is None else borrowers
    if not 0 <= threshold <= 1 or bins < 2 or count < 1:
        raise InputError(
            "Give a threshold from 0 to 1, two bins or more, and at least one borrower."
        )
    options = GeneticOptions(population, generations, crossover, mutation)
    weights = row_weights(sample_weight, X.index)
    if not weights.all():
        X, weights = X[weights > 0], weights[weights > 0]
    # The lightest row counts once, so that whole weights act as repeated rows do.
    weights = weights / weights.min()
    space = Space(X)
    pool = pools(space)
    matrix = space.encode(X)
    random = np.random.default_rng(seed)
    # (features, 2): the whole of each pool, or none of it where a feature is always missing.
    everything = np.where(np.isnan(pool[:, :1]), 0, [0, POOL])
    if by == "bin":
        cases = list(_bin_cases(space, matrix, weights, pool, everything, bins, count, random))
        chosen = f"up to {count:,} random borrowers a bin"
    elif by == "model":
        rows = np.sort(random.permutation(len(X))[:count])
        cases = [_Case({}, rows, weights[rows], everything)]
        chosen = f"{len(rows):,} random borrowers"
    else:
        rows, stand_for = _representatives(space, X, weights, count, random)
        # (features, features, 2): `alone[j]` locks all features but j.
        alone = np.eye(X.shape[1], dtype=int)[:, :, None] * everything
        cases = [_Case({"feature": name}, rows, stand_for, alone[j]) for j, name in enumerate(X)]
        chosen = f"{len(rows):,} representative borrowers"
    sizes = [len(case.rows) for case in cases]
    positions = np.concatenate([case.rows for case in cases])
    case_numbers = np.repeat(np.arange(len(cases)), sizes)
    # Only the rows that are tried go to a cluster, each once however many cases try it.
    used, origins = np.unique(positions, return_inverse=True)
    windows = np.array([case.windows for case in cases]) * X.columns.isin(model.features)[:, None]
    batches = parallel.slices(len(origins), 1 + _BATCH_CELLS // (population * X.shape[1]))
    tasks = [(origins[part], case_numbers[part], part.start) for part in batches]
    variants = Variants.of(model, space, pool, matrix[rows]) if by == "feature" else None
    problem = _Problem(
        model, space, pool, threshold, options, seed, matrix[used], windows, variants
    )
    with cluster.using(executor):
        distances = np.concatenate(list(cluster.each(_search, problem, tasks)))
    lines = map(_line, cases, np.split(distances, np.cumsum(sizes)[:-1]))
    tried = {
        "line": case_numbers,
        "weight": np.concatenate([case.weights for case in cases]),
        "distance": distances,
    }
    description = f"{chosen}, {generations} generations of {population}"
    return Robustness(pd.DataFrame(lines), description, pd.DataFrame(tried, X.index[positions]))


def _search(problem: _Problem, task: tuple[Array, Array, int]) -> Array:
    rows, cases, first = task
    origins = problem.matrix[rows]
    return nearest_flips(
        *_predictions(problem, origins, first),
        problem.space,
        problem.pool,
        origins,
        problem.windows[cases],
        problem.threshold,
        problem.options,
        np.random.default_rng([problem.seed, first]),
    )


def _predictions(
    problem: _Problem, origins: Array, first: int
) -> tuple[Callable[[Array], Array], Array]:
    """A function from a batch's candidates to their PDs, and the PDs of its `origins`."""
    if problem.variants is not None:
        remembered = RememberedPds(problem.variants, origins, first)
        return remembered, remembered.origin_pds
    predict = problem.space.predictor(problem.model)
    return lambda candidates: predict(candidates.reshape(len(candidates), -1).T), predict(origins)


def _line(case: _Case, distances: Array) -> dict[str, object]:
    flipped = ~np.isnan(distances)
    mean = (
        np.average(distances[flipped], weights=case.weights[flipped]) if flipped.any() else np.nan
    )
    return {
        **case.labels,
        "robustness": mean,
        "found": np.average(flipped, weights=case.weights),
        "borrowers": len(flipped),
    }


def _representatives(
    space: Space, X: pd.DataFrame, weights: Array, count: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """The real row nearest the centre of each k-means cluster, and the cluster's weight."""
    from sklearn.cluster import KMeans

    rows = np.sort(random.permutation(len(X))[:_CLUSTERED_ROWS])
    points, firsts, same = np.unique(
        space.points(X.iloc[rows]), return_index=True, return_inverse=True, axis=0
    )
    repeats = np.bincount(same.ravel(), weights[rows])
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
    weights: Array,
    pool: Array,
    everything: Array,
    bins: int,
    count: int,
    random: np.random.Generator,
) -> Iterator[_Case]:
    for j, dimension in enumerate(space.dimensions):
        column = matrix[:, j]
        for members in [*_bins(dimension, column, weights, bins), np.isnan(column)]:
            if not members.any():
                continue
            ends = np.array([column[members].min(), column[members].max()])
            windows = everything.copy()
            if np.isnan(ends[0]):
                windows[j] = 0  # A missing value stays missing.
            else:
                windows[j, 0] = np.searchsorted(pool[j], ends[0])
                windows[j, 1] = np.searchsorted(pool[j], ends[1], "right")
            low, high = map(shown, dimension.decode(ends))
            name = low if low == high else f"{low} to {high}"
            rows = np.sort(random.permutation(np.flatnonzero(members))[:count])
            yield _Case({"feature": dimension.name, "bin": name}, rows, weights[rows], windows)


def _bins(dimension: Dimension, column: Array, weights: Array, bins: int) -> list[Array]:
    """Flags for the commonest levels, or equal-frequency bins, or else equal-width ones."""
    known = ~np.isnan(column)
    if dimension.levels is not None or len(dimension.distinct) <= bins:
        values, same = np.unique(column[known], return_inverse=True)
        counts = np.bincount(same, weights[known])
        commonest = values[np.argsort(-counts, kind="stable")[:10]]
        return [column == value for value in np.sort(commonest)]
    shares = np.arange(1, bins) / bins
    if np.ptp(weights):
        # The rows that `np.quantile` would put below each edge, were they repeated by their weights.
        total = weights[known].sum()
        below = np.floor(shares * (total - 1) + 1e-9) + 1
        edges = weighted_quantile(column[known], weights[known], below / total)
    else:
        edges = np.quantile(dimension.known, shares)
    if len(np.unique(np.searchsorted(edges, dimension.distinct))) < bins:
        edges = np.linspace(dimension.known[0], dimension.known[-1], bins + 1)[1:-1]
    cells = np.where(np.isnan(column), -1, np.searchsorted(edges, column))
    return [cells == cell for cell in range(bins)]
