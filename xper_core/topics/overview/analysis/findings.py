"""The log of findings: each alarm, what the validator recorded, and whether its evidence has changed."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Literal, TypeAlias

from xper_core.data.thresholds import Thresholds
from xper_core.errors import InputError
from xper_core.study.cache import Cache
from xper_core.study.findings import OWN, SEVERITIES, Evidence, Identity, LoggedFinding
from xper_core.study.periods import Period
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.monitoring.analysis.checks import Review, review
from xper_core.topics.overview.analysis.listing import Listed, listed_checks, period_line
from xper_core.validation.status import ALARMS

Shift: TypeAlias = Literal["model gone", "model", "unlisted", "status", "figures", "thresholds"]


@dataclass(frozen=True, eq=False)
class Entry:
    """One finding of the log. It has what was `recorded`, its check's `line`, or both.

    `evidence` is today's, and None if the model or the check is gone. `shifts` are the ways in which
    that differs from the recorded evidence. A period's check `is_superseded` once later periods have
    taken its place in the verdict. The `sequel` is how the same check stands today for the log's model:
    after a remedy, or in a later period. It `is_flattered` if its rows may have chosen the remedy.
    """

    identity: Identity
    recorded: LoggedFinding | None
    line: Listed | None
    evidence: Evidence | None
    shifts: tuple[Shift, ...] = ()
    sequel: Listed | None = None
    is_flattered: bool = False
    is_superseded: bool = False

    @property
    def is_alarm(self) -> bool:
        """Whether its check raises an alarm in today's verdict."""
        return self.line is not None and self.line.status in ALARMS and not self.is_superseded

    @property
    def is_cleared(self) -> bool:
        """Whether the check has since passed, on rows that can tell."""
        return self.sequel is not None and self.sequel.status == "pass" and not self.is_flattered

    @property
    def is_accepted(self) -> bool:
        return self.recorded is not None and self.recorded.is_accepted


def finding_log(study: Study, scope: Scope) -> list[Entry]:
    """A model's findings, then those of the models that it mends, then those whose model is gone."""
    cache = study.cache
    log = [
        _with_sequel(cache, scope, entry) if entry.is_superseded else entry
        for entry in _of_model(study, scope)
    ]
    inherited = [
        entry
        for parent, is_the_same in _parents(scope)
        for entry in _of_model(study, parent)
        if is_the_same or entry.recorded
    ]
    for entry in inherited:
        # An old model's alarm needs no finding of its own where another already covers that check.
        covering = [*log, *(other for other in inherited if other.recorded)]
        if entry.recorded or all(_check_of(other) != _check_of(entry) for other in covering):
            log.append(_with_sequel(cache, scope, entry))
    return log + [
        Entry(finding.identity, finding, None, None, ("model gone",))
        for finding in study.findings
        if finding.identity.model not in study.models
    ]


def forerunner(log: Sequence[Entry], entry: Entry) -> Entry | None:
    """For an alarm with nothing recorded, a finding on the same check in another period or older model."""
    if entry.recorded:
        return None
    written = (other for other in log if other.recorded and "model gone" not in other.shifts)
    return next((other for other in written if _check_of(other) == _check_of(entry)), None)


def is_outdated(study: Study, scope: Scope) -> bool:
    """Whether there is an opinion of the model, and it was given on other evidence than today's."""
    opinion = study.remarks.opinion_of(scope.fit.name)
    return not opinion.is_blank and opinion.basis != study.cache.get(opinion_basis, scope)


def opinion_basis(cache: Cache, scope: Scope) -> str:
    """A hash of what an opinion rests on: the model's PDs, and each check's result and limits."""
    evidence = [
        (identity, astuple(_evidence(scope.fit.fingerprint, line, cache.book.thresholds)))
        for identity, line in sorted(_lines(cache, scope).items())
    ]
    return hashlib.sha256(json.dumps(evidence).encode()).hexdigest()[:16]


def _parents(scope: Scope) -> Iterator[tuple[Scope, bool]]:
    """The scope of the model that this one mends, and so on back, with whether it is still that model.

    One that has taken its name since has alarms of its own, which the remedy did not answer.
    """
    left = {fit.name: (fit, policy) for fit, policy in scope.lineup if fit is not scope.fit}
    origin = scope.fit.origin
    while origin and origin.parent in left:
        fit, policy = left.pop(origin.parent)
        is_the_same = fit.fingerprint == origin.parent_fingerprint
        yield replace(scope, fit=fit, policy=policy), is_the_same
        origin = fit.origin if is_the_same else None


def _check_of(entry: Entry) -> tuple[str, str, bool]:
    """What the findings on one check share, across models and across periods."""
    return entry.identity.key, entry.identity.subject, bool(entry.identity.period)


