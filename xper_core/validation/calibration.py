"""Do the PDs match the default rates that follow?"""

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array
from xper_core.data.thresholds import STANDARD, Thresholds
from xper_core.evidence import bin_edges, case_count, holm
from xper_core.validation.master_scale import MasterScale, grade_numbers
from xper_core.validation.status import Status, status_of

DEFAULTS_A_GRADE, FEWEST_GRADES = 10, 3
# A grade of a master scale is small if its PDs expect fewer rows than this of either outcome.
FEWEST_EXPECTED = 5
# The states of the economy over which a through-the-cycle test averages, in standard deviations.
_STATES = np.linspace(-5, 5, 1001)
_STATE_SHARES = special.softmax(-(_STATES**2) / 2)


def jeffreys_interval(rate: float, size: float) -> tuple[float, float]:
    """The 95% interval of a rate that was seen in `size` rows."""
    lower, upper = special.betaincinv(rate * size + 0.5, (1 - rate) * size + 0.5, [0.025, 0.975])
    return min(lower, rate), max(upper, rate)


def variance_factors(
    y: Array, pds: Array, weights: Array, groups: Array | None = None, cells: Array | None = None
) -> Array:
    """What each row's variance, PD (1 - PD), is multiplied by in the sum of w (y - PD): (rows,).

    It is w² if weights do not depend on the outcome. In an undersampled book they do: had a good loan
    of weight 10 defaulted, it would weigh 1. The factor is then w ((1 - PD) w_bad + PD w_good), and w²
    would overstate the variance many times. The ratio of w_bad to w_good is taken between rows of
    similar PD, so that weights which follow the features are not mistaken for it.

    Rows that share a number in `groups` are one borrower's, and the factor then includes their design
    effect. If the sum is to be taken within grades or segments, `cells` numbers those from zero.
    """
    decile = np.searchsorted(bin_edges(pds, np.ones(len(y)), 10), pds)
    surprise = y - (np.bincount(decile, y) / np.bincount(decile).clip(1))[decile]
    mixed = surprise @ surprise
    ratio = np.exp(surprise @ np.log(weights) / mixed) if mixed else 1.0
    if_good = np.where(y == 1, weights / ratio, weights)
    factors = weights * if_good * ((1 - pds) * ratio + pds)
    return factors if groups is None else factors * _design_effects(y, pds, weights, groups, cells)


def _design_effects(
    y: Array, pds: Array, weights: Array, groups: Array, cells: Array | None
) -> Array:
    """By how much a borrower's other rows in the same cell raise each row's variance: (rows,).

    Over the whole sample this comes to the clustered variance of y - PD over the plain one. A single
    grade has too few defaults to measure that, so it borrows the whole sample's correlation.
    """
    borrower = pd.factorize(groups)[0]
    misses = weights * (y - pds - np.average(y - pds, weights=weights))
    spreads = weights * np.sqrt((pds * (1 - pds)).clip(1e-12))

    def excess(terms: Array) -> float:
        """The variance of the sum by borrower over that by row, less one."""
        return (np.bincount(borrower, terms) ** 2).sum() / max(terms @ terms, 1e-300) - 1

    # Were a borrower's rows perfectly correlated, their spreads would add up.
    correlation = np.clip(excess(misses) / max(excess(spreads), 1e-12), 0, 1)
    together = borrower if cells is None else pd.factorize(borrower * (cells.max() + 1) + cells)[0]
    return 1 + correlation * (np.bincount(together, spreads)[together] / spreads - 1)


def _over_the_cycle(pds: Array, weights: Array, correlation: float) -> tuple[Array, Array]:
    """The default rate to expect in each state of the economy, and the states' shares: (states,) each.

    This is Vasicek's one-factor model with that asset correlation. Without one there is a single state.
    """
    if not correlation:
        return np.clip([np.average(pds, weights=weights)], 0, 1), np.ones(1)
    # Bands of like PDs stand for their rows, which keeps the mean and spares a (states, rows) array.
    band = pd.factorize(np.searchsorted(bin_edges(pds, weights, 50), pds))[0]
    sizes = np.bincount(band, weights)
    distances = special.ndtri(np.clip(np.bincount(band, weights * pds) / sizes, 0, 1))
    rates = special.ndtr(
        (distances + np.sqrt(correlation) * _STATES[:, None]) / np.sqrt(1 - correlation)
    )
    return np.clip(rates @ sizes / sizes.sum(), 0, 1), _STATE_SHARES


