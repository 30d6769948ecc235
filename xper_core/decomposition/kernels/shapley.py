"""Add a pair of coalitions to running Shapley values."""

from numba import njit

from xper_core.arrays import Array


@njit(cache=True, nogil=True)
def add_pair(shapley: Array, weights: Array, worths: Array) -> None:
    """Add to `shapley` (players, rows) the coalition's worth less its complement's, weighted.

    `weights` is (players,) and `worths` (2, rows). Working in place spares an array of the size of
    `shapley` for every pair.
    """
    for player in range(len(weights)):
        for row in range(shapley.shape[1]):
            shapley[player, row] += weights[player] * (worths[0, row] - worths[1, row])
