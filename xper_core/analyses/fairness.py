"""How decisions differ by an attribute, and which features the difference runs through."""

from dataclasses import dataclass

import pandas as pd

from xper_core import progress
from xper_core.analyses.drivers import decompose_sample
from xper_core.analyses.segments import segments
from xper_core.arrays import Array
from xper_core.errors import NotApplicable
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy, XperOptions
from xper_core.validation.fairness import approval_gap, group_measures

FEWEST_IN_GROUP = 20


@dataclass(frozen=True, eq=False)
class Fairness:
    """`reference` is the largest group. `lowest` is the other group that is approved least often."""

    attribute: str
    groups: dict[str, Array]
    measures: pd.DataFrame
    reference: str
    lowest: str

    @property
    def approval_rates(self) -> pd.Series:
        return self.measures.loc["approval_rate", "value"]


def fairness(cache: Cache, fit: FittedModel, cutoff: float, attribute: str) -> Fairness:
    book, test = cache.book, cache.book.test
    book.require_classes("Fairness")
    groups = segments(book.source.table.loc[test.X.index, attribute])
    groups = dict(sorted(groups.items(), key=lambda item: -item[1].sum()))
    large = [name for name, flags in groups.items() if flags.sum() >= FEWEST_IN_GROUP]
    if len(large) < 2:
        raise NotApplicable(
            f"“{attribute}” does not part the test rows into two groups of {FEWEST_IN_GROUP} or more."
        )
    measures = group_measures(test.y, fit.on(test), test.weights, cutoff, groups, large[0])
    lowest = measures.loc["approval_rate", "value"][large[1:]].idxmin()
    return Fairness(attribute, groups, measures, large[0], lowest)


def approvals(cache: Cache, fit: FittedModel, policy: Policy) -> pd.DataFrame:
    """Each test borrower's approval, decomposed by feature."""
    book, metric = cache.book, "approval_rate"
    with progress.stage(0, 1, "Decomposing each approval"):
        found = decompose_sample(book, fit.model, book.test, policy, [metric], XperOptions())
    return found[metric].individual


def gap_by_feature(
    cache: Cache, fit: FittedModel, policy: Policy, attribute: str, group: str
) -> pd.DataFrame:
    """Each feature's part in a group's approval rate less the reference group's."""
    found = cache.get(fairness, fit, policy.cutoff, attribute)
    sides = found.groups[group], found.groups[found.reference]
    return approval_gap(cache.get(approvals, fit, policy), cache.book.test.weights, *sides)
