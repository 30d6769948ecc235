"""The verdict on a change in performance: is it real, what caused it, and through which features?"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from xper_core.monitoring.change import PerformanceChange
from xper_core.topics.drivers.analysis.drivers import critical_value
from xper_core.validation.contest import LEAD_THAT_MATTERS
from xper_core.validation.leads import FEWEST_CASES
from xper_core.validation.status import Standing

# A Brier score or a profit must move by this share of itself, and a default rate by this one.
_SHARE_THAT_MATTERS, _RATE_SHARE_THAT_MATTERS = 0.02, 0.1
# A feature is named only with this share of its cause, or more.
_SMALLEST_SHARE = 0.15

Extent = Literal["wholly", "mainly", "partly"]


@dataclass(frozen=True, eq=False)
class ChangeVerdict:
    """Whether a change is real, and what it is put down to. `standing` is that of the whole change.

    `mix` and `relationship` can both hold where the change itself is chance, if they offset each
    other. `rate_moved` says that like borrowers default more or less often. `level_only` says that
    this is all that is shown of the relationship. `mix_features` and `relationship_features` can be
    named, the largest first. `margins` (95%, for all parts at once) and `distinct` have the rows of
    the result's table, and the columns mix and relationship.

    The last three name causes, as "mix" or "relationship". `blamed` has those that pull the way of a
    clear change, each with how much of it they explain. A cause is `mostly_features` if its named
    features give over half of it, and `mostly_benchmark` if the overall risk level clearly does.
    """

    standing: Standing
    mix: bool
    relationship: bool
    rate_moved: bool
    level_only: bool
    mix_features: tuple[Hashable, ...]
    relationship_features: tuple[Hashable, ...]
    margins: pd.DataFrame
    distinct: pd.DataFrame
    blamed: dict[str, Extent]
    mostly_features: tuple[str, ...]
    mostly_benchmark: tuple[str, ...]

    def features_of(self, cause: str) -> tuple[Hashable, ...]:
        return self.mix_features if cause == "mix" else self.relationship_features


def judge_change(change: PerformanceChange) -> ChangeVerdict:
    """Test the change, then its two causes, then the features of each cause that was found."""
    matters, enough = LEAD_THAT_MATTERS, change.cases >= FEWEST_CASES
    if change.metric != "auc":
        matters = _SHARE_THAT_MATTERS * max(abs(change.before), abs(change.after))

    def stands_out(value: float, error: float, tests: int, least: float = matters) -> bool:
        beyond_chance = abs(value) > critical_value(change.cases, tests) * error
        return enough and beyond_chance and abs(value) >= least

    real = stands_out(change.change, change.change_error, 1, 0)
    # With no change to explain, a cause is one more chance of a false alarm, and must show more.
    tests = 2 if real else 5
    mix = stands_out(change.mix, change.mix_error, tests)
    relationship = stands_out(change.relationship, change.relationship_error, tests)
    then, now = change.common_default_rates
    least = _RATE_SHARE_THAT_MATTERS * min(then, 1 - then)
    rate_moved = stands_out(now - then, change.common_rate_error, tests, least)

    table = change.table
    errors = table[["mix_error", "relationship_error"]].set_axis(["mix", "relationship"], axis=1)
    critical = critical_value(change.cases, int((errors > 0).sum(axis=None)))
    parts, margins = table[["mix", "relationship"]], critical * errors
    distinct = (parts.abs() > margins) & (parts.abs() >= matters / 2) & enough

    def named(values: pd.Series, margins: pd.Series, total: float, rest: float) -> list[Hashable]:
        toward_total = np.sign(total) * values.iloc[:-1]
        # What a stand-in misses may all belong to one feature, whose part must hold even then.
        sure = toward_total - max(-np.sign(total) * rest, 0) > margins.iloc[:-1]
        large = toward_total >= max(matters / 2, _SMALLEST_SHARE * abs(total))
        return list(toward_total[sure & large].nlargest(3).index)

    unexplained = change.unexplained or (0.0, 0.0)
    by_mix = named(parts["mix"], margins["mix"], change.mix, unexplained[0])
    # A higher default rate alone changes every feature's Brier or profit value, and blames none.
    beyond, rest = change.beyond_level, change.relationship - change.level
    left = rest - beyond["value"].sum()
    by_risk = named(beyond["value"], critical * beyond["error"], change.relationship, left)
    level_only = (
        relationship
        and rate_moved
        and change.level / change.relationship > 0.5
        and not (by_risk or stands_out(rest, change.beyond_level_error, 2))
    )
    size: Standing = "clear" if abs(change.change) >= matters else "small"
    totals = {"mix": change.mix, "relationship": change.relationship}
    causes = {
        cause: totals[cause]
        for cause, holds in zip(totals, (mix, relationship), strict=True)
        if holds
    }
    features = {"mix": by_mix, "relationship": by_risk}
    return ChangeVerdict(
        standing=size if real else "chance" if enough else "too few rows",
        mix=mix,
        relationship=relationship,
        rate_moved=rate_moved,
        level_only=level_only,
        mix_features=tuple(by_mix) if mix else (),
        relationship_features=tuple(by_risk) if relationship else (),
        margins=margins,
        distinct=distinct,
        blamed={
            cause: _extent(total / change.change)
            for cause, total in causes.items()
            if real and size == "clear" and total * change.change > 0
        },
        mostly_features=tuple(
            cause
            for cause, total in causes.items()
            if parts[cause].iloc[:-1][features[cause]].sum() / total > 0.5
        ),
        mostly_benchmark=tuple(
            cause
            for cause, total in causes.items()
            if distinct[cause].iloc[-1] and parts[cause].iloc[-1] / total > 0.5
        ),
    )


def _extent(share: float) -> Extent:
    return "wholly" if share >= 1 else "mainly" if share > 0.5 else "partly"
