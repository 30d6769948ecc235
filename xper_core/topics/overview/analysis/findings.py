"""The log of findings: each alarm, what the validator recorded, and whether its evidence has changed."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Literal, TypeAlias

from xper_core.data.thresholds import Thresholds
from xper_core.study.cache import Cache
from xper_core.study.findings import OWN, SEVERITIES, Evidence, Identity, LoggedFinding
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.overview.analysis.listing import Listed, listed_checks
from xper_core.validation.status import ALARMS

Shift: TypeAlias = Literal["model gone", "model", "unlisted", "status", "figures", "thresholds"]


@dataclass(frozen=True, eq=False)
class Entry:
    """One finding of the log. It has what was `recorded`, its check's `line`, or both.

    `evidence` is today's, and None if the model or the check is gone. `shifts` are the ways in which
    that differs from the recorded evidence. The finding of a model that a remedy started from has the
    same check of the mended model as its `sequel`, which `is_flattered` if its rows may have chosen
    the remedy.
    """

    identity: Identity
    recorded: LoggedFinding | None
    line: Listed | None
    evidence: Evidence | None
    shifts: tuple[Shift, ...] = ()
    sequel: Listed | None = None
    is_flattered: bool = False

    @property
    def is_alarm(self) -> bool:
        """Whether its check raises an alarm today."""
        return self.line is not None and self.line.status in ALARMS

    @property
    def is_accepted(self) -> bool:
        return self.recorded is not None and self.recorded.is_accepted


def finding_log(study: Study, scope: Scope) -> list[Entry]:
    """A model's findings, then those of the models that it mends, then those whose model is gone."""
    log, lines = _of_model(study, scope), _lines(study.cache, scope)
    for parent, is_the_same in _parents(scope):
        for entry in _of_model(study, parent):
            if is_the_same or entry.recorded:
                sequel = lines.get(entry.identity._replace(model=scope.fit.name))
                is_flattered = _may_have_chosen(scope, entry.identity.period)
                log.append(replace(entry, sequel=sequel, is_flattered=is_flattered))
    return log + [
        Entry(finding.identity, finding, None, None, ("model gone",))
        for finding in study.findings
        if finding.identity.model not in study.models
    ]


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
    entries = []
    for identity in dict.fromkeys([*alarms, *kept]):
        line, recorded = lines.get(identity), kept.get(identity)
        evidence = Evidence(fingerprint) if identity.key == OWN else None
        if line:
            evidence = _evidence(fingerprint, line, study.book.thresholds)
        shifts = tuple(_shifts(recorded.evidence, evidence, fingerprint)) if recorded else ()
        entries.append(Entry(identity, recorded, line, evidence, shifts))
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
