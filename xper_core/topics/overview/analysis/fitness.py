"""Is the model fit for use? No test is made here: the verdict weighs those of other topics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from xper_core.data.checks import check_book
from xper_core.errors import InputError
from xper_core.monitoring.recommendation import Action
from xper_core.study.cache import Cache
from xper_core.study.recalibrated import recalibration_of
from xper_core.study.settings import Scope
from xper_core.topics.models.analysis.contest import standing
from xper_core.topics.models.analysis.direction import reversal
from xper_core.topics.monitoring.analysis.checks import Review, review
from xper_core.topics.overview.analysis.worries import Worry, period_worries
from xper_core.topics.validation.analysis.checks import Check, Inapplicable, checks
from xper_core.validation.status import ALARMS, Standing, Status

FindingStatus: TypeAlias = Literal["worry", "found", "none", "untested"]

# Without evidence on these, no number of other passes shows a model to be fit.
_ESSENTIAL = ("power", "level", "leakage")
_STABILITY = ("score_stability", "feature_stability")


@dataclass(frozen=True, eq=False)
class CountedPeriod:
    """A later period that the verdict rests on, with the `statuses` of the checks that count, by key."""

    name: str
    review: Review
    statuses: dict[str, Status]


@dataclass(frozen=True, eq=False)
class Fitness:
    """Whether a model is fit for use, and what counts against it.

    `worries` has the gravest first, and `lacking` the essential checks that are untested.
    `action` is what the latest period points to, if there is one. `checks` are those at development,
    and `periods` have the later ones.
    """

    checks: tuple[Check, ...]
    worries: tuple[Worry, ...]
    lacking: tuple[Check, ...]
    action: Action | None = None
    periods: tuple[CountedPeriod, ...] = ()

    @property
    def statuses(self) -> list[Status]:
        """The status of every check, the periods' too."""
        later = [status for period in self.periods for status in period.statuses.values()]
        return [*(check.status for check in self.checks), *later]

    @property
    def status(self) -> Literal["unfit", "unproven", "reservations", "fit"]:
        if any(worry.grave for worry in self.worries):
            return "unfit"
        if self.lacking or any(worry.leaves_doubt for worry in self.worries):
            return "unproven"
        return "reservations" if self.worries else "fit"

    def status_of(
        self, topic: str, finding: Literal["found", "none"], undecided: bool = False
    ) -> FindingStatus:
        """A topic's finding is a worry if the verdict counts it. What was not tested is not cleared."""
        if any(worry.topic == topic and not worry.is_earlier for worry in self.worries):
            return "worry"
        # A period's worry belongs to Monitoring, but its checks stand in Validation's list too.
        if topic == "validation" and any(status in ALARMS for status in self.statuses):
            return "worry"
        is_open = {"validation": bool(self.lacking), "monitoring": self.action == "cannot tell"}
        return "untested" if finding == "none" and (undecided or is_open.get(topic)) else finding


def weigh(
    all_checks: Sequence[Check],
    power: Standing,
    others: Sequence[Worry] = (),
    action: Action | None = None,
) -> Fitness:
    """The verdict from the validation checks, the test against chance, and worries from elsewhere."""
    alarms = [check for check in all_checks if check.status in ALARMS]
    worries = [worry for worry in others if worry.concern == "reversed"]
    if power in ("chance", "worse"):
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
        for check in all_checks
        if check.key in _ESSENTIAL and check.status == "untested" and not _needs_classes(check)
    )
    gravest_first = sorted(
        worries, key=lambda worry: 0 if worry.grave else 1 if worry.leaves_doubt else 2
    )
    return Fitness(tuple(all_checks), tuple(gravest_first), tuple(lacking), action)


def _needs_classes(check: Check) -> bool:
    return isinstance(check, Inapplicable) and check.lacks == "classes"


def _open_warnings(cache: Cache) -> int:
    """How many of the Data page's warnings about the table are not settled."""
    return sum(not check.settled for check in check_book(cache.book))


def fitness(cache: Cache, scope: Scope) -> Fitness:
    """Gather the checks and the worries of all topics, and weigh them."""
    fit, action = scope.fit, None
    others = [Worry("reversed", grave=True)] if cache.get(reversal, fit) else []
    if scope.periods:
        of_periods, action = period_worries(cache, scope)
        others += of_periods
    if cache.get(_open_warnings):
        others.append(Worry("data", False, "data"))
    all_checks = cache.get(checks, fit, scope.policy.cutoff, scope.master_scale)
    periods = _counted_periods(cache, scope, others)
    if periods:
        # The periods' own checks of stability answer what the split could not.
        all_checks = [
            check
            for check in all_checks
            if not (isinstance(check, Inapplicable) and check.key in _STABILITY)
        ]
    if _is_tested_since_recalibration(cache, scope):
        # Likewise for the level and grades of recalibrated PDs, which the test rows cannot judge.
        all_checks = [check for check in all_checks if not check.set_by]
    return replace(weigh(all_checks, cache.get(standing, fit), others, action), periods=periods)


def _is_tested_since_recalibration(cache: Cache, scope: Scope) -> bool:
    """Whether a sound period that came after a recalibration has judged the level of the new PDs."""
    made = recalibration_of(scope.fit)
    for period in reversed(scope.periods):
        if made and made.relation(period) == "later":
            try:
                reviewed = cache.get(review, scope, period)
            except InputError:
                continue
            if (
                reviewed.statuses["level"] != "untested"
                and reviewed.recommendation.ground != "fault"
            ):
                return True
    return False


def _counted_periods(
    cache: Cache, scope: Scope, worries: Sequence[Worry]
) -> tuple[CountedPeriod, ...]:
    """The latest period with all checks of the model, and the uncleared earlier ones with their alarms."""
    unscored = {worry.period for worry in worries if worry.concern == "period unscored"}
    uncleared = {worry.period for worry in worries if worry.is_earlier}
    counted = []
    for period in reversed(scope.periods):
        if period is scope.periods[-1] and period.name not in unscored:
            reviewed = cache.get(review, scope, period)
            faults = {check.key: check.status for check in reviewed.data if check.status in ALARMS}
            counted.append(CountedPeriod(period.name, reviewed, reviewed.statuses | faults))
        elif period.name in uncleared:
            reviewed = cache.get(review, scope, period)
            statuses = {
                key: status for key, status in reviewed.statuses.items() if status in ALARMS
            }
            counted.append(CountedPeriod(period.name, reviewed, statuses))
    return tuple(counted)
