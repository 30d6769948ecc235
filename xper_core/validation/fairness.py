"""How decisions differ between groups, and which features the difference runs through."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.validation.calibration import jeffreys
from xper_core.validation.paired_tests import auc_with_error


class Estimate(NamedTuple):
    """A figure and its 95% interval."""

    value: float
    lower: float
    upper: float


_UNKNOWN = Estimate(np.nan, np.nan, np.nan)


def group_measures(
    y: Array, pds: Array, weights: Array, cutoff: float, groups: Mapping[str, Array], reference: str
) -> pd.DataFrame:
    """Each (measure, group) with its `value` and the 95% interval from `lower` to `upper`.

    The arrays are (rows,), and `groups` holds flags. `ratio` is the approval rate over that of the
    `reference` group, and `calibration` is the default rate less the mean PD.
    """
    approved = pds <= cutoff

    def share(flags: Array, among: Array) -> Estimate:
        if not among.any():
            return _UNKNOWN
        found = jeffreys(flags[among], pds[among], weights[among])
        return Estimate(found["rate"], found["lower"], found["upper"])

    def auc(among: Array) -> Estimate:
        if len(np.unique(y[among])) < 2:
            return _UNKNOWN
        value, error = auc_with_error(y[among], pds[among], weights[among])
        return Estimate(value, max(value - 1.96 * error, 0), min(value + 1.96 * error, 1))

    base = share(approved, groups[reference])
    found: dict[tuple[str, str], Estimate] = {}
    for name, among in groups.items():
        rate = share(y, among)
        mean_pd = np.average(pds[among], weights=weights[among])
        approval = share(approved, among)
        measures = {
            "approval_rate": approval,
            "ratio": Estimate(1.0, 1.0, 1.0) if name == reference else _ratio(approval, base),
            "sensitivity": share(~approved, among & (y == 1)),
            "specificity": share(approved, among & (y == 0)),
            "auc": auc(among),
            "calibration": Estimate(*(figure - mean_pd for figure in rate)),
        }
        found |= {(measure, name): estimate for measure, estimate in measures.items()}
    return pd.DataFrame(found, ["value", "lower", "upper"]).T


def _ratio(top: Estimate, bottom: Estimate) -> Estimate:
    """The two intervals combined on the log scale, by recovering their variances."""
    if not bottom.value:
        return _UNKNOWN
    if not top.value:
        return Estimate(0.0, 0.0, top.upper / bottom.lower)
    log_top = Estimate(*np.log(top))
    log_bottom = Estimate(*np.log(bottom))
    centre = log_top.value - log_bottom.value
    down = np.hypot(log_top.value - log_top.lower, log_bottom.upper - log_bottom.value)
    up = np.hypot(log_top.upper - log_top.value, log_bottom.value - log_bottom.lower)
    return Estimate(np.exp(centre), np.exp(centre - down), np.exp(centre + up))


def approval_gap(
    individual: pd.DataFrame, weights: Array, group: Array, reference: Array
) -> pd.DataFrame:
    """Each feature's `value` in the group's approval rate less the reference's, with its `error`.

    `individual` (rows, features) is the decomposition of each borrower's approval. All share one
    benchmark, so the values add up to the difference. `group` and `reference` are flags, (rows,).
    """

    def mean_and_variance(among: Array) -> tuple[Array, Array]:
        values = individual.to_numpy()[among]
        share = weights[among] / weights[among].sum()
        mean = share @ values
        return mean, share**2 @ (values - mean) ** 2

    own, own_variance = mean_and_variance(group)
    base, base_variance = mean_and_variance(reference)
    return pd.DataFrame(
        {"value": own - base, "error": np.sqrt(own_variance + base_variance)}, individual.columns
    )
