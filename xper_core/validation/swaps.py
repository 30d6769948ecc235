"""Swap sets: who changes sides when a challenger approves as many borrowers as the champion."""

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.evidence import borrower_sums, case_count, effective_size, mean_and_error
from xper_core.validation.leads import FEWEST_CASES

_Z95 = 1.959964
# Shares of the weight that differ by less than this differ by rounding alone.
_ROUNDING = 1e-10


def matching_cutoff(pds: Array, weights: Array, approval_rate: float) -> float:
    """The cut-off whose approval rate is nearest. Tied PDs cannot be parted, so it may miss."""
    levels, which = np.unique(pds[weights > 0], return_inverse=True)
    rates = np.r_[0, np.bincount(which, weights[weights > 0]).cumsum()] / weights.sum()
    edges = np.r_[min(0, levels[0]), levels, max(1, levels[-1])]
    approved = int(np.abs(rates - approval_rate).argmin())
    # Halfway to the next PD, where no rounding of a PD changes a decision.
    return float(edges[approved : approved + 2].mean())


def approved_shares(pds: Array, weights: Array, approval_rate: float) -> Array:
    """How much of each row is approved to reach the rate, from 0 to 1, with shape (rows,).

    Rows that tie at the margin all get the same share: the mean result of drawing lots among them.
    """
    which = np.unique(pds, return_inverse=True)[1]
    mass = np.bincount(which, weights) / weights.sum()
    room = approval_rate - (mass.cumsum() - mass)
    shares = np.where(room > mass - _ROUNDING, 1.0, room / np.maximum(mass, _ROUNDING))
    return np.where(room < _ROUNDING, 0.0, shares)[which]


def swap_sets(
    approved: Array,
    challenger: Array,
    y: Array,
    payoff: Array,
    weights: Array,
    groups: Array | None = None,
) -> pd.DataFrame:
    """Tabulate who changes sides. `approved` flags the champion's, and `challenger` has PDs: (rows,).

    `ModelComparison.swaps` describes the table.
    """
    before = approved.astype(float)
    after = approved_shares(challenger, weights, float(np.average(before, weights=weights)))
    tied = (after > 0) & (after < 1) & (weights > 0)
    sets = {
        "swapped in": (1 - before) * after,
        "swapped out": before * (1 - after),
        "approved by both": before * after,
        "refused by both": (1 - before) * (1 - after),
    }
    table = pd.DataFrame(
        [_describe(member, tied, y, payoff, weights, groups) for member in sets.values()],
        list(sets),
    )
    error = float(mean_and_error((after - before) * payoff, weights, groups)[1])
    enough = case_count(y, groups, (after != before) & (weights > 0)) >= FEWEST_CASES
    table.attrs["gain_error"] = error if enough else np.nan
    return table


def _describe(
    member: Array, tied: Array, y: Array, payoff: Array, weights: Array, groups: Array | None
) -> dict[str, float]:
    rate, lower, upper = _rate_with_interval(y, member * weights, groups)
    return {
        "rows": float(member[weights > 0].sum()),
        "tied": int(np.count_nonzero(member[tied])),
        "share": float(np.average(member, weights=weights)),
        "default_rate": rate,
        "lower": lower,
        "upper": upper,
        "profit": float(np.average(member * payoff, weights=weights)),
    }


def _rate_with_interval(
    y: Array, weights: Array, groups: Array | None
) -> tuple[float, float, float]:
    """Wilson's interval, for as many equal rows as would give the weighted rate its variance."""
    if not weights.any():
        return np.nan, np.nan, np.nan
    shares = weights / weights.sum()
    rate = float(shares @ y)
    variance = float((borrower_sums(shares * (y - rate), groups) ** 2).sum())
    if np.ptp(y[weights > 0]) and variance > 1e-24:
        size = rate * (1 - rate) / variance
    else:
        size = effective_size(weights, groups)
    pull = _Z95**2 / size
    centre = (rate + pull / 2) / (1 + pull)
    half = np.sqrt(pull * rate * max(1 - rate, 0) + pull**2 / 4) / (1 + pull)
    return rate, max(centre - half, 0.0), min(centre + half, 1.0)
