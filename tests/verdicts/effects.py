"""The Feature effects page, for models that are plain functions of simulated features."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.verdicts.trials import NearLimit, Trial
from xper_core import accumulated_local_effects
from xper_core.data.book import Sample
from xper_core.effects.pairs import pair_effect
from xper_core.importers.python.estimators import as_model
from xper_core.topics.drivers.analysis.drivers import beats_chance
from xper_core.topics.effects.analysis import TRIM, act_together, shape

ROWS, MATTERS = 500, 0.01


@cache
def borrowers(seed):
    """`sign` turns a feature's effect up for some and down for others, so that it averages zero."""
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "debt": np.where(random.random(ROWS) < 0.1, np.nan, random.uniform(-1, 1, ROWS)),
            "job": random.choice(list("abcde"), ROWS, p=[0.5, 0.3, 0.15, 0.04, 0.01]),
            "sign": random.normal(size=ROWS),
        }
    )


@cache
def numbers(seed, slope=0.0, bend=0.0, missing=0.0):
    def model(X):
        debt, sign = X.debt.to_numpy(), X.sign.to_numpy()
        known = (slope + 0.03 * sign) * debt + bend * debt**2
        return 0.2 + np.where(np.isnan(debt), missing + 0.03 * sign, known)

    curve = accumulated_local_effects(model, borrowers(seed), "debt", resamples=100, trim=TRIM)
    return shape(curve, MATTERS, 1)


def levels(seed, lift):
    def model(X):
        job = X.job.to_numpy()
        return 0.2 + 0.05 * X.sign.to_numpy() * np.isin(job, list("bde")) + lift * (job == "b")

    curve = accumulated_local_effects(model, borrowers(seed)[["job", "sign"]], "job", resamples=100)
    return shape(curve, MATTERS, 1).form == "levels"


def paired(seed, product):
    def model(X):
        debt, sign = X.debt.to_numpy(), X.sign.to_numpy()
        return expit(-1.5 + 2 * debt + sign + product * debt * sign)

    X = borrowers(seed)[["debt", "sign"]]
    return act_together(pair_effect(as_model(model, X), X, "debt", "sign", trim=TRIM), MATTERS)


def informative(seed, slope):
    X = borrowers(seed)
    y = (slope * X.sign + np.random.default_rng([seed, 1]).logistic(size=ROWS) > 1.2).to_numpy(
        float
    )
    return beats_chance(Sample("test", X, y, np.ones(ROWS)), X.sign.to_numpy())


TRIALS = [
    Trial(
        "The PD rises or falls",
        "500 rows; slopes differ between borrowers and average zero",
        lambda seed: numbers(seed).form not in ("flat", "unclear"),
        "A mean rise of 3 points",
        lambda seed: numbers(seed, 0.015, missing=0.03).form == "rises",
        NearLimit("a mean rise of 1.5 points", lambda seed: numbers(seed, 0.0075).form == "rises"),
    ),
    Trial(
        "The PD has a peak or a valley",
        "500 rows; a steady mean rise of 3 points",
        lambda seed: numbers(seed, 0.015, missing=0.03).form in ("peak", "valley"),
        "A valley 3 points deep",
        lambda seed: numbers(seed, bend=0.03).form == "valley",
        NearLimit(
            "a valley 1.5 points deep", lambda seed: numbers(seed, bend=0.015).form == "valley"
        ),
    ),
    Trial(
        "A missing value moves the PD",
        "50 of 500 rows are missing, with effects that average zero",
        lambda seed: numbers(seed).missing is not None,
        "A mean effect of 3 points",
        lambda seed: numbers(seed, 0.015, missing=0.03).missing is not None,
        NearLimit(
            "a mean effect of 1.5 points",
            lambda seed: numbers(seed, missing=0.015).missing is not None,
        ),
    ),
    Trial(
        "Two levels differ in PD",
        "500 rows in 5 levels, two of them rare, with effects that average zero",
        lambda seed: levels(seed, 0),
        "One level is 3 points higher",
        lambda seed: levels(seed, 0.03),
        NearLimit("one level is 1.5 points higher", lambda seed: levels(seed, 0.015)),
    ),
    Trial(
        "Two features act together",
        "500 rows; two strong effects that add up in log-odds",
        lambda seed: paired(seed, 0),
        "Their product enters with a slope of 0.5",
        lambda seed: paired(seed, 0.5),
    ),
    Trial(
        "The model beats chance, so its curves are reported",
        "500 rows, an outcome unrelated to the PD",
        lambda seed: informative(seed, 0),
        "An AUC near 0.63",
        lambda seed: informative(seed, 0.5),
    ),
]
