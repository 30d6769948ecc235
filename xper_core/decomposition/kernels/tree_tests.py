"""Apply every distinct test of a tree ensemble to every row, once for all coalitions."""

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.kernels.simd import WIDTH, at_most, load, missing
from xper_core.models.cores import goes_left


@njit(cache=True, nogil=True)
def rows_passing(
    tiles: Array,
    column: Array,
    threshold: Array,
    missing_left: Array,
    level_set: Array,
    levels: Array,
) -> Array:
    """Bit sets of shape (tiles, 2 * conditions): the rows that go left, then those that go right.

    `tiles` is (tiles, columns, 64), and `column` to `level_set` are (conditions,), as in `TreeCore`.
    As bits, 64 rows then follow a path through a tree with one AND for each test.
    """
    passed = np.empty((len(tiles), 2 * len(column)), dtype=np.uint64)
    for tile in range(len(tiles)):
        for s in range(len(column)):
            x = load(tiles, (tile * tiles.shape[1] + column[s]) * WIDTH)
            bits = at_most(x, threshold[s]) | (missing(x) if missing_left[s] else np.uint64(0))
            if level_set[s] >= 0:
                bits = np.uint64(0)
                for element in range(WIDTH):
                    code = tiles[tile, column[s], element]
                    left = goes_left(code, threshold[s], missing_left[s], level_set[s], levels)
                    bits |= np.uint64(left) << np.uint64(element)
            passed[tile, 2 * s] = bits
            passed[tile, 2 * s + 1] = ~bits
    return passed
