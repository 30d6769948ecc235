"""Score one borrower's hybrids in a tree ensemble, 512 coalitions at a time.

With one borrower there are no rows to share work between, so the bit sets here hold coalitions.
The borrower and one background row go down each tree together. Where they part, the coalitions part
too: those that hold the feature follow the borrower, and wait on a stack.
"""

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.kernels.simd import WIDTH, aligned, load, store, where_set
from xper_core.models.cores import goes_left

WORDS = 8
COALITIONS = WORDS * WIDTH


@njit(cache=True, nogil=True)
def score_borrower(
    roots: Array,
    children: Array,
    column: Array,
    threshold: Array,
    missing_left: Array,
    value: Array,
    level_set: Array,
    levels: Array,
    borrower: Array,
    background: Array,
    holds_column: Array,
) -> Array:
    """Integer scores of shape (background rows, 512).

    `roots` is (trees,), `children` (nodes, 2), and `column` to `level_set` are (nodes,), as in
    `TreeCore`. `borrower` is (columns,) and `background` (rows, columns). `holds_column` (columns, 8)
    has a bit for each coalition, set if the coalition takes that column from the borrower.
    """
    scores = aligned(len(background) * WORDS)
    scores[:] = 0
    borrower_left = np.empty(len(column), dtype=np.bool_)
    for k in range(len(column)):
        x = borrower[max(column[k], 0)]
        borrower_left[k] = goes_left(x, threshold[k], missing_left[k], level_set[k], levels)
    # The stack is as deep as the tree, which is at most as deep as it has nodes.
    depth = len(column) - roots[-1] + 1
    for k in range(1, len(roots)):
        depth = max(depth, roots[k] - roots[k - 1] + 1)
    waiting = np.empty(depth, dtype=np.uint32)
    coalitions = np.empty((depth, WORDS), dtype=np.uint64)
    for root in roots:
        for row in range(len(background)):
            node = np.uint32(root)
            top = 0
            values = background[row]
            for w in range(WORDS):
                coalitions[0, w] = ~np.uint64(0)
            while top >= 0:
                while children[node, 0] >= 0:
                    c = np.uint32(column[node])
                    left = goes_left(
                        values[c], threshold[node], missing_left[node], level_set[node], levels
                    )
                    side = int(not left)
                    if left != borrower_left[node]:
                        with_borrower = np.uint64(0)
                        with_background = np.uint64(0)
                        for w in range(WORDS):
                            coalitions[top + 1, w] = coalitions[top, w] & ~holds_column[c, w]
                            with_borrower |= coalitions[top, w] & holds_column[c, w]
                            with_background |= coalitions[top + 1, w]
                        if not with_background:
                            side = int(left)
                        elif with_borrower:
                            for w in range(WORDS):
                                coalitions[top, w] &= holds_column[c, w]
                            waiting[top] = children[node, int(left)]
                            top += 1
                    node = np.uint32(children[node, side])
                for w in range(WORDS):
                    place = (row * WORDS + w) * WIDTH
                    store(
                        scores,
                        place,
                        load(scores, place) + where_set(coalitions[top, w], value[node]),
                    )
                top -= 1
                node = waiting[max(top, 0)]
    return scores.reshape(len(background), COALITIONS)
