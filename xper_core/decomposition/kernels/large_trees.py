"""Score the hybrids of large trees, which share too few tests for `small_trees` to pay.

Up to 64 borrowers and 64 background rows go down each tree together, as two bit sets. A test on a
borrower's own feature divides the first set, any other test the second, and a branch ends when
either set is empty. A leaf adds its value to every pair that arrives, so one walk scores 4,096 hybrids.

A test's result is the same under any coalition, so 16 coalitions share the walk, each in a *lane*.
An *arrival* is one lane's two sets at a leaf. It costs one vector addition for each member of the
smaller set. Arrivals wait in queues, so that one lane's scores at a time are in the processor's cache.
"""

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.kernels.simd import (
    LANES,
    WIDTH,
    aligned,
    at_most,
    bit_count,
    intersection,
    load,
    load_lanes,
    lowest_bit,
    missing,
    occupied,
    store,
    union,
    where_set,
)

_QUEUE = 512
_ALL = ~np.uint64(0)
_ONE = np.uint64(1)


@njit(cache=True, nogil=True)
def score_tiles(
    roots: Array,
    children: Array,
    column: Array,
    threshold: Array,
    missing_left: Array,
    value: Array,
    deepest: int,
    tiles: Array,
    own_rows: Array,
    background_tiles: Array,
    from_borrower: Array,
) -> Array:
    """Integer scores of shape (coalitions, tiles, 64, 64), for up to 16 coalitions.

    `roots` is (trees,), `children` (nodes, 2), and `column` to `value` are (nodes,). No path has more
    than `deepest` tests. `tiles` is the sample, with shape (tiles, columns, 64). The first
    `own_rows[k]` rows of tile k are mixed with all of tile `background_tiles[k]`. `from_borrower`
    (coalitions, columns) flags the columns that come from the former.
    """
    coalitions, columns = from_borrower.shape
    scores = aligned(coalitions * len(tiles) * WIDTH).reshape(coalitions, len(tiles), WIDTH, WIDTH)
    # (columns, 2, lanes): all bits set where a test leaves the borrowers, or the background, undivided.
    undivided = np.zeros((columns, 2, LANES), dtype=np.uint64)
    for c in range(columns):
        for lane in range(coalitions):
            undivided[c, int(from_borrower[lane, c]), lane] = _ALL
    at_root = np.zeros((2, LANES), dtype=np.uint64)
    waiting_nodes = np.empty(deepest + 2, dtype=np.uint32)
    waiting_sets = np.empty((deepest + 2, 2, LANES), dtype=np.uint64)
    # Queue 2 * lane adds along the borrowers' rows, and queue 2 * lane + 1 along the background's.
    queues = np.empty((2 * coalitions, _QUEUE, 3), dtype=np.uint64)
    queued = np.zeros(2 * coalitions, dtype=np.int64)
    sums = aligned(2 * coalitions * WIDTH).reshape(2 * coalitions, WIDTH, WIDTH)
    blanks = np.empty((2, columns), dtype=np.uint64)
    for tile in range(len(tiles)):
        own_start, background_start = tile * columns, background_tiles[tile] * columns
        for c in range(columns):
            blanks[0, c] = missing(load(tiles, (own_start + c) * WIDTH))
            blanks[1, c] = missing(load(tiles, (background_start + c) * WIDTH))
        for lane in range(coalitions):
            at_root[0, lane], at_root[1, lane] = _ALL >> np.uint64(WIDTH - own_rows[tile]), _ALL
        sums.fill(0)
        for root in roots:
            node = np.uint32(root)
            top = 0
            rows, background = load_lanes(at_root, 0), load_lanes(at_root, LANES)
            while True:
                if children[node, 0] >= 0:
                    read = np.uint32(column[node])
                    if_blank = _ALL * np.uint64(missing_left[node])
                    own_left = at_most(load(tiles, (own_start + read) * WIDTH), threshold[node])
                    own_left |= blanks[0, read] & if_blank
                    their_left = at_most(
                        load(tiles, (background_start + read) * WIDTH), threshold[node]
                    )
                    their_left |= blanks[1, read] & if_blank
                    whole_rows = load_lanes(undivided, 2 * read * LANES)
                    whole_background = load_lanes(undivided, (2 * read + 1) * LANES)
                    # The right branch is always written down, and counts only if anybody takes it.
                    right_rows = intersection(rows, union(whole_rows, ~own_left))
                    right_background = intersection(
                        background, union(whole_background, ~their_left)
                    )
                    waiting_nodes[top] = children[node, 1]
                    store(waiting_sets, 2 * top * LANES, right_rows)
                    store(waiting_sets, (2 * top + 1) * LANES, right_background)
                    top += (occupied(right_rows) & occupied(right_background)) != 0
                    rows = intersection(rows, union(whole_rows, own_left))
                    background = intersection(background, union(whole_background, their_left))
                    node = np.uint32(children[node, 0])
                    if occupied(rows) & occupied(background):
                        continue
                elif value[node]:
                    store(waiting_sets, 2 * top * LANES, rows)
                    store(waiting_sets, (2 * top + 1) * LANES, background)
                    lanes = occupied(rows) & occupied(background)
                    while lanes:
                        arrived = np.uint64(lowest_bit(lanes))
                        lanes &= lanes - _ONE
                        own, theirs = waiting_sets[top, 0, arrived], waiting_sets[top, 1, arrived]
                        turned = bit_count(own) > bit_count(theirs)
                        queue = np.uint64(2 * np.int64(arrived) + turned)
                        place = np.uint64(queued[queue])
                        queues[queue, place, 0] = theirs if turned else own
                        queues[queue, place, 1] = own if turned else theirs
                        queues[queue, place, 2] = np.uint64(value[node])
                        queued[queue] += 1
                        if queued[queue] == _QUEUE:
                            _add_arrivals(queues[queue], _QUEUE, sums[queue])
                            queued[queue] = 0
                if not top:
                    break
                top -= 1
                node = waiting_nodes[top]
                rows = load_lanes(waiting_sets, 2 * top * LANES)
                background = load_lanes(waiting_sets, (2 * top + 1) * LANES)
        for number in range(len(queues)):
            _add_arrivals(queues[number], queued[number], sums[number])
            queued[number] = 0
        for lane in range(coalitions):
            by_row, by_column, summed = sums[2 * lane], sums[2 * lane + 1], scores[lane, tile]
            for i in range(WIDTH):
                for u in range(WIDTH):
                    summed[i, u] = by_row[i, u] + by_column[u, i]
    return scores


@njit(cache=True, nogil=True)
def _add_arrivals(arrivals: Array, count: int, sums: Array) -> None:
    """Add the first `count` arrivals to `sums` (64, 64), and use them up.

    An arrival holds the bit set of rows, that of columns, and the value. A loop over each one's rows
    would end where the processor cannot guess. So each pass adds one row of every arrival, and keeps
    those that have more.
    """
    while count:
        kept = 0
        for k in range(count):
            rows, columns, leaf = arrivals[k, 0], arrivals[k, 1], arrivals[k, 2]
            place = lowest_bit(rows) * WIDTH
            store(sums, place, load(sums, place) + where_set(columns, np.int32(leaf)))
            rows &= rows - _ONE
            slot = np.uint64(kept)
            arrivals[slot, 0], arrivals[slot, 1], arrivals[slot, 2] = rows, columns, leaf
            kept += rows != 0
        count = kept
