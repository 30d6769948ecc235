from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.verdicts.trials import Trial
from xper_core import robustness, stress
from xper_core.analyses.downturn import standing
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


def shows_a_loss(seed, loss):
    """Approval is blind, so 30% of the approved default too, and a loss of 7 to 3 breaks even."""
    random = np.random.default_rng(seed)
    X, y = pd.DataFrame(random.normal(size=(1200, 2))), (random.random(1200) < 0.2) * 1
    weights, approved = random.choice([1.0, 2.0], 1200), random.random(1200) < 0.6
    turned = stress(X.add_prefix("x"), y, default_rate=0.3, sample_weight=weights).y.to_numpy()
    today, after = (standing(own, approved, weights, 3, loss) for own in (y, turned))
    return today.profit > 0 and after.is_clear_loss


TRIALS = [
    Trial(
        "A downturn turns a profit into a loss",
        "1,200 rows with weights, which just break even at 30% defaults",
        partial(shows_a_loss, loss=7),
        "they break even at 24%",
        partial(shows_a_loss, loss=9.5),
        draws=40,
    ),
    Trial(
        "A feature flips the most decisions",
        "300 rows, six features of equal strength",
        partial(names_a_feature, first=1),
        "one is twice as strong",
        partial(names_a_feature, first=2),
        draws=30,
    ),
]
