"""The Performance drivers page, for one fixed logit on new test rows in each draw."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from tests.verdicts.trials import NearLimit, Trial
from xper_core import decompose, train
from xper_core.data.book import Sample
from xper_core.topics.drivers.analysis.drivers import leaders
from xper_core.topics.drivers.analysis.views import by_segment

ROWS = 240


def simulated(rows, seed, slopes):
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(rows, 3)), columns=["debt", "usage", "savings"])
    return X, (X.to_numpy() @ slopes + random.logistic(size=rows) > 0.8).astype(float)


@cache
def model():
    return train("logit", *simulated(2000, 10**6, (1.0, 0.6, 0.6)))


@cache
def decomposed(seed, slope):
    """The model reads all three features, and only debt has a slope in truth."""
    X, y = simulated(ROWS, seed, (slope, 0, 0))
    return decompose(model(), X, y), Sample("test", X, y, np.ones(ROWS))


def found(seed, slope):
    return leaders(*decomposed(seed, slope))


def reversed_model(seed):
    """Reversing a ranking mirrors its AUC and its values, and leaves their errors as they are."""
    own, sample = decomposed(seed, 1.2)
    return leaders(replace(own, performance=1 - own.performance, values=-own.values), sample)


def segments_differ(seed, *, by_chance):
    values, sample = decomposed(seed, 0 if by_chance else 1.2)
    if by_chance:
        levels = np.random.default_rng([seed, 1]).integers(4, size=ROWS)
    else:
        levels = (sample.X.debt.abs() > 0.67).to_numpy()
    chosen = {str(level): levels == level for level in np.unique(levels)}
    return by_segment(values, sample, chosen).contrast is not None


TRIALS = [
    Trial(
        "A feature earns the score",
        "240 test rows, an outcome unrelated to 3 features",
        lambda seed: found(seed, 0).status == "found",
        "One feature with a slope of 1.2, for an AUC near 0.7",
        lambda seed: "debt" in found(seed, 1.2).helping,
        NearLimit(
            "a slope of 0.2, for an AUC near 0.54", lambda seed: "debt" in found(seed, 0.2).helping
        ),
    ),
    Trial(
        "A value is distinct from zero",
        "240 test rows, an outcome unrelated to 3 features",
        lambda seed: found(seed, 0).distinct.any(),
        "One feature with a slope of 1.2",
        lambda seed: found(seed, 1.2).distinct["debt"],
    ),
    Trial(
        "The model is worse than chance",
        "240 test rows, an outcome unrelated to 3 features",
        lambda seed: found(seed, 0).standing == "worse",
        "The model's ranking is reversed, for an AUC near 0.3",
        lambda seed: reversed_model(seed).standing == "worse",
        NearLimit("an AUC near 0.46", lambda seed: found(seed, -0.2).standing == "worse"),
    ),
    Trial(
        "A feature adds more in one segment",
        "240 test rows in 4 random segments",
        lambda seed: segments_differ(seed, by_chance=True),
        "2 segments, with the driver near its mean in one and far from it in the other",
        lambda seed: segments_differ(seed, by_chance=False),
    ),
]
