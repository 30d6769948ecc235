"""Second-order accumulated local effects: what a pair does beyond its two main effects."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

from xper_core.arrays import Array, require_frame
from xper_core.effects.ale import moved
from xper_core.effects.grid import grid_for
from xper_core.errors import InputError
from xper_core.models.model import ModelLike, predictor


@dataclass(frozen=True, eq=False)
class PairEffect:
    """The effect at each pair of points, and the rows there. `left_out` rows have a missing value."""

    effect: pd.DataFrame
    counts: pd.DataFrame
    left_out: int

    @property
    def strength(self) -> float:
        squares = (self.effect.to_numpy() ** 2 * self.counts.to_numpy()).sum()
        return float(np.sqrt(squares / max(self.counts.to_numpy().sum(), 1)))


def pair_effect(
    model: ModelLike, X: pd.DataFrame, first: Hashable, second: Hashable, *, bins: int = 10
) -> PairEffect:
    """The interaction of two features, with `first` down the rows and `second` across."""
    require_frame(X)
    if first == second:
        raise InputError(f"Both features are “{first}”. Choose two different ones.")
    a, b = grid_for(X, first, bins), grid_for(X, second, bins)
    rows = np.flatnonzero(a.observed & b.observed)
    effect = np.zeros((len(a.donors), len(b.donors)))
    counts = np.zeros_like(effect)
    np.add.at(counts, (a.point[rows], b.point[rows]), 1)
    if len(rows) and min(effect.shape) > 1:
        # Each row is moved to the four corners of its cell, whose upper corner is (i, j).
        i, j = a.point[rows].clip(1), b.point[rows].clip(1)
        donors = {
            a.column: a.donors[np.r_[i, i, i - 1, i - 1]],
            b.column: b.donors[np.r_[j, j - 1, j, j - 1]],
        }
        corners = moved(predictor(model), X, np.tile(rows, 4), donors).reshape(4, -1)
        second_differences = np.array([1, -1, -1, 1]) @ corners
        effect = _accumulated(second_differences, i - 1, j - 1, effect.shape)
        effect -= np.average(effect, weights=counts)
    index = pd.Index(X.iloc[a.donors, a.column])
    columns = pd.Index(X.iloc[b.donors, b.column])
    return PairEffect(
        effect=pd.DataFrame(effect, index, columns),
        counts=pd.DataFrame(counts, index, columns),
        left_out=len(X) - len(rows),
    )


def _accumulated(second_differences: Array, i: Array, j: Array, shape: tuple[int, ...]) -> Array:
    """The cells' mean second differences added up along both axes, less both main effects.

    The first three are (rows,), with each row in cell (i, j). The result has a value at each corner
    of the cells, and so has `shape`.
    """
    summed = np.zeros((shape[0] - 1, shape[1] - 1))
    counts = np.zeros_like(summed)
    np.add.at(summed, (i, j), second_differences)
    np.add.at(counts, (i, j), 1)
    # An empty cell borrows from the nearest filled one, or the surface would tear there.
    nearest = ndimage.distance_transform_edt(counts == 0, return_indices=True)[1]
    means = (summed / counts.clip(1))[tuple(nearest)]
    surface = np.pad(means.cumsum(axis=0).cumsum(axis=1), (1, 0))
    return surface - _main_effect(surface, counts)[:, None] - _main_effect(surface.T, counts.T)


def _main_effect(surface: Array, counts: Array) -> Array:
    """The first-order effect along the first axis that the surface still holds.

    `surface` is (a, b), `counts` is (a - 1, b - 1), and the result (a,).
    """
    rise = np.diff(surface, axis=0)
    steps = ((rise[:, 1:] + rise[:, :-1]) / 2 * counts).sum(axis=1) / counts.sum(axis=1).clip(1)
    return np.r_[0, steps.cumsum()]
