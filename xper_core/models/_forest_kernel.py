"""Grow one tree of a random forest, best split first, on columns that are already in bins.

The criterion is the fall in the sum of squares. For outcomes of 0 and 1 that is half the fall in
Gini impurity, so one kernel grows classifiers and regressors.
"""

import numpy as np
from numba import njit

from xper_core.arrays import Array

# The code of a missing value. Known values have the codes below it.
MISSING = 255


@njit(cache=True, nogil=True, error_model="numpy")
def grow_tree(
    codes: Array,
    bins: Array,
    rows: Array,
    draws: Array,
    y: Array,
    leaves: int,
    leaf_rows: int,
    tries: int,
    state: int,
) -> tuple[int, Array, Array]:
    """The number of nodes, and two tables with a column for each node, parents before children.

    `codes` is (columns, all rows) and `bins` counts each column's bins. `rows`, `draws` and `y` are
    (drawn rows,): each one's place in `codes`, how often it was drawn, and its outcome. They are
    reordered. A node tries `tries` random columns, and `state`, from 1 to 2³¹ - 2, seeds that choice.

    The first table's lines are the left child (0 for a leaf; the right one is the next node), the
    column, the last bin that goes left, and whether missing values do. The second's are the mean
    outcome, the draws, and the gain of the node's best split.
    """
    width, size = len(bins), 2 * leaves
    splits, sums = np.zeros((4, size), np.int64), np.zeros((3, size))
    spans = np.zeros((2, size), np.int64)
    spans[1, 0] = len(rows)
    # A tournament among the leaves' gains: place p holds the larger of places 2p and 2p + 1.
    ladder = np.zeros(2 * size)
    histogram, used = np.zeros((MISSING + 1, 3)), np.zeros(MISSING + 1, np.int64)
    spare = np.zeros((3, len(rows)))
    columns = np.zeros(width, np.int64)
    for column in range(width):
        columns[column] = column
    nodes = 1
    for node in range(size - 1):
        start, stop = spans[0, node], spans[1, node]
        own_rows, own_draws, own_y = rows[start:stop], draws[start:stop], y[start:stop]
        weight, total, mixed = 0.0, 0.0, False
        for i in range(len(own_rows)):
            weight += own_draws[i]
            total += own_draws[i] * own_y[i]
            mixed |= own_y[i] != own_y[0]
        sums[0, node], sums[1, node] = total / weight, weight
        varied = False
        for tried in range(width if mixed and stop - start >= 2 * leaf_rows else 0):
            # The search goes on while every column tried is constant in the node.
            if varied and tried >= tries:
                break
            state = state * 48271 % 2147483647
            pick = tried + state % (width - tried)
            column = columns[pick]
            columns[pick], columns[tried] = columns[tried], column
            own_codes = codes[column]
            for i in range(len(own_rows)):
                code, drawn, outcome = own_codes[own_rows[i]], own_draws[i], own_y[i]
                histogram[code, 0] += 1.0
                histogram[code, 1] += drawn
                histogram[code, 2] += drawn * outcome
            gain, cut, missing_left = _best_cut(
                histogram, used, bins[column], stop - start, weight, total, leaf_rows
            )
            varied |= gain >= 0
            if gain > sums[2, node]:
                sums[2, node] = gain
                splits[1, node], splits[2, node], splits[3, node] = column, cut, missing_left
        _enter(ladder, size + node, sums[2, node])
        if node + 1 < nodes:
            continue
        if nodes == size - 1 or ladder[1] == 0:
            break
        place = 1
        while place < size:
            place = 2 * place + (ladder[2 * place] < ladder[place])
        _enter(ladder, place, 0.0)
        parent = place - size
        start, stop = spans[0, parent], spans[1, parent]
        middle = start + _partition(
            codes[splits[1, parent]],
            splits[2, parent],
            splits[3, parent] == 1,
            rows[start:stop],
            draws[start:stop],
            y[start:stop],
            spare,
        )
        splits[0, parent] = nodes
        spans[0, nodes], spans[1, nodes] = start, middle
        spans[0, nodes + 1], spans[1, nodes + 1] = middle, stop
        nodes += 2
    return nodes, splits, sums


@njit(cache=True, nogil=True, error_model="numpy")
def _best_cut(
    histogram: Array, used: Array, bins: int, count: int, weight: float, total: float, fewest: int
) -> tuple[float, int, int]:
    """The gain (-1 for a constant), the last bin on the left, and 1 if missing values go there.

    `histogram` is (codes, 3): rows, draws and the outcomes' sum. It is left empty.
    """
    filled = 0
    for code in range(bins):
        used[filled] = code
        filled += histogram[code, 0] > 0
    has_missing = histogram[MISSING, 0] > 0
    best, cut, missing_left = 0.0 if filled + has_missing > 1 else -1.0, 0, 0
    for side in range(1 + has_missing):
        left_rows = side * histogram[MISSING, 0]
        left_weight = side * histogram[MISSING, 1]
        left_total = side * histogram[MISSING, 2]
        for place in range(filled):
            code = used[place]
            left_rows += histogram[code, 0]
            left_weight += histogram[code, 1]
            left_total += histogram[code, 2]
            if left_rows < fewest or count - left_rows < fewest:
                continue
            excess = left_total * weight - total * left_weight
            gain = excess * excess / (left_weight * (weight - left_weight) * weight)
            if gain > best:
                best = gain
                # Halfway to the next bin with rows. After the last, all known values go left.
                cut = (code + used[place + 1] - 1) // 2 if place + 1 < filled else MISSING - 1
                # Where training saw no missing value, one follows the majority.
                missing_left = side if has_missing else int(2 * left_weight > weight)
    used[filled] = MISSING
    for place in range(filled + 1):
        for part in range(3):
            histogram[used[place], part] = 0.0
    return best, cut, missing_left


@njit(cache=True, nogil=True)
def _enter(ladder: Array, place: int, gain: float) -> None:
    while place > 0:
        ladder[place] = gain
        if ladder[place ^ 1] > gain:
            gain = ladder[place ^ 1]
        place >>= 1


@njit(cache=True, nogil=True)
def _partition(
    codes: Array, cut: int, missing_left: bool, rows: Array, draws: Array, y: Array, spare: Array
) -> int:
    """Put the left child's rows first, and count them. Rows keep their order, for the cache's sake."""
    left = 0
    for i in range(len(rows)):
        row, drawn, outcome = rows[i], draws[i], y[i]
        # Written to both sides, since the processor could not predict a branch. An unsigned index
        # spares Numba's test for a negative one.
        here, there = np.uint64(left), np.uint64(i - left)
        rows[here], draws[here], y[here] = row, drawn, outcome
        spare[0, there], spare[1, there], spare[2, there] = row, drawn, outcome
        left += (codes[row] <= cut) | (missing_left & (codes[row] == MISSING))
    for i in range(len(rows) - left):
        here = np.uint64(left + i)
        rows[here], draws[here], y[here] = spare[0, i], spare[1, i], spare[2, i]
    return left
