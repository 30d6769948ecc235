"""Score one borrower's hybrids in a tree ensemble, 512 coalitions at a time.

The borrower and one background row go down each tree together. Where they part, the coalitions part
too: those that hold the feature follow the borrower.
"""

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.lanes import WIDTH, load, spread, store
from xper_core.decomposition.tree_kernels import aligned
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
    holds: Array,
) -> Array:
    """Integer scores of shape (background rows, 512). `holds[column]` has a bit a coalition."""
    scores = aligned(len(background) * WORDS)
    scores[:] = 0
    turns = np.empty(len(column), dtype=np.bool_)
    for k in range(len(column)):
        x = borrower[max(column[k], 0)]
        turns[k] = goes_left(x, threshold[k], missing_left[k], level_set[k], levels)
    # The stack is as deep as the tree, which is at most as deep as it has nodes.
    room = len(column) - roots[-1] + 1
    for k in range(1, len(roots)):
        room = max(room, roots[k] - roots[k - 1] + 1)
    waiting = np.empty(room, dtype=np.uint32)
    sets = np.empty((room, WORDS), dtype=np.uint64)
    for root in roots:
        for row in range(len(background)):
            node = np.uint32(root)
            top, values = 0, background[row]
            for w in range(WORDS):
                sets[0, w] = ~np.uint64(0)
            while top >= 0:
                while children[node, 0] >= 0:
                    c = np.uint32(column[node])
                    left = goes_left(
                        values[c], threshold[node], missing_left[node], level_set[node], levels
                    )
                    side = int(not left)
                    if left != turns[node]:
                        own = lent = np.uint64(0)
                        for w in range(WORDS):
                            sets[top + 1, w] = sets[top, w] & ~holds[c, w]
                            own |= sets[top, w] & holds[c, w]
                            lent |= sets[top + 1, w]
                        if not lent:
                            side = int(left)
                        elif own:
                            for w in range(WORDS):
                                sets[top, w] &= holds[c, w]
                            waiting[top] = children[node, int(left)]
                            top += 1
                    node = np.uint32(children[node, side])
                for w in range(WORDS):
                    place = (row * WORDS + w) * WIDTH
                    store(scores, place, load(scores, place) + spread(sets[top, w], value[node]))
                top -= 1
                node = waiting[max(top, 0)]
    return scores.reshape(len(background), COALITIONS)
