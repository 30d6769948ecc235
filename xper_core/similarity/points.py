"""Borrowers as points, with a coordinate for each feature, and their packing for the kernels."""

import numpy as np
import pandas as pd
from numba import njit

from xper_core.arrays import Array, require_frame
from xper_core.decomposition.kernels.simd import WIDTH, Vector, load
from xper_core.errors import InputError


def coordinates(values: pd.DataFrame, *, standardise: bool) -> Array:
    """Centred coordinates, with constant columns left out: (borrowers, varying features)."""
    require_frame(values, "values")
    try:
        points = values.to_numpy(dtype=float)
    except (TypeError, ValueError):
        raise InputError("values must hold numbers only, such as SHAP or XPER values.") from None
    if unusable := int((~np.isfinite(points)).any(axis=1).sum()):
        raise InputError(
            f"values has missing values or infinities in {unusable:,} rows. Remove those rows."
        )
    # Rounding noise counts as constant, or standardising would blow it up into a feature.
    varies = np.ptp(points, axis=0) > 1e-12 * np.abs(points).max(axis=0)
    points = points[:, varies]
    points = points - points.mean(axis=0)
    return points / points.std(axis=0) if standardise else points


def row_keys(points: Array) -> Array:
    """Each row of `points` (rows, features) as one value that sorts, equal only for the same bits."""
    whole = np.ascontiguousarray(points if points.size else np.zeros((len(points), 1)))
    return whole.view(f"V{whole[0].nbytes}").ravel()


def flat_map(values: pd.DataFrame) -> tuple[Array, Array]:
    """The first two principal components (borrowers, 2), and their shares of the variance (2,)."""
    # Two columns of zeros give two components even where fewer features vary.
    points = np.pad(coordinates(values, standardise=False), ((0, 0), (0, 2)))
    variance, axes = np.linalg.eigh(points.T @ points)
    return points @ axes[:, [-1, -2]], variance[[-1, -2]] / (variance.sum() or 1)


def in_blocks(points: Array) -> Array:
    """Pack `points` (rows, features) as (blocks, features, 64), in 32 bits. NaN fills the last block.

    One vector then holds a point's distances to a whole block.
    """
    padded = np.full((len(points) + -len(points) % WIDTH, points.shape[1]), np.nan, np.float32)
    padded[: len(points)] = points
    return padded.reshape(-1, WIDTH, points.shape[1]).swapaxes(1, 2).copy()


@njit(inline="always")
def squares_to_block(blocks: Array, block: int, row: int, home_blocks: Array) -> Vector:
    """The squared distances from one `row` of `home_blocks` to the 64 points in one of `blocks`."""
    features = blocks.shape[1]
    home, lane = row // WIDTH, row % WIDTH
    step = load(blocks, block * features * WIDTH) - home_blocks[home, 0, lane]
    squares = step * step
    for j in range(1, features):
        step = load(blocks, (block * features + j) * WIDTH) - home_blocks[home, j, lane]
        squares = squares + step * step
    return squares
