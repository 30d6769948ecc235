"""How decisions differ between groups, and which features the difference runs through."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array
from xper_core.data.thresholds import STANDARD, Limits, Thresholds
from xper_core.evidence import effective_size, holm
from xper_core.validation.calibration import jeffreys, jeffreys_interval, variance_factors
from xper_core.validation.performance import measured
from xper_core.validation.status import Status, status_of

FEWEST_IN_GROUP = 20
# The group of rows with an empty cell. Others are never set against it, since it is nobody in particular.
BLANK = "missing"
# A group counts as judged only if its rows rule out a ratio as low as this.
_RATIO_RULED_OUT = 0.5
# The part of the false alarms that goes to the tests of small groups.
_FOR_SMALL_GROUPS = 0.2


class Estimate(NamedTuple):
    """A figure and its 95% interval."""

    value: float
    lower: float
    upper: float


_UNKNOWN = Estimate(np.nan, np.nan, np.nan)


def group_measures(
    y: Array,
    pds: Array,
    weights: Array,
    cutoff: float,
    groups: Mapping[str, Array],
    reference: str,
    borrowers: Array | None = None,
) -> pd.DataFrame:
    """Each (measure, group) with its `value` and the 95% interval from `lower` to `upper`.

    The arrays are (rows,), and `groups` holds flags. `ratio` is the approval rate over that of the
    `reference` group, and `calibration` is the default rate less the mean PD. Rows that share a number
    in `borrowers` count as one piece of evidence.
    """
    approved = pds <= cutoff

    factors = variance_factors(y, pds, weights, borrowers)

    def share(flags: Array, among: Array) -> Estimate:
        return _share(flags, among, weights, borrowers)

    def auc(among: Array) -> Estimate:
        score = measured(y[among], pds[among], weights[among], "auc", _of(borrowers, among))
        if not score.has_interval:
            return _UNKNOWN
        return Estimate(score.value, max(score.lower, 0), min(score.upper, 1))

    base = share(approved, groups[reference])
    estimates: dict[tuple[str, str], Estimate] = {}
    for name, among in groups.items():
        level = jeffreys(y[among], pds[among], weights[among], factors[among])
        approval = share(approved, among)
        measures = {
            "approval_rate": approval,
            "ratio": Estimate(1.0, 1.0, 1.0) if name == reference else _ratio(approval, base),
            "sensitivity": share(~approved, among & (y == 1)),
            "specificity": share(approved, among & (y == 0)),
            "auc": auc(among),
            "calibration": Estimate(*(level[["rate", "lower", "upper"]] - level["pd"])),
        }
        estimates |= {(measure, name): estimate for measure, estimate in measures.items()}
    return pd.DataFrame(estimates, ["value", "lower", "upper"]).T


def _of(borrowers: Array | None, among: Array) -> Array | None:
    return None if borrowers is None else borrowers[among]


def _size(among: Array, weights: Array, borrowers: Array | None) -> float:
    return effective_size(weights[among], _of(borrowers, among))


def _share(flags: Array, among: Array, weights: Array, borrowers: Array | None) -> Estimate:
    if not among.any():
        return _UNKNOWN
    rate = float(np.average(flags[among], weights=weights[among]))
    return Estimate(rate, *jeffreys_interval(rate, _size(among, weights, borrowers)))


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


@dataclass(frozen=True, eq=False)
class Disparity:
    """The verdict on approval rates. `counts` has each group's `rows` and `approved` rows.

    `pair` is the group approved less often and the one it is set against, if they differ beyond chance,
    and `ratio` is theirs. `refused` lists small groups that an exact test singles out, and `unjudged`
    those with too few rows to tell, the least approved first.
    """

    status: Status
    counts: pd.DataFrame
    pair: tuple[str, str] | None
    ratio: Estimate
    refused: tuple[str, ...]
    unjudged: tuple[str, ...]

    @property
    def approves_too_few(self) -> bool:
        """Whether it is untested for want of approvals, although the rows would be enough."""
        rows, approved = self.counts.sum()
        return (
            self.status == "untested" and not self.pair and approved < FEWEST_IN_GROUP <= rows / 5
        )


def disparity(
    approved: Array,
    weights: Array,
    groups: Mapping[str, Array],
    attributes: int = 1,
    thresholds: Thresholds = STANDARD,
    borrowers: Array | None = None,
) -> Disparity:
    """A chi-square test over the groups first, and then the ratio of two with its interval.

    The arrays are (rows,), and `groups` holds flags. The allowance for chance is shared among the
    number of `attributes` that are checked.
    """
    allowance, limits = thresholds.significance / attributes, thresholds.fairness
    rates = {name: _share(approved, flags, weights, borrowers) for name, flags in groups.items()}
    counts = pd.DataFrame(
        [(flags.sum(), approved[flags].sum()) for flags in groups.values()],
        list(groups),
        ["rows", "approved"],
    )
    large = [name for name in groups if counts.loc[name, "rows"] >= FEWEST_IN_GROUP]
    small = [name for name in groups if name not in large]
    against_rest = {
        name: _ratio(rates[name], _share(approved, ~flags, weights, borrowers))
        for name, flags in groups.items()
    }

    pair, ratio = None, _UNKNOWN
    p = _chi_square_p(approved, weights, [groups[name] for name in large], borrowers)
    if p < (1 - _FOR_SMALL_GROUPS) * allowance:
        ratios = {
            (a, b): _ratio(rates[a], rates[b]) for a, b in permutations(large, 2) if b != BLANK
        }
        if real := [key for key, estimate in ratios.items() if estimate.upper < 1]:
            # The gravest and then the surest: the lowest ratio is often a small group's bad luck.
            pair = min(real, key=lambda key: (-_gravity(ratios[key], limits), ratios[key].upper))
            ratio = ratios[pair]

    exact = holm(np.array([_exact_p(approved, weights, groups[name], borrowers) for name in small]))
    refused = [
        name
        for name, p_value in zip(small, exact, strict=True)
        if p_value < _FOR_SMALL_GROUPS * allowance and against_rest[name].value < limits.fail
    ]
    judged = {name for name in large if against_rest[name].lower > _RATIO_RULED_OUT}
    unjudged = [name for name in groups if name not in {*judged, *refused, *(pair or ())}]
    status = status_of(
        alarm=_gravity(ratio, limits) > 0 or bool(refused),
        grave=_gravity(ratio, limits) > 1,
        could_tell=len(judged - {BLANK}) > 1 and not approved.all(),
    )
    unjudged.sort(key=lambda name: rates[name].value)
    return Disparity(status, counts, pair, ratio, tuple(refused), tuple(unjudged))


def _gravity(ratio: Estimate, limits: Limits) -> int:
    """2 for a fail, 1 for a watch, and else 0."""
    if ratio.value < limits.fail and ratio.upper < limits.watch:
        return 2
    return int(ratio.value < limits.watch)


def _chi_square_p(
    approved: Array, weights: Array, groups: list[Array], borrowers: Array | None = None
) -> float:
    """The p-value of all these groups having one approval rate. With equal weights it is Pearson's."""
    if len(groups) < 2:
        return 1.0
    among = np.any(groups, axis=0)
    flags, row_weights = approved[among], weights[among]
    variance = np.average(
        (flags - np.average(flags, weights=row_weights)) ** 2, weights=row_weights**2
    )
    if flags.all() or not flags.any():
        return 1.0
    rates = np.array([np.average(approved[group], weights=weights[group]) for group in groups])
    sizes = np.array([_size(group, weights, borrowers) for group in groups])
    statistic = sizes @ (rates - np.average(rates, weights=sizes)) ** 2 / variance
    return float(special.chdtrc(len(groups) - 1, statistic))


