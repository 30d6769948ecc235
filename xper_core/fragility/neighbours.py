"""The default share among each row's nearest neighbours."""

from threading import Lock

import numpy as np
import pandas as pd
from numba import njit

from xper_core.arrays import Array, PerRow, per_row, require_frame, require_two_classes, row_weights
from xper_core.fragility._space import Space
from xper_core.runtime import parallel

# Distances are worked out for a block of rows against a tile of others, which stays in the cache.
_BLOCK = 256
_TILE = 1024
# Candidates beyond k, in case rounding to 32 bits has changed the order of the nearest.
_SPARE = 5


class NeighbourSearch:
    """One sample's neighbour searches, each done once however many stress scenarios ask for it.

    Threads may share it. `X` must not change while it is in use.
    """

    def __init__(self, X: pd.DataFrame, y: PerRow, sample_weight: PerRow | None = None) -> None:
        require_frame(X)
        self.X = X
        self.y = per_row(y, X.index, "y")
        self.weights = row_weights(sample_weight, X.index)
        require_two_classes(self.y)
        require_two_classes(self.y[self.weights > 0], "y, in the rows with a weight,")
        self.outcome_name = getattr(y, "name", None)
        self.space = Space(X)
        self._shares: dict[int, Array] = {}
        self._lock = Lock()

    def shares(self, k: int) -> Array:
        """The default share among each row's `k` nearest neighbours: (rows,), read-only."""
        with self._lock:
            if k not in self._shares:
                # The scaled rows are quick to make and large to keep, so only the shares stay.
                shares = default_shares(self.space.points(self.X), self.y, k, self.weights)
                shares.setflags(write=False)
                self._shares[k] = shares
            return self._shares[k]


def default_shares(points: Array, y: Array, k: int, weights: Array) -> Array:
    """The default share among each row's `k` nearest neighbours, the row itself left out.

    `points` is (rows, coordinates), and `y`, `weights` and the result are (rows,). A neighbour
    counts by its weight over its distance, and exact duplicates alone count where there are any.
    A row of no weight is nobody's neighbour.
    """
    from threadpoolctl import threadpool_limits

    # Candidates come from a quick product in 32 bits, and their true distances decide among them.
    quick = (points - np.median(points, axis=0)).astype(np.float32)
    # A query q times a target t is |t|² - 2 q·t: their squared distance, less a constant for each q.
    queries = np.c_[-2 * quick, np.ones(len(y), np.float32)]
    targets = np.c_[quick, np.where(weights > 0, (quick**2).sum(axis=1), np.float32(1e30))]
    others = int(np.count_nonzero(weights)) - 1
    kept, k = min(k + _SPARE, others), min(k, others)

    def shares(block: slice) -> Array:
        count = block.stop - block.start
        keys = np.full((count, kept), np.inf, np.float32)
        near = np.zeros((count, kept), np.int64)
        for tile in parallel.slices(len(y), _TILE):
            _keep_nearest(queries[block] @ targets[tile].T, block.start, tile.start, keys, near)
        near.sort(axis=1)  # So that among equal distances the earlier row wins.
        away = np.linalg.norm(points[near] - points[block, None], axis=2)
        order = np.argsort(away, axis=1, kind="stable")[:, :k]
        away = np.take_along_axis(away, order, axis=1)
        near = np.take_along_axis(near, order, axis=1)
        duplicate = away == 0
        inverse = 1 / np.where(duplicate, 1, away)
        counts = weights[near] * np.where(duplicate[:, :1], duplicate, inverse)
        return (counts * y[near]).sum(axis=1) / counts.sum(axis=1)

    # The blocks already run on all cores.
    with threadpool_limits(1, "blas"):
        return np.concatenate(list(parallel.in_order(shares, parallel.slices(len(y), _BLOCK))))


@njit(cache=True, nogil=True)
def _keep_nearest(tile: Array, first_row: int, first_column: int, keys: Array, near: Array) -> None:
    """Merge a tile of distances into each row's sorted list, in place.

    `tile` is (rows, others), and starts at `first_row` and `first_column` of the whole sample. `keys`
    and `near` are (rows, kept): the least distances so far, rising, and whose they are.
    """
    last = keys.shape[1] - 1
    for i in range(len(tile)):
        row = tile[i]
        worst = keys[i, last]
        # Most tiles hold nobody closer, which a vectorised count shows quickly.
        closer = 0
        for u in range(len(row)):
            closer += row[u] < worst
        if not closer:
            continue
        for u in range(len(row)):
            if row[u] < worst and first_column + u != first_row + i:
                place = last
                while place and keys[i, place - 1] > row[u]:
                    keys[i, place] = keys[i, place - 1]
                    near[i, place] = near[i, place - 1]
                    place -= 1
                keys[i, place] = row[u]
                near[i, place] = first_column + u
                worst = keys[i, last]
