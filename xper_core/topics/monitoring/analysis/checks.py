"""A period's checks, each with its evidence, and what they point to together."""

from dataclasses import dataclass

import pandas as pd

from xper_core.data.thresholds import Thresholds
from xper_core.errors import NotApplicable
from xper_core.monitoring.backtest import Backtest, fall_status
from xper_core.monitoring.change import PerformanceChange
from xper_core.monitoring.mean_prediction import MeanChange
from xper_core.monitoring.recommendation import Losses, Recommendation, after_refit, recommend
from xper_core.study.cache import Cache
from xper_core.study.periods import Period
from xper_core.study.recalibrated import Recalibration, recalibration_of
from xper_core.study.settings import Scope
from xper_core.topics.change.analysis import ChangeVerdict, judge_change
from xper_core.topics.monitoring.analysis import evidence as monitoring
from xper_core.topics.monitoring.analysis.faults import DataCheck, Maturity, OddValues, data_checks
from xper_core.topics.monitoring.analysis.periods import PeriodRows, recurring_ids
from xper_core.topics.validation.analysis.checks import leakage
from xper_core.validation.maturity import Youth
from xper_core.validation.performance import Score
from xper_core.validation.recalibration import Relation, after_recalibration
from xper_core.validation.shift import stability_status
from xper_core.validation.status import ALARMS, Status

# The share of a period's rows from which ids that recur are worth a remark.
_MANY_RECUR = 0.05


@dataclass(frozen=True, eq=False)
class Review:
    """One period against the reference. Each pair holds the reference, and then the period.

    `scores` are the AUC or R². There are `backtests` if both have good or bad outcomes.
    `at_face_value` is what the outcomes point to if the `data` is sound and they have all arrived.
    The model `may_leak` if Validation's check of leakage raises an alarm. `recurring` counts the
    period's rows whose id is in the reference, and those whose id is in the training sample.
    If the model has a `recalibration`, `relation` is how the period stands to it. One that
    `is_refitted` on recent loans was not made for the reference, so its AUC there is no yardstick.
    """

    rows: tuple[PeriodRows, PeriodRows]
    scores: tuple[Score, Score]
    backtests: tuple[Backtest, Backtest] | None
    score_move: pd.DataFrame
    feature_moves: pd.DataFrame
    data: tuple[DataCheck, ...]
    at_face_value: Recommendation
    may_leak: bool
    losses: Losses
    recurring: tuple[int, int]
    thresholds: Thresholds
    recalibration: Recalibration | None = None
    relation: Relation = "later"
    is_refitted: bool = False

    @property
    def youth(self) -> Youth:
        found = (check.youth for check in self.data if isinstance(check, Maturity))
        return next(filter(None, found), Youth("untested"))

    @property
    def looks_young(self) -> bool:
        return self.youth.status in ALARMS

    @property
    def awaits_outcomes(self) -> bool:
        """Whether it looks young because loans are open, and not only for want of defaults."""
        return bool(self.youth.pending or self.youth.removed)

    @property
    def level_is_open(self) -> bool:
        """Whether outcomes that are still to come could undo a miss in the level of PDs."""
        return bool(self.backtests) and self.youth.leaves_level_open

    @property
    def recommendation(self) -> Recommendation:
        if any(check.status == "fail" for check in self.data):
            return Recommendation("fault")
        is_too_low = self.youth.at_least and self.at_face_value.action == "recalibrate"
        if self.looks_young and self.backtests and not is_too_low:
            return Recommendation("young")
        return Recommendation("odd values") if self._miss_may_be_odd_rows else self.at_face_value

    @property
    def _miss_may_be_odd_rows(self) -> bool:
        """Whether odd values could explain the miss. One can send a PD from near 0 to near 1."""
        if self.at_face_value.action != "recalibrate" or not self.backtests:
            return False
        jumps = [
            jump for check in self.data if isinstance(check, OddValues) for jump in check.jumps
        ]
        share, level = sum(jump.after - jump.before for jump in jumps), self.backtests[1].level
        return bool(jumps) and share >= abs(level["pd"] - level["rate"]) / 2

    @property
    def has_outcomes(self) -> bool:
        return bool(self.rows[1].known.any())

    @property
    def lacks_some_outcomes(self) -> bool:
        return self.has_outcomes and not self.rows[1].known.all()

    @property
    def fall(self) -> Score:
        return self.scores[0].less(self.scores[1])

    @property
    def statuses(self) -> dict[str, Status]:
        """Each check's status by its key. No PD fails on what outcomes still to come could undo."""
        statuses: dict[str, Status] = dict.fromkeys(("power", "level", "grades"), "untested")
        if (power := fall_status(self.fall, self.thresholds)) != "pass" or not self.is_refitted:
            statuses["power"] = power
        if self.backtests:
            later = self.backtests[1]
            measured = {"level": later.level_status, "grades": later.grades_status}
            statuses |= {
                key: after_recalibration(self.youth.allowing(status), self.relation)
                for key, status in measured.items()
            }
        return statuses | {
            "score_stability": stability_status(self.score_move),
            "feature_stability": stability_status(self.feature_moves),
        }

    @property
    def may_hide_fall(self) -> bool:
        """Whether the check of power passes, and yet a fall that matters is not ruled out."""
        return (
            self.statuses["power"] == "pass" and self.fall.upper > self.thresholds.power.fall_watch
        )

    @property
    def may_hide_low_pds(self) -> bool:
        """Whether the level of PDs passes, and yet PDs that are gravely too low are not ruled out."""
        if not self.backtests or self.statuses["level"] != "pass":
            return False
        level = self.backtests[1].level
        return bool(level["upper"] > (1 + self.thresholds.level.fail) * level["pd"])

    @property
    def many_recur(self) -> tuple[bool, ...]:
        """For each count in `recurring`, whether it is worth a remark."""
        fewest = max(1, _MANY_RECUR * self.rows[1].known.sum())
        return tuple(bool(count >= fewest) for count in self.recurring)


