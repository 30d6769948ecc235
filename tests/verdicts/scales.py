from functools import partial

import numpy as np
import pandas as pd

from tests.verdicts.trials import NearLimit, Trial
from xper_core.data.scales import scale_changes

MISTAKES = [("debt", 100), ("debt", 0.01), ("income", 0.001), ("age", 12), ("days", -1)]
TENFOLD = [("debt", 10), ("debt", 0.1), ("income", 10), ("income", 0.1)]


def loans(random, rows, drift=1.0):
    """Simulated columns of awkward shapes: long tails, mostly zeros, both signs, a code for missing."""
    return pd.DataFrame(
        {
            "income": drift * random.lognormal(10, 0.6, rows),
            "balance": drift * random.lognormal(7, 2, rows),
            "debt": drift * random.uniform(0, 60, rows),
            "age": random.integers(20, 70, rows),
            "arrears": random.poisson(0.2 * drift, rows),
            "growth": random.normal(drift, 2, rows),
            "days": np.where(
                random.random(rows) < 0.2 * drift, 365243, -random.integers(1, 9000, rows)
            ),
        }
    )


def names_a_column(seed, rows, planted, mistakes=MISTAKES):
    random = np.random.default_rng(seed)
    study, new = loans(random, 600), loans(random, rows, drift=2 ** random.uniform(-1, 1))
    if not planted:
        return bool(scale_changes(study, new))
    name, factor = mistakes[seed % len(mistakes)]
    new[name] = new[name].where(new[name] == 365243, new[name] * factor)
    return [change.column for change in scale_changes(study, new)] == [name]


TRIALS = [
    Trial(
        f"A column is on another scale, in a file of {size}",
        "a study of 600 rows; seven columns that drift by up to a factor of two",
        partial(names_a_column, rows=rows, planted=False),
        "one is multiplied by 100, 0.01, 0.001, 12 or -1",
        partial(names_a_column, rows=rows, planted=True),
        NearLimit(
            "one is multiplied by 10 or 0.1",
            partial(names_a_column, rows=rows, planted=True, mistakes=TENFOLD),
        ),
    )
    for rows, size in [(200, "200 rows"), (5, "five rows")]
]
