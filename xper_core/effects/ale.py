"""First-order accumulated local effects (Apley and Zhu), with bootstrap bands."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numba import njit

from xper_core import progress
from xper_core.arrays import Array, require_frame, row_weights
from xper_core.effects.grid import Grid, grid_for
from xper_core.errors import InputError
from xper_core.models.model import Predict, predictor
from xper_core.models.structure import mixed_rows

_FILLINGS = 20
# What each row adds to the sums of its point.
_WEIGHT, _SHORT, _FROM_BELOW, _TO_ABOVE, _WEIGHT_ABOVE = range(5)


@dataclass(frozen=True, eq=False)
class Effect:
    """`curve` has value, effect, lower, upper and count. Gaps get a last row with no value.

    The effect is in the prediction's units, and averages zero over the rows that have a value.
    `lower` and `upper` are the 5% and 95% points of the bands that `bands` describes.
    """

    feature: Hashable
    curve: pd.DataFrame
    levels: bool
    bands: str

    @property
    def observed(self) -> pd.DataFrame:
        return self.curve[self.curve["value"].notna()]

    @property
    def strength(self) -> float:
        """The effect's root mean square over the rows."""
        return float(np.sqrt(np.average(self.curve["effect"] ** 2, weights=self.curve["count"])))


def accumulated_local_effects(
    model: Any,
    X: pd.DataFrame,
    feature: Hashable,
    *,
    bins: int = 20,
    resamples: int = 200,
    seed: int = 0,
    sample_weight: Any = None,
    refitted: Sequence[Any] = (),
) -> Effect:
    """How the prediction moves with one feature, among borrowers who are otherwise alike.

    Bands come from resampling the rows. Given `refitted` models, each trained on a resample, they
    come from those models instead, and so include the uncertainty of training.
    """
    require_frame(X)
    if resamples < 0:
        raise InputError(f"resamples is {resamples}. Give 0 or more.")
    grid, weights = grid_for(X, feature, bins), row_weights(sample_weight, X.index)
    points = len(grid.donors) + 1
    terms = _terms(predictor(model), X, grid, weights)
    sums = np.stack([np.bincount(grid.point, term, points) for term in terms.T], axis=1)
    steps = _steps(sums[None], 0.0)
    effect = _centred(steps, sums[None])[0]

    def resampled(these: Array, count: int, number: int) -> Array:
        start = np.random.default_rng([seed, number]).integers(2**63, dtype=np.uint64)
        drawn = _resampled_sums(these, grid.point, points, count, start)
        return _centred(_steps(drawn, steps), drawn)

    if refitted:
        draws = np.concatenate(
            progress.each(
                lambda n: resampled(_terms(predictor(refitted[n]), X, grid, weights), 1, n),
                range(len(refitted)),
            )
        )
        bands = f"{len(refitted)} refits of the model"
    else:
        draws = resampled(terms, resamples, 0) if resamples else effect[None]
        bands = f"{resamples} resamples of the rows"
    lower, upper = np.quantile(draws, [0.05, 0.95], axis=0)
    values = X.iloc[:, grid.column].iloc[grid.donors].reset_index(drop=True)
    counts = np.bincount(grid.point, minlength=points)
    curve = pd.DataFrame({"effect": effect, "lower": lower, "upper": upper, "count": counts})
    curve = curve[counts > 0]
    curve.insert(0, "value", values.reindex(curve.index))
    return Effect(feature, curve, grid.levels, bands)


def moved(predict: Predict, X: pd.DataFrame, rows: Array, donors: dict[int, Array]) -> Array:
    """Predictions for `rows`, with the given columns taken from the donor rows."""
    if not len(rows):
        return np.empty(0)
    return predict(mixed_rows(X, [donors.get(j, rows) for j in range(X.shape[1])]))


def _terms(predict: Predict, X: pd.DataFrame, grid: Grid, weights: Array) -> Array:
    last, point = len(grid.donors) - 1, grid.point
    known, gaps = np.flatnonzero(grid.observed), np.flatnonzero(~grid.observed)
    terms = np.zeros((len(X), 5))
    terms[:, _WEIGHT], terms[:, _SHORT] = 1, grid.short
    down = known[point[known] > 0]
    # Levels are compared through the rows of both. Of numbers, only the minimum has no bin below.
    up = known[point[known] < (last if grid.levels else min(last, 1))]
    terms[up, _WEIGHT_ABOVE] = 1
    rows = np.r_[down, up]
    upper = np.r_[point[down], point[up] + 1]
    donors = grid.donors[np.r_[upper, upper - 1]]
    high, low = moved(predict, X, np.tile(rows, 2), {grid.column: donors}).reshape(2, -1)
    terms[down, _FROM_BELOW], terms[up, _TO_ABOVE] = np.split(high - low, [len(down)])
    if len(gaps) and len(known):
        ordered = known[np.lexsort((-grid.short[known], point[known]))]
        typical = ordered[((np.arange(_FILLINGS) + 0.5) / _FILLINGS * len(known)).astype(int)]
        donors = np.r_[gaps, np.repeat(typical, len(gaps))]
        filled = moved(predict, X, np.tile(gaps, _FILLINGS + 1), {grid.column: donors})
        filled = filled.reshape(-1, len(gaps))
        terms[gaps, _FROM_BELOW] = (filled[0] - filled[1:]).mean(axis=0)
    return terms * weights[:, None]


def _steps(sums: Array, fallback: Any) -> Array:
    """The mean change on the way to each point after the first. The last is that of the gaps."""
    change = sums[:, 1:, _FROM_BELOW] + sums[:, :-1, _TO_ABOVE]
    weight = sums[:, 1:, _WEIGHT] + sums[:, :-1, _WEIGHT_ABOVE]
    return np.where(weight > 0, change / np.where(weight > 0, weight, 1), fallback)


def _centred(steps: Array, sums: Array) -> Array:
    effect = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))
    if steps.size:
        summed = (effect * sums[:, :, _WEIGHT])[:, :-1].sum(1) - (steps * sums[:, 1:, _SHORT]).sum(
            1
        )
        effect -= (summed / np.maximum(sums[:, :-1, _WEIGHT].sum(1), 1e-300))[:, None]
        effect[:, -1] = steps[:, -1]
    return effect


@njit(cache=True, nogil=True)
def _resampled_sums(terms: Array, point: Array, points: int, count: int, state: np.uint64) -> Array:
    sums = np.zeros((count, points, 5))
    for resample in range(count):
        for _ in range(len(terms)):
            # Knuth's 64-bit generator, whose high bits are good enough to pick rows.
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            row = ((state >> np.uint64(32)) * np.uint64(len(terms))) >> np.uint64(32)
            for k in range(5):
                sums[resample, point[row], k] += terms[row, k]
    return sums
