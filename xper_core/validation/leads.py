"""Test a lead in AUC or R², over another model or over chance."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from xper_core.arrays import Array, is_binary
from xper_core.evidence import FALSE_ALARMS, borrower_sums, case_count, two_sided_p
from xper_core.validation.paired_tests import auc_with_error, paired_difference
from xper_core.validation.status import Standing

# With fewer rows of the rarer outcome than this, the normal approximation proves nothing.
FEWEST_CASES = 10
# An AUC under 0.55, or an R² under 0.01, is of little use however sure it is.
_USEFUL_AUC, _USEFUL_R2 = 0.05, 0.01
_ONE_SIDED = float(special.ndtri(1 - FALSE_ALARMS))


@dataclass(frozen=True)
class Lead:
    """A difference in AUC or R². Its standard `error` is infinite where the rows are too few.

    `at_least` and `at_most` are one-sided 95% bounds, and `p_value` is two-sided.
    """

    size: float
    error: float

    @property
    def at_least(self) -> float:
        return self.size - _ONE_SIDED * self.error

    @property
    def at_most(self) -> float:
        return self.size + _ONE_SIDED * self.error

    @property
    def p_value(self) -> float:
        return float(two_sided_p(np.array(self.size), np.array(self.error)))


def lead_over(
    y: Array, first: Array, second: Array, weights: Array, groups: Array | None = None
) -> Lead:
    """The first predictions' AUC or R² less the second's. All arrays are (rows,)."""
    if not (cases := _cases(y, weights, groups)):
        return Lead(0.0, np.inf)
    size, error = paired_difference(y, first, second, weights, groups)
    unit = 1.0 if is_binary(y) else _variance(y, weights)
    return Lead(size / unit, error / unit if cases >= FEWEST_CASES else np.inf)


def against_chance(
    y: Array, predictions: Array, weights: Array, among: int = 1, groups: Array | None = None
) -> Standing:
    """Judge predictions against knowing nothing. The test allows for picking the best of `among`."""
    if is_binary(y):
        lead, useful = _over_a_coin_toss(y, predictions, weights, groups), _USEFUL_AUC
    else:
        mean = np.full(len(y), np.average(y, weights=weights))
        lead, useful = lead_over(y, predictions, mean, weights, groups), _USEFUL_R2
    if not lead.p_value * among < FALSE_ALARMS:
        return "chance"
    if lead.size < 0:
        return "worse"
    return "clear" if lead.size >= useful else "small"


def _over_a_coin_toss(y: Array, predictions: Array, weights: Array, groups: Array | None) -> Lead:
    """Test the AUC as Mann and Whitney do, with the error under chance, which suits few defaults."""
    if not _cases(y, weights, groups):
        return Lead(0.0, np.inf)
    # Under chance a row's rank, as a share, is uniform: its variance is 1/12, less for ties.
    ties = np.bincount(np.unique(predictions, return_inverse=True)[1], weights / weights.sum())
    if np.count_nonzero(ties) == 1:
        return Lead(0.0, np.inf)
    shares = (weights[y == side] / weights[y == side].sum() for side in (0, 1))
    variance = (1 - (ties**3).sum()) / 12 * sum(share @ share for share in shares)
    auc, row_error = auc_with_error(y, predictions, weights)
    if groups is not None:
        # The design effect. A perfect ranking has no error to measure it by, so each borrower is one row.
        signed = np.where(y == 1, weights / (weights @ y), -weights / (weights @ (1 - y)))
        cautious = (borrower_sums(signed, groups) ** 2).sum() / (signed @ signed)
        error = auc_with_error(y, predictions, weights, groups)[1]
        variance *= max((error / row_error) ** 2 if row_error > 1e-12 else cautious, 1)
    return Lead(auc - 0.5, float(np.sqrt(variance)))


def _cases(y: Array, weights: Array, groups: Array | None) -> int:
    """The borrowers with the rarer outcome, or all for a continuous one. 0 if it does not vary."""
    counted = y[weights > 0]
    if not len(counted) or not np.ptp(counted):
        return 0
    return case_count(y, groups, weights > 0)


def _variance(y: Array, weights: Array) -> float:
    return float(np.average((y - np.average(y, weights=weights)) ** 2, weights=weights))
