"""What the evidence of a period points to: no action, recalibrating or rebuilding."""

from dataclasses import dataclass
from typing import Literal

from xper_core.data.thresholds import STANDARD, Thresholds
from xper_core.monitoring.backtest import Backtest, fall_status
from xper_core.validation.performance import has_fallen
from xper_core.validation.recalibration import Relation
from xper_core.validation.status import ALARMS

Action = Literal["no action", "recalibrate", "rebuild", "cannot tell"]
Ground = Literal[
    "relationship",
    "level moved",
    "level",
    "level again",
    "grades",
    "recalibrated",
    "refitted",
    "old miss",
    "mix",
    "slight",
    "steady",
    "unknown cause",
    "partly mix",
    "possible fall",
    "too few",
    "fault",
    "odd values",
    "young",
    "no outcomes",
    "continuous",
]
_ACTIONS: dict[Ground, Action] = {
    "relationship": "rebuild",
    "level moved": "recalibrate",
    "level": "recalibrate",
    "level again": "recalibrate",
    "grades": "recalibrate",
    "old miss": "no action",
    "mix": "no action",
    "slight": "no action",
    "steady": "no action",
}
# The loss of AUC among like borrowers that matters.
SMALLEST_LOSS = 0.02


@dataclass(frozen=True)
class Losses:
    """The AUC that was lost through the `mix`, and through the `relationship`. A gain is negative.

    Each is None unless it stands out from chance, so that no advice rests on a cause that is not named.
    """

    mix: float | None = None
    relationship: float | None = None

    @property
    def weakened(self) -> bool:
        return (self.relationship or 0) > SMALLEST_LOSS


@dataclass(frozen=True)
class Recommendation:
    """The advice for a period. Its `ground` is the first that holds, in the order of `recommend`."""

    ground: Ground

    @property
    def action(self) -> Action:
        return _ACTIONS.get(self.ground, "cannot tell")


def _level_misses(after: Backtest, significance: float) -> bool:
    # The ranking's test is one-sided, and so leaves half of the false alarms to the level's.
    return after.level_status in ALARMS and after.level["two_sided_p"] < significance / 2


def _miss_since_recalibrating(
    after: Backtest, significance: float, relation: Relation
) -> Ground | None:
    """The reference misses on purpose, so it neither excuses a miss nor shows one to be new."""
    if relation != "earlier" and _level_misses(after, significance):
        return "level again"
    return "grades" if relation == "later" and after.grades_status == "fail" else None


def _miscalibration(before: Backtest, after: Backtest, significance: float) -> Ground | None:
    if _level_misses(after, significance):
        moved = after.odds_shift.less(before.odds_shift)
        too_low = after.level["rate"] > after.level["pd"]
        if moved.lower > 0 if too_low else moved.upper < 0:
            return "level moved"
        same_side = too_low == (before.level["rate"] > before.level["pd"])
        return "old miss" if same_side and before.level_status in ALARMS else "level"
    if after.grades_status == "fail":
        missed = before.grades_status in ALARMS or before.level_status in ALARMS
        return "old miss" if missed else "grades"
    return None


def recommend(
    before: Backtest,
    after: Backtest,
    losses: Losses,
    thresholds: Thresholds = STANDARD,
    relation: Relation | None = None,
) -> Recommendation:
    """Recommend an action, from a period's backtest against the reference's.

    Only a loss among like borrowers calls for rebuilding: a narrower mix lowers any model's AUC.
    A fall that would matter, and that the mix does not explain, is never cleared for want of rows.
    For a recalibrated model, `relation` says how the period stands to the rows that set its level.
    """
    if not after.auc.has_interval:
        return Recommendation("too few")
    fall, limit = before.auc.less(after.auc), thresholds.power.fall_watch
    if losses.weakened and fall.value > limit:
        return Recommendation("relationship")
    if relation:
        miss = _miss_since_recalibrating(after, thresholds.significance, relation)
    else:
        miss = _miscalibration(before, after, thresholds.significance)
    cannot_test_pds: Ground | None = "recalibrated" if relation in ("set", "earlier") else None
    if miss and miss != "old miss":
        return Recommendation(miss)
    by_mix = max(losses.mix or 0, 0)
    unexplained = fall.value - by_mix
    if has_fallen(fall, thresholds):
        if unexplained < min(fall.value / 2, limit):
            return Recommendation(miss or cannot_test_pds or "mix")
        return Recommendation("partly mix" if by_mix else "unknown cause")
    if "untested" in (fall_status(fall, thresholds), after.level_status):
        return Recommendation("too few")
    if unexplained > limit:
        return Recommendation("possible fall")
    return Recommendation(miss or cannot_test_pds or ("slight" if losses.weakened else "steady"))


def after_refit(advice: Recommendation, after: Backtest) -> Recommendation:
    """The advice for a model that was refitted on recent loans.

    It was not made for the reference, which therefore neither excuses a miss nor rules out a fall.
    """
    if advice.ground == "old miss":
        return Recommendation("level" if after.level_status in ALARMS else "grades")
    return Recommendation("refitted") if advice.action == "no action" else advice
