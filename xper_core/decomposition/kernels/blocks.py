"""Assign rows to blocks so that each block resembles the whole sample."""

import numpy as np
from numba import njit

from xper_core.arrays import Array


@njit(cache=True, nogil=True)
def balance(strata: Array, sequence: Array, effects: Array) -> Array:
    """Row numbers of shape (blocks, strata), with -1 in an empty slot.

    `strata` (strata, blocks) holds similar rows, of which each block gets one. `sequence` (strata,) is
    the order in which to take them. `effects` (rows, components) is what to balance. A row goes to the
    free block whose excess so far it offsets best. Each choice depends on all before it, so this is a
    loop and not an array expression.
    """
    blocks = strata.shape[1]
    members = np.full((blocks, len(strata)), -1)
    excess = np.zeros((blocks, effects.shape[1]))
    counts = np.zeros(blocks, dtype=np.int64)
    for stratum in sequence:
        fewest = counts.min()
        rows = strata[stratum][strata[stratum] >= 0]
        centre = np.zeros(effects.shape[1])
        for row in rows:
            for j in range(len(centre)):
                centre[j] += effects[row, j] / len(rows)
        for row in rows:
            best = -1
            best_cost = np.inf
            for block in range(blocks):
                if members[block, stratum] < 0:
                    cost = 0.0
                    for j in range(len(centre)):
                        cost += excess[block, j] * (effects[row, j] - centre[j])
                    # Blocks that have missed a stratum are served first, so sizes stay level.
                    if len(rows) < blocks and counts[block] > fewest:
                        cost += 1e9
                    if cost < best_cost:
                        best = block
                        best_cost = cost
            members[best, stratum] = row
            counts[best] += 1
            for j in range(len(centre)):
                excess[best, j] += effects[row, j] - centre[j]
    return members
