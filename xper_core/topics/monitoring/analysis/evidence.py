"""Has the model changed since it was built? One period's evidence, which `checks` judges."""

import numpy as np
import pandas as pd

from xper_core.errors import NotApplicable
from xper_core.monitoring.backtest import Backtest, backtest, reference_scale
from xper_core.monitoring.change import PerformanceChange, explain_change
from xper_core.monitoring.mean_prediction import MeanChange, mean_change
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.periods import Period, date_column
from xper_core.study.settings import Policy, Scope
from xper_core.topics.common.money import Totals, gains_and_losses, totals
from xper_core.topics.monitoring.analysis.periods import PeriodRows, period_rows
from xper_core.validation.master_scale import MasterScale
from xper_core.validation.performance import Score, measured
from xper_core.validation.shift import stability


def latest(scope: Scope) -> Period:
    if not scope.periods:
        raise NotApplicable(
            "There is no later period to monitor yet. On the Monitoring page, add a file of later "
            "loans, or cut the book by its date column."
        )
    return scope.periods[-1]


def both_rows(cache: Cache, scope: Scope, period: Period) -> tuple[PeriodRows, PeriodRows]:
    """The reference's rows, and the period's."""
    return (
        cache.get(period_rows, scope.fit, scope.reference),
        cache.get(period_rows, scope.fit, period),
    )


def score_of(cache: Cache, fit: FittedModel, period: Period | None) -> Score:
    """The AUC or R² on the rows that have an outcome."""
    rows = cache.get(period_rows, fit, period)
    if not rows.known.any():
        return Score(np.nan, np.inf)
    return measured(
        rows.sample.y,
        rows.pds[rows.known],
        rows.sample.weights,
        cache.book.metric,
        rows.sample.groups,
    )


def grading(cache: Cache, scope: Scope) -> MasterScale:
    """The user's master scale, or else grades that are fixed on the reference."""
    cache.book.require_classes("A table of PD grades")
    rows = cache.get(period_rows, scope.fit, scope.reference)
    return scope.master_scale or reference_scale(np.nan_to_num(rows.y), rows.pds, rows.weights)


def backtest_of(
    cache: Cache, fit: FittedModel, period: Period | None, scale: MasterScale
) -> Backtest:
    rows = cache.get(period_rows, fit, period)
    if not rows.known.any():
        raise NotApplicable(f"The back-test needs outcomes, and {rows.name} has none yet.")
    return backtest(
        rows.sample.y,
        rows.pds[rows.known],
        rows.sample.weights,
        scale,
        cache.book.thresholds,
        rows.sample.groups,
    )


def score_move(
    cache: Cache, fit: FittedModel, reference: Period | None, period: Period
) -> pd.DataFrame:
    """The one line of `stability` for the score, on all rows, with or without an outcome."""
    before, after = (cache.get(period_rows, fit, side) for side in (reference, period))
    scores = (pd.DataFrame({"score": rows.pds}) for rows in (before, after))
    thresholds = cache.book.thresholds
    return stability(
        next(scores),
        next(scores),
        before.weights,
        after.weights,
        thresholds.score_stability,
        thresholds.significance,
        (before.groups, after.groups),
    )


def feature_moves(
    cache: Cache, fit: FittedModel, reference: Period | None, period: Period
) -> pd.DataFrame:
    """The lines of `stability` for the model's features, but for the date, which must have moved."""
    before, after = (cache.get(period_rows, fit, side) for side in (reference, period))
    names = [name for name in before.X if name != date_column(cache.book)] or list(before.X)
    thresholds = cache.book.thresholds
    return stability(
        before.X[names],
        after.X[names],
        before.weights,
        after.weights,
        thresholds.feature_stability,
        thresholds.significance,
        (before.groups, after.groups),
    )


def period_totals(cache: Cache, fit: FittedModel, policy: Policy, period: Period | None) -> Totals:
    """The money of a period, or for None of the test rows. `NotApplicable` if it lacks the amounts."""
    rows = cache.get(period_rows, fit, period)
    return totals(cache.book, policy, rows.name if period else "test", rows.table, rows.y, rows.pds)


def _change_or_refusal(
    cache: Cache,
    fit: FittedModel,
    reference: Period | None,
    period: Period,
    metric: str,
    policy: Policy,
) -> PerformanceChange | str:
    """The work of `change_in`. A refusal can take seconds to find, so its message is cached too."""
    book, payoffs = cache.book, policy.payoffs
    before, after = (cache.get(period_rows, fit, side) for side in (reference, period))
    try:
        book.require_classes("Saying why performance changed")
        for rows in (before, after):
            if len(np.unique(rows.sample.y)) < 2:
                raise NotApplicable(
                    f"Saying why performance changed needs both {book.words.bads} and "
                    f"{book.words.goods}, and {rows.name} does not have both."
                )
        gain, loss = zip(
            *(gains_and_losses(payoffs, r.table[r.known], r.name) for r in (before, after)),
            strict=True,
        )
        return explain_change(
            fit.model,
            before.sample.X,
            before.sample.y,
            after.sample.X,
            after.sample.y,
            metric,
            weights_before=before.sample.weights,
            weights_after=after.sample.weights,
            groups=(before.sample.groups, after.sample.groups),
            threshold=policy.cutoff,
            gain=gain,
            loss=loss,
            scores=(before.pds[before.known], after.pds[after.known]) if fit.stand_in else None,
            ignore=[name for name in before.X if name == date_column(book)],
        )
    except NotApplicable as reason:
        return str(reason)


def change_in(cache: Cache, scope: Scope, period: Period, metric: str) -> PerformanceChange:
    """Explain the metric's change from the reference to a period, or raise `NotApplicable`."""
    # Only profit depends on the policy, so the other metrics are not worked out again for a new one.
    policy = scope.policy if metric == "profit" else Policy(scope.fit.cutoff)
    change = cache.get(_change_or_refusal, scope.fit, scope.reference, period, metric, policy)
    if isinstance(change, str):
        raise NotApplicable(change)
    return change


def mean_move(
    cache: Cache, fit: FittedModel, reference: Period | None, period: Period
) -> MeanChange:
    """Split the change in the mean prediction by feature."""
    before, after = (cache.get(period_rows, fit, side) for side in (reference, period))
    with progress.stage(0, 1, f"Working out SHAP values for {period.name}"):
        return mean_change(
            fit.model,
            (before.X, after.X),
            (before.pds, after.pds),
            (before.weights, after.weights),
            (before.groups, after.groups),
        )
