"""All the periods in a row: their figures, their XPER values, and migration between them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.errors import InputError, NotApplicable
from xper_core.monitoring.migration import Migration, migration
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.periods import Period
from xper_core.study.settings import Policy, Scope, XperOptions
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.drivers.analysis.drivers import decompose_sample
from xper_core.topics.monitoring.analysis.evidence import grading, score_move, score_of
from xper_core.topics.monitoring.analysis.periods import PeriodRows, period_rows
from xper_core.validation.calibration import jeffreys, variance_factors


@dataclass(frozen=True, eq=False)
class History:
    """The figures by period. `table` has a row for the reference and then for each period, by name.

    `left_out` gives the reason for each period that this model cannot score.
    """

    table: pd.DataFrame
    left_out: dict[str, str]


def _scorable(cache: Cache, scope: Scope) -> tuple[dict[Period | None, PeriodRows], dict[str, str]]:
    scorable, left_out = {}, {}
    for period in (scope.reference, *scope.periods):
        try:
            scorable[period] = cache.get(period_rows, scope.fit, period)
        except InputError as error:
            if period is None:
                raise
            left_out[period.name] = str(error)
    return scorable, left_out


def _outcome_figures(cache: Cache, rows: PeriodRows) -> dict[str, float]:
    if not rows.known.any():
        return {}
    y, pds, weights = rows.sample.y, rows.pds[rows.known], rows.sample.weights
    # The mean prediction is of the same rows as the outcome that it is set against.
    means = {
        "predicted": np.average(pds, weights=weights),
        "actual": np.average(y, weights=weights),
    }
    if cache.book.continuous:
        return means
    level = jeffreys(y, pds, weights, variance_factors(y, pds, weights, rows.sample.groups))
    return means | {"actual_lower": level["lower"], "actual_upper": level["upper"]}


def history(cache: Cache, scope: Scope) -> History:
    """Each period's figures. Those that need outcomes are NaN where there are too few."""
    scorable, left_out = _scorable(cache, scope)
    lines = []
    for period, rows in scorable.items():
        line = {
            "rows": len(rows.y),
            "outcomes": int(rows.known.sum()),
            "predicted": np.average(rows.pds, weights=rows.weights),
            **_outcome_figures(cache, rows),
        }
        if (score := cache.get(score_of, scope.fit, period)).has_interval:
            line |= {"score": score.value, "lower": score.lower, "upper": min(score.upper, 1)}
        if not cache.book.continuous:
            line["approved"] = np.average(rows.pds <= scope.policy.cutoff, weights=rows.weights)
        if period and period is not scope.reference:
            line["psi"] = cache.get(score_move, scope.fit, scope.reference, period)["psi"].iloc[0]
        lines.append(line)
    columns = ["rows", "outcomes", "score", "lower", "upper", "predicted", "actual"]
    columns += ["actual_lower", "actual_upper", "approved", "psi"]
    names = [rows.name for rows in scorable.values()]
    return History(pd.DataFrame(lines, names, columns), left_out)


def values_of(
    cache: Cache, fit: FittedModel, period: Period | None, options: XperOptions
) -> pd.Series:
    """The XPER values of the AUC or R², and what a stand-in's leave unexplained of the real AUC."""
    book, rows = cache.book, cache.get(period_rows, fit, period)
    with progress.stage(0, 1, f"Decomposing the performance in {rows.name}"):
        decomposition = decompose_sample(
            book, fit.model, rows.sample, Policy(fit.cutoff), [book.metric], options
        )[book.metric]
    if fit.stand_in is None:
        return decomposition.values
    rest = cache.get(score_of, fit, period).value - decomposition.performance
    return pd.concat([decomposition.values, pd.Series({UNEXPLAINED: rest})])


def value_history(cache: Cache, scope: Scope) -> pd.DataFrame:
    """XPER values, with a row a feature and a column for each period that has enough outcomes."""
    scorable, _ = _scorable(cache, scope)
    periods = [period for period in scorable if cache.get(score_of, scope.fit, period).has_interval]
    if len(periods) < 2:
        raise NotApplicable("XPER values over time need two periods with enough outcomes.")
    values = progress.each(
        lambda period: cache.get(values_of, scope.fit, period, scope.options), periods
    )
    table = pd.concat(values, axis=1, keys=[scorable[period].name for period in periods])
    sizes = table.abs().max(axis=1).mask(table.index == UNEXPLAINED, -1)
    return table.loc[sizes.sort_values(ascending=False, kind="stable").index]


@dataclass(frozen=True, eq=False)
class GradeMoves:
    """A migration from the sample named `start` to the period named `end`."""

    start: str
    end: str
    migration: Migration


def grade_moves(cache: Cache, scope: Scope, period: Period) -> GradeMoves:
    """Follow grades from the latest earlier period that shares ids with this one, or the reference."""
    scale, after = grading(cache, scope), cache.get(period_rows, scope.fit, period)
    if after.ids is None:
        raise NotApplicable(
            "A migration matrix follows borrowers by their id, and this period has no id column. "
            "Choose one on Data, and keep it in each period's file."
        )
    scorable, _ = _scorable(cache, scope)
    for before in reversed(list(scorable.values())[: list(scorable).index(period)]):
        if before.ids is None:
            continue
        pds, weights = pd.Series(before.pds, before.ids), pd.Series(before.weights, before.ids)
        if moves := migration(pds, pd.Series(after.pds, after.ids), weights, scale):
            return GradeMoves(before.name, after.name, moves)
    raise NotApplicable(
        f"A migration matrix needs ids that occur once in {period.name}, and once in the reference or "
        "an earlier period. There are none."
    )
