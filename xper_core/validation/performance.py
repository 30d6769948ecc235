"""Verdicts on the AUC or R²: is it weak, has it fallen, is it too good, does a simpler model beat it?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array
from xper_core.evidence import FALSE_ALARMS, mean_and_error
from xper_core.validation.paired_tests import auc_with_error, paired_test
from xper_core.validation.status import Status, status_of

# Under so many rows of each outcome, or twice as many of a number, a standard error is no guide.
FEWEST_OF_EACH = 10
# By metric: the bar for a watch, and the bar for a fail.
WEAK = {"auc": (0.7, 0.6), "r2": (0.2, 0.05)}
TOO_GOOD = {"auc": (0.9, 0.98), "r2": (0.8, 0.95)}
# The same for a difference of two scores.
FALL, LEAD = (0.03, 0.1), (0.02, 0.05)
_MOST_CARRIERS, CARRIED = 3, 0.8
# A pass must rule out that overfitting costs this much.
_LARGE_COST = 0.15
_PERIODS_APART = 0.05


@dataclass(frozen=True)
class Score:
    """An AUC or R², or a difference of two. The `error` is infinite where the rows are too few."""

    value: float
    error: float

    @property
    def lower(self) -> float:
        return self.value - 1.96 * self.error

    @property
    def upper(self) -> float:
        return self.value + 1.96 * self.error

    @property
    def has_interval(self) -> bool:
        return bool(np.isfinite(self.error))

    def less(self, other: "Score") -> "Score":
        """The difference from a score on other rows."""
        return Score(self.value - other.value, float(np.hypot(self.error, other.error)))

    def exceeds(self, size: float) -> bool:
        """Whether a difference is over this size, and above zero beyond chance."""
        return self.value > size and self.lower > 0


def _enough(y: Array, metric: str) -> bool:
    rarer = min(y.sum(), len(y) - y.sum()) if metric == "auc" else len(y) / 2
    return rarer >= FEWEST_OF_EACH


def _squared_deviations(y: Array, weights: Array) -> Array:
    return (y - np.average(y, weights=weights)) ** 2


def measured(y: Array, predictions: Array, weights: Array, metric: str) -> Score:
    """The "auc" with DeLong's error, or the "r2" with the delta method's. The arrays are (rows,)."""
    if not np.ptp(y):
        return Score(np.nan, np.inf)
    if metric == "auc":
        value, error = auc_with_error(y, predictions, weights)
    else:
        misses, deviations = (y - predictions) ** 2, _squared_deviations(y, weights)
        value = 1 - (weights @ misses) / (weights @ deviations)
        influence = (misses - (1 - value) * deviations) / np.average(deviations, weights=weights)
        error = float(mean_and_error(influence, weights)[1])
    return Score(float(value), error if _enough(y, metric) else np.inf)


def lead(y: Array, first: Array, second: Array, weights: Array, metric: str) -> Score:
    """The first predictions' score less the second's, on the same rows."""
    test = paired_test(y, first, second, weights)
    scale = 1.0 if metric == "auc" else np.average(_squared_deviations(y, weights), weights=weights)
    difference = float(test.difference / scale)
    error = abs(difference / test.z) if test.z else 0.0
    return Score(difference, error if _enough(y, metric) else np.inf)


def power_status(test: Score, fall: Score | None, metric: str) -> Status:
    """Judge the test score, and any `fall` to it from held-out training rows of another period."""
    watch, fail = WEAK[metric]
    real_fall = fall.value if fall and fall.exceeds(FALL[0]) else 0.0
    return status_of(
        alarm=test.upper < watch or real_fall > 0,
        grave=test.value < fail or real_fall > FALL[1],
        could_tell=test.lower > fail,
    )


def overfitting_status(noise: Score, best_lead: Score | None) -> Status:
    """Judge fitted `noise`, which does harm only if a more constrained model leads on the test rows."""
    cost = best_lead or noise
    return status_of(
        alarm=best_lead is not None and best_lead.exceeds(LEAD[0]),
        grave=cost.value > LEAD[1],
        could_tell=cost.upper < _LARGE_COST,
    )


def carriers(values: pd.Series) -> pd.Series:
    """The shares of the fewest features that earn `CARRIED` of the XPER values, or of the first three."""
    shares = (values / values.sum()).sort_values(ascending=False)
    return shares.head(min(_MOST_CARRIERS, 1 + int((shares.cumsum() < CARRIED).sum())))


def leakage_status(test: Score, carried: float, metric: str) -> Status:
    """Judge whether a score is too good. `carried` is the share of it that its `carriers` earn."""
    high, near_perfect = TOO_GOOD[metric]
    signs = (carried >= CARRIED, test.value >= near_perfect)
    return status_of(
        alarm=test.lower > high and any(signs),
        grave=all(signs),
        could_tell=test.lower > high or test.upper < near_perfect,
    )


def periods_differ(scores: Sequence[float], sizes: Sequence[float], whole: Score) -> bool:
    """Whether periods' scores are over 0.05 apart, and pass Cochran's test.

    A period's variance is that of the `whole` test sample over its share of the `sizes`. Its own
    would be too small just when it scores well by luck.
    """
    values, shares = np.array(scores), np.array(sizes) / np.sum(sizes)
    if np.ptp(values) <= _PERIODS_APART or not whole.error:
        return False
    statistic = shares @ (values - shares @ values) ** 2 / whole.error**2
    return bool(special.chdtrc(len(values) - 1, statistic) < FALSE_ALARMS)
