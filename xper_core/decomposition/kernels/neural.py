"""Score the hybrids of a network with one hidden layer of rectified units."""

import numpy as np
from numba import njit

from xper_core.arrays import Array


@njit(cache=True, nogil=True)
def network_outputs(
    borrowers: Array, background: Array, output_weights: Array, intercept: float
) -> Array:
    """Scores of shape (blocks, borrowers, background rows).

    `borrowers` (blocks, borrowers, units) and `background` (blocks, units, background rows) are the two
    parts of each unit's input. NumPy would hold their sum for every hybrid and unit in memory.
    Background rows come last, so that the inner loop runs along memory and vectorises.
    """
    scores = np.full((borrowers.shape[0], borrowers.shape[1], background.shape[2]), intercept)
    for block in range(borrowers.shape[0]):
        for i in range(borrowers.shape[1]):
            out = scores[block, i]
            for unit in range(len(output_weights)):
                own_input = borrowers[block, i, unit]
                background_inputs = background[block, unit]
                weight = output_weights[unit]
                for u in range(len(out)):
                    out[u] += weight * max(own_input + background_inputs[u], 0.0)
    return scores
