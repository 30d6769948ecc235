"""For whom the model works differently, and whether separate models would help."""

from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from xper_core import progress
from xper_core.analyses.drivers import borrower_values
from xper_core.analyses.metrics import metric_arguments
from xper_core.data.book import Sample
from xper_core.similarity.group_models import compared, group_pds
from xper_core.similarity.medoids import Groups, find_groups
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy

MOST_GROUPED = 50_000


def grouped_sample(cache: Cache) -> Sample:
    """The training sample, or else the test sample."""
    return cache.book.samples[0].at_most(MOST_GROUPED)


def grouped_values(cache: Cache, fit: FittedModel, basis: str) -> pd.DataFrame:
    return cache.get(borrower_values, fit, basis, cache.book.samples[0].name, MOST_GROUPED)


def groups(cache: Cache, fit: FittedModel, basis: str, k: int | None) -> Groups:
    """With `k` given, the silhouettes still cover 2 to 10."""
    with progress.stage(0, 0.7):
        values = grouped_values(cache, fit, basis)
    with progress.stage(0.7, 1, "Looking for groups"):
        if k is None:
            return find_groups(values)
        silhouettes = cache.get(groups, fit, basis, None).silhouettes
        return replace(find_groups(values, k=k), silhouettes=silhouettes)


def group_summary(cache: Cache, fit: FittedModel, basis: str, k: int | None) -> pd.DataFrame:
    """For each group: its `borrowers`, `rate`, mean `prediction` and the row of its `medoid`."""
    sample, found = cache.get(grouped_sample), cache.get(groups, fit, basis, k)
    outcomes = pd.DataFrame({"rate": sample.y, "prediction": fit.on(sample)}, sample.X.index)
    by_group = outcomes.groupby(found.labels)
    return by_group.mean().assign(borrowers=by_group.size(), medoid=found.medoids)


def group_predictions(cache: Cache, fit: FittedModel, k: int | None) -> pd.DataFrame:
    book, recipe = cache.book, fit.recipe
    train, test = cache.get(grouped_sample), book.test.at_most(MOST_GROUPED)
    with progress.stage(0, 0.5):
        found = cache.get(groups, fit, "XPER", k)
    with progress.stage(0.5, 0.6):
        placed = found.nearest(cache.get(borrower_values, fit, "XPER", "test", MOST_GROUPED))
    with progress.stage(0.6, 1, "Training one model for each group"):
        pds = group_pds(
            recipe, train.X, train.y, test.X, found, placed, sample_weight=train.weights
        )
        if train.drawn_from:
            # The single model must learn from the same rows as its rivals.
            single = recipe(train.X, train.y, train.weights).predict(test.X)
        else:
            single = fit.on(test)
    pds.insert(0, "single", single)
    return pds


@dataclass(frozen=True, eq=False)
class SeparateModels:
    """Whether one model for each group beats the single one. `scores` has a row an approach."""

    status: Literal["gain", "no gain", "worse"]
    scores: pd.DataFrame


def separate_models(
    cache: Cache, fit: FittedModel, policy: Policy, k: int | None
) -> SeparateModels:
    book = cache.book
    book.require_classes("The comparison of group models")
    test = book.test.at_most(MOST_GROUPED)
    pds = cache.get(group_predictions, fit, k)
    scores = compared(pds, test.y, test.weights, **metric_arguments(book, test, policy))
    grouped = scores.loc["xper_groups"]
    if grouped["delong_p"] >= 0.05:
        return SeparateModels("no gain", scores)
    return SeparateModels(
        "gain" if grouped["auc"] > scores.loc["single", "auc"] else "worse", scores
    )
