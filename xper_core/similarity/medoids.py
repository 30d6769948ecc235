"""K-medoids by FasterPAM (Schubert and Rousseeuw), with no distance matrix."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numba import njit
from scipy.spatial.distance import cdist

from xper_core import parallel
from xper_core.arrays import Array, PerRow, row_weights
from xper_core.errors import InputError, NotApplicable
from xper_core.similarity.points import coordinates

_MOST_ROWS = 10_000
_STARTS = 4
# Lets sums be reordered, and so vectorised. The kernels write 1e30 for "further than anything".
_FAST = {"contract", "reassoc", "nsz", "nnan", "afn"}


@dataclass(frozen=True, eq=False)
class Groups:
    """Borrowers grouped by their XPER or SHAP values: the result of `find_groups`.

    Attributes
    ----------
    labels : Series
        Each borrower's group. Groups are numbered from zero, the largest first.
    silhouettes : Series
        The mean silhouette, from -1 to 1, of each number of groups `k` that was tried.
    medoids : Index
        `medoids[g]` is the index label of the borrower at the centre of group g.
    centres : DataFrame
        Those borrowers' values, a row a group.
    notes : tuple of str
        What was sampled, if anything was.
    """

    labels: pd.Series
    silhouettes: pd.Series
    medoids: pd.Index
    centres: pd.DataFrame
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        count = len(self.medoids)
        silhouette = self.silhouettes[count]
        return (
            f"<Groups: {count} among {len(self.labels):,} borrowers, silhouette {silhouette:.2f}>"
        )

    def nearest(self, values: pd.DataFrame) -> Array:
        """For each row of `values`, the group with the nearest medoid: (rows,)."""
        return cdist(values[self.centres.columns], self.centres).argmin(axis=1)


def find_groups(
    values: pd.DataFrame,
    *,
    k: int | None = None,
    seed: int = 0,
    sample_weight: PerRow | None = None,
) -> Groups:
    """Group borrowers by their XPER or SHAP values, each group around a real borrower.

    Parameters
    ----------
    values : DataFrame
        A row a borrower and a column a feature, such as `decompose(...).individual`. Distances are
        Euclidean, and the columns are not standardised.
    k : int, optional
        The number of groups. By default, the one from 2 to 10 with the best silhouette.
    seed : int, default 0
        Seeds the starting medoids, and the samples of a large table.
    sample_weight : array-like, optional
        Sampling weights. They count in the distances that medoids minimise, in the silhouettes and in
        the groups' sizes.

    Returns
    -------
    Groups
        Each borrower's group, the medoids and the silhouettes.

    Raises
    ------
    InputError
        If `values` holds text, missing values or infinities, if all its rows are the same, or if
        `k` is below 2 or above the number of distinct rows.

    Notes
    -----
    The method is k-medoids by FasterPAM, with the best of four starts. Above 10,000 rows each start
    searches a random sample, all rows are then assigned, and `notes` says so.

    There are always two groups or more, even in one cloud of points. XPER values depend
    on the outcome, so their groups often just part the defaults from the rest.

    References
    ----------
    Hué, Hurlin, Pérignon and Saurin (2025). Measuring the driving forces of predictive
    performance: application to credit scoring. Management Science; in the preprint, sections 4.3.2 and 7.3.

    Schubert and Rousseeuw (2021). Fast and eager k-medoids clustering. Information Systems, 101.

    Examples
    --------
    >>> import pandas as pd
    >>> from xper_core import find_groups
    >>> values = pd.DataFrame(
    ...     {"income": [0.50, 0.51, 0.52, 0.0, 0.0], "age": [0.0, 0.0, 0.0, 0.30, 0.31]},
    ...     index=["A", "B", "C", "D", "E"],
    ... )
    >>> groups = find_groups(values)
    >>> groups
    <Groups: 2 among 5 borrowers, silhouette 0.98>
    >>> groups.labels.tolist()
    [0, 0, 0, 1, 1]
    >>> groups.medoids[0]
    'B'
    """
    points = coordinates(values, standardise=False)
    weights = row_weights(sample_weight, values.index).astype(np.float32)
    counted = np.flatnonzero(weights)
    distinct = counted[~values.iloc[counted].duplicated().to_numpy()]
    if len(distinct) < 2 or not points.size:
        raise NotApplicable("All borrowers have the same values, so there are no groups to find.")
    if k is not None and not 2 <= k <= len(distinct):
        raise InputError(f"k is {k}. Give a number from 2 to {len(distinct):,}, the distinct rows.")
    # 32 bits double the kernels' vector width. Scaled to one, small values survive being squared.
    points = (points / np.abs(points).max()).astype(np.float32)
    choices = [k] if k else list(range(2, min(10, len(distinct)) + 1))

    def search(task: tuple[int, int]) -> tuple[float, Array]:
        """One start: all rows' total distance to their medoids, and the medoids' rows."""
        count, start = task
        random = np.random.default_rng([seed, count, start])
        medoids = random.choice(distinct, count, replace=False)
        others = random.permutation(np.setdiff1d(counted, medoids))
        rows = np.r_[medoids, others[: _MOST_ROWS - count]]
        medoids = rows[_swap(np.ascontiguousarray(points[rows].T), weights[rows], count)]
        return float((weights * cdist(points, points[medoids]).min(axis=1)).sum()), medoids

    tasks = [(count, start) for count in choices for start in range(_STARTS)]
    found = list(parallel.in_order(search, tasks))
    sample = np.random.default_rng(seed).permutation(counted)[:_MOST_ROWS]
    judged = np.ascontiguousarray(points[sample].T)
    solutions = []
    silhouettes = []
    for starts in parallel.slices(len(found), _STARTS):
        _, medoids = min(found[starts], key=lambda result: result[0])
        labels = cdist(points, points[medoids]).argmin(axis=1)
        solutions.append((medoids, labels))
        silhouettes.append(
            _silhouette(
                judged, weights[sample], labels[sample].astype(np.int32), int(labels.max()) + 1
            )
        )
    medoids, labels = solutions[int(np.argmax(silhouettes))]
    largest_first = np.argsort(-np.bincount(labels, weights), kind="stable")
    note = (
        f"Medoids were sought in {_STARTS} random samples of {_MOST_ROWS:,} rows, and silhouettes "
        f"measured in one. All {len(points):,} rows were then assigned."
    )
    return Groups(
        labels=pd.Series(np.argsort(largest_first)[labels], values.index, name="group"),
        silhouettes=pd.Series(silhouettes, pd.Index(choices, name="k"), name="silhouette"),
        medoids=values.index[medoids[largest_first]],
        centres=values.iloc[medoids[largest_first]],
        notes=(note,) if len(points) > _MOST_ROWS else (),
    )


@njit(cache=True, nogil=True, fastmath=_FAST)
def _distances(points: Array, row: int, out: Array) -> None:
    """Fill `out` (rows,) with the distances from one row.

    `points` is (features, rows), here and below, so that the inner loop reads unbroken memory.
    """
    out[:] = 0
    for j in range(len(points)):
        x, line = points[j, row], points[j]
        for other in range(len(out)):
            out[other] += (line[other] - x) ** 2
    for other in range(len(out)):
        out[other] = np.sqrt(out[other])


@njit(cache=True, nogil=True, fastmath=_FAST)
def _sum_in(values: Array, labels: Array, label: int) -> float:
    """The sum of `values` (rows,) in one group.

    A masked pass for each group is vectorised, which one pass that adds into all groups is not.
    """
    summed = np.float32(0)
    for row in range(len(values)):
        summed += values[row] if labels[row] == np.int32(label) else np.float32(0)
    return float(summed)


@njit(cache=True, nogil=True, fastmath=_FAST)
def _assign(to_medoids: Array, label: Array, nearest: Array, second: Array) -> None:
    """Fill in each row's medoid, and its distances to that and to the second nearest.

    `to_medoids` is (k, rows), and the others are (rows,).
    """
    nearest[:] = 1e30
    second[:] = 1e30
    for medoid in range(len(to_medoids)):
        for row in range(len(label)):
            distance = to_medoids[medoid, row]
            second[row] = min(second[row], max(distance, nearest[row]))
            label[row] = medoid if distance < nearest[row] else label[row]
            nearest[row] = min(nearest[row], distance)


@njit(cache=True, nogil=True, fastmath=_FAST)
def _swap(points: Array, weights: Array, k: int) -> Array:
    """From the first k points, make every swap that helps, until a whole round finds none.

    Gives the medoids' rows, (k,). With each row's two nearest medoids known, one set of distances
    prices a candidate against all k medoids. They are worked out anew, to hold no (rows, rows) matrix.
    """
    count = points.shape[1]
    medoids = np.arange(k)
    label = np.zeros(count, dtype=np.int32)
    to_medoids = np.empty((k, count), dtype=np.float32)
    work = np.empty((3, count), dtype=np.float32)
    nearest, second, distance = work[0], work[1], work[2]
    for medoid in range(k):
        _distances(points, medoid, to_medoids[medoid])
    _assign(to_medoids, label, nearest, second)
    # A smaller gain may be rounding, and could swap back and forth without end.
    least_gain = 1e-6 * (weights * nearest).sum()
    idle = 0
    for turn in range(100 * count):
        candidate = turn % count
        idle += 1
        if idle > count:
            break
        _distances(points, candidate, distance)
        gain = np.float32(0)
        for row in range(count):
            gain += weights[row] * max(nearest[row] - distance[row], np.float32(0))
            # What the row would lose if its own medoid were the one to go.
            further = min(max(distance[row], nearest[row]), second[row]) - nearest[row]
            distance[row] = weights[row] * further
        leaving, least_loss = 0, 1e30
        for medoid in range(k):
            loss = _sum_in(distance, label, medoid)
            if loss < least_loss:
                leaving, least_loss = medoid, loss
        if gain - least_loss > least_gain:
            medoids[leaving] = candidate
            idle = 0
            _distances(points, candidate, to_medoids[leaving])
            _assign(to_medoids, label, nearest, second)
    return medoids


@njit(cache=True, nogil=True, fastmath=_FAST)
def _silhouette(points: Array, weights: Array, labels: Array, k: int) -> float:
    """The mean silhouette of `labels` (rows,). A row that is alone in its group counts as zero.

    `inside` is a row's mean distance to its own group, and `outside` that to the nearest other.
    """
    counts = np.bincount(labels, minlength=k)
    sizes = np.zeros(k)
    for row in range(len(labels)):
        sizes[labels[row]] += weights[row]
    distance = np.empty(len(labels), dtype=np.float32)
    summed = 0.0
    for row in range(len(labels)):
        _distances(points, row, distance)
        distance *= weights
        own = labels[row]
        inside = 0.0
        outside = 1e30
        for label in range(k):
            if label == own:
                inside = _sum_in(distance, labels, label) / max(sizes[label] - weights[row], 1e-30)
            elif sizes[label]:
                outside = min(outside, _sum_in(distance, labels, label) / sizes[label])
        if 1 < counts[own] < len(labels) and max(inside, outside) > 0:
            summed += weights[row] * (outside - inside) / max(inside, outside)
    return summed / float(sizes.sum())
