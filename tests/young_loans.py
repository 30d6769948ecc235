"""Simulated three-year loans, as an extract on some date shows them."""

import numpy as np
import pandas as pd
from scipy.special import expit


def loans(seen_on, rows=4000, seed=0, *, first="2019-01-01", days=1826, rise=0.0, bias=0.0):
    """Defaults come early, so they are the first loans to end. `pd` is the lifetime PD.

    The true log-odds are `bias` higher than `pd` says, and from July 2022 on `rise` higher still.
    """
    random = np.random.default_rng(seed)
    debt = random.normal(size=rows)
    usage = 0.5 * debt + 0.87 * random.normal(size=rows)
    issued = pd.Timestamp(first) + pd.to_timedelta(random.integers(0, days, rows), "D")
    log_odds = -2.2 + 0.7 * debt + 0.4 * usage
    bad = random.random(rows) < expit(log_odds + bias + rise * (issued >= "2022-07-01"))
    repaid = np.where(random.random(rows) < 0.4, 36 * random.random(rows), 36)
    months = np.where(bad, 3 + 33 * random.beta(1.5, 3, rows), repaid)
    ends = issued + pd.to_timedelta((30.4 * months).round(), "D")
    ended = ends <= seen_on
    return pd.DataFrame(
        {
            "debt": debt.round(3),
            "usage": usage.round(3),
            "issued": issued,
            "defaulted": ends.where(bad & ended),
            "pd": expit(log_odds),
            "status": np.where(ended, np.where(bad, "Charged Off", "Fully Paid"), "Current"),
        }
    )
