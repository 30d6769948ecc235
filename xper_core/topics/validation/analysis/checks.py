"""The validator's short list: each check is marked pass, watch, fail or untested, with its evidence."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import pandas as pd

from xper_core.arrays import Array
from xper_core.models.replication import Replication
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel, StandIn
from xper_core.study.recalibrated import Recalibration, recalibration_of
from xper_core.study.settings import Policy, XperOptions
from xper_core.topics.common.maturity import book_youth
from xper_core.topics.drivers.analysis.drivers import drivers
from xper_core.topics.validation.analysis import evidence as validation
from xper_core.topics.validation.analysis import fairness, overfitting, segments
from xper_core.topics.validation.analysis.overfitting import Gap, Rival
from xper_core.topics.validation.analysis.protected import TraitsRead, traits_read
from xper_core.validation import calibration, performance
from xper_core.validation.fairness import Disparity
from xper_core.validation.fidelity import fidelity_status
from xper_core.validation.master_scale import MasterScale
from xper_core.validation.maturity import Youth
from xper_core.validation.performance import Score
from xper_core.validation.recalibration import after_recalibration
from xper_core.validation.shift import stability_status
from xper_core.validation.status import ALARMS, Status, status_of

Lack = Literal[
    "classes",
    "training rows",
    "periods",
    "held-out rows",
    "attribute",
    "features",
    "scaling",
    "dates",
    "own samples",
]

# These judge a model by the book's samples, which a refit on recent loans has left behind or learnt from.
_NOT_FOR_A_REFIT = (
    "power",
    "level",
    "grades",
    "segments",
    "maturity",
    "overfitting",
    "score_stability",
)


@dataclass(frozen=True, eq=False)
class Check:
    """A check's key and status. Each subclass adds the evidence that its wording needs.

    A check that `awaits_outcomes` is untested because the loans look too young, whatever its evidence.
    One that is `set_by` a recalibration is untested because the test rows cannot judge the new PDs.
    """

    key: str
    status: Status
    awaits_outcomes: bool = field(default=False, kw_only=True)
    set_by: Recalibration | None = field(default=None, kw_only=True)

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that an alarm points at."""
        return ()


@dataclass(frozen=True, eq=False)
class Inapplicable(Check):
    """A check that is untested for what the study `lacks`. One with too few rows keeps its class."""

    lacks: Lack
    attribute: str | None = None


@dataclass(frozen=True, eq=False)
class Power(Check):
    """How well the model predicts. `gap` is there if the test rows can have shifted."""

    score: Score
    gap: Gap | None


@dataclass(frozen=True, eq=False)
class Level(Check):
    """The mean PD against the default rate, in the `figures` of `calibration.jeffreys`."""

    figures: pd.Series


@dataclass(frozen=True, eq=False)
class Grades(Check):
    """Each grade's mean PD against its default rate."""

    table: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Segments(Check):
    """Whether the PDs miss in some segment by more than they do overall."""

    search: segments.Search

    @property
    def columns(self) -> tuple[str, ...]:
        named = self.search.segments.named
        return tuple(dict.fromkeys(c.column for segment in named for c in segment.conditions))


@dataclass(frozen=True, eq=False)
class Maturity(Check):
    """Whether the loans are too young to judge."""

    youth: Youth


@dataclass(frozen=True, eq=False)
class Overfit(Check):
    """Whether fitted noise does harm.

    Simpler models are `tried` only if the model scores clearly more in training than held out.
    """

    gap: Gap
    tried: bool
    rival: Rival | None


@dataclass(frozen=True, eq=False)
class Leakage(Check):
    """Whether the score is too good to be true. If it is unusually high, `carriers` has XPER shares."""

    score: Score
    carriers: pd.Series
    by_stand_in: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.carriers.index) if self.status in ALARMS else ()


@dataclass(frozen=True, eq=False)
class Untraced(Check):
    """An unusually high score, of which a stand-in leaves much unexplained."""

    score: Score


@dataclass(frozen=True, eq=False)
class Stability(Check):
    """How far the score or the features have moved between training and test.

    Unless they are `held_out`, the training rows' scores are those of a model that saw them.
    """

    moves: pd.DataFrame
    held_out: bool = True

    @property
    def columns(self) -> tuple[str, ...]:
        moved = self.moves.index[self.moves["moved"]]
        return tuple(moved[:3]) if self.key == "feature_stability" else ()


