"""The no-loss rule, on paths of least-squares fits, which rank like a logit's and are far quicker."""

import numpy as np
import pandas as pd

from tests.verdicts.trials import NearLimit, Trial
from xper_core.data.book import Sample
from xper_core.models.training import Recipe
from xper_core.validation.no_loss import FoldPath, decide


def status(seed, slopes, rows, continuous=False):
    random = np.random.default_rng(seed)
    X = random.normal(size=(rows, len(slopes)))
    y = X @ slopes + random.logistic(size=rows)
    y = y if continuous else (y > 1.5).astype(float)
    folds = [np.arange(rows) % 3 == fold for fold in range(3)]
    rankings, fitted = [], {}
    for fold, out in enumerate(folds):
        gram, moments = X[~out].T @ X[~out], X[~out].T @ (y[~out] - y[~out].mean())
        rankings.append(list(np.argsort(-np.abs(np.linalg.solve(gram, moments)))))
        for count in range(1, len(slopes) + 1):
            kept = rankings[fold][:count]
            beta = np.linalg.solve(gram[np.ix_(kept, kept)], moments[kept])
            fitted[count, fold] = y[~out].mean() + X[out][:, kept] @ beta
    sample = Sample("simulated", pd.DataFrame(X), y, np.ones(rows))
    return decide(FoldPath(Recipe("linear"), sample, seed, folds, rankings, fitted))[1]


TRIALS = [
    Trial(
        "The model can do with fewer features",
        "3,000 rows; the weakest of three features earns 0.006 of AUC",
        lambda seed: status(seed, [1, 0.7, 0.25], 3000) == "fewer will do",
        "3,000 rows; three of six features are noise",
        lambda seed: status(seed, [1, 0.7, 0.5, 0, 0, 0], 3000) == "fewer will do",
        NearLimit(
            "the weakest of three features earns 0.002 of AUC",
            lambda seed: status(seed, [1, 0.7, 0.15], 3000) == "fewer will do",
        ),
    ),
    Trial(
        "A regressor can do with fewer features",
        "2,000 rows; the weakest of three features earns 0.006 of R²",
        lambda seed: status(seed, [1, 0.7, 0.17], 2000, continuous=True) == "fewer will do",
        "2,000 rows; three of six features are noise",
        lambda seed: status(seed, [1, 0.7, 0.5, 0, 0, 0], 2000, continuous=True) == "fewer will do",
        NearLimit(
            "the weakest of three features earns 0.002 of R²",
            lambda seed: status(seed, [1, 0.7, 0.1], 2000, continuous=True) == "fewer will do",
        ),
    ),
    Trial(
        "Even the weakest feature adds to the AUC",
        "300 rows; one of three features is noise",
        lambda seed: status(seed, [1, 0.7, 0], 300) == "weakest counts",
        "3,000 rows; the weakest of three features earns 0.03 of AUC",
        lambda seed: status(seed, [1, 0.7, 0.6], 3000) == "weakest counts",
        NearLimit(
            "it earns 0.01 of AUC",
            lambda seed: status(seed, [1, 0.7, 0.33], 3000) == "weakest counts",
        ),
    ),
]
