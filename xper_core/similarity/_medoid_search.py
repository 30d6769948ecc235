"""The numerical work of K-medoids: FasterPAM (Schubert and Rousseeuw) on a sample, then on all rows.

`points` is (rows, features) and `weights` (rows,) throughout, both in 32 bits.
"""

from collections.abc import Sequence

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.kernels.simd import WIDTH, load, store
from xper_core.runtime import parallel
from xper_core.similarity.points import in_blocks, squares_to_block

_MOST_SEARCHED = 1536
_MOST_REFINED = 50_000
_STARTS = 4
_CANDIDATES_A_GROUP = 16
_MOST_CANDIDATES = 256
_MOST_REFINEMENTS = 8
# Lets sums be reordered, and so vectorised. The kernels write 1e30 for "further than anything".
_FAST = {"contract", "reassoc", "nsz", "afn"}


def sample_sizes(k: int) -> tuple[int, int]:
    """The most rows that k medoids are sought among, and the most that they are improved on."""
    return max(_MOST_SEARCHED, 2 * k), max(_MOST_REFINED, 2 * k)


def best_medoids(points: Array, weights: Array, choices: Sequence[int], seed: int) -> list[Array]:
    """The medoids' rows for each number of groups in `choices`. No two `points` may be the same."""
    searched, refined = sample_sizes(max(choices))
    sampled, sampled_weights = _sample(weights, searched, seed)
    matrix = _distances(points[sampled], in_blocks(points[sampled]))
    judges, judges_weights = _sample(weights, refined, seed)
    judging = points[judges]
    blocks = in_blocks(judging)

    def loss(medoids: Array) -> float:
        nearest = _distances(judging[medoids], blocks)[:, : len(judges)].min(axis=0)
        return float((judges_weights * nearest).sum(dtype=float))

    def search(k: int) -> Array:
        random = np.random.default_rng([seed, k])
        starts = [random.choice(len(sampled), k, replace=False) for _ in range(_STARTS)]
        for medoids in starts:
            _swap(matrix, sampled_weights, medoids)
        # The smaller sample is the start of the larger, so their positions agree.
        medoids = min(starts, key=loss)
        if len(sampled) < len(judges):
            medoids = _refined(judging, blocks, judges_weights, medoids)
        return judges[medoids]

    return list(parallel.in_order(search, choices))


def _sample(weights: Array, size: int, seed: int) -> tuple[Array, Array]:
    """Up to `size` rows in random order, and weights with which they stand for all rows.

    This is priority sampling (Duffield, Lund and Thorup), which never misses a heavy row.
    """
    priority = weights / (1 - np.random.default_rng(seed).random(len(weights)))
    order = np.argsort(-priority)
    least = priority[order[size]] if size < len(order) else 0
    return order[:size], np.maximum(weights[order[:size]], least).astype(np.float32)


