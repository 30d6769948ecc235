"""Rows with no outcome look riskier. PDs are simulated directly, so that no draw trains a model."""

from functools import partial

import numpy as np
from scipy.special import expit

from tests.verdicts.trials import NearLimit, Trial
from xper_core.topics.common.accepted_only import look_riskier


def says_riskier(seed, borrowers, repeats, shift):
    """Three in ten borrowers have no outcome, and log-odds that are higher by `shift`."""
    random = np.random.default_rng(seed)
    who = np.repeat(np.arange(borrowers), repeats)
    unseen = (random.random(borrowers) < 0.3)[who]
    log_odds = random.normal(-2.5, 1, borrowers)[who] + random.normal(0, 0.2, len(who))
    weights = random.choice([1.0, 2.0], len(who))
    return look_riskier(expit(log_odds + shift * unseen), unseen, weights, who)


TRIALS = [
    Trial(
        "Rows with no outcome look riskier",
        "600 rows with weights; 30% lack an outcome at random",
        partial(says_riskier, borrowers=600, repeats=1, shift=0),
        "their log-odds are higher by 0.8",
        partial(says_riskier, borrowers=600, repeats=1, shift=0.8),
        NearLimit("by 0.35", partial(says_riskier, borrowers=600, repeats=1, shift=0.35)),
    ),
    Trial(
        "Rows with no outcome look riskier, where borrowers repeat",
        "150 borrowers with 8 rows each; 30% lack an outcome at random",
        partial(says_riskier, borrowers=150, repeats=8, shift=0),
        "their log-odds are higher by 0.8",
        partial(says_riskier, borrowers=150, repeats=8, shift=0.8),
    ),
]
