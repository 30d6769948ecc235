"""Do the PDs match the default rates that follow?"""

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array


def jeffreys(y: Array, pds: Array, weights: Array) -> pd.Series:
    """One group's test. A small `p` says that the PD is too low; `lower` to `upper` holds 95%.

    Weighted rows count as Kish's effective number.
    """
    size = weights.sum() ** 2 / (weights**2).sum()
    rate, mean = np.average(y, weights=weights), np.average(pds, weights=weights)
    a, b = rate * size + 0.5, (1 - rate) * size + 0.5
    lower, upper = special.betaincinv(a, b, [0.025, 0.975])
    return pd.Series(
        {
            "rows": len(y),
            "bad": y.sum(),
            "pd": mean,
            "rate": rate,
            "lower": min(lower, rate),
            "upper": max(upper, rate),
            "p": special.betainc(a, b, mean),
        }
    )


def grades(y: Array, pds: Array, weights: Array, count: int = 10) -> pd.DataFrame:
    """Grades of about equal size, numbered from the safest. Equal PDs share a grade."""
    grade = np.searchsorted(np.quantile(pds, np.arange(1, count) / count), pds)
    members = [grade == number for number in np.unique(grade)]
    table = pd.DataFrame([jeffreys(y[m], pds[m], weights[m]) for m in members])
    table.insert(0, "up_to", [pds[m].max() for m in members])
    return table.astype({"rows": int, "bad": int}).set_axis(table.index + 1)
