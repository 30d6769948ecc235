from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.verdicts.trials import Trial
from xper_core import robustness
from xper_core.analyses.stress import leading_features


def names_a_feature(seed, first):
    """Even draws have a bounded range, so features with equal slopes flip equally many."""
    X = pd.DataFrame(np.random.default_rng(seed).uniform(-1, 1, (300, 6))).add_prefix("x")
    slopes = np.r_[first, np.ones(5)]
    found = robustness(
        lambda rows: expit(rows.to_numpy() @ slopes), X, population=20, generations=2, seed=seed
    )
    named = list(leading_features(found)["feature"])
    return named == ["x0"] if first > 1 else bool(named)


TRIALS = [
    Trial(
        "A feature flips the most decisions",
        "300 rows, six features of equal strength",
        partial(names_a_feature, first=1),
        "one is twice as strong",
        partial(names_a_feature, first=2),
        draws=30,
    )
]
