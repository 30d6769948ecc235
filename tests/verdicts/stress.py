from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.verdicts.trials import NearLimit, Trial
from xper_core import robustness
from xper_core.topics.stress.analysis.downturn import loan_figures, odds_factor
from xper_core.topics.stress.analysis.stress import leading_features


def names_a_feature(seed, first):
    """Even draws have a bounded range, so features with equal slopes flip equally many."""
    X = pd.DataFrame(np.random.default_rng(seed).uniform(-1, 1, (300, 6))).add_prefix("x")
    slopes = np.r_[first, np.ones(5)]
    found = robustness(
        lambda rows: expit(rows.to_numpy() @ slopes), X, population=20, generations=2, seed=seed
    )
    named = list(leading_features(found)["feature"])
    return named == ["x0"] if first > 1 else bool(named)


def shows_a_loss(seed, break_even):
    """Doubled odds take the approved from 10% defaults to 2 in 11, and the refused from 40% to 4 in 7."""
    random = np.random.default_rng(seed)
    weights, approved = random.choice([1.0, 2.0], 1200), random.random(1200) < 0.6
    y = (random.random(1200) < np.where(approved, 0.1, 0.4)) * 1.0
    factor = odds_factor(y, approved, weights, 0.6 * 2 / 11 + 0.4 * 4 / 7)
    today, after = (
        loan_figures(y, approved, weights, break_even, 1 - break_even, own) for own in (1, factor)
    )
    return today.profit > 0 and after.is_clear_loss


TRIALS = [
    Trial(
        "A downturn turns a profit into a loss",
        "1,200 rows with weights; the approved just break even at the 18% defaults they reach",
        partial(shows_a_loss, break_even=2 / 11),
        "they break even at 12%",
        partial(shows_a_loss, break_even=0.12),
    ),
    Trial(
        "A feature flips the most decisions",
        "300 rows, six features of equal strength",
        partial(names_a_feature, first=1),
        "one is twice as strong",
        partial(names_a_feature, first=2),
        NearLimit("one is a fifth stronger", lambda seed: names_a_feature(seed, first=1.2)),
    ),
]
