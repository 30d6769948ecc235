"""Is the model fit for use? No test is made here: the verdict weighs those of other topics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, TypeAlias

from xper_core.analyses.checks import Check, Inapplicable, checks
from xper_core.analyses.direction import reversal
from xper_core.analyses.models import standing
from xper_core.analyses.monitoring_checks import Review, review
from xper_core.data.checks import check_book
from xper_core.errors import InputError
from xper_core.monitoring.recommendation import Action
from xper_core.study.cache import Cache
from xper_core.study.periods import Period
from xper_core.study.settings import Scope
from xper_core.validation.leads import Standing
from xper_core.validation.status import ALARMS

Concern: TypeAlias = Literal[
    "reversed",
    "chance",
    "check",
    "rebuild",
    "recalibrate",
    "fall",
    "period fault",
    "period alarm",
    "period unscored",
    "data",
]
FindingStatus: TypeAlias = Literal["worry", "found", "none", "untested"]

# Without evidence on these, no number of other passes shows a model to be fit.
ESSENTIAL = ("power", "level", "leakage")


@dataclass(frozen=True, eq=False)
class Worry:
    """A `grave` one makes the model unfit. `topic` is the key of the page that has the evidence.

    A `period`'s worry has its name, and the keys of its checks that raise `alarms`. It `is_earlier` if
    later periods can neither confirm nor clear it.
    """

    concern: Concern
    grave: bool
    topic: str = "validation"
    check: Check | None = None
    period: str = ""
    alarms: tuple[str, ...] = ()
    is_earlier: bool = False


@dataclass(frozen=True, eq=False)
class Fitness:
    """`worries` has the gravest first, and `lacking` the essential checks that are untested.

    `action` is what the latest period points to, if there is one.
    """

    checks: tuple[Check, ...]
    worries: tuple[Worry, ...]
    lacking: tuple[Check, ...]
    action: Action | None = None

    @property
    def status(self) -> Literal["unfit", "unproven", "reservations", "fit"]:
        if any(worry.grave for worry in self.worries):
            return "unfit"
        if self.lacking or any(worry.concern == "chance" for worry in self.worries):
            return "unproven"
        return "reservations" if self.worries else "fit"

    def status_of(
        self, topic: str, found: Literal["found", "none"], undecided: bool = False
    ) -> FindingStatus:
        """A topic's finding is a worry if the verdict counts it. What was not tested is not cleared."""
        if any(worry.topic == topic and not worry.is_earlier for worry in self.worries):
            return "worry"
        is_open = {"validation": bool(self.lacking), "monitoring": self.action == "cannot tell"}
        return "untested" if found == "none" and (undecided or is_open.get(topic)) else found


def weigh(
    found: Sequence[Check],
    power: Standing,
    others: Sequence[Worry] = (),
    action: Action | None = None,
) -> Fitness:
    """The verdict from the validation checks, the test against chance, and worries from elsewhere."""
    alarms = [check for check in found if check.status in ALARMS]
    worries = [worry for worry in others if worry.concern == "reversed"]
    if power in ("could be chance", "worse"):
        # Too few rows cannot show a good model to beat chance either, so that alone is not grave.
        is_weak = any(check.key == "power" and check.status == "fail" for check in alarms)
        worries.append(Worry("chance", grave=power == "worse" or is_weak))
        alarms = [check for check in alarms if check.key != "power"]
    # A leak makes every other result doubtful, so it is the first of the checks.
    alarms.sort(key=lambda check: check.key != "leakage")
    worries += [Worry("check", check.status == "fail", check=check) for check in alarms]
    worries += [worry for worry in others if worry.concern != "reversed"]
    lacking = (
        check
        for check in found
        if check.key in ESSENTIAL and check.status == "untested" and not _needs_classes(check)
    )
    gravest_first = sorted(worries, key=lambda worry: not worry.grave)
    return Fitness(tuple(found), tuple(gravest_first), tuple(lacking), action)


def _needs_classes(check: Check) -> bool:
    return isinstance(check, Inapplicable) and check.lacks == "classes"


def _of_period(cache: Cache, scope: Scope, period: Period) -> tuple[Worry | None, Review | None]:
    """A period's chief worry, and its review. That is None if the model cannot score it."""
    worry = partial(Worry, topic="monitoring", period=period.name)
    try:
        found = cache.get(review, scope, period)
    except InputError:
        return worry("period unscored", False), None
    advice, statuses = found.recommendation, found.statuses
    if advice.action in ("rebuild", "recalibrate"):
        return worry(advice.action, True), found
    if advice.ground == "fault":
        return worry("period fault", False), found
    if statuses["power"] == "fail" and advice.ground in ("unknown cause", "partly mix"):
        return worry("fall", True), found
    every = statuses | {check.key: check.status for check in found.data}
    alarms = tuple(key for key, own in every.items() if own in ALARMS)
    return worry("period alarm", False, alarms=alarms) if alarms else None, found


def _period_worries(cache: Cache, scope: Scope) -> tuple[list[Worry], Action | None]:
    """The latest period's worry and action, and a grave worry that no later period has cleared.

    The newest period often has no outcomes yet, and must not hide what the one before it showed.
    """
    worry, found = _of_period(cache, scope, scope.periods[-1])
    worries, action = [worry] if worry else [], found.recommendation.action if found else None
    is_level_cleared = False
    for period in reversed(scope.periods[:-1]):
        if (worry and worry.grave) or (found and found.recommendation.action == "no action"):
            break
        # A period that is too small to judge the ranking may still show that the PDs are right.
        if found and found.recommendation.ground not in ("fault", "young"):
            is_level_cleared |= found.statuses["level"] == found.statuses["grades"] == "pass"
        worry, found = _of_period(cache, scope, period)
        if worry and worry.grave and not (worry.concern == "recalibrate" and is_level_cleared):
            worries.append(replace(worry, is_earlier=True))
    return worries, action


def open_warnings(cache: Cache) -> int:
    """How many of the Data page's warnings about the table are not settled."""
    return sum(not check.settled for check in check_book(cache.book))


def fitness(cache: Cache, scope: Scope) -> Fitness:
    fit, action = scope.fit, None
    others = [Worry("reversed", grave=True)] if cache.get(reversal, fit) else []
    if scope.periods:
        of_periods, action = _period_worries(cache, scope)
        others += of_periods
    if cache.get(open_warnings):
        others.append(Worry("data", False, "data"))
    found = cache.get(checks, fit, scope.policy.cutoff, scope.master_scale)
    return weigh(found, cache.get(standing, fit), others, action)
