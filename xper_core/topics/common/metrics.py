"""A model's metrics on a sample, under a policy."""

from typing import TypedDict

import pandas as pd

from xper_core.arrays import Array, as_numbers
from xper_core.data.book import Book, Sample
from xper_core.decomposition.metrics import METRICS
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy
from xper_core.validation.scores import regression_scores, score


class MetricArguments(TypedDict):
    threshold: float
    gain: float | Array
    loss: float | Array


def decomposable_metrics(book: Book) -> list[str]:
    needs = "numbers" if book.continuous else "classes"
    return [name for name, metric in METRICS.items() if metric.needs == needs]


def amount_columns(book: Book) -> list[str]:
    """The columns that a gain or loss can be a multiple of: numbers known for every loan with an outcome."""
    numbers = book.source.table.select_dtypes("number").loc[book.y.dropna().index]
    return [name for name in numbers if name != book.roles.target and not numbers[name].hasnans]


def metric_arguments(book: Book, sample: Sample, policy: Policy) -> MetricArguments:
    """A policy as the keywords that `score` and `decompose` take."""

    def amount(multiple: float, column: str | None) -> float | Array:
        if column is None:
            return multiple
        return multiple * as_numbers(book.source.table.loc[sample.X.index, column])

    payoffs = policy.payoffs
    return {
        "threshold": policy.cutoff,
        "gain": amount(payoffs.gain, payoffs.gain_column),
        "loss": amount(payoffs.loss, payoffs.loss_column),
    }


def metrics(book: Book, sample: Sample, predictions: Array, policy: Policy) -> pd.Series:
    """Every metric of some predictions for a sample."""
    if book.continuous:
        return regression_scores(sample.y, predictions, sample.weights)
    arguments = metric_arguments(book, sample, policy)
    return score(sample.y, predictions, sample_weight=sample.weights, **arguments)


def scores(cache: Cache, fit: FittedModel, policy: Policy) -> pd.DataFrame:
    """A table of every metric, with a column for the test rows and one for any training rows."""
    book = cache.book
    return pd.DataFrame(
        {sample.name: metrics(book, sample, fit.on(sample), policy) for sample in book.samples}
    )


def main_test_score(cache: Cache, fit: FittedModel) -> float:
    """The test AUC or R², which no policy changes."""
    return float(cache.get(scores, fit, Policy(fit.cutoff)).loc[cache.book.metric, "test"])
