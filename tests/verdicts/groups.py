from functools import cache, partial

import numpy as np
import pandas as pd

from tests.verdicts.trials import NearLimit, Trial
from xper_core import decompose, delong_test, find_segments, train
from xper_core.data.book import Sample
from xper_core.similarity.profiles import profile, telling
from xper_core.topics.groups.analysis import judged_lead, judged_segments

MARGINS = {
    "noise": lambda X: 0 * X.debt - 1.1,
    "additive": lambda X: X.debt + 0.7 * X.usage - 0.5 * X.owner - 1.3,
    "owners": lambda X: 1.5 * X.usage.where(X.owner == 1, X.debt) - 1.3,
}


def book(truth, rows, seed):
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(rows, 2)).round(2), columns=["debt", "usage"])
    X["owner"] = (random.random(rows) < 0.4).astype(int)
    return X, (MARGINS[truth](X) + random.logistic(size=rows) > 0).to_numpy(float)


@cache
def model(truth):
    X, y = book(truth, 1500, 10**6)
    return train("logit", X, y) if truth == "additive" else train("xgboost", X, y, trees=15)


@cache
def segment_is_named(truth, seed):
    X, y = book(truth, 500, seed)
    sample = Sample("test", X, y, np.ones(len(y)))
    xper = decompose(model(truth), X, y, method="sampled", effort=0.1)
    search = judged_segments(xper, sample, continuous=False)
    return search.status == "found" and (
        truth != "owners" or search.segments.table.feature[0] == "owner"
    )


def weighted_segment_is_named(shift, seed):
    """Skewed values, and one feature that is large for a few rows only, as a rare flag is."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(1000, 3)), columns=["a", "b", "c"])
    values = pd.DataFrame(random.exponential(size=X.shape) - 0.8, columns=X.columns)
    values["c"] *= 8 * (random.random(1000) < 0.03)
    values["b"] += shift * (X.a > 0)
    return len(find_segments(values, X, sample_weight=random.choice([1, 10], 1000)).table)


def rows_are_set_apart(shift, seed):
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(600, 4))).assign(job=random.choice(list("abcdef"), 600))
    chosen = np.arange(600) < 50
    X.loc[chosen, 0] += shift
    return len(telling(profile(X, chosen, random.choice([1.0, 3.0], 600))))


def lead_is(status, blur, rival_blur, rows, seed):
    """Two scores see the same risk, each through its own noise."""
    random = np.random.default_rng(seed)
    risk, own, other = random.normal(size=(3, rows))
    y = (1.2 * risk - 1.5 + random.logistic(size=rows) > 0).astype(int)
    test = delong_test(y, risk + blur * own, risk + rival_blur * other)
    return judged_lead(test.difference, test.z, test.p_value, y) == status


TRIALS = [
    Trial(
        "Other features count in a segment, against noise",
        "XGBoost fitted to noise, 500 test rows",
        partial(segment_is_named, "noise"),
        "one driver for owners and another for tenants, 500 test rows",
        partial(segment_is_named, "owners"),
    ),
    Trial(
        "Other features count in a segment, against an additive model",
        "a logit on independent features, 500 test rows",
        partial(segment_is_named, "additive"),
        "one driver for owners and another for tenants, 500 test rows",
        partial(segment_is_named, "owners"),
    ),
    Trial(
        "Other features count in a segment, with weights",
        "skewed values unrelated to the features, 1,000 rows of weight 1 or 10",
        partial(weighted_segment_is_named, 0),
        "one feature's values are half a standard deviation higher for half of them",
        partial(weighted_segment_is_named, 0.5),
    ),
    Trial(
        "A feature sets some rows apart",
        "50 random rows of 600, with weights",
        partial(rows_are_set_apart, 0),
        "they are one standard deviation higher on one feature of five",
        partial(rows_are_set_apart, 1),
    ),
    Trial(
        "Separate models rank better",
        "two equally good scores, 2,000 rows",
        partial(lead_is, "gain", 0.4, 0.4, 2000),
        "a lead of about 0.03 in AUC",
        partial(lead_is, "gain", 0.1, 0.5, 2000),
        NearLimit(
            "a lead of about 0.02 in AUC", lambda seed: lead_is("gain", 0.1, 0.4, 2000, seed)
        ),
    ),
    Trial(
        "Separate models gain less than 0.01",
        "a lead of about 0.012 in AUC, 2,000 rows",
        partial(lead_is, "no gain", 0, 0.3, 2000),
        "two nearly identical scores",
        partial(lead_is, "no gain", 0.1, 0.1, 2000),
        NearLimit(
            "a lead of about 0.005 in AUC", lambda seed: lead_is("no gain", 0, 0.19, 2000, seed)
        ),
    ),
]
