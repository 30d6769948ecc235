"""How decisions differ by an attribute, and which features the difference runs through."""

from dataclasses import dataclass

import pandas as pd

from xper_core.arrays import Array
from xper_core.errors import NotApplicable
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy, XperOptions
from xper_core.topics.common.segments import segments
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.drivers.analysis.drivers import decompose_fit
from xper_core.validation.fairness import BLANK, Disparity, approval_gap, disparity, group_measures

# Enough that a small region or nationality is not lost among "all other values".
_MOST_GROUPS = 60


def groups_of(cache: Cache, attribute: str) -> dict[str, Array]:
    """Flags for the test rows of each group, the largest group first."""
    book, test = cache.book, cache.book.test
    column = book.source.table.loc[test.X.index, attribute]
    if attribute in book.roles.codes:
        column = column.astype("category")
    groups = segments(column, weights=test.weights, most_levels=_MOST_GROUPS)
    return dict(sorted(groups.items(), key=lambda item: -test.weights[item[1]].sum()))


def verdict(cache: Cache, fit: FittedModel, cutoff: float, attribute: str) -> Disparity:
    """Test whether the attribute's groups are approved equally often."""
    book, test = cache.book, cache.book.test
    book.require_classes("Fairness")
    attributes = book.roles.attributes
    looked_at = len(attributes) if attribute in attributes else 1
    return disparity(
        fit.on(test) <= cutoff,
        test.weights,
        cache.get(groups_of, attribute),
        looked_at,
        book.thresholds,
        test.groups,
    )


@dataclass(frozen=True, eq=False)
class Fairness:
    """The `measures` of each of an attribute's groups.

    `reference` is the group that the others are set against, and `lowest` the one to look at first.
    They are the two that the verdict names. Failing that, the reference is the largest group
    that is not blank.
    """

    attribute: str
    groups: dict[str, Array]
    measures: pd.DataFrame
    reference: str
    lowest: str

    @property
    def approval_rates(self) -> pd.Series:
        return self.measures.loc["approval_rate", "value"]


def fairness(cache: Cache, fit: FittedModel, cutoff: float, attribute: str) -> Fairness:
    """Measure each group, and choose the two to compare first."""
    test, approval_test = cache.book.test, cache.get(verdict, fit, cutoff, attribute)
    groups = cache.get(groups_of, attribute)
    if len(groups) < 2:
        raise NotApplicable(f"“{attribute}” is the same in all test rows. Choose another column.")
    reference = (
        approval_test.pair[1]
        if approval_test.pair
        else next(name for name in groups if name != BLANK)
    )
    measures = group_measures(
        test.y, fit.on(test), test.weights, cutoff, groups, reference, test.groups
    )
    surest = measures.loc["approval_rate", "upper"].sort_values().index
    candidates = (*(approval_test.pair or ()), *approval_test.refused, *surest)
    lowest = next(name for name in candidates if name != reference)
    return Fairness(attribute, groups, measures, reference, lowest)


def approvals(cache: Cache, fit: FittedModel, policy: Policy) -> pd.DataFrame:
    """Each test borrower's approval, decomposed by feature. What a stand-in misses comes last."""
    book, metric = cache.book, "approval_rate"
    with progress.stage(0, 1, "Decomposing each approval"):
        decomposition = decompose_fit(book, fit, book.test, policy, [metric], XperOptions())[metric]
    if decomposition.individual_unexplained is None:
        return decomposition.individual
    return decomposition.individual.assign(**{UNEXPLAINED: decomposition.individual_unexplained})


def gap_by_feature(
    cache: Cache, fit: FittedModel, policy: Policy, attribute: str, group: str
) -> pd.DataFrame:
    """Each feature's part in a group's approval rate less the reference group's."""
    by_group = cache.get(fairness, fit, policy.cutoff, attribute)
    sides = by_group.groups[group], by_group.groups[by_group.reference]
    test = cache.book.test
    return approval_gap(cache.get(approvals, fit, policy), test.weights, *sides, test.groups)
