"""How decisions differ between groups, and which features the difference runs through."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.validation.calibration import jeffreys
from xper_core.validation.paired_tests import auc_with_error

Estimate = tuple[float, float, float]
_UNKNOWN = (np.nan, np.nan, np.nan)


def group_measures(
    y: Array, pds: Array, weights: Array, cutoff: float, groups: Mapping[str, Array], reference: str
) -> pd.DataFrame:
    """Each (measure, group) with its `value` and the 95% interval from `lower` to `upper`."""
    approved = pds <= cutoff

    def share(flags: Array, among: Array) -> Estimate:
        if not among.any():
            return _UNKNOWN
        found = jeffreys(flags[among], pds[among], weights[among])
        return found["rate"], found["lower"], found["upper"]

    def auc(among: Array) -> Estimate:
        if len(np.unique(y[among])) < 2:
            return _UNKNOWN
        value, error = auc_with_error(y[among], pds[among], weights[among])
        return value, max(value - 1.96 * error, 0), min(value + 1.96 * error, 1)

    base = share(approved, groups[reference])
    found: dict[tuple[str, str], Estimate] = {}
    for name, among in groups.items():
        rate, mean = share(y, among), np.average(pds[among], weights=weights[among])
        approval = share(approved, among)
        measures = {
            "approval_rate": approval,
            "ratio": (1.0, 1.0, 1.0) if name == reference else _ratio(approval, base),
            "sensitivity": share(~approved, among & (y == 1)),
            "specificity": share(approved, among & (y == 0)),
            "auc": auc(among),
            "calibration": (rate[0] - mean, rate[1] - mean, rate[2] - mean),
        }
        found |= {(measure, name): estimate for measure, estimate in measures.items()}
    return pd.DataFrame(found, ["value", "lower", "upper"]).T


def _ratio(top: Estimate, bottom: Estimate) -> Estimate:
    """The two intervals combined on the log scale, by recovering their variances."""
    if not bottom[0]:
        return _UNKNOWN
    if not top[0]:
        return 0.0, 0.0, top[2] / bottom[1]
    (t, t_low, t_high), (b, b_low, b_high) = np.log(top), np.log(bottom)
    down, up = np.hypot(t - t_low, b_high - b), np.hypot(t_high - t, b - b_low)
    return np.exp(t - b), np.exp(t - b - down), np.exp(t - b + up)


def approval_gap(
    individual: pd.DataFrame, weights: Array, group: Array, reference: Array
) -> pd.DataFrame:
    """Each feature's `value` in the group's approval rate less the reference's, with its `error`.

    `individual` is the split of each borrower's approval. All share one benchmark, so the values add
    up to the gap.
    """

    def mean_and_variance(among: Array) -> tuple[Array, Array]:
        values, share = individual.to_numpy()[among], weights[among] / weights[among].sum()
        mean = share @ values
        return mean, share**2 @ (values - mean) ** 2

    (own, own_variance), (base, base_variance) = map(mean_and_variance, (group, reference))
    return pd.DataFrame(
        {"value": own - base, "error": np.sqrt(own_variance + base_variance)}, individual.columns
    )