def _plain_size(pds: Array, weights: Array, factors: Array) -> float:
    variances = (pds * (1 - pds)).clip(1e-12)
    return float(weights.sum() * (weights @ variances) / (factors @ variances))


def jeffreys(
    y: Array, pds: Array, weights: Array, factors: Array, asset_correlation: float = 0.0
) -> pd.Series:
    """Jeffreys' test of one group's mean PD. `p` near 0 says that it is too low, and near 1 too high.

    The arrays are (rows,), and `factors` come from `variance_factors`. `lower` to `upper` holds 95%.
    Weighted rows count as the number of plain rows that would give the rate the same variance.
    With an `asset_correlation`, `p` is averaged over the states of the economy.
    """
    size = _plain_size(pds, weights, factors)
    rate = np.average(y, weights=weights)
    mean_pd = np.average(pds, weights=weights)
    lower, upper = jeffreys_interval(rate, size)
    # The default rate's posterior is a Beta: Jeffreys' prior adds half a row to each outcome.
    expected, shares = _over_the_cycle(pds, weights, asset_correlation)
    p = shares @ special.betainc(rate * size + 0.5, (1 - rate) * size + 0.5, expected)
    # A handful of rows with no default cannot show that a PD is too low, however small it is.
    beyond = p if rate > mean_pd else 1 - p
    return pd.Series(
        {
            "rows": len(y),
            "bad": y.sum(),
            "pd": mean_pd,
            "rate": rate,
            "lower": lower,
            "upper": upper,
            "p": p,
            "two_sided_p": min(2 * beyond, 1.0),
        }
    )


def is_off(figures: pd.Series | pd.DataFrame, by: float, direction: str = "both") -> Array:
    """Whether the PD in the figures of `jeffreys` misses by over this share, on a side that counts."""
    too_low = figures["rate"] > (1 + by) * figures["pd"]
    too_high = figures["pd"] > (1 + by) * figures["rate"]
    return too_low | too_high if direction == "both" else too_low


def miss_side(figures: pd.Series) -> str:
    """Which way the mean PD is off in the figures of `jeffreys`: "too low" or "too high"."""
    return "too low" if figures["rate"] > figures["pd"] else "too high"


def level(
    y: Array,
    pds: Array,
    weights: Array,
    thresholds: Thresholds = STANDARD,
    groups: Array | None = None,
) -> tuple[Status, pd.Series]:
    """The verdict on the mean PD, and the figures of `jeffreys`. The arrays are (rows,)."""
    factors = variance_factors(y, pds, weights, groups)
    figures = jeffreys(y, pds, weights, factors, thresholds.asset_correlation)
    p, limits = figures["two_sided_p"], thresholds.level
    rules_out_half = figures["pd"] / 2 < figures["lower"] or limits.direction == "too low"
    status = status_of(
        alarm=bool(p < thresholds.significance and is_off(figures, limits.watch, limits.direction)),
        grave=bool(p < thresholds.grave_significance and is_off(figures, limits.fail)),
        could_tell=rules_out_half and figures["upper"] < 2 * figures["pd"],
    )
    return status, figures


def grades(
    y: Array,
    pds: Array,
    weights: Array,
    count: int = 10,
    thresholds: Thresholds = STANDARD,
    groups: Array | None = None,
) -> pd.DataFrame:
    """Grades of about equal weight, numbered from the safest. Equal PDs share a grade.

    The arrays are (rows,). A grade has its highest PD, `up_to`, the figures of `jeffreys`, and the
    columns that `_with_misses` adds.
    """
    grade = np.searchsorted(bin_edges(pds, weights, count), pds)
    members = [grade == number for number in np.unique(grade)]
    factors = variance_factors(y, pds, weights, groups, grade)
    table = pd.DataFrame(
        [
            jeffreys(y[m], pds[m], weights[m], factors[m], thresholds.asset_correlation)
            for m in members
        ]
    )
    table.insert(0, "up_to", [pds[m].max() for m in members])
    table = _with_misses(table, thresholds, case_count(y, groups))
    return table.astype({"rows": int, "bad": int}).set_axis(table.index + 1)


