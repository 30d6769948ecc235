"""Second-order accumulated local effects: what a pair does beyond its two main effects."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from xper_core.arrays import Array, require_frame
from xper_core.effects.ale import moved
from xper_core.effects.grid import grid_for
from xper_core.errors import InputError
from xper_core.models.model import predictor


@dataclass(frozen=True, eq=False)
class PairEffect:
    """The effect at each pair of points, and the rows there. `left_out` rows have a gap."""

    effect: pd.DataFrame
    counts: pd.DataFrame
    left_out: int

    @property
    def strength(self) -> float:
        squares = (self.effect.to_numpy() ** 2 * self.counts.to_numpy()).sum()
        return float(np.sqrt(squares / max(self.counts.to_numpy().sum(), 1)))


def pair_effect(
    model: Any, X: pd.DataFrame, first: Hashable, second: Hashable, *, bins: int = 10
) -> PairEffect:
    require_frame(X)
    if first == second:
        raise InputError(f"Both features are “{first}”. Choose two different ones.")
    a, b = grid_for(X, first, bins), grid_for(X, second, bins)
    rows = np.flatnonzero(a.observed & b.observed)
    effect, counts = (np.zeros((len(a.donors), len(b.donors))) for _ in range(2))
    np.add.at(counts, (a.point[rows], b.point[rows]), 1)
    if len(rows) and min(effect.shape) > 1:
        i, j = a.point[rows].clip(1), b.point[rows].clip(1)
        donors = {
            a.column: a.donors[np.r_[i, i, i - 1, i - 1]],
            b.column: b.donors[np.r_[j, j - 1, j, j - 1]],
        }
        corners = moved(predictor(model), X, np.tile(rows, 4), donors).reshape(4, -1)
        effect = _accumulated(np.array([1, -1, -1, 1]) @ corners, i - 1, j - 1, effect.shape)
        effect -= np.average(effect, weights=counts)
    index, columns = (pd.Index(X.iloc[grid.donors, grid.column]) for grid in (a, b))
    frames = (pd.DataFrame(table, index, columns) for table in (effect, counts))
    return PairEffect(next(frames), next(frames), len(X) - len(rows))


def _accumulated(twists: Array, i: Array, j: Array, shape: tuple[int, ...]) -> Array:
    summed, counts = (np.zeros((shape[0] - 1, shape[1] - 1)) for _ in range(2))
    np.add.at(summed, (i, j), twists)
    np.add.at(counts, (i, j), 1)
    # An empty cell borrows from the nearest filled one, or the surface would tear there.
    nearest = ndimage.distance_transform_edt(counts == 0, return_indices=True)[1]
    surface = np.pad((summed / counts.clip(1))[tuple(nearest)].cumsum(0).cumsum(1), (1, 0))
    return surface - _main(surface, counts)[:, None] - _main(surface.T, counts.T)


def _main(surface: Array, counts: Array) -> Array:
    """The first-order effect along the first axis that the surface still holds."""
    rise = np.diff(surface, axis=0)
    steps = ((rise[:, 1:] + rise[:, :-1]) / 2 * counts).sum(axis=1) / counts.sum(axis=1).clip(1)
    return np.r_[0, steps.cumsum()]
