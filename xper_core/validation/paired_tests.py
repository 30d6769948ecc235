"""Is one model's lead over another real?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from xper_core.arrays import Array, is_binary, per_row, row_weights
from xper_core.validation.scores import outcome_and_scores


@dataclass(frozen=True)
class PairedTest:
    """`z` is positive when the first model is the better. `p_value` is two-sided."""

    difference: float
    z: float
    p_value: float


def _tested(difference: float, error: float) -> PairedTest:
    if abs(difference) < 1e-14:
        return PairedTest(0.0, 0.0, 1.0)
    z = difference / error if error else np.copysign(np.inf, difference)
    return PairedTest(float(difference), float(z), float(2 * special.ndtr(-abs(z))))


def _placements(y: Array, scores: Array, weights: Array) -> Array:
    """For each row, the share of the opposite class that it is ranked correctly against."""
    order = np.argsort(scores)
    tie = np.r_[0, np.cumsum(np.diff(scores[order]) != 0)]
    bad, weight = y[order] == 1, weights[order]
    masses = (np.bincount(tie, weight * side) for side in (~bad, bad))
    over_good, over_bad = ((mass.cumsum() - mass / 2) / mass.sum() for mass in masses)
    placements = np.empty(len(y))
    placements[order] = np.where(bad, over_good[tie], 1 - over_bad[tie])
    return placements


def _mean_and_error(y: Array, placements: Array, weights: Array) -> tuple[float, float]:
    variance = 0.0
    for side in (y == 0, y == 1):
        share, values = weights[side] / weights[side].sum(), placements[side]
        mean = (share * values).sum()
        variance += ((share * (values - mean)) ** 2).sum() * len(share) / max(len(share) - 1, 1)
    return float(mean), float(np.sqrt(variance))


def auc_with_error(y: Array, scores: Array, weights: Array) -> tuple[float, float]:
    """The AUC and DeLong's standard error of it."""
    return _mean_and_error(y, _placements(y, scores, weights), weights)


def delong_test(y: Any, scores_a: Any, scores_b: Any, *, sample_weight: Any = None) -> PairedTest:
    """DeLong's paired test of two AUCs on the same rows. Identical rankings give p = 1."""
    y, first, index = outcome_and_scores(y, scores_a, "scores_a")
    second, weights = per_row(scores_b, index, "scores_b"), row_weights(sample_weight, index)
    gaps = _placements(y, first, weights) - _placements(y, second, weights)
    return _tested(*_mean_and_error(y, gaps, weights))


def paired_test(y: Array, first: Array, second: Array, weights: Array) -> PairedTest:
    """DeLong's test or, for a continuous outcome, Diebold and Mariano's on squared errors."""
    if is_binary(y):
        return delong_test(y, first, second, sample_weight=weights)
    share, gaps = weights / weights.sum(), (y - second) ** 2 - (y - first) ** 2
    mean = share @ gaps
    return _tested(mean, np.sqrt(share**2 @ (gaps - mean) ** 2 * len(y) / (len(y) - 1)))
