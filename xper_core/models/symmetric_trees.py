"""Score trees that have one split a level, several times faster than by walking them."""

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.models.cores import TreeCore
from xper_core.runtime import parallel, progress


def predict_symmetric(trees: TreeCore, matrix: Array) -> Array:
    """As `trees.predict`, for full trees laid out level by level, and no missing value."""

    def score(part: slice) -> Array:
        columns = np.ascontiguousarray(matrix[part].T, dtype=np.float32)
        return _leaf_sums(
            trees.roots, trees.left, trees.column, trees.threshold, trees.value, columns
        )

    # A stage of no width: the work can be cancelled here, but the caller's bar stands still.
    with progress.stage(0, 0):
        parts = parallel.in_order(score, parallel.slices(len(matrix), 2048))
        sums = np.concatenate([np.empty(0), *parts])
    return trees.link(trees.offset + sums / trees.divisor)


@njit(cache=True, nogil=True)
def _leaf_sums(
    roots: Array, left: Array, column: Array, threshold: Array, value: Array, columns: Array
) -> Array:
    """For `columns` of shape (columns, rows), each row's sum of leaves."""
    rows = columns.shape[1]
    sums, places = np.zeros(rows), np.empty(rows, np.int32)
    for root in roots:
        # `node` is the first of its level, and `places` holds each row's place within the level.
        node = root
        places[:] = 0
        while left[node] >= 0:
            values, border = columns[column[node]], threshold[node]
            for i in range(rows):
                places[i] = 2 * places[i] + (values[i] > border)
            node = left[node]
        for i in range(rows):
            sums[i] += value[node + places[i]]
    return sums
