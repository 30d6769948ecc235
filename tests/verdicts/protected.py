"""The elderly are said to be scored down only if a younger age would lower their PD."""

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.verdicts.trials import Trial
from xper_core import train
from xper_core.validation.elderly import elderly_scores


def called_scored_down(seed, slope):
    random = np.random.default_rng(seed)
    age = random.integers(20, 80, 2000)
    # Debt rises with age, so the elderly have higher PDs whatever the model makes of age itself.
    X = pd.DataFrame({"age": age, "debt": (age - 50) / 20 + random.normal(size=2000)})
    y = random.random(2000) < expit(-1.8 + X.debt + slope * (age - 50))
    model = train("logit", X, y.astype(int))
    return elderly_scores(model.predict, X, "age", np.ones(2000)).scored_down


TRIALS = [
    Trial(
        "Applicants of 62 or over are scored down",
        "2,000 rows; age lowers the log-odds by 0.015 a year, but the elderly owe more",
        lambda seed: called_scored_down(seed, -0.015),
        "2,000 rows; age raises the log-odds by 0.015 a year",
        lambda seed: called_scored_down(seed, 0.015),
    )
]
