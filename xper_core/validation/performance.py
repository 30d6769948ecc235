"""Verdicts on the AUC or R²: is it weak, has it fallen, is it too good, does a simpler model beat it?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array
from xper_core.data.thresholds import STANDARD, Thresholds
from xper_core.evidence import FALSE_ALARMS, case_count, mean_and_error
from xper_core.validation.paired_tests import auc_with_error, paired_test
from xper_core.validation.status import Status, status_of

# Under so many rows of each outcome, or twice as many of a number, a standard error is no guide.
FEWEST_OF_EACH = 10
_MOST_CARRIERS = 3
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

    def is_over(self, limit: float, significance: float = FALSE_ALARMS) -> bool:
        """Whether it is over the limit beyond chance, by a two-sided test."""
        return bool(self.value + special.ndtri(significance / 2) * self.error > limit)

    def is_under(self, limit: float, significance: float = FALSE_ALARMS) -> bool:
        """Whether it is under the limit beyond chance, by a two-sided test."""
        return Score(-self.value, self.error).is_over(-limit, significance)

    def exceeds(self, size: float, significance: float = FALSE_ALARMS) -> bool:
        """Whether a difference is over this size, and above zero beyond chance."""
        return self.value > size and self.is_over(0, significance)


def _enough(y: Array, metric: str, groups: Array | None) -> bool:
    if metric == "auc":
        return case_count(y, groups) >= FEWEST_OF_EACH
    return len(y if groups is None else np.unique(groups)) >= 2 * FEWEST_OF_EACH


def _squared_deviations(y: Array, weights: Array) -> Array:
    return (y - np.average(y, weights=weights)) ** 2


def measured(
    y: Array, predictions: Array, weights: Array, metric: str, groups: Array | None = None
) -> Score:
    """The "auc" with DeLong's error, or the "r2" with the delta method's.

    The arrays are (rows,). Rows that share a number in `groups` are one borrower's.
    """
    if not np.ptp(y):
        return Score(np.nan, np.inf)
    if metric == "auc":
        value, error = auc_with_error(y, predictions, weights, groups)
    else:
        misses, deviations = (y - predictions) ** 2, _squared_deviations(y, weights)
        value = 1 - (weights @ misses) / (weights @ deviations)
        influence = (misses - (1 - value) * deviations) / np.average(deviations, weights=weights)
        error = float(mean_and_error(influence, weights, groups)[1])
    return Score(float(value), error if _enough(y, metric, groups) else np.inf)


def lead(
    y: Array, first: Array, second: Array, weights: Array, metric: str, groups: Array | None = None
) -> Score:
    """The first predictions' score less the second's, on the same rows."""
    test = paired_test(y, first, second, weights, groups)
    scale = 1.0 if metric == "auc" else np.average(_squared_deviations(y, weights), weights=weights)
    difference = float(test.difference / scale)
    error = abs(difference / test.z) if test.z else 0.0
    return Score(difference, error if _enough(y, metric, groups) else np.inf)


def has_fallen(fall: Score | None, thresholds: Thresholds) -> bool:
    """Whether a fall in the score matters, and is beyond chance."""
    return fall is not None and fall.exceeds(thresholds.power.fall_watch, thresholds.significance)


def power_status(
    test: Score, fall: Score | None, metric: str, thresholds: Thresholds = STANDARD
) -> Status:
    """Judge the test score, and any `fall` to it from held-out training rows of another period."""
    limits = thresholds.power.of(metric)
    real_fall = fall.value if fall and has_fallen(fall, thresholds) else 0.0
    return status_of(
        alarm=test.is_under(limits.watch, thresholds.significance) or real_fall > 0,
        grave=test.value < limits.fail or real_fall > thresholds.power.fall_fail,
        could_tell=test.is_over(limits.fail, thresholds.significance),
    )


def overfitting_status(
    noise: Score, best_lead: Score | None, thresholds: Thresholds = STANDARD
) -> Status:
    """Judge fitted `noise`, which does harm only if a more constrained model leads on the test rows."""
    cost, limits = best_lead or noise, thresholds.overfitting
    return status_of(
        alarm=best_lead is not None and best_lead.exceeds(limits.watch, thresholds.significance),
        grave=cost.value > limits.fail,
        could_tell=cost.upper < max(_LARGE_COST, limits.fail),
    )


def carriers(values: pd.Series, share: float = STANDARD.leakage.share) -> pd.Series:
    """The shares of the fewest features that earn `share` of the XPER values, or of the first three."""
    shares = (values / values.sum()).sort_values(ascending=False)
    return shares.head(min(_MOST_CARRIERS, 1 + int((shares.cumsum() < share).sum())))


def is_unusually_high(test: Score, metric: str, thresholds: Thresholds) -> bool:
    """Whether a score is high enough, beyond chance, to look for a leak."""
    return test.is_over(thresholds.leakage.of(metric).watch, thresholds.significance)


def leakage_status(
    test: Score, carried: float, metric: str, thresholds: Thresholds = STANDARD
) -> Status:
    """Judge whether a score is too good. `carried` is the share of it that its `carriers` earn."""
    near_perfect = thresholds.leakage.of(metric).fail
    is_high = is_unusually_high(test, metric, thresholds)
    signs = (carried >= thresholds.leakage.share, test.value >= near_perfect)
    return status_of(
        alarm=is_high and any(signs),
        grave=all(signs),
        could_tell=is_high or test.is_under(near_perfect, thresholds.significance),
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
