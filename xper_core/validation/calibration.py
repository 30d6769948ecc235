"""Do the PDs match the default rates that follow?"""

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array
from xper_core.evidence import FALSE_ALARMS, bin_edges, holm
from xper_core.validation.master_scale import MasterScale, grade_numbers
from xper_core.validation.status import Status, status_of

# In a very large sample every small miss is significant, so a PD must also be off by a factor.
_MATERIAL, GRAVE_MISS = 1.1, 1.25
DEFAULTS_A_GRADE, FEWEST_GRADES = 10, 3
# A grade of a master scale is small if its PDs expect fewer rows than this of either outcome.
FEWEST_EXPECTED = 5


def jeffreys_interval(rate: float, size: float) -> tuple[float, float]:
    """The 95% interval of a rate that was seen in `size` rows."""
    lower, upper = special.betaincinv(rate * size + 0.5, (1 - rate) * size + 0.5, [0.025, 0.975])
    return min(lower, rate), max(upper, rate)


def variance_factors(y: Array, pds: Array, weights: Array) -> Array:
    """What each row's variance, PD (1 - PD), is multiplied by in the sum of w (y - PD): (rows,).

    It is w² if weights do not depend on the outcome. In an undersampled book they do: had a good loan
    of weight 10 defaulted, it would weigh 1. The factor is then w ((1 - PD) w_bad + PD w_good), and w²
    would overstate the variance many times. The ratio of w_bad to w_good is taken between rows of
    similar PD, so that weights which follow the features are not mistaken for it.
    """
    decile = np.searchsorted(bin_edges(pds, np.ones(len(y)), 10), pds)
    surprise = y - (np.bincount(decile, y) / np.bincount(decile).clip(1))[decile]
    mixed = surprise @ surprise
    ratio = np.exp(surprise @ np.log(weights) / mixed) if mixed else 1.0
    if_good = np.where(y == 1, weights / ratio, weights)
    return weights * if_good * ((1 - pds) * ratio + pds)


def _plain_size(pds: Array, weights: Array, factors: Array) -> float:
    variances = (pds * (1 - pds)).clip(1e-12)
    return float(weights.sum() * (weights @ variances) / (factors @ variances))


def jeffreys(y: Array, pds: Array, weights: Array, factors: Array) -> pd.Series:
    """Jeffreys' test of one group's mean PD. `p` near 0 says that it is too low, and near 1 too high.

    The arrays are (rows,), and `factors` come from `variance_factors`. `lower` to `upper` holds 95%.
    Weighted rows count as the number of plain rows that would give the rate the same variance.
    """
    size = _plain_size(pds, weights, factors)
    rate = np.average(y, weights=weights)
    mean_pd = np.average(pds, weights=weights)
    lower, upper = jeffreys_interval(rate, size)
    # The default rate's posterior is a Beta: Jeffreys' prior adds half a row to each outcome.
    p = special.betainc(rate * size + 0.5, (1 - rate) * size + 0.5, np.clip(mean_pd, 0, 1))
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


def _off_by(factor: float, figures: pd.Series | pd.DataFrame) -> Array:
    return (figures["rate"] > factor * figures["pd"]) | (figures["pd"] > factor * figures["rate"])


def miss_side(figures: pd.Series) -> str:
    """Which way the mean PD is off in the figures of `jeffreys`: "too low" or "too high"."""
    return "too low" if figures["rate"] > figures["pd"] else "too high"


def level(y: Array, pds: Array, weights: Array) -> tuple[Status, pd.Series]:
    """The verdict on the mean PD, and the figures of `jeffreys`."""
    figures = jeffreys(y, pds, weights, variance_factors(y, pds, weights))
    p = figures["two_sided_p"]
    status = status_of(
        alarm=bool(p < FALSE_ALARMS and _off_by(_MATERIAL, figures)),
        grave=bool(p < 0.01 and _off_by(GRAVE_MISS, figures)),
        could_tell=figures["pd"] / 2 < figures["lower"] and figures["upper"] < 2 * figures["pd"],
    )
    return status, figures


