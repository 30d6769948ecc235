"""Every check behind the verdict in one list: those at development, and those of the later periods."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, is_dataclass

import numpy as np
import pandas as pd

from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.monitoring.analysis.checks import Review
from xper_core.topics.overview.analysis.fitness import fitness
from xper_core.topics.validation.analysis import checks
from xper_core.topics.validation.analysis.checks import Check
from xper_core.validation.status import Status


@dataclass(frozen=True, eq=False)
class Listed:
    """One line of the list. `key`, `subject` and `period` together tell it from every other.

    `subject` is the attribute of a check of fairness, and `period` the name of a later period; else
    they are "". `figures` are the main numbers behind the status, rounded, to tell when they change.
    `evidence` is the check at development, or the period's review.
    """

    key: str
    subject: str
    period: str
    status: Status
    figures: tuple[float, ...]
    evidence: Check | Review


def listed_checks(cache: Cache, scope: Scope) -> list[Listed]:
    """The checks that the verdict weighs: first those at development, then the periods', latest first."""
    weighed = cache.get(fitness, scope)
    listed = [
        Listed(check.key, _subject(check), "", check.status, _rounded(_figures(check)), check)
        for check in weighed.checks
    ]
    for period in weighed.periods:
        listed += [period_line(period.name, period.review, key) for key in period.statuses]
    return listed


def period_line(name: str, review: Review, key: str) -> Listed:
    """A check of a period, of the model or of the data, whether or not the verdict counts it."""
    statuses = review.statuses | {check.key: check.status for check in review.data}
    return Listed(key, "", name, statuses[key], _rounded(_in_period(review, key)), review)


def _subject(check: Check) -> str:
    if isinstance(check, checks.Approvals | checks.Inapplicable):
        return check.attribute or ""
    return ""


def _rounded(figures: Iterable[float]) -> tuple[float, ...]:
    return tuple(round(float(figure), 3) for figure in figures if np.isfinite(figure))


def _misses(grades: pd.DataFrame) -> Iterable[float]:
    return grades.loc[grades["miss"] != "", ["pd", "rate"]].to_numpy().ravel()


def _largest_moves(moves: pd.DataFrame) -> Iterable[float]:
    return moves["psi"].nlargest(max(int(moves["moved"].sum()), 1))


def _figures(check: Check) -> Iterable[float]:
    match check:
        case checks.Power() | checks.Leakage() | checks.Untraced():
            return [check.score.value]
        case checks.Level():
            return check.figures[["pd", "rate"]]
        case checks.Grades():
            return _misses(check.table)
        case checks.Segments():
            named = check.search.segments.named
            return [segment.figures[name] for segment in named for name in ("pd", "rate")]
        case checks.Overfit():
            return [check.gap.test.value, *([check.rival.lead.value] if check.rival else [])]
        case checks.Stability():
            return _largest_moves(check.moves)
        case checks.Approvals():
            return [check.disparity.ratio.value, len(check.disparity.refused)]
        case checks.Protected():
            return [len(check.columns)]
        case checks.Fidelity():
            return [check.stand_in.fidelity.value]
        case checks.Maturity():
            return _numbers_in(check.youth)
    return []


def _in_period(review: Review, key: str) -> Iterable[float]:
    match key:
        case "power":
            return [score.value for score in review.scores]
        case "level" if review.backtests:
            return review.backtests[1].level[["pd", "rate"]]
        case "grades" if review.backtests:
            return _misses(review.backtests[1].grades)
        case "score_stability":
            return _largest_moves(review.score_move)
        case "feature_stability":
            return _largest_moves(review.feature_moves)
    return _numbers_in(tuple(check for check in review.data if check.key == key))


def _numbers_in(record: object) -> Iterator[float]:
    """The numbers in a record of counts and shares, however it nests them."""
    if isinstance(record, int | float | np.number):
        yield float(record)
    elif isinstance(record, tuple):
        for part in record:
            yield from _numbers_in(part)
    elif is_dataclass(record):
        for field in fields(record):
            yield from _numbers_in(getattr(record, field.name))
