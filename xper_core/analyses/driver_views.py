"""A decomposition set against something: segments, training rows, other measures, other rates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.analyses.drivers import Decompositions, decompose_sample, drivers
from xper_core.analyses.metrics import metrics
from xper_core.arrays import Array
from xper_core.data.book import Sample
from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.xper import Decomposition
from xper_core.errors import NotApplicable
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy, XperOptions

RATES = (0.05, 0.1, 0.2, 0.3)
MOST_ROWS = 50_000
_SHUFFLES = 5


def by_segment(
    decomposition: Decomposition, sample: Sample, chosen: Mapping[str, Array]
) -> pd.DataFrame:
    """Each segment's mean individual values, one column a segment."""
    values = decomposition.individual
    means = {
        f"{name} ({flags.sum():,} rows)": np.average(values[flags], 0, sample.weights[flags])
        for name, flags in chosen.items()
        if flags.any()
    }
    return pd.DataFrame(means, decomposition.values.index)


@dataclass(frozen=True, eq=False)
class Variation:
    """The feature whose row of a table varies most, and the features that lead a column."""

    feature: str
    row: pd.Series
    leaders: list[str]


def variation(table: pd.DataFrame) -> Variation | None:
    """None if fewer than two columns are complete."""
    table = table.dropna(axis=1)
    if table.shape[1] < 2:
        return None
    feature = (table.max(axis=1) - table.min(axis=1)).idxmax()
    return Variation(feature, table.loc[feature], list(table.idxmax().unique()))


def importances(cache: Cache, fit: FittedModel, policy: Policy, metric: str) -> pd.DataFrame:
    """Each measure of importance as shares of its own total."""
    book = cache.book
    with progress.stage(0, 0.5):
        found = cache.get(drivers, fit, policy, XperOptions())
    test = book.test.at_most(20_000)
    sign = -1 if METRICS[metric].negated else 1
    before = metrics(book, test, fit.on(test), policy)[metric]

    def fall(feature: str) -> float:
        random = np.random.default_rng(0)
        shuffled, after = test.X.copy(deep=False), []
        for _ in range(_SHUFFLES):
            shuffled[feature] = test.X[feature].array.take(random.permutation(len(test.y)))
            after.append(metrics(book, test, fit.model.predict(shuffled), policy)[metric])
        return sign * (before - float(np.mean(after)))

    with progress.stage(0.5, 1, "Shuffling one feature at a time"):
        falls = pd.Series(progress.each(fall, list(test.X)), test.X.columns)
    shap = np.average(found["prediction"].individual.abs(), 0, book.test.weights)
    table = pd.DataFrame({"XPER": found[metric].values, "Mean |SHAP|": shap, "Permutation": falls})
    if fit.model.importance is not None:
        table["Trees' gain"] = fit.model.importance
    return (table.fillna(0) / table.abs().sum().replace(0, 1)).sort_values("XPER", ascending=False)


def disagreements(shares: pd.DataFrame) -> pd.Series:
    """For up to two features, the measure whose share is 5 points or more from the XPER share."""
    distance = shares.drop(columns="XPER").sub(shares["XPER"], axis=0).abs()
    widest = distance.max(axis=1).nlargest(2).loc[lambda points: points >= 0.05].index
    return distance.loc[widest].idxmax(axis=1)


def _undersampled(sample: Sample, rate: float) -> Sample:
    """The most rows that have this default rate, by dropping rows of one outcome at random."""
    good, bad = (np.random.default_rng(0).permutation(part) for part in sample.strata())
    odds = rate / (1 - rate) * sample.weights[good].mean() / sample.weights[bad].mean()
    bad, good = bad[: round(odds * len(good))], good[: round(len(bad) / odds)]
    if min(len(bad), len(good)) < 5:
        raise NotApplicable(
            f"At a rate of {rate:.0%} the {sample.name} sample keeps under five rows of one outcome. "
            "This view needs a larger book."
        )
    return sample.take(np.sort(np.r_[good, bad]))


def across_rates(cache: Cache, fit: FittedModel, policy: Policy, metric: str) -> Decompositions:
    """The decomposition of a model refitted at each of `RATES`, on test rows with the same rate."""
    book = cache.book
    book.require_classes("Varying the default rate")

    def at(rate: float) -> Decomposition:
        train = _undersampled(book.train.at_most(MOST_ROWS), rate)
        test = _undersampled(book.test.at_most(MOST_ROWS), rate)
        with progress.stage(0, 0.4):
            model = fit.recipe(train.X, train.y, train.weights)
        # The cut-off moves with the odds, so that it keeps its meaning.
        bad = policy.cutoff * rate * (1 - book.rate)
        good = (1 - policy.cutoff) * (1 - rate) * book.rate
        moved = replace(policy, cutoff=bad / (bad + good))
        with progress.stage(0.4, 1):
            return decompose_sample(book, model, test, moved, [metric], XperOptions())[metric]

    with progress.stage(0, 1, f"Refitting {fit.name} at other default rates"):
        found = progress.each(at, RATES)
    return {f"{rate:.0%}": own for rate, own in zip(RATES, found, strict=True)}
