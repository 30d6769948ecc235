"""What `xper monitor` does with a saved study and a later file."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NotRequired, TypedDict

from xper_core.cli.opening import in_raw_names
from xper_core.cli.output import say_notes
from xper_core.data.horizon import extract_date
from xper_core.data.later_files import read_later
from xper_core.data.reading.containers import content_of
from xper_core.data.reading.context import Options
from xper_core.errors import InputError, NotApplicable
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import add_beside
from xper_core.study.history import History
from xper_core.study.periods import file_period, twin_of, with_extract_date, with_file
from xper_core.study.recalibrated import Aim, recalibration_of
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.common.stand_in_words import notice
from xper_core.topics.monitoring.analysis.checks import review
from xper_core.topics.monitoring.analysis.evidence import change_in
from xper_core.topics.monitoring.analysis.periods import period_rows
from xper_core.topics.monitoring.analysis.recalibration import recalibrated, refusals
from xper_core.topics.monitoring.section import answer
from xper_core.topics.monitoring.words.checks import (
    period_checks,
    recommendation_sentence,
    recurring_lines,
)
from xper_core.topics.monitoring.words.periods import data_check_line, order_notice
from xper_core.topics.monitoring.words.recalibration import (
    recalibration_sentence,
    refusals_sentence,
)
from xper_core.validation.status import Status


class Line(TypedDict):
    key: str
    status: Status
    text: str


class Monitored(TypedDict):
    """The command's JSON. The numbers are the AUC or R², and the two parts of the AUC's change."""

    period: str
    model: str
    finding: str
    recommendation: dict[str, str]
    checks: list[Line]
    before: NotRequired[float]
    after: NotRequired[float]
    mix: NotRequired[float | None]
    relationship: NotRequired[float | None]


def with_period(
    study: Study, fit: FittedModel, file: Path, options: Options, as_of: str | None = None
) -> tuple[Study, Scope]:
    """The study with the file as a period, unless it has it already, and a scope that ends with it."""
    source = read_later(study.book.source, file.name, content_of(file), options)
    day = None if as_of is None else extract_date(as_of)
    if day and not study.book.roles.horizon:
        raise InputError("--as-of needs a study with a horizon. Give --horizon when you save it.")
    if twin := twin_of(study.periods, source):
        say_notes([f"The study has these rows already, as the period “{twin.name}”."])
    else:
        new = file_period(study.book, source)
        study = History(study).change(lambda now: replace(now, periods=with_file(now.periods, new)))
    rows = twin.rows if twin else source
    if day:
        name = next(period.name for period in study.periods if period.rows is rows)
        study = History(study).change(
            lambda now: replace(now, periods=with_extract_date(now.periods, name, day))
        )
    scope = study.scope(replace(study.settings, model=fit.name))
    period = next(candidate for candidate in scope.periods if candidate.rows is rows)
    earlier = scope.periods[: scope.periods.index(period)]
    # The reference holds even if the periods that were cut with it all come later.
    period = replace(period, reference=scope.reference)
    say_notes(
        [
            *study.cache.get(period_rows, fit, period).notes,
            *order_notice(scope.periods),
            *notice(fit),
        ]
    )
    return study, replace(scope, periods=(*earlier, period))


def with_recalibrated(study: Study, scope: Scope) -> Study:
    """The study with one more model: the scope's, recalibrated to its last period's default rate."""
    history = History(study)
    fit = recalibrated(study.cache, scope, scope.periods[-1], Aim())
    name = add_beside(history, study.book, fit)
    new, made = history.current.scope(replace(study.settings, model=name)), recalibration_of(fit)
    assert made
    refused = refusals_sentence(new, refusals(study.cache, new, made))
    say_notes([f"Added the model “{name}”. {recalibration_sentence(made)} {refused}"])
    return history.current


def has_data_fault(cache: Cache, scope: Scope) -> bool:
    """Whether a check of the last period's data fails."""
    return any(check.status == "fail" for check in cache.get(review, scope, scope.periods[-1]).data)


def needs_action(outcome: Monitored) -> bool:
    """Whether `--strict` exits with 1: a check fails, or the advice is to recalibrate or rebuild.

    The advice counts too, since checks that are only on watch can together point to an action.
    """
    acts = outcome["recommendation"]["action"] in ("recalibrate", "rebuild")
    return acts or any(line["status"] == "fail" for line in outcome["checks"])


def monitored(cache: Cache, scope: Scope, *, as_json: bool) -> Monitored:
    """The findings on the scope's last period, with the checks of its data first."""
    book, period = in_raw_names(cache.book) if as_json else cache.book, scope.periods[-1]
    reviewed = cache.get(review, scope, period)
    say_notes(recurring_lines(reviewed))
    checks = [
        Line(key=c.key, status=c.status, text=data_check_line(book, c)) for c in reviewed.data
    ]
    checks += [
        Line(key=check.key, status=check.status, text=f"{check.name}: {check.text}")
        for check in period_checks(book, reviewed)
        if check.key not in {data_check.key for data_check in reviewed.data}
    ]
    outcome = Monitored(
        period=period.name,
        model=scope.fit.name,
        finding=answer(cache, scope, period, book).text,
        recommendation={
            "action": reviewed.recommendation.action,
            "text": recommendation_sentence(book, reviewed),
        },
        checks=checks,
    )
    before, after = (float(score.value) for score in reviewed.scores)
    if math.isfinite(before - after):
        outcome |= {"before": before, "after": after, "mix": None, "relationship": None}
        try:
            change = change_in(cache, scope, period, "auc")
        except NotApplicable as reason:
            say_notes([str(reason)])
        else:
            outcome |= {"mix": change.mix, "relationship": change.relationship}
    return outcome