def _with_sequel(cache: Cache, scope: Scope, entry: Entry) -> Entry:
    """Add how the entry's check stands for the scope's model, in the latest rows that can judge it."""
    key, period = entry.identity.key, entry.identity.period
    sequel = _lines(cache, scope).get(entry.identity._replace(model=scope.fit.name))
    names = [other.name for other in scope.periods]
    later: Sequence[Period] = ()
    if period in names:
        later = scope.periods[names.index(period) + 1 :]
    elif not period and key in ("level", "grades") and scope.fit.is_recalibrated:
        later = scope.periods
    if sequel is None or sequel.status == "untested":
        lines = (_line_in(cache, scope, other, key) for other in reversed(later))
        sequel = next(filter(_can_tell, lines), sequel)
    is_flattered = sequel is not None and _may_have_chosen(scope, sequel.period)
    return replace(entry, sequel=sequel, is_flattered=is_flattered)


def _line_in(cache: Cache, scope: Scope, period: Period, key: str) -> Listed | None:
    """A check of a period, or None if the model cannot score that period or the check is not made."""
    try:
        reviewed = cache.get(review, scope, period)
    except InputError:
        return None
    is_made = key in reviewed.statuses or any(check.key == key for check in reviewed.data)
    return period_line(period.name, reviewed, key) if is_made else None


def _can_tell(line: Listed | None) -> bool:
    if line is None or not isinstance(line.evidence, Review):
        return False
    return line.status != "untested" and line.evidence.recommendation.ground != "fault"


def _may_have_chosen(scope: Scope, period: str) -> bool:
    """Whether a period's rows, or for "" the test rows, may be among those that chose the remedy."""
    origin = scope.fit.origin
    if origin is None or origin.chosen_on not in ("test", "period"):
        return False
    # Periods that were cut from the book are test rows too.
    in_book = {"", *(later.name for later in scope.periods if later.is_cut)}
    if origin.chosen_on == "test":
        return period in in_book
    return period in origin.periods or (not period and not in_book.isdisjoint(origin.periods))


def _lines(cache: Cache, scope: Scope) -> dict[Identity, Listed]:
    return {
        Identity(scope.fit.name, line.key, line.subject, line.period): line
        for line in cache.get(listed_checks, scope)
    }


def _of_model(study: Study, scope: Scope) -> list[Entry]:
    """Failures, then checks on watch, then the rest. No entry moves when the validator writes on it."""
    lines, fingerprint = _lines(study.cache, scope), scope.fit.fingerprint
    kept = {f.identity: f for f in study.findings if f.identity.model == scope.fit.name}
    alarms = [key for status in ALARMS for key, line in lines.items() if line.status == status]
    periods, entries = {period.name: period for period in scope.periods}, []
    for identity in dict.fromkeys([*alarms, *kept]):
        line, recorded = lines.get(identity), kept.get(identity)
        if is_superseded := line is None and identity.period in periods:
            line = _line_in(study.cache, scope, periods[identity.period], identity.key)
        evidence = Evidence(fingerprint) if identity.key == OWN else None
        if line:
            evidence = _evidence(fingerprint, line, study.book.thresholds)
        shifts = tuple(_shifts(recorded.evidence, evidence, fingerprint)) if recorded else ()
        entries.append(
            Entry(identity, recorded, line, evidence, shifts, is_superseded=is_superseded)
        )
    return entries


def gravest_first(log: Sequence[Entry]) -> list[Entry]:
    """Each model's findings by severity. One with none yet may be grave, so it follows only the gravest."""
    models = [entry.identity.model for entry in log]
    order = [SEVERITIES[0], "", *SEVERITIES[1:]]

    def rank(entry: Entry) -> tuple[int, int]:
        severity = entry.recorded.severity if entry.recorded else ""
        return models.index(entry.identity.model), order.index(
            severity if severity in order else ""
        )

    return sorted(log, key=rank)


def _evidence(fingerprint: str, line: Listed, thresholds: Thresholds) -> Evidence:
    """A check's result, with only those limits that bear on it."""
    every = thresholds.by_key()
    bearing = {key for key in every if key.startswith(f"{line.key}.")}
    if bearing:
        bearing.add("significance")
    if line.key in ("level", "grades", "segments"):
        bearing.add("asset_correlation")
    limits = tuple((key, every[key]) for key in sorted(bearing))
    return Evidence(fingerprint, line.status, line.figures, limits)


def _shifts(then: Evidence, now: Evidence | None, fingerprint: str) -> Iterator[Shift]:
    if then.fingerprint != fingerprint:
        yield "model"
    if now is None:
        yield "unlisted"
        return
    if now.status != then.status:
        yield "status"
    elif now.figures != then.figures:
        yield "figures"
    if changed_limits(then, now):
        yield "thresholds"


def changed_limits(then: Evidence, now: Evidence) -> dict[str, float | str]:
    """The recorded limits that are different today, as they were."""
    today = dict(now.limits)
    return {key: limit for key, limit in then.limits if today.get(key, limit) != limit}
