"""Score the hybrids of large trees, which share too few tests for `tree_kernels` to pay.

Up to 64 borrowers and 64 background rows go down each tree together, as two sets of bits. A split
on a borrower's own feature divides the first set, any other split the second, and a branch ends
when either set is empty. A leaf adds its value to every pair that arrives.
"""

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.lanes import WIDTH, at_most, gaps, load, lowest_bit, spread, store
from xper_core.decomposition.tree_kernels import aligned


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
    lent_tiles: Array,
    own: Array,
) -> Array:
    """Integer scores of shape (jobs, most rows, 64).

    `tiles[t, column]` holds 64 rows' values. Job k mixes the first `own_rows[k]` rows of tile
    `own_tiles[k]` with all of tile `lent_tiles[k]`, taking the columns `own[k]` from the former.
    """
    jobs, height, columns = len(own_tiles), own_rows.max(), tiles.shape[1]
    scores = aligned(jobs * height)
    scores[:] = 0
    # Inner nodes queue in the first half and leaves in the second, so the walk never branches.
    half = len(column) - roots[-1] + 2
    for tree in range(1, len(roots)):
        half = max(half, roots[tree] - roots[tree - 1] + 2)
    nodes = np.empty(2 * half, dtype=np.uint32)
    sets = np.empty((2 * half, 2), dtype=np.uint64)
    for first in range(0, jobs, 16):
        for root in roots:
            for job in range(first, min(first + 16, jobs)):
                mine, places = own[job], (own_tiles[job] * columns, lent_tiles[job] * columns)
                start = half if children[root, 0] < 0 else 0
                nodes[start], sets[start, 1] = root, ~np.uint64(0)
                sets[start, 0] = ~np.uint64(0) >> np.uint64(WIDTH - own_rows[job])
                head, tail, leaves = 0, int(start == 0), half + int(start > 0)
                while head < tail:
                    node, rows, others = nodes[head], sets[head, 0], sets[head, 1]
                    head += 1
                    is_mine = mine[np.uint32(column[node])]
                    x = load(tiles, ((places[0] if is_mine else places[1]) + column[node]) * WIDTH)
                    bits = at_most(x, threshold[node])
                    bits |= gaps(x) if missing_left[node] else np.uint64(0)
                    for side in range(2):
                        child = np.uint32(children[node, side])
                        kept_rows = rows & bits if is_mine else rows
                        kept_others = others if is_mine else others & bits
                        is_leaf = children[child, 0] < 0
                        at = np.uint64(leaves if is_leaf else tail)
                        nodes[at], sets[at, 0], sets[at, 1] = child, kept_rows, kept_others
                        arrives = (kept_rows != 0) & (kept_others != 0)
                        leaves += arrives & is_leaf
                        tail += arrives & (not is_leaf)
                        bits = ~bits
                for leaf in range(half, leaves):
                    rows, added = sets[leaf, 0], spread(sets[leaf, 1], value[nodes[leaf]])
                    while rows:
                        place = (job * height + lowest_bit(rows)) * WIDTH
                        store(scores, place, load(scores, place) + added)
                        rows &= rows - np.uint64(1)
    return scores.reshape(jobs, height, WIDTH)
