"""Outcomes are drawn anew on a few fixed trees: SHAP values do not depend on test outcomes."""

from functools import cache, partial

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.verdicts.trials import NearLimit, Trial
from xper_core import similarity_network
from xper_core.similarity.outcomes import community_rates, neighbourhood_test

ROWS = 1500


@cache
def tree(number):
    points = np.random.default_rng([number, 7]).normal(size=(ROWS, 3))
    return points, similarity_network(pd.DataFrame(points))


def drawn(seed, margin, one_in=1):
    """Outcomes and weights of the rows kept, when one non-default in so many is."""
    y = (np.random.default_rng(seed).random(ROWS) < expit(margin + np.log(one_in))) * 1.0
    return y, np.where(y, 1.0, one_in)


def names_a_community(seed, base, lift=0.0, one_in=1, scatter=0.0):
    community = tree(seed % 4)[1].community.to_numpy()
    y, weights = drawn(seed, base + lift * (community == 5), one_in)
    weights = weights * np.random.default_rng([seed, 9]).lognormal(0, scatter, ROWS)
    sides = community_rates(community, y, weights, continuous=False)["side"]
    return sides[5] == 1 if lift else sides.any()


def names_a_community_by_its_losses(seed, factor=1):
    community = tree(seed % 4)[1].community.to_numpy()
    y = np.random.default_rng(seed).lognormal(size=ROWS) * np.where(community == 5, factor, 1)
    sides = community_rates(community, y, np.ones(ROWS), continuous=True)["side"]
    return sides[5] == 1 if factor > 1 else sides.any()


def neighbours_add(seed, base, missed=0.0, one_in=1):
    points, network = tree(seed % 4)
    known = base + points[:, 0]
    y, weights = drawn(seed, known + missed * points[:, 1], one_in)
    status = neighbourhood_test(network, y, expit(known), weights).status
    return status == "adds" if missed else status in ("adds", "slight")


TRIALS = [
    Trial(
        "A community stands out",
        "1,500 rows, 20% defaults everywhere",
        partial(names_a_community, base=-1.4),
        "one community of about 50 rows has 55%",
        partial(names_a_community, base=-1.4, lift=1.6),
        NearLimit(
            "one community has twice the odds",
            lambda seed: names_a_community(seed, base=-1.4, lift=np.log(2)),
        ),
    ),
    Trial(
        "A community stands out, with weights",
        "1,500 rows, 2% defaults everywhere, one non-default in 20 kept",
        partial(names_a_community, base=-3.9, one_in=20),
        "one community has 8%",
        partial(names_a_community, base=-3.9, lift=1.45, one_in=20),
    ),
    Trial(
        "A community stands out, with uneven weights",
        "1,500 rows, 20% defaults everywhere, lognormal weights",
        partial(names_a_community, base=-1.4, scatter=1.0),
        "one community has 75%",
        partial(names_a_community, base=-1.4, lift=2.5, scatter=1.0),
    ),
    Trial(
        "A community stands out, for a continuous outcome",
        "1,500 skewed losses, alike everywhere",
        names_a_community_by_its_losses,
        "one community's are three times as large",
        partial(names_a_community_by_its_losses, factor=3),
        NearLimit(
            "one community's are half as large again, or 0.4 standard deviations",
            lambda seed: names_a_community_by_its_losses(seed, factor=1.5),
        ),
    ),
    Trial(
        "The neighbours add to the PD",
        "1,500 rows with their true PDs",
        partial(neighbours_add, base=-1.5),
        "the PD misses a driver of 0.8 log-odds a standard deviation",
        partial(neighbours_add, base=-1.5, missed=0.8),
    ),
    Trial(
        "The neighbours add to the PD, with weights",
        "1,500 rows with their true PDs, one non-default in 10 kept",
        partial(neighbours_add, base=-3.5, one_in=10),
        "the PD misses a driver of 1 log-odds a standard deviation",
        partial(neighbours_add, base=-3.5, missed=1.0, one_in=10),
        seed=1,
    ),
]
