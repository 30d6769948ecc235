"""For whom the model works differently, and whether separate models would help."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from xper_core.arrays import Array, rarer_count
from xper_core.data.book import Book, Sample
from xper_core.decomposition.xper import Decomposition
from xper_core.evidence import FALSE_ALARMS, case_count
from xper_core.runtime import progress
from xper_core.similarity.group_models import compared, group_pds
from xper_core.similarity.medoids import Groups, find_groups
from xper_core.similarity.profiles import met_by_most, profile, telling
from xper_core.similarity.rules import Rule, rules_on
from xper_core.similarity.segments import Segments, find_segments
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy, XperOptions
from xper_core.topics.common.metrics import metric_arguments
from xper_core.topics.common.mispricing import priced
from xper_core.topics.drivers.analysis.drivers import borrower_values, drivers, main_decomposition

MOST_GROUPED = 50_000
# The groups need a decomposition of their own, which is most of their cost.
_ENOUGH_ROWS = 6_000
_ENOUGH_IN_CLASS = 500
RELIANCE = "Reliance"
BASES = (RELIANCE, "XPER", "SHAP")
AUC_THAT_MATTERS = 0.01
_FEWEST_IN_CLASS = 10
_Z95 = 1.96


@dataclass(frozen=True, eq=False)
class SegmentSearch:
    """The segments among the test rows of `sample`, and each one's weighted share of those rows.

    With "no skill" the model cannot be told from chance, so there is no performance to differ.
    """

    status: Literal["found", "none", "too few", "no skill"]
    segments: Segments
    shares: pd.Series
    sample: Sample

    def rule(self, feature: str) -> Rule:
        """The rule that `segments.table` holds as text."""
        text = self.segments.table.set_index("feature")["rule"][feature]
        rules = rules_on(self.sample.X[feature], self.sample.weights)
        return next(rule for rule in rules if str(rule) == text)

    def counting(self, feature: str) -> tuple[list[str], list[str]]:
        """Up to two features that count more in this feature's segment, and two that count less."""
        clear = self.segments.contrasts[feature].query("differs")
        more = clear["inside"] > clear["outside"]
        return list(clear.index[more][:2]), list(clear.index[~more][:2])


def segment_search(cache: Cache, fit: FittedModel) -> SegmentSearch:
    """Search the test rows for segments. On training rows, fitted noise would earn a score too."""
    book = cache.book
    sample = book.test.at_most(MOST_GROUPED)
    if sample.drawn_from:
        by_metric = cache.get(main_decomposition, fit, "test", MOST_GROUPED)
    else:
        by_metric = cache.get(drivers, fit, Policy(fit.cutoff), XperOptions())
    return judged_segments(by_metric[book.metric], sample, continuous=book.continuous)


def judged_segments(xper: Decomposition, sample: Sample, *, continuous: bool) -> SegmentSearch:
    """Find the segments in a decomposition, and give the search its status."""
    y = None if continuous else sample.y
    segments = find_segments(
        xper.individual, sample.X, sample_weight=sample.weights, y=y, groups=sample.groups
    )
    if not segments.rules_tried:
        return SegmentSearch("too few", segments, pd.Series(), sample)
    if xper.performance - xper.benchmark <= _Z95 * xper.spread_error:
        nothing = replace(
            segments, table=segments.table[:0], members=segments.members[[]], contrasts={}
        )
        return SegmentSearch("no skill", nothing, pd.Series(), sample)
    shares = weighted_mean(segments.members, sample.weights)
    return SegmentSearch("found" if len(segments.table) else "none", segments, shares, sample)


def weighted_mean(values: pd.DataFrame, weights: Array) -> pd.Series:
    return pd.Series(weights @ values.to_numpy(dtype=float) / weights.sum(), values.columns)


def grouped_sample(cache: Cache) -> Sample:
    """The training sample, or else the test sample."""
    return cache.book.samples[0].at_most(_most_rows(cache.book))


def _most_rows(book: Book) -> int:
    """Enough rows to describe groups, and more where each group's model would lack defaults."""
    y = book.samples[0].y
    needed = 0 if book.continuous else _ENOUGH_IN_CLASS * len(y) // max(rarer_count(y), 1)
    return min(max(_ENOUGH_ROWS, needed), MOST_GROUPED)


def grouped_values(cache: Cache, fit: FittedModel, basis: str) -> pd.DataFrame:
    if basis == RELIANCE:
        return reliance(cache.get(grouped_values, fit, "XPER"))
    return cache.get(
        borrower_values, fit, basis, cache.book.samples[0].name, _most_rows(cache.book)
    )


def reliance(xper: pd.DataFrame) -> pd.DataFrame:
    """Absolute XPER values as shares of each row's total. It is their sign that tells the outcome."""
    sizes = xper.abs()
    return sizes.div(sizes.sum(axis=1).replace(0, 1), axis=0)


def groups(cache: Cache, fit: FittedModel, basis: str, k: int | None) -> Groups:
    """Sort borrowers into `k` groups, or the best number. The silhouettes always cover 2 to 10."""
    with progress.stage(0, 0.7):
        values = cache.get(grouped_values, fit, basis)
    with progress.stage(0.7, 1, "Looking for groups"):
        grouping = find_groups(values, k=k, sample_weight=cache.get(grouped_sample).weights)
        if k is None:
            return grouping
        return replace(grouping, silhouettes=cache.get(groups, fit, basis, None).silhouettes)