def _refined(points: Array, blocks: Array, weights: Array, medoids: Array) -> Array:
    """Swap medoids for rows near their groups' geometric medians, until none of those is better."""
    k, count = len(medoids), len(points)
    each = max(1, min(_CANDIDATES_A_GROUP, _MOST_CANDIDATES // k))
    to_medoids = _distances(points[medoids], blocks)
    for _ in range(_MOST_REFINEMENTS):
        labels = to_medoids[:, :count].argmin(axis=0)
        medians = _medians(points, weights, labels, k)
        nearest = np.argpartition(_distances(medians, blocks)[:, :count], each)[:, :each]
        candidates = np.r_[medoids, np.setdiff1d(nearest, medoids)]
        matrix, chosen = _distances(points[candidates], blocks), np.arange(k)
        _swap(matrix, weights, chosen)
        if (chosen < k).all():
            break
        medoids, to_medoids = candidates[chosen], matrix[chosen]
    return medoids


@njit(cache=True, nogil=True, fastmath=_FAST)
def _medians(points: Array, weights: Array, labels: Array, k: int) -> Array:
    """Each group's mean, moved towards its geometric median by Weiszfeld's steps: (k, features)."""
    features = points.shape[1]
    medians = np.zeros((k, features), dtype=np.float32)
    for step in range(4):
        sums = np.zeros((k, features + 1), dtype=np.float32)
        for row in range(len(points)):
            group, square = labels[row], np.float32(1e-12)
            for j in range(features):
                square += (points[row, j] - medians[group, j]) ** 2
            pull = weights[row] / np.sqrt(square) if step else weights[row]
            for j in range(features):
                sums[group, j] += pull * points[row, j]
            sums[group, features] += pull
        for group in range(k):
            for j in range(features):
                medians[group, j] = sums[group, j] / (sums[group, features] + 1e-30)
    return medians


def _distances(points: Array, blocks: Array) -> Array:
    """From each of `points` to each row of `blocks`: (points, 64 * blocks), with NaN for the filling."""
    squares = np.empty((len(points), WIDTH * len(blocks)), dtype=np.float32)
    _fill_squares(in_blocks(points), blocks, squares)
    return np.sqrt(squares, out=squares)


@njit(cache=True, nogil=True)
def _fill_squares(home_blocks: Array, blocks: Array, squares: Array) -> None:
    for block in range(len(blocks)):
        for row in range(len(squares)):
            place = (row * len(blocks) + block) * WIDTH
            store(squares, place, squares_to_block(blocks, block, row, home_blocks))


@njit(cache=True, nogil=True, fastmath=_FAST | {"nnan"})
def _swap(matrix: Array, weights: Array, medoids: Array) -> None:
    """Make every swap that helps, in place, until a whole round finds none.

    `matrix` holds the distances from each candidate to each row, and `medoids` (k,) are candidates.
    With each row's two nearest medoids known, one line of it prices a candidate against all k.
    """
    count, k = len(weights), len(medoids)
    label = np.empty(count, dtype=np.int32)
    nearest = np.empty(count, dtype=np.float32)
    second = np.empty(count, dtype=np.float32)
    at_stake = np.empty(count, dtype=np.float32)
    zero = least_gain = np.float32(0)
    idle = 0
    for turn in range(100 * len(matrix)):
        if not idle:
            for row in range(count):
                nearest[row] = second[row] = 1e30
            for medoid in range(k):
                line = matrix[medoids[medoid]]
                for row in range(count):
                    second[row] = min(second[row], max(line[row], nearest[row]))
                    label[row] = medoid if line[row] < nearest[row] else label[row]
                    nearest[row] = min(nearest[row], line[row])
            # A smaller gain may be rounding, and could swap back and forth without end.
            least_gain = zero
            for row in range(count):
                least_gain += np.float32(1e-6) * weights[row] * nearest[row]
        idle += 1
        if idle > len(matrix):
            break
        line = matrix[turn % len(matrix)]
        gain = zero
        for row in range(count):
            gain += weights[row] * max(nearest[row] - line[row], zero)
            # What the row would lose if its own medoid were the one to go.
            further = min(max(line[row], nearest[row]), second[row]) - nearest[row]
            at_stake[row] = weights[row] * further
        leaving, least_loss = 0, np.float32(1e30)
        for medoid in range(k):
            # A masked pass for each group is vectorised, which one pass for all groups is not.
            loss = zero
            for row in range(count):
                loss += at_stake[row] if label[row] == np.int32(medoid) else zero
            if loss < least_loss:
                leaving, least_loss = medoid, loss
        if gain - least_loss > least_gain:
            medoids[leaving] = turn % len(matrix)
            idle = 0


def mean_silhouettes(points: Array, weights: Array, labels: Array) -> Array:
    """The mean silhouette of each line of `labels` (groupings, rows), from one pass over the pairs.

    A row that is alone in its group counts as zero, and so do all rows if there is only one group.
    """
    groupings, count = labels.shape
    k = int(labels.max()) + 1
    cells = np.ascontiguousarray(labels.T + k * np.arange(groupings))
    sizes = np.array([np.bincount(line, weights, k) for line in labels])[..., None]
    members = np.array([np.bincount(line, minlength=k)[line] for line in labels])
    blocks = in_blocks(points)

    def total(part: slice) -> Array:
        rows = slice(part.start * WIDTH, min(part.stop * WIDTH, count))
        by_block = np.zeros((part.stop - part.start, groupings * k, WIDTH), dtype=np.float32)
        _sum_by_group(blocks[part], blocks, weights, cells, by_block)
        # Each row's summed distance to each group: (groupings, k, rows).
        sums = np.hstack(list(by_block)).reshape(groupings, k, -1)[..., : rows.stop - rows.start]
        is_member = labels[:, None, rows] == np.arange(k)[:, None]
        inside = (sums * is_member).sum(axis=1) / (
            (sizes * is_member).sum(axis=1) - weights[rows]
        ).clip(1e-30)
        outside = np.where(is_member | (sizes == 0), 1e30, sums / sizes.clip(1e-30)).min(axis=1)
        widths = (outside - inside) / np.maximum(inside, outside).clip(1e-30)
        counted = (members[:, rows] > 1) & (members[:, rows] < count)
        return (widths * counted * weights[rows]).sum(axis=1)

    totals = list(parallel.in_order(total, parallel.slices(len(blocks), 8)))
    return np.sum(totals, axis=0) / weights.sum(dtype=float)


@njit(cache=True, nogil=True, fastmath=_FAST)
def _sum_by_group(some: Array, blocks: Array, weights: Array, cells: Array, sums: Array) -> None:
    """Add up the weighted distances from the blocks `some` to all rows, in `sums` (some, cells, 64).

    `cells` (rows, groupings) says which cell stands for a row's group in each grouping.
    """
    line = np.empty(WIDTH, dtype=np.float32)
    for block in range(len(some)):
        for row in range(len(weights)):
            store(line, 0, squares_to_block(some, block, row, blocks))
            for lane in range(WIDTH):
                line[lane] = np.sqrt(line[lane])
            distances = load(line, 0) * weights[row]
            for grouping in range(cells.shape[1]):
                place = (block * sums.shape[1] + cells[row, grouping]) * WIDTH
                store(sums, place, load(sums, place) + distances)
