"""Is one model's lead over another real?"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from xper_core.arrays import (
    Array,
    PerRow,
    RowLabels,
    is_binary,
    per_row,
    require_two_classes,
    row_groups,
    row_weights,
)
from xper_core.evidence import borrower_sums, mean_and_error
from xper_core.validation.scores import outcome_and_scores


@dataclass(frozen=True)
class PairedTest:
    """Two models compared on the same rows: the result of `delong_test`.

    Attributes
    ----------
    difference : float
        The first model's lead. From `delong_test`, its AUC less the second model's.
    z : float
        The difference over its standard error. It is positive when the first model is the better.
    p_value : float
        Two-sided.
    """

    difference: float
    z: float
    p_value: float

    def __repr__(self) -> str:
        return (
            f"<PairedTest: difference {self.difference:.3g}, z {self.z:.2f}, p {self.p_value:.2g}>"
        )


def _tested(difference: float, error: float) -> PairedTest:
    if abs(difference) < 1e-14:
        return PairedTest(0.0, 0.0, 1.0)
    z = difference / error if error else np.copysign(np.inf, difference)
    return PairedTest(float(difference), float(z), float(2 * special.ndtr(-abs(z))))


def _placements(y: Array, scores: Array, weights: Array) -> Array:
    """For each row, the share of the opposite class that it is ranked correctly against.

    All arrays are (rows,). Ties count one half. One sort does the work of comparing every pair.
    """
    order = np.argsort(scores)
    tie = np.r_[0, np.cumsum(np.diff(scores[order]) != 0)]  # Equal scores share a number.
    bad = y[order] == 1
    weight = weights[order]

    def share_below(members: Array) -> Array:
        mass = np.bincount(tie, weight * members)
        return (mass.cumsum() - mass / 2) / mass.sum()

    placements = np.empty(len(y))
    placements[order] = np.where(bad, share_below(~bad)[tie], 1 - share_below(bad)[tie])
    return placements


def _mean_and_error(
    y: Array, placements: Array, weights: Array, groups: Array | None
) -> tuple[float, float]:
    """The mean of `placements` (rows,), and its standard error.

    Both classes have the same mean, the AUC or a difference of two. Their variances add up, but
    for the borrowers in `groups` who have rows in both (Obuchowski, 1997).
    """
    influences = np.zeros(len(y))
    for side in (y == 0, y == 1):
        share = weights[side] / weights[side].sum()
        values = placements[side]
        mean = (share * values).sum()
        count = len(share) if groups is None else len(np.unique(groups[side]))
        influences[side] = share * (values - mean) * np.sqrt(count / max(count - 1, 1))
    return float(mean), float(np.sqrt((borrower_sums(influences, groups) ** 2).sum()))


def auc_with_error(
    y: Array, scores: Array, weights: Array, groups: Array | None = None
) -> tuple[float, float]:
    """The AUC and DeLong's standard error of it."""
    return _mean_and_error(y, _placements(y, scores, weights), weights, groups)


def delong_test(
    y: PerRow,
    scores_a: PerRow,
    scores_b: PerRow,
    *,
    sample_weight: PerRow | None = None,
    groups: RowLabels | None = None,
) -> PairedTest:
    """DeLong's paired test of two AUCs on the same rows.

    Parameters
    ----------
    y : array-like
        The outcomes: 1 for bad and 0 for good.
    scores_a, scores_b : array-like
        The two models' PDs, or any scores that rise with risk. Only their order matters.
    sample_weight : array-like, optional
        A weight of zero or more for each row.
    groups : array-like, optional
        Each row's borrower, where one has several rows. The test is then Obuchowski's, which allows for that.

    Returns
    -------
    PairedTest
        The first AUC less the second, with z and a two-sided p-value. Identical rankings give p = 1.

    Raises
    ------
    InputError
        If `y` does not hold both 0 and 1, if the lengths differ, or if a value is missing.

    Notes
    -----
    Use rows that neither model was trained on. The p-value rests on a normal approximation, which
    is rough when there are few defaults.

    References
    ----------
    DeLong, DeLong and Clarke-Pearson (1988). Comparing the areas under two or more correlated
    receiver operating characteristic curves: a nonparametric approach. Biometrics, 44(3).

    Obuchowski (1997). Nonparametric analysis of clustered ROC curve data. Biometrics, 53(2).

    Examples
    --------
    The first model ranks 15 of the 16 pairs of a bad and a good loan correctly, and the second 12.
    On so few loans, that may well be chance.

    >>> from xper_core import delong_test
    >>> y = [0, 0, 0, 0, 1, 1, 1, 1]
    >>> first = [0.1, 0.2, 0.3, 0.5, 0.4, 0.6, 0.7, 0.8]
    >>> second = [0.1, 0.2, 0.5, 0.6, 0.3, 0.4, 0.7, 0.8]
    >>> test = delong_test(y, first, second)
    >>> test.difference
    0.1875
    >>> test.p_value < 0.05
    False
    """
    y, first, index = outcome_and_scores(y, scores_a, "scores_a")
    second = per_row(scores_b, index, "scores_b")
    weights = row_weights(sample_weight, index)
    return _tested(*paired_difference(y, first, second, weights, row_groups(groups, index)))


def paired_difference(
    y: Array, first: Array, second: Array, weights: Array, groups: Array | None = None
) -> tuple[float, float]:
    """The first predictions' lead in AUC, or in mean squared error, and its standard error."""
    if is_binary(y):
        differences = _placements(y, first, weights) - _placements(y, second, weights)
        return _mean_and_error(y, differences, weights, groups)
    mean, error = mean_and_error((y - second) ** 2 - (y - first) ** 2, weights, groups)
    return float(mean), float(error)


def paired_test(
    y: Array, first: Array, second: Array, weights: Array, groups: Array | None = None
) -> PairedTest:
    """DeLong's test or, for a continuous outcome, Diebold and Mariano's on squared errors."""
    if is_binary(y):
        require_two_classes(y)
    return _tested(*paired_difference(y, first, second, weights, groups))
