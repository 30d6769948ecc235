"""Score the hybrids of large trees, which share too few tests for `small_trees` to pay.

Up to 64 borrowers and 64 background rows go down each tree together, as two bit sets. A test on a
borrower's own feature divides the first set, any other test the second, and a branch ends when
either set is empty. A leaf adds its value to every pair that arrives. So one walk scores 4,096
hybrids. Each tree serves 16 jobs in a row, while its nodes are in the processor's cache.
"""

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.kernels.simd import (
    WIDTH,
    aligned,
    at_most,
    load,
    lowest_bit,
    missing,
    store,
    where_set,
)


@njit(cache=True, nogil=True)
def score_tiles(
    roots: Array,
    children: Array,
    column: Array,
    threshold: Array,
    missing_left: Array,
    value: Array,
    tiles: Array,
    own_tiles: Array,
    own_rows: Array,
    background_tiles: Array,
    from_borrower: Array,
) -> Array:
    """Integer scores of shape (jobs, most rows, 64).

    `roots` is (trees,), `children` (nodes, 2), and `column` to `value` are (nodes,). `tiles` is the
    sample, with shape (tiles, columns, 64). Job k mixes the first `own_rows[k]` rows of tile
    `own_tiles[k]` with all of tile `background_tiles[k]`. `from_borrower` (jobs, columns) flags the
    columns that come from the former.
    """
    jobs = len(own_tiles)
    height = own_rows.max()
    columns = tiles.shape[1]
    scores = aligned(jobs * height)
    scores[:] = 0
    # Inner nodes queue in the first half and leaves in the second, so the walk never branches.
    half = len(column) - roots[-1] + 2
    for tree in range(1, len(roots)):
        half = max(half, roots[tree] - roots[tree - 1] + 2)
    nodes = np.empty(2 * half, dtype=np.uint32)
    row_sets = np.empty((2 * half, 2), dtype=np.uint64)
    for first in range(0, jobs, 16):
        for root in roots:
            for job in range(first, min(first + 16, jobs)):
                own_columns = from_borrower[job]
                tile_starts = (own_tiles[job] * columns, background_tiles[job] * columns)
                start = half if children[root, 0] < 0 else 0
                nodes[start] = root
                row_sets[start, 1] = ~np.uint64(0)
                row_sets[start, 0] = ~np.uint64(0) >> np.uint64(WIDTH - own_rows[job])
                head = 0
                tail = int(start == 0)
                leaves = half + int(start > 0)
                while head < tail:
                    node = nodes[head]
                    rows = row_sets[head, 0]
                    background = row_sets[head, 1]
                    head += 1
                    is_own = own_columns[np.uint32(column[node])]
                    x = load(
                        tiles,
                        ((tile_starts[0] if is_own else tile_starts[1]) + column[node]) * WIDTH,
                    )
                    bits = at_most(x, threshold[node])
                    bits |= missing(x) if missing_left[node] else np.uint64(0)
                    for side in range(2):
                        child = np.uint32(children[node, side])
                        kept_rows = rows & bits if is_own else rows
                        kept_background = background if is_own else background & bits
                        is_leaf = children[child, 0] < 0
                        at = np.uint64(leaves if is_leaf else tail)
                        nodes[at] = child
                        row_sets[at, 0] = kept_rows
                        row_sets[at, 1] = kept_background
                        arrives = (kept_rows != 0) & (kept_background != 0)
                        leaves += arrives & is_leaf
                        tail += arrives & (not is_leaf)
                        bits = ~bits
                for leaf in range(half, leaves):
                    rows = row_sets[leaf, 0]
                    added = where_set(row_sets[leaf, 1], value[nodes[leaf]])
                    while rows:
                        place = (job * height + lowest_bit(rows)) * WIDTH
                        store(scores, place, load(scores, place) + added)
                        rows &= rows - np.uint64(1)
    return scores.reshape(jobs, height, WIDTH)