def _exact_p(approved: Array, weights: Array, group: Array, borrowers: Array | None) -> float:
    """The binomial chance of so few approvals in a group, at the rate of all the rows."""
    size = _size(group, weights, borrowers)
    count = size * np.average(approved[group], weights=weights[group])
    if approved[group].all():
        return 1.0
    return float(special.betainc(size - count, count + 1, np.average(~approved, weights=weights)))


def approval_gap(
    individual: pd.DataFrame,
    weights: Array,
    group: Array,
    reference: Array,
    borrowers: Array | None = None,
) -> pd.DataFrame:
    """Each feature's `value` in the group's approval rate less the reference's, with its `error`.

    `individual` (rows, features) is the decomposition of each borrower's approval. All share one
    benchmark, so the values add up to the difference. `group` and `reference` are flags, (rows,).
    """

    def mean_and_variance(among: Array) -> tuple[Array, Array]:
        values = individual.to_numpy()[among]
        share = weights[among] / weights[among].sum()
        mean = share @ values
        influence = pd.DataFrame(share[:, None] * (values - mean))
        if borrowers is not None:
            influence = influence.groupby(borrowers[among]).sum()
        return mean, (influence**2).sum().to_numpy()

    mean, variance = mean_and_variance(group)
    base, base_variance = mean_and_variance(reference)
    return pd.DataFrame(
        {"value": mean - base, "error": np.sqrt(variance + base_variance)}, individual.columns
    )
