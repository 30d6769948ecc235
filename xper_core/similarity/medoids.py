"""K-medoids by FasterPAM (Schubert and Rousseeuw), with no distance matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numba import njit
from scipy.spatial.distance import cdist

from xper_core import parallel
from xper_core.arrays import Array
from xper_core.errors import InputError
from xper_core.similarity.points import coordinates

_MOST_ROWS = 10_000
_STARTS = 4
_FAST: Any = {"contract", "reassoc", "nsz", "nnan", "afn"}


@dataclass(frozen=True, eq=False)
class Groups:
    """Groups are numbered from zero, the largest first. `medoids[g]` is group g's index label."""

    labels: pd.Series
    silhouettes: pd.Series
    medoids: pd.Index
    centres: pd.DataFrame
    notes: tuple[str, ...]

    def nearest(self, values: pd.DataFrame) -> Array:
        return cdist(values[self.centres.columns], self.centres).argmin(axis=1)


def find_groups(values: pd.DataFrame, *, k: int | None = None, seed: int = 0) -> Groups:
    """Group borrowers by their XPER or SHAP values. Without `k`, the best silhouette from 2 to 10."""
    points = coordinates(values, standardise=False)
    distinct = np.flatnonzero(~values.duplicated().to_numpy())
    if len(distinct) < 2 or not points.size:
        raise InputError("All borrowers have the same values, so there are no groups to find.")
    if k is not None and not 2 <= k <= len(distinct):
        raise InputError(f"k is {k}. Give a number from 2 to {len(distinct):,}, the distinct rows.")
    points = (points / np.abs(points).max()).astype(np.float32)
    choices = [k] if k else list(range(2, min(10, len(distinct)) + 1))

    def search(task: tuple[int, int]) -> tuple[float, Array]:
        random = np.random.default_rng([seed, *task])
        medoids = random.choice(distinct, task[0], replace=False)
        others = random.permutation(np.setdiff1d(np.arange(len(points)), medoids))
        rows = np.r_[medoids, others[: _MOST_ROWS - len(medoids)]]
        medoids = rows[_swap(np.ascontiguousarray(points[rows].T), len(medoids))]
        return float(cdist(points, points[medoids]).min(axis=1).sum()), medoids

    found = list(parallel.in_order(search, [(c, n) for c in choices for n in range(_STARTS)]))
    best = [
        min(found[part], key=lambda f: f[0])[1] for part in parallel.slices(len(found), _STARTS)
    ]
    labels = [cdist(points, points[medoids]).argmin(axis=1) for medoids in best]
    rows = np.random.default_rng(seed).permutation(len(points))[:_MOST_ROWS]
    judged = np.ascontiguousarray(points[rows].T)
    widths = [_silhouette(judged, of[rows].astype(np.int32), int(of.max()) + 1) for of in labels]
    chosen = int(np.argmax(widths))
    order = np.argsort(-np.bincount(labels[chosen]), kind="stable")
    note = (
        f"Medoids were sought in {_STARTS} random samples of {_MOST_ROWS:,} rows, and silhouettes "
        f"measured in one. All {len(points):,} rows were then assigned."
    )
    return Groups(
        pd.Series(np.argsort(order)[labels[chosen]], values.index, name="group"),
        pd.Series(widths, pd.Index(choices, name="k"), name="silhouette"),
        values.index[best[chosen][order]],
        values.iloc[best[chosen][order]],
        (note,) if len(points) > _MOST_ROWS else (),
    )


@njit(cache=True, nogil=True, fastmath=_FAST)
def _distances(points: Array, row: int, out: Array) -> None:
    out[:] = 0
    for j in range(len(points)):
        x, line = points[j, row], points[j]
        for other in range(len(out)):
            out[other] += (line[other] - x) ** 2
    for other in range(len(out)):
        out[other] = np.sqrt(out[other])


@njit(cache=True, nogil=True, fastmath=_FAST)
def _sum_in(values: Array, labels: Array, label: int) -> float:
    summed = np.float32(0)
    for row in range(len(values)):
        summed += values[row] if labels[row] == np.int32(label) else np.float32(0)
    return float(summed)


@njit(cache=True, nogil=True, fastmath=_FAST)
def _assign(to_medoids: Array, label: Array, nearest: Array, second: Array) -> None:
    nearest[:], second[:] = 1e30, 1e30
    for medoid in range(len(to_medoids)):
        for row in range(len(label)):
            distance = to_medoids[medoid, row]
            second[row] = min(second[row], max(distance, nearest[row]))
            label[row] = medoid if distance < nearest[row] else label[row]
            nearest[row] = min(nearest[row], distance)


@njit(cache=True, nogil=True, fastmath=_FAST)
def _swap(points: Array, k: int) -> Array:
    """From the first k points, make every swap that helps, until a whole round finds none."""
    count = points.shape[1]
    medoids, label = np.arange(k), np.zeros(count, dtype=np.int32)
    to_medoids = np.empty((k, count), dtype=np.float32)
    work = np.empty((3, count), dtype=np.float32)
    nearest, second, distance = work[0], work[1], work[2]
    for medoid in range(k):
        _distances(points, medoid, to_medoids[medoid])
    _assign(to_medoids, label, nearest, second)
    least_gain, idle = 1e-6 * nearest.sum(), 0
    for turn in range(100 * count):
        candidate, idle = turn % count, idle + 1
        if idle > count:
            break
        _distances(points, candidate, distance)
        gain = np.float32(0)
        for row in range(count):
            gain += max(nearest[row] - distance[row], np.float32(0))
            # What the row would lose if its own medoid were the one to go.
            distance[row] = min(max(distance[row], nearest[row]), second[row]) - nearest[row]
        leaving, least_loss = 0, 1e30
        for medoid in range(k):
            loss = _sum_in(distance, label, medoid)
            if loss < least_loss:
                leaving, least_loss = medoid, loss
        if gain - least_loss > least_gain:
            medoids[leaving], idle = candidate, 0
            _distances(points, candidate, to_medoids[leaving])
            _assign(to_medoids, label, nearest, second)
    return medoids


@njit(cache=True, nogil=True, fastmath=_FAST)
def _silhouette(points: Array, labels: Array, k: int) -> float:
    sizes = np.bincount(labels, minlength=k)
    distance, summed = np.empty(len(labels), dtype=np.float32), 0.0
    for row in range(len(labels)):
        _distances(points, row, distance)
        own, inside, outside = labels[row], 0.0, 1e30
        for label in range(k):
            if label == own:
                inside = _sum_in(distance, labels, label) / max(sizes[label] - 1, 1)
            elif sizes[label]:
                outside = min(outside, _sum_in(distance, labels, label) / sizes[label])
        if 1 < sizes[own] < len(labels) and max(inside, outside) > 0:
            summed += (outside - inside) / max(inside, outside)
    return summed / len(labels)
