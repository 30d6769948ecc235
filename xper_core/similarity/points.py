"""Borrowers as points: one coordinate a feature."""

import numpy as np
import pandas as pd

from xper_core.arrays import Array, require_frame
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