def _judged_change(
    cache: Cache, scope: Scope, period: Period
) -> tuple[PerformanceChange, ChangeVerdict] | None:
    """The AUC's change with its verdict, or None if that cannot be explained."""
    try:
        change = monitoring.change_in(cache, scope, period, "auc")
    except NotApplicable:
        return None
    return change, judge_change(change)


def _losses(cache: Cache, scope: Scope, period: Period) -> Losses:
    if not (judged := _judged_change(cache, scope, period)):
        return Losses()
    change, verdict = judged
    return Losses(
        -change.mix if verdict.mix else None, -change.relationship if verdict.relationship else None
    )


def review(cache: Cache, scope: Scope, period: Period) -> Review:
    """Check a period against the reference. Raises an `InputError` if the model cannot score it."""
    fit, reference = scope.fit, scope.reference
    rows, backtests = monitoring.both_rows(cache, scope, period), None
    if not cache.book.continuous and all(side.known.any() for side in rows):
        scale = monitoring.grading(cache, scope)
        backtests = (
            cache.get(monitoring.backtest_of, fit, reference, scale),
            cache.get(monitoring.backtest_of, fit, period, scale),
        )
    losses = _losses(cache, scope, period) if backtests else Losses()
    made = recalibration_of(fit)
    relation = made.relation(period) if made else None
    if backtests:
        recommendation = recommend(*backtests, losses, cache.book.thresholds, relation)
        if fit.learnt:
            recommendation = after_refit(recommendation, backtests[1])
    else:
        recommendation = Recommendation("continuous" if cache.book.continuous else "no outcomes")
    return Review(
        rows,
        (
            cache.get(monitoring.score_of, fit, reference),
            cache.get(monitoring.score_of, fit, period),
        ),
        backtests,
        cache.get(monitoring.score_move, fit, reference, period),
        cache.get(monitoring.feature_moves, fit, reference, period),
        cache.get(data_checks, fit, period, reference),
        recommendation,
        cache.get(leakage, fit).status in ALARMS,
        losses,
        recurring_ids(cache.book, *rows),
        cache.book.thresholds,
        made,
        relation or "later",
        fit.learnt is not None,
    )


@dataclass(frozen=True, eq=False)
class PeriodChange:
    """What changed in a period, by the best evidence that it has.

    That is the AUC's change with its `causes`. Failing that, it is the `review`'s scores, or the move
    in the `mean` prediction if the outcomes are too few for a score. The period `stands_out` if the
    change is clear, if `features` can be named, or if any check raises an alarm.
    """

    review: Review
    causes: tuple[PerformanceChange, ChangeVerdict] | None
    mean: MeanChange | None
    features: tuple[str, ...]
    stands_out: bool


def what_changed(cache: Cache, scope: Scope, period: Period) -> PeriodChange:
    """Choose the evidence for a period's headline, and judge whether anything stands out."""
    reviewed, causes = cache.get(review, scope, period), _judged_change(cache, scope, period)
    mean, features, is_clear = None, list[str](), False
    if causes:
        _, verdict = causes
        features += map(str, (*verdict.relationship_features, *verdict.mix_features))
        is_clear = verdict.standing == "clear"
    elif not reviewed.scores[1].has_interval:
        mean = cache.get(monitoring.mean_move, scope.fit, scope.reference, period)
        features += mean.named
    statuses = [*reviewed.statuses.values(), *(check.status for check in reviewed.data)]
    stands_out = is_clear or bool(features) or any(status in ALARMS for status in statuses)
    return PeriodChange(reviewed, causes, mean, tuple(dict.fromkeys(features)), stands_out)