@dataclass(frozen=True, eq=False)
class Approvals(Check):
    """Whether groups are approved alike. `groups` has the flags of each group's test rows."""

    attribute: str
    disparity: Disparity
    groups: dict[str, Array]

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.attribute,) if self.status in ALARMS else ()


@dataclass(frozen=True, eq=False)
class Protected(Check):
    """Whether the model reads a protected trait with no reason recorded."""

    read: TraitsRead

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(feature.column for feature in self.read.unexplained)


@dataclass(frozen=True, eq=False)
class Fidelity(Check):
    """How closely the stand-in follows the real scores."""

    stand_in: StandIn


@dataclass(frozen=True, eq=False)
class Replicated(Check):
    """Whether the model gives the bank's own PDs. It never fails: a differing file is refused."""

    replication: Replication | None
    before_recalibration: bool = False


def _power(cache: Cache, fit: FittedModel) -> Check:
    score = cache.get(overfitting.score_on, fit, "test")
    gap = cache.get(overfitting.gap, fit) if cache.book.split.can_shift else None
    judged = gap.held_out if gap and gap.held_out and gap.remembers else score
    status = performance.power_status(
        judged, gap.fall if gap else None, cache.book.metric, cache.book.thresholds
    )
    return Power("power", status, score, gap)


def _level(cache: Cache, fit: FittedModel) -> Check:
    if cache.book.continuous:
        return Inapplicable("level", "untested", "classes")
    if fit.has_fitted_pds and not fit.is_recalibrated:
        return Inapplicable("level", "untested", "scaling")
    test = cache.book.test
    return Level(
        "level",
        *calibration.level(test.y, fit.on(test), test.weights, cache.book.thresholds, test.groups),
    )


def _grades(cache: Cache, fit: FittedModel, scale: MasterScale | None) -> Check:
    if cache.book.continuous:
        return Inapplicable("grades", "untested", "classes")
    if fit.has_fitted_pds and not fit.is_recalibrated:
        return Inapplicable("grades", "untested", "scaling")
    table = cache.get(validation.grades, fit, scale)
    return Grades("grades", calibration.grades_status(table), table)


def _segments(cache: Cache, fit: FittedModel) -> Check:
    if cache.book.continuous:
        return Inapplicable("segments", "untested", "classes")
    search = cache.get(segments.search, fit)
    return Segments(
        "segments", search.segments.status, search, awaits_outcomes=search.awaits_outcomes
    )


def _maturity(cache: Cache, fit: FittedModel) -> Check:
    if cache.book.continuous:
        return Inapplicable("maturity", "untested", "classes")
    if youth := cache.get(book_youth, fit):
        return Maturity("maturity", youth.status, youth)
    return Inapplicable("maturity", "untested", "dates")


def _allowing_for_youth(cache: Cache, fit: FittedModel, check: Check) -> Check:
    """Withhold a verdict on the level or the grades that outcomes still to come could undo."""
    if not isinstance(check, Level | Grades):
        return check
    youth = cache.get(book_youth, fit)
    if youth is None or youth.status not in ALARMS:
        return check
    return replace(
        check, status=youth.allowing(check.status), awaits_outcomes=youth.leaves_level_open
    )


def _allowing_for_recalibration(fit: FittedModel, check: Check) -> Check:
    """Withhold a verdict on PDs that were set on the test rows, or moved away from them on purpose."""
    if not isinstance(check, Level | Grades) or not (made := recalibration_of(fit)):
        return check
    if after_recalibration(check.status, made.relation(None)) != "untested":
        return check
    return replace(check, status="untested", awaits_outcomes=False, set_by=made)


def _overfit(cache: Cache, fit: FittedModel) -> Check:
    if not cache.book.has_training:
        return Inapplicable("overfitting", "untested", "training rows")
    gap = cache.get(overfitting.gap, fit)
    if gap.remembers:
        # The test rows reward fitted noise, so no simpler model can lead on them.
        return Overfit("overfitting", "untested", gap, False, None)
    # No simpler model can lead by much where the model has fitted little noise.
    tried = (
        gap.noise.value > 1.5 * cache.book.thresholds.overfitting.watch and gap.test.has_interval
    )
    rival = cache.get(overfitting.best_rival, fit) if tried else None
    # Where no simpler model fits less closely, what is left to doubt is the test score itself.
    noise = Score(0.0, gap.test.error) if tried or not gap.test.has_interval else gap.noise
    status = performance.overfitting_status(
        noise, rival.lead if rival else None, cache.book.thresholds
    )
    return Overfit("overfitting", status, gap, tried, rival)