def _with_misses(table: pd.DataFrame, thresholds: Thresholds, rarer: int) -> pd.DataFrame:
    """Add what is concluded of each grade.

    Its miss `is_real` if it is beyond chance among so many grades. If it also matters, `miss` is "too
    low" or "too high", and else "". It `is_grave` if it is over the limit for failing too. The grades
    `have_enough` if the `rarer` outcome has enough borrowers for the fewest grades.
    """
    limits = thresholds.grades
    is_real = holm(table["two_sided_p"].to_numpy()) < thresholds.significance
    counts = is_real & is_off(table, limits.watch, limits.direction)
    return table.assign(
        is_real=is_real,
        miss=np.where(counts, np.where(table["rate"] > table["pd"], "too low", "too high"), ""),
        is_grave=counts & is_off(table, limits.fail),
        have_enough=rarer >= FEWEST_GRADES * DEFAULTS_A_GRADE,
    )


def _binomial_p(figures: dict[str, float], size: float, cycle: tuple[Array, Array]) -> float:
    """Twice the chance of a rate at least this far from the PD, on its side, in `size` rows."""
    rate, (expected, shares) = figures["rate"], cycle
    if rate < figures["pd"]:
        rate, expected = 1 - rate, 1 - expected
    if rate == 0:
        return 1.0
    return min(2 * shares @ special.betainc(rate * size, (1 - rate) * size + 1, expected), 1.0)


def scale_grades(
    y: Array,
    pds: Array,
    weights: Array,
    scale: MasterScale,
    thresholds: Thresholds = STANDARD,
    groups: Array | None = None,
) -> pd.DataFrame:
    """The table of `grades` for a master scale: a row for each of its grades, by name.

    `up_to` is the scale's bound. `unjudged` is "empty", "small" for a small grade that does not miss,
    or "". A small grade gets the exact binomial test: where a hundredth of a default is expected,
    Jeffreys' would take a single one for proof, and a long scale has many such grades.
    """
    grade, correlation = grade_numbers(scale, pds), thresholds.asset_correlation
    factors = variance_factors(y, pds, weights, groups, grade)
    lines = {}
    for number in np.unique(grade):
        in_grade = grade == number
        grade_pds, grade_weights, grade_factors = (
            pds[in_grade],
            weights[in_grade],
            factors[in_grade],
        )
        figures = jeffreys(
            y[in_grade], grade_pds, grade_weights, grade_factors, correlation
        ).to_dict()
        size = _plain_size(grade_pds, grade_weights, grade_factors)
        small = size * min(figures["pd"], 1 - figures["pd"]) < FEWEST_EXPECTED
        if small:
            cycle = _over_the_cycle(grade_pds, grade_weights, correlation)
            figures["two_sided_p"] = _binomial_p(figures, size, cycle)
        lines[scale.names[number]] = figures | {"unjudged": "small" if small else ""}
    table = pd.DataFrame.from_dict(lines, orient="index").reindex(list(scale.names))
    table.insert(0, "up_to", scale.upper)
    table = _with_misses(table, thresholds, case_count(y, groups))
    table["unjudged"] = table["unjudged"].fillna("empty").where(table["miss"] == "", "")
    return table.fillna({"rows": 0, "bad": 0}).astype({"rows": int, "bad": int})


def is_by_scale(table: pd.DataFrame) -> bool:
    """Whether a table of grades comes from `scale_grades`."""
    return "unjudged" in table


def grades_status(table: pd.DataFrame) -> Status:
    """The verdict on a table from `grades` or `scale_grades`."""
    judged = (table["unjudged"] == "").sum() if is_by_scale(table) else len(table)
    return status_of(
        alarm=(table["miss"] != "").any(),
        grave=table["is_grave"].sum() > 1,
        could_tell=judged > 1 and table["have_enough"].all(),
    )