def grades(y: Array, pds: Array, weights: Array, count: int = 10) -> pd.DataFrame:
    """Grades of about equal weight, numbered from the safest. Equal PDs share a grade.

    The arrays are (rows,). A grade has its highest PD, `up_to`, the figures of `jeffreys`, and a `miss`:
    "too low" or "too high" where its PD is off by a tenth, beyond chance among so many, and else "".
    """
    grade = np.searchsorted(bin_edges(pds, weights, count), pds)
    members = [grade == number for number in np.unique(grade)]
    factors = variance_factors(y, pds, weights)
    table = pd.DataFrame([jeffreys(y[m], pds[m], weights[m], factors[m]) for m in members])
    table.insert(0, "up_to", [pds[m].max() for m in members])
    table["miss"] = _misses(table)
    return table.astype({"rows": int, "bad": int}).set_axis(table.index + 1)


def _misses(table: pd.DataFrame) -> Array:
    off = (holm(table["two_sided_p"].to_numpy()) < FALSE_ALARMS) & _off_by(_MATERIAL, table)
    return np.where(off, np.where(table["rate"] > table["pd"], "too low", "too high"), "")


def _binomial_p(rate: float, mean_pd: float, size: float) -> float:
    """Twice the chance of a rate at least this far from the PD, on its side, in `size` rows."""
    if rate < mean_pd:
        rate, mean_pd = 1 - rate, 1 - mean_pd
    if rate == 0:
        return 1.0
    return min(2 * special.betainc(rate * size, (1 - rate) * size + 1, np.clip(mean_pd, 0, 1)), 1.0)


def scale_grades(y: Array, pds: Array, weights: Array, scale: MasterScale) -> pd.DataFrame:
    """The table of `grades` for a master scale: a row for each of its grades, by name.

    `up_to` is the scale's bound. `unjudged` is "empty", "small" for a small grade that does not miss,
    or "". A small grade gets the exact binomial test: where a hundredth of a default is expected,
    Jeffreys' would take a single one for proof, and a long scale has many such grades.
    """
    grade, factors = grade_numbers(scale, pds), variance_factors(y, pds, weights)
    lines = {}
    for number in np.unique(grade):
        in_grade = grade == number
        figures = jeffreys(
            y[in_grade], pds[in_grade], weights[in_grade], factors[in_grade]
        ).to_dict()
        size = _plain_size(pds[in_grade], weights[in_grade], factors[in_grade])
        small = size * min(figures["pd"], 1 - figures["pd"]) < FEWEST_EXPECTED
        if small:
            figures["two_sided_p"] = _binomial_p(figures["rate"], figures["pd"], size)
        lines[scale.names[number]] = figures | {"unjudged": "small" if small else ""}
    table = pd.DataFrame.from_dict(lines, orient="index").reindex(list(scale.names))
    table.insert(0, "up_to", scale.upper)
    table["miss"] = _misses(table)
    table["unjudged"] = table["unjudged"].fillna("empty").where(table["miss"] == "", "")
    return table.fillna({"rows": 0, "bad": 0}).astype({"rows": int, "bad": int})


def is_by_scale(table: pd.DataFrame) -> bool:
    """Whether a table of grades comes from `scale_grades`."""
    return "unjudged" in table


def grades_status(table: pd.DataFrame) -> Status:
    """The verdict on a table from `grades` or `scale_grades`."""
    missed = table["miss"] != ""
    rarer = min(table["bad"].sum(), (table["rows"] - table["bad"]).sum())
    judged = (table["unjudged"] == "").sum() if is_by_scale(table) else len(table)
    return status_of(
        alarm=missed.any(),
        grave=(missed & _off_by(GRAVE_MISS, table)).sum() > 1,
        could_tell=judged > 1 and rarer >= FEWEST_GRADES * DEFAULTS_A_GRADE,
    )