def group_summary(cache: Cache, fit: FittedModel, basis: str, k: int | None) -> pd.DataFrame:
    sample, grouping = cache.get(grouped_sample), cache.get(groups, fit, basis, k)
    return summarised(grouping, cache.get(grouped_values, fit, basis), sample, fit.on(sample))


def summarised(
    grouping: Groups, values: pd.DataFrame, sample: Sample, predictions: Array
) -> pd.DataFrame:
    """Describe each group in one row.

    It has the count of `borrowers` and the row of the `medoid`. With weights it has the `share`,
    `rate`, mean `prediction`, and the `leader`, the feature with the largest mean absolute value.
    """
    lines = []
    for group, medoid in enumerate(grouping.medoids):
        members = (grouping.labels == group).to_numpy()
        weights = sample.weights[members]
        lines.append(
            {
                "borrowers": members.sum(),
                "share": weights.sum() / sample.weights.sum(),
                "rate": np.average(sample.y[members], weights=weights),
                "prediction": np.average(predictions[members], weights=weights),
                "leader": weighted_mean(values[members].abs(), weights).idxmax(),
                "medoid": medoid,
            }
        )
    return pd.DataFrame(lines)


def group_traits(cache: Cache, fit: FittedModel, basis: str, k: int | None) -> list[pd.DataFrame]:
    """For each group, up to two rules that set it apart and that most of its borrowers meet at once.

    Failing that, it has the one rule that sets it apart most, if any does.
    """
    sample, grouping = cache.get(grouped_sample), cache.get(groups, fit, basis, k)
    traits = []
    for group in range(len(grouping.medoids)):
        members = (grouping.labels == group).to_numpy()
        rules = telling(profile(sample.X, members, sample.weights, sample.groups))
        shared = met_by_most(rules)
        traits.append(rules.head(1) if shared.empty else shared.head(2))
    return traits


def group_back_test(cache: Cache, fit: FittedModel, k: int | None) -> pd.DataFrame:
    """Back-test the SHAP groups on test rows, each placed by its nearest medoid.

    The other bases hold the outcome, and the rows that were grouped are those the model learnt from.
    """
    book = cache.book
    book.require_classes("A back-test of the groups")
    values = cache.get(borrower_values, fit, "SHAP", "test", MOST_GROUPED)
    placed = cache.get(groups, fit, "SHAP", k).nearest(values)
    return priced(cache, fit, book.test.at_most(MOST_GROUPED), placed)


def _group_predictions(cache: Cache, fit: FittedModel, k: int | None) -> pd.DataFrame:
    """The test PDs of the single model and of each way to have one model for each group."""
    book, recipe = cache.book, fit.recipe
    train, test = cache.get(grouped_sample), book.test.at_most(MOST_GROUPED)
    with progress.stage(0, 0.5):
        grouping = cache.get(groups, fit, "XPER", k)
    with progress.stage(0.5, 0.6):
        placed = grouping.nearest(cache.get(borrower_values, fit, "XPER", "test", MOST_GROUPED))
    with progress.stage(0.6, 1, "Training one model for each group"):
        pds = group_pds(
            recipe,
            train.X,
            train.y,
            test.X,
            grouping,
            placed,
            sample_weight=train.weights,
            borrowers=train.groups,
        )
        if train.drawn_from:
            # The single model must learn from the same rows as its rivals.
            single = recipe.trained_on(train).predict(test.X)
        else:
            single = fit.on(test)
    pds.insert(0, "single", single)
    return pds


@dataclass(frozen=True, eq=False)
class SeparateModels:
    """Whether one model for each group beats the single one. `scores` has a row an approach.

    "no gain" rules out a gain that matters. With "unclear", the rows neither show one nor rule it out.
    All the models learnt from `train`.
    """

    status: Literal["gain", "no gain", "worse", "unclear"]
    scores: pd.DataFrame
    train: Sample


def separate_models(
    cache: Cache, fit: FittedModel, policy: Policy, k: int | None
) -> SeparateModels:
    """Test whether one model for each group ranks borrowers better than the single model."""
    book = cache.book
    book.require_classes("The comparison of group models")
    test = book.test.at_most(MOST_GROUPED)
    pds = cache.get(_group_predictions, fit, k)
    scores = compared(
        pds, test.y, test.weights, test.groups, **metric_arguments(book, test, policy)
    )
    lead = scores.loc["xper_groups", "auc"] - scores.loc["single", "auc"]
    z, p_value = scores.loc["xper_groups", ["delong_z", "delong_p"]]
    return SeparateModels(
        judged_lead(lead, z, p_value, test.y, test.groups), scores, cache.get(grouped_sample)
    )


def judged_lead(
    lead: float, z: float, p_value: float, y: Array, groups: Array | None = None
) -> Literal["gain", "no gain", "worse", "unclear"]:
    """The verdict on the group models' `lead` in AUC, from DeLong's test of it."""
    if case_count(y, groups) < _FEWEST_IN_CLASS or not z:
        return "unclear"
    if p_value < FALSE_ALARMS and abs(lead) >= AUC_THAT_MATTERS:
        return "gain" if lead > 0 else "worse"
    return "no gain" if lead + _Z95 * lead / z < AUC_THAT_MATTERS else "unclear"
