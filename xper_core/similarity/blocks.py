"""Points in blocks of 64, so that one vector holds a point's distances to a whole block."""

import numpy as np
from numba import njit

from xper_core.arrays import Array
from xper_core.decomposition.kernels.simd import WIDTH, Vector, load


def in_blocks(points: Array) -> Array:
    """`points` (rows, features) as (blocks, features, 64) in 32 bits. NaN fills the last block."""
    padded = np.full((len(points) + -len(points) % WIDTH, points.shape[1]), np.nan, np.float32)
    padded[: len(points)] = points
    return padded.reshape(-1, WIDTH, points.shape[1]).swapaxes(1, 2).copy()


@njit(inline="always")
def squares_to_block(blocks: Array, block: int, row: int, own: Array) -> Vector:
    """The squared distances to one of `blocks` from a `row` of `own`, which is in blocks too."""
    features = blocks.shape[1]
    home, lane = row // WIDTH, row % WIDTH
    step = load(blocks, block * features * WIDTH) - own[home, 0, lane]
    squares = step * step
    for j in range(1, features):
        step = load(blocks, (block * features + j) * WIDTH) - own[home, j, lane]
        squares = squares + step * step
    return squares
