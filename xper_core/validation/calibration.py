"""Do the PDs match the default rates that follow?"""

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array


def jeffreys(y: Array, pds: Array, weights: Array) -> pd.Series:
    """One group's test. A small `p` says that the PD is too low; `lower` to `upper` holds 95%.

    The arrays are (rows,). Weighted rows count as Kish's effective number.
    """
    size = weights.sum() ** 2 / (weights**2).sum()
    rate = np.average(y, weights=weights)
    mean_pd = np.average(pds, weights=weights)
    # The default rate's posterior is Beta(a, b): Jeffreys' prior adds half a row to each outcome.
    a = rate * size + 0.5
    b = (1 - rate) * size + 0.5
    lower, upper = special.betaincinv(a, b, [0.025, 0.975])
    return pd.Series(
        {
            "rows": len(y),
            "bad": y.sum(),
            "pd": mean_pd,
            "rate": rate,
            "lower": min(lower, rate),
            "upper": max(upper, rate),
            "p": special.betainc(a, b, mean_pd),
        }
    )


def grades(y: Array, pds: Array, weights: Array, count: int = 10) -> pd.DataFrame:
    """Grades of about equal size, numbered from the safest. Equal PDs share a grade.

    The arrays are (rows,). A grade has its highest PD, `up_to`, and the figures of `jeffreys`.
    """
    grade = np.searchsorted(np.quantile(pds, np.arange(1, count) / count), pds)
    members = [grade == number for number in np.unique(grade)]
    table = pd.DataFrame([jeffreys(y[m], pds[m], weights[m]) for m in members])
    table.insert(0, "up_to", [pds[m].max() for m in members])
    return table.astype({"rows": int, "bad": int}).set_axis(table.index + 1)
