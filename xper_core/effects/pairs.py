"""Second-order accumulated local effects: what a pair does beyond its two main effects."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage, special

from xper_core.arrays import Array, PerRow, require_frame, row_weights
from xper_core.effects.grid import grid_for
from xper_core.errors import InputError
from xper_core.models.mixing import mixer_for
from xper_core.models.model import Model

_SMALLEST_PD = 1e-12


@dataclass(frozen=True, eq=False)
class PairEffect:
    """The effect at each pair of points, with the rows there and their weighted `shares`.

    `left_out` rows have a missing value. `joint` is the part of `strength` that two halves of the rows
    agree on, and that is left on whichever of the PD, log-odds and probit scales leaves least.
    """

    effect: pd.DataFrame
    counts: pd.DataFrame
    shares: Array
    left_out: int
    joint: float

    @property
    def strength(self) -> float:
        """The effect's weighted root mean square over the rows."""
        return float(np.sqrt((self.effect.to_numpy() ** 2 * self.shares).sum()))


def pair_effect(
    model: Model,
    X: pd.DataFrame,
    first: Hashable,
    second: Hashable,
    *,
    bins: int = 10,
    sample_weight: PerRow | None = None,
    trim: float = 0.0,
) -> PairEffect:
    """The interaction of two features, with `first` down the rows and `second` across."""
    require_frame(X)
    if first == second:
        raise InputError(f"Both features are “{first}”. Choose two different ones.")
    weights = row_weights(sample_weight, X.index)
    a, b = (grid_for(X, name, bins, weights, trim) for name in (first, second))
    rows = np.flatnonzero(a.observed & b.observed & (weights > 0))
    effect, counts, shares = np.zeros((3, len(a.donors), len(b.donors)))
    np.add.at(counts, (a.point[rows], b.point[rows]), 1)
    np.add.at(shares, (a.point[rows], b.point[rows]), weights[rows] / weights[rows].sum())
    joint = 0.0
    if len(rows) > 1 and min(effect.shape) > 1:
        # Each row is moved to the four corners of its cell, whose upper corner is (i, j).
        i, j = a.point[rows].clip(1), b.point[rows].clip(1)
        donors = {
            a.column: a.donors[np.r_[i, i, i - 1, i - 1]],
            b.column: b.donors[np.r_[j, j - 1, j, j - 1]],
        }
        corners = mixer_for(model, X).predict(np.tile(rows, 4), donors).reshape(4, -1)

        def surface(differences: Array, part: Array) -> Array:
            part_weights = weights[rows[part]]
            uncentred = _accumulated(
                differences[part], part_weights, i[part] - 1, j[part] - 1, shares.shape
            )
            return uncentred - (uncentred * shares).sum()

        scales = list(_second_differences(corners))
        effect = surface(scales[0], np.arange(len(rows)))
        # What a few odd rows add is in one half only, and so drops out of the halves' product.
        half, other_half = np.array_split(np.random.default_rng(0).permutation(len(rows)), 2)
        agreed = min(
            (surface(scale, half) * surface(scale, other_half) * shares).sum() for scale in scales
        )
        joint = float(np.sqrt(max(agreed, 0)))
    index = pd.Index(X.iloc[a.donors, a.column])
    columns = pd.Index(X.iloc[b.donors, b.column])
    return PairEffect(
        effect=pd.DataFrame(effect, index, columns),
        counts=pd.DataFrame(counts, index, columns),
        shares=shares,
        left_out=int((~(a.observed & b.observed)).sum()),
        joint=joint,
    )


def _second_differences(corners: Array) -> Iterator[Array]:
    """From `corners` (4, rows), a (rows,) array for each scale on which a model may be a plain sum.

    The first is the prediction's own. The others are brought back to its units by the link's slope.
    """
    signs = np.array([1, -1, -1, 1])
    yield signs @ corners
    if corners.min() >= 0 and corners.max() <= 1:
        pds = corners.astype(float).clip(_SMALLEST_PD, 1 - _SMALLEST_PD)
        middle = pds.mean(axis=0)
        yield signs @ special.logit(pds) * middle * (1 - middle)
        density = np.exp(-(special.ndtri(middle) ** 2) / 2) / np.sqrt(2 * np.pi)
        yield signs @ special.ndtri(pds) * density


def _accumulated(
    second_differences: Array, weights: Array, i: Array, j: Array, shape: tuple[int, ...]
) -> Array:
    """The cells' mean second differences added up along both axes, less both main effects.

    The first four are (rows,), with each row in cell (i, j). The result has a value at each corner
    of the cells, and so has `shape`.
    """
    summed, mass = np.zeros((2, shape[0] - 1, shape[1] - 1))
    np.add.at(summed, (i, j), second_differences * weights)
    np.add.at(mass, (i, j), weights)
    # An empty cell borrows from the nearest filled one, or the surface would tear there.
    nearest = tuple(ndimage.distance_transform_edt(mass == 0, return_indices=True)[1])
    surface = np.pad((summed[nearest] / mass[nearest]).cumsum(axis=0).cumsum(axis=1), (1, 0))
    return surface - _main_effect(surface, mass)[:, None] - _main_effect(surface.T, mass.T)


def _main_effect(surface: Array, mass: Array) -> Array:
    """The first-order effect along the first axis that the surface still holds.

    `surface` is (a, b), `mass` is (a - 1, b - 1), and the result (a,).
    """
    rise = np.diff(surface, axis=0)
    steps = ((rise[:, 1:] + rise[:, :-1]) / 2 * mass).sum(axis=1) / mass.sum(axis=1).clip(1e-300)
    return np.r_[0, steps.cumsum()]
