from functools import partial

import numpy as np
import pandas as pd

from tests.verdicts.trials import NearLimit, Trial
from xper_core.data import faults


def missing_values_jump(seed, planted, rise=0.2):
    random = np.random.default_rng(seed)
    rates = np.array([0.02, 0.1, 0.4])
    old, new = (
        pd.DataFrame(np.where(random.random((300, 3)) < own, np.nan, 1.0))
        for own in (rates, rates + planted * np.array([0, rise, 0]))
    )
    found = [
        jump.column for jump in faults.missing_jumps(old, new, *random.uniform(1, 4, (2, 300)))
    ]
    return found == [1] if planted else bool(found)


def levels_are_new(seed, planted, renamed="2"):
    random = np.random.default_rng(seed)
    old, new = (random.zipf(1.6, rows).astype(str) for rows in (600, 300))
    if planted:
        new = np.where(new == renamed, "renamed", new)
    return bool(faults.new_levels(pd.DataFrame(old), pd.DataFrame(new), np.ones(300)))


def values_are_odd(seed, planted, coded=30):
    """The later rows have drifted, and one column has a heavy tail."""
    random = np.random.default_rng(seed)
    old, new = (
        pd.DataFrame(
            {
                "income": drift * random.lognormal(10, 1.2, rows),
                "years": random.gamma(3, 3 * drift, rows).round(),
                "arrears": random.poisson(0.3 * drift, rows),
            }
        )
        for rows, drift in ((600, 1), (300, 1.3))
    )
    if planted:
        new.loc[: coded - 1, "years"] = 999
    found = [jump.column for jump in faults.odd_values(old, new, np.ones(300))]
    return found == ["years"] if planted else bool(found)


def rows_repeat(seed, planted, kinds, ids):
    """Row numbers as ids start again in every file, so strangers share them."""
    random = np.random.default_rng(seed)
    old, new = random.integers(kinds, size=600), random.integers(kinds, size=300)
    if planted:
        new[:60] = old[:60]
    numbers = (np.arange(600), np.arange(300)) if ids else (None, None)
    return faults.repeated_rows(old, new, *numbers) > 0


def trial(claim, nothing, something, draw, near_limit=None, **keywords):
    null, planted = (partial(draw, planted=flag, **keywords) for flag in (False, True))
    return Trial(claim, nothing, null, something, planted, near_limit)


TRIALS = [
    trial(
        "Missing values have jumped",
        "two periods of 300 weighted rows; 2%, 10% and 40% missing in both",
        "the 10% become 30%",
        missing_values_jump,
        NearLimit("the 10% become 17.5%", partial(missing_values_jump, planted=True, rise=0.075)),
    ),
    trial(
        "A feature has new levels",
        "600 and 300 rows with a long tail of rare levels",
        "a level with 14% of the rows is renamed",
        levels_are_new,
        NearLimit(
            "a level with 2% of the rows is renamed",
            partial(levels_are_new, planted=True, renamed="7"),
        ),
    ),
    trial(
        "A feature has odd values",
        "600 and 300 rows with long tails, the later ones 30% larger",
        "a tenth of one column is 999",
        values_are_odd,
        NearLimit("2% of one column is 999", partial(values_are_odd, planted=True, coded=6)),
    ),
    trial(
        "Rows were seen before, by their features",
        "600 and 300 strangers, a tenth of whom have a twin",
        "60 rows are copies",
        rows_repeat,
        kinds=6000,
        ids=False,
    ),
    trial(
        "Rows were seen before, by their ids",
        "600 and 300 strangers of 20 kinds, numbered from one in both files",
        "60 rows are copies",
        rows_repeat,
        kinds=20,
        ids=True,
    ),
]
