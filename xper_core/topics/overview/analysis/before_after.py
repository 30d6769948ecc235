"""A mended model against the one that it was made from, on the same rows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book, Sample
from xper_core.errors import NotApplicable
from xper_core.evidence import borrower_count, mean_and_error, weighted_quantile
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.origin import Origin
from xper_core.study.periods import Period
from xper_core.study.settings import Policy, Scope
from xper_core.topics.common.money import gains_and_losses, has_money, row_weights
from xper_core.topics.monitoring.analysis.checks import review
from xper_core.topics.monitoring.analysis.periods import period_rows
from xper_core.topics.validation.analysis.checks import checks
from xper_core.validation.performance import Score, lead, measured
from xper_core.validation.status import Standing, Status

_GRAVEST_FIRST: tuple[Status, ...] = ("fail", "watch", "untested", "pass")
# A difference in AUC or R² under this is of little use, however sure it is.
_SMALL = 0.01
_FEWEST_SWAPPED = 20


@dataclass(frozen=True, eq=False)
class Side:
    """One model on the shared rows. `status` is that of the check behind the remedy, as its list has it."""

    fit: FittedModel
    score: Score
    mean: float
    cutoff: float
    approved: float
    status: Status | None


@dataclass(frozen=True, eq=False)
class BeforeAfter:
    """Both models on so many `rows` with an outcome, of the `period` or else of the test sample.

    `gain` is the new model's AUC or R² less the old one's, with the paired error. `rate` is the default
    rate. The rows `chose` the remedy if their outcomes had a say in it. `profit` is what the new
    model earns more in all, if it approves as many as the old. It needs money, and decisions that differ.
    """

    origin: Origin
    before: Side
    after: Side
    period: Period | None
    rows: int
    rate: float
    gain: Score
    chose: bool
    profit: Score | None = None

    @property
    def standing(self) -> Standing:
        """Whether the new model ranks better or worse, beyond chance."""
        if not self.gain.has_interval:
            return "too few rows"
        if self.gain.is_under(0):
            return "worse"
        if self.gain.is_over(0):
            return "clear" if self.gain.value >= _SMALL else "small"
        return "chance"


def _scope_of(scope: Scope, fit: FittedModel) -> Scope:
    return replace(scope, fit=fit, policy=dict(scope.lineup)[fit])


def _parent(scope: Scope, origin: Origin) -> FittedModel:
    for fit, _ in scope.lineup:
        if (fit.name, fit.fingerprint) == (origin.parent, origin.parent_fingerprint):
            return fit
    raise NotApplicable(
        f"“{origin.parent}” has since been dropped or changed, so the two cannot be compared."
    )


def _period(scope: Scope, origin: Origin) -> Period | None:
    periods = [period for period in scope.periods if period.name in origin.periods]
    if origin.periods and not periods:
        raise NotApplicable(
            f"The period “{origin.periods[-1]}” is no longer in the study, so the two models cannot "
            "be compared on it."
        )
    return periods[-1] if periods else None


def _status_at_development(cache: Cache, scope: Scope, origin: Origin) -> Status | None:
    all_checks = cache.get(checks, scope.fit, scope.policy.cutoff, scope.master_scale)
    attribute = origin.facts.get("attribute")
    statuses = [
        check.status
        for check in all_checks
        if check.key == origin.check and attribute in (None, getattr(check, "attribute", None))
    ]
    return min(statuses, key=_GRAVEST_FIRST.index, default=None)


def _profit_change(
    book: Book, policy: Policy, table: pd.DataFrame, rows: Sample, old_pds: Array, new_pds: Array
) -> Score | None:
    """The change in total profit at the old model's approval rate, so that no cut-off has a part in it."""
    approved = old_pds <= policy.cutoff
    if not has_money(book, policy.payoffs) or not approved.any():
        return None
    try:
        gain, loss = gains_and_losses(policy.payoffs, table, rows.name)
    except NotApplicable:
        # Monitoring says which column the period lacks. The rest of the comparison holds without it.
        return None
    as_many = weighted_quantile(new_pds, rows.weights, np.average(approved, weights=rows.weights))
    swapped = (new_pds <= as_many).astype(float) - approved
    if not swapped.any():
        return None
    weights = row_weights(book, table)
    each, error = mean_and_error(
        swapped * ((1 - rows.y) * gain - rows.y * loss), weights, rows.groups
    )
    has_enough = borrower_count(rows.groups, swapped != 0) >= _FEWEST_SWAPPED
    return Score(
        float(each * weights.sum()), float(error * weights.sum()) if has_enough else np.inf
    )


def before_and_after(cache: Cache, scope: Scope, fit: FittedModel) -> BeforeAfter:
    """Compare a mended model of the lineup with its parent, on rows that neither was trained on.

    Those are the rows of the period that the remedy used, or else the test rows. Raises `NotApplicable`
    if the parent or that period has left the study.
    """
    if (origin := fit.origin) is None:
        raise NotApplicable(f"No remedy made {fit.name}.")
    parent, period = _parent(scope, origin), _period(scope, origin)
    old, new = (cache.get(period_rows, model, period) for model in (parent, fit))
    rows = new.sample.take(new.sample.X.index.isin(old.X.index))
    if len(np.unique(rows.y)) < 2:
        raise NotApplicable(f"{new.name} has too few outcomes to compare the two models on.")
    rows, metric = replace(rows, weights=rows.weights / rows.weights.mean()), cache.book.metric
    old_pds, new_pds = (pd.Series(s.pds, s.X.index)[rows.X.index].to_numpy() for s in (old, new))

    table = new.table[new.known & new.X.index.isin(old.X.index)]

    def side(model: FittedModel, pds: Array) -> Side:
        its_scope, status = _scope_of(scope, model), None
        if origin.check and period:
            status = cache.get(review, its_scope, period).statuses.get(origin.check)
        elif origin.check:
            status = _status_at_development(cache, its_scope, origin)
        cutoff = its_scope.policy.cutoff
        return Side(
            model,
            measured(rows.y, pds, rows.weights, metric, rows.groups),
            float(np.average(pds, weights=rows.weights)),
            cutoff,
            float(np.average(pds <= cutoff, weights=rows.weights)),
            status,
        )

    return BeforeAfter(
        origin,
        side(parent, old_pds),
        side(fit, new_pds),
        period,
        len(rows.y),
        float(np.average(rows.y, weights=rows.weights)),
        lead(rows.y, new_pds, old_pds, rows.weights, metric, rows.groups),
        chose=origin.remedy != "refit" and origin.chosen_on == ("period" if period else "test"),
        profit=_profit_change(
            cache.book, dict(scope.lineup)[parent], table, rows, old_pds, new_pds
        ),
    )