def leakage(cache: Cache, fit: FittedModel) -> Check:
    """Whether the test score is too good to be true."""
    metric, score = cache.book.metric, cache.get(overfitting.score_on, fit, "test")
    carriers, thresholds = pd.Series(dtype=float), cache.book.thresholds
    if performance.is_unusually_high(score, metric, thresholds):
        decomposition = cache.get(drivers, fit, Policy(fit.cutoff), XperOptions())[metric]
        if decomposition.unexplained > (1 - thresholds.leakage.share) * decomposition.lead:
            # The leak may be in what the stand-in misses, so its features can clear nothing.
            grave = score.value >= thresholds.leakage.of(metric).fail
            return Untraced("leakage", status_of(alarm=grave, grave=False, could_tell=False), score)
        carriers = performance.carriers(decomposition.values, thresholds.leakage.share)
    status = performance.leakage_status(score, carriers.sum(), metric, thresholds)
    return Leakage("leakage", status, score, carriers, fit.stand_in is not None)


def _no_shift(cache: Cache, key: str) -> Check:
    return Inapplicable(key, "untested", "periods" if cache.book.has_training else "training rows")


def _score_stability(cache: Cache, fit: FittedModel) -> Check:
    key = "score_stability"
    if not cache.book.split.can_shift:
        return _no_shift(cache, key)
    if not fit.can_refit and not fit.stand_in:
        return Inapplicable(key, "untested", "held-out rows")
    moves = cache.get(validation.score_move, fit)
    return Stability(key, stability_status(moves), moves, fit.can_refit)


def _feature_stability(cache: Cache, fit: FittedModel) -> Check:
    key, split = "feature_stability", cache.book.split
    if not split.can_shift:
        return _no_shift(cache, key)
    # The column that makes the split differs between the samples by construction.
    features = tuple(str(name) for name in fit.model.features if name != split.column)
    if not features:
        return Inapplicable(key, "untested", "features")
    moves = cache.get(overfitting.feature_moves, features)
    return Stability(key, stability_status(moves), moves)


def _protected(cache: Cache, fit: FittedModel) -> Check:
    read = cache.get(traits_read, fit)
    return Protected("protected", read.status, read)


def _approvals(cache: Cache, fit: FittedModel, cutoff: float, attribute: str | None) -> Check:
    if cache.book.continuous:
        return Inapplicable("fairness", "untested", "classes", attribute)
    if attribute is None:
        return Inapplicable("fairness", "untested", "attribute")
    disparity = cache.get(fairness.verdict, fit, cutoff, attribute)
    groups = cache.get(fairness.groups_of, attribute)
    return Approvals("fairness", disparity.status, attribute, disparity, groups)


def checks(
    cache: Cache, fit: FittedModel, cutoff: float, scale: MasterScale | None = None
) -> list[Check]:
    """Every check, whether or not it applies, with one of fairness for each attribute.

    A stand-in adds one of its fidelity, and a model from a file one of its replication.
    """
    # The checks that every model gets, in the order shown. Each takes the cache and the model.
    standard: list[Callable[[Cache, FittedModel], Check]] = [
        _power,
        _level,
        partial(_grades, scale=scale),
        _segments,
        _maturity,
        _overfit,
        leakage,
        _score_stability,
        _feature_stability,
        _protected,
    ]
    if fit.learnt:
        standard = [leakage, _feature_stability, _protected]
    attributes = cache.book.roles.attributes or (None,)
    all_checks = progress.each(lambda run: run(cache, fit), standard)
    if fit.learnt:
        all_checks[:0] = [Inapplicable(key, "untested", "own samples") for key in _NOT_FOR_A_REFIT]
    all_checks = [_allowing_for_youth(cache, fit, check) for check in all_checks]
    all_checks = [_allowing_for_recalibration(fit, check) for check in all_checks]
    all_checks += [_approvals(cache, fit, cutoff, attribute) for attribute in attributes]
    if fit.stand_in:
        all_checks.append(
            Fidelity(
                "fidelity",
                fidelity_status(fit.stand_in.fidelity, cache.book.thresholds),
                fit.stand_in,
            )
        )
    if fit.is_from_file:
        status: Status = "pass" if fit.replication else "untested"
        all_checks.append(Replicated("replication", status, fit.replication, fit.is_recalibrated))
    return all_checks
