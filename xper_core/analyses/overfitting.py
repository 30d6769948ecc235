"""Why does a model score less on test rows than on its training rows?"""

import pandas as pd

from xper_core import progress
from xper_core.analyses.drivers import decompose_sample, drivers, main_decomposition
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy, XperOptions
from xper_core.validation.shift import Overfitting, overfitting, stability

MOST_ROWS = 50_000


def feature_moves(cache: Cache) -> pd.DataFrame:
    return stability(cache.book.train.X, cache.book.test.X)


def train_against_test(cache: Cache, fit: FittedModel, policy: Policy, metric: str) -> Overfitting:
    book = cache.book
    with progress.stage(0, 0.3):
        test = cache.get(drivers, fit, policy, XperOptions())[metric]
    with progress.stage(0.3, 1, f"Decomposing the training performance of {fit.name}"):
        if metric == book.metric:
            rows = min(MOST_ROWS, len(book.train.y))
            train = cache.get(main_decomposition, fit, "training", rows)
        else:
            sample = book.train.at_most(MOST_ROWS)
            train = decompose_sample(book, fit.model, sample, policy, [metric], XperOptions())
    return overfitting(train[metric], test, cache.get(feature_moves))
