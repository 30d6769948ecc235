"""What counts against a model: the worries, and those that the later periods raise or clear."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, TypeAlias

from xper_core.errors import InputError
from xper_core.monitoring.recommendation import Action, Ground
from xper_core.study.cache import Cache
from xper_core.study.periods import Period
from xper_core.study.settings import Scope
from xper_core.topics.monitoring.analysis.checks import Review, review
from xper_core.topics.validation.analysis.checks import Check
from xper_core.validation.status import ALARMS

# To take a finding's place, later periods need this share of the outcomes that it rests on.
_SHARE_TO_CLEAR = 0.5

Concern: TypeAlias = Literal[
    "reversed",
    "chance",
    "check",
    "rebuild",
    "recalibrate",
    "unexplained",
    "period fault",
    "period alarm",
    "period unscored",
    "data",
]


@dataclass(frozen=True, eq=False)
class Worry:
    """One thing that counts against a model's being fit for use.

    A `grave` one makes the model unfit. `topic` is the key of the page that has the evidence.
    A `period`'s worry has its name, the keys of its checks that raise `alarms`, and the `ground` of its
    recommendation. It `is_earlier` if there are later periods, and they have not cleared it.
    """

    concern: Concern
    grave: bool
    topic: str = "validation"
    check: Check | None = None
    period: str = ""
    alarms: tuple[str, ...] = ()
    ground: Ground | None = None
    is_earlier: bool = False

    @property
    def leaves_doubt(self) -> bool:
        """Whether the model cannot be called fit, even if it is not shown to be unfit."""
        reads_a_trait = self.check is not None and self.check.key == "protected"
        return reads_a_trait or self.concern in ("chance", "unexplained")


def _of_period(cache: Cache, scope: Scope, period: Period) -> tuple[Worry | None, Review | None]:
    """A period's chief worry, and its review. That is None if the model cannot score it."""
    try:
        reviewed = cache.get(review, scope, period)
    except InputError:
        return Worry("period unscored", False, "monitoring", period=period.name), None
    advice, statuses = reviewed.recommendation, reviewed.statuses
    worry = partial(Worry, topic="monitoring", period=period.name, ground=advice.ground)
    failed = tuple(key for key in ("power", "level", "grades") if statuses[key] == "fail")
    if advice.action == "rebuild":
        return worry("rebuild", True, alarms=("power",)), reviewed
    if advice.action == "recalibrate":
        # As in Validation, a check that is only on watch does not make a model unfit.
        return worry("recalibrate", bool(failed), alarms=failed or ("level",)), reviewed
    if reviewed.at_face_value.action == "rebuild":
        failed = tuple(dict.fromkeys(("power", *failed)))
    if advice.action == "cannot tell" and failed:
        return worry("unexplained", False, alarms=failed), reviewed
    if advice.ground == "fault":
        return worry("period fault", False), reviewed
    every = statuses | {check.key: check.status for check in reviewed.data}
    alarms = tuple(key for key, status in every.items() if status in ALARMS)
    return worry("period alarm", False, alarms=alarms) if alarms else None, reviewed


def _outcomes_that_settle(reviewed: Review | None) -> Counter[str]:
    """How many outcomes a period brings to settle the model's "ranking", and its "PDs"."""
    if reviewed is None or reviewed.recommendation.ground in ("fault", "young", "odd values"):
        return Counter()
    action, statuses, rows = (
        reviewed.recommendation.action,
        reviewed.statuses,
        reviewed.rows[1].known.sum(),
    )
    ranking = action == "no action" or statuses["power"] == "pass"
    # A period that is too small to judge the ranking may still show that the PDs are right.
    pds = action != "cannot tell" or statuses["level"] == statuses["grades"] == "pass"
    return Counter(ranking=int(rows * ranking), PDs=int(rows * pds))


def period_worries(cache: Cache, scope: Scope) -> tuple[list[Worry], Action | None]:
    """The latest period's worry and action, and the earlier findings that still stand.

    The newest period is often small or has no outcomes yet, and must not hide what was shown before.
    """
    *earlier, latest = scope.periods
    worry, reviewed = _of_period(cache, scope, latest)
    worries, action = [worry] if worry else [], reviewed.recommendation.action if reviewed else None
    since = _outcomes_that_settle(reviewed)
    while earlier and not any(kept.grave for kept in worries):
        # Reviewing takes seconds, so it stops when the rest are cleared whatever they show.
        if min(since["ranking"], since["PDs"]) >= _SHARE_TO_CLEAR * max(p.size for p in earlier):
            break
        worry, reviewed = _of_period(cache, scope, earlier.pop())
        if worry and reviewed and worry.concern in ("rebuild", "recalibrate", "unexplained"):
            at_stake = {"ranking" if key == "power" else "PDs" for key in worry.alarms}
            needed = _SHARE_TO_CLEAR * reviewed.rows[1].known.sum()
            is_new = worry.grave or all(kept.concern != worry.concern for kept in worries)
            if is_new and any(since[aspect] < needed for aspect in at_stake):
                worries.append(replace(worry, is_earlier=True))
        since += _outcomes_that_settle(reviewed)
    return worries, action
