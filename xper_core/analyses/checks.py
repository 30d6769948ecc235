"""The validator's short list: each check is marked pass, watch or fail, with its evidence."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from xper_core.analyses import validation
from xper_core.analyses.fairness import FEWEST_IN_GROUP, fairness
from xper_core.analyses.metrics import main_test_score, scores
from xper_core.analyses.overfitting import feature_moves
from xper_core.errors import NotApplicable
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy
from xper_core.validation.calibration import jeffreys
from xper_core.validation.paired_tests import auc_with_error
from xper_core.validation.shift import PSI_FAIL

Status = Literal["pass", "watch", "fail", "untested"]
# In a very large sample every small miss is significant, so a PD must also be off by this factor.
_MATERIAL = 1.1


@dataclass(frozen=True)
class Check:
    key: ClassVar[str]
    status: Status


@dataclass(frozen=True)
class Power(Check):
    key = "power"
    score: float
    watch_under: float
    fail_under: float


@dataclass(frozen=True)
class Level(Check):
    key = "level"
    mean_pd: float
    rate: float
    p_value: float


@dataclass(frozen=True)
class Grades(Check):
    key = "grades"
    too_low: int
    count: int


@dataclass(frozen=True)
class Overfit(Check):
    key = "overfitting"
    training: float
    test: float


@dataclass(frozen=True)
class ScoreStability(Check):
    key = "score_stability"
    psi: float


@dataclass(frozen=True)
class FeatureStability(Check):
    key = "feature_stability"
    feature: str
    psi: float


@dataclass(frozen=True)
class Approvals(Check):
    key = "fairness"
    attribute: str
    lowest: str
    highest: str
    ratio: float


def _status(*, watch: bool, fail: bool) -> Status:
    return "fail" if fail else "watch" if watch else "pass"


def _power(cache: Cache, fit: FittedModel) -> Power:
    score = cache.get(main_test_score, fit)
    watch, fail = (0.2, 0.05) if cache.book.continuous else (0.7, 0.6)
    return Power(_status(watch=score < watch, fail=score < fail), score, watch, fail)


def _level(cache: Cache, fit: FittedModel) -> Level:
    cache.book.require_classes("Calibration")
    test = cache.book.test
    found = jeffreys(test.y, fit.on(test), test.weights)
    p = 2 * min(found["p"], 1 - found["p"])
    status = _status(watch=p < 0.05, fail=p < 0.01 and found["rate"] > _MATERIAL * found["pd"])
    return Level(status, found["pd"], found["rate"], p)


def _grades(cache: Cache, fit: FittedModel) -> Grades:
    grades = cache.get(validation.grades, fit)
    p = grades["p"].where(grades["rate"] > _MATERIAL * grades["pd"], 1.0)
    status = _status(watch=(p < 0.05).sum() > 1 or p.min() < 0.005, fail=(p < 0.005).sum() > 1)
    return Grades(status, int((p < 0.05).sum()), len(p))


def _overfit(cache: Cache, fit: FittedModel) -> Overfit:
    book, samples = cache.book, (cache.book.train, cache.book.test)
    train, test = cache.get(scores, fit, Policy(fit.cutoff)).loc[book.metric]
    errors = []
    if not book.continuous:
        errors = [auc_with_error(part.y, fit.on(part), part.weights)[1] for part in samples]
    drop = train - test if train - test > 1.96 * np.linalg.norm(errors) else 0.0
    return Overfit(_status(watch=drop > 0.03, fail=drop > 0.1), train, test)


def _score_stability(cache: Cache, fit: FittedModel) -> ScoreStability:
    index, moved = cache.get(validation.score_move, fit)
    return ScoreStability(_status(watch=moved, fail=moved and index > PSI_FAIL), index)


def _feature_stability(cache: Cache, fit: FittedModel) -> FeatureStability:
    moves = cache.get(feature_moves).loc[fit.model.features]
    moved, top = moves["psi"][moves["moved"]], moves["psi"].idxmax()
    status = _status(watch=len(moved) > 0, fail=(moved > PSI_FAIL).any())
    return FeatureStability(status, top, moves["psi"][top])


def _approvals(cache: Cache, fit: FittedModel, cutoff: float, attribute: str) -> Approvals:
    found = cache.get(fairness, fit, cutoff, attribute)
    large = [name for name, flags in found.groups.items() if flags.sum() >= FEWEST_IN_GROUP]
    rates = found.approval_rates[large]
    ratio = rates.min() / rates.max() if rates.max() else 1.0
    status = _status(watch=ratio < 0.9, fail=ratio < 0.8)
    return Approvals(status, attribute, rates.idxmin(), rates.idxmax(), ratio)


_OF_THE_MODEL: tuple[Callable[[Cache, FittedModel], Check], ...] = (
    _power,
    _level,
    _grades,
    _overfit,
    _score_stability,
    _feature_stability,
)


def checks(cache: Cache, fit: FittedModel, cutoff: float) -> list[Check]:
    """The checks that apply to this book and model."""
    found = []
    for check in _OF_THE_MODEL:
        with suppress(NotApplicable):
            found.append(check(cache, fit))
    for attribute in cache.book.roles.attributes:
        with suppress(NotApplicable):
            found.append(_approvals(cache, fit, cutoff, attribute))
    return found
