"""What a validation covers, and what it cannot show."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book
from xper_core.data.calendar import YEARS, dates_of
from xper_core.data.statuses import good_values
from xper_core.errors import InputError, listed
from xper_core.notes import Note
from xper_core.report._record import identity
from xper_core.study.cache import Cache
from xper_core.study.periods import Period, date_column, date_reading
from xper_core.study.recalibrated import Recalibration, recalibration_of
from xper_core.study.remarks import DEFINITION, PURPOSE, Remarks
from xper_core.study.settings import Scope
from xper_core.text import counted, percent
from xper_core.topics.common.accepted_only import unseen_outcomes
from xper_core.topics.common.accepted_only_words import everyone_caveat
from xper_core.topics.common.origin_words import learnt_notice, origin_sentence, rivals_notices
from xper_core.topics.common.stand_in_words import map_notice, notice
from xper_core.topics.common.tables import Table
from xper_core.topics.data.words.horizon import horizon_text
from xper_core.topics.models.words.own_model import replication_finding, replication_notice
from xper_core.topics.monitoring.analysis.periods import period_rows
from xper_core.topics.monitoring.words.periods import order_notice
from xper_core.topics.monitoring.words.recalibration import recalibration_sentence
from xper_core.topics.overview.analysis.fitness import fitness
from xper_core.topics.overview.analysis.listing import Listed, listed_checks
from xper_core.topics.overview.words.fitness import worry_sentence
from xper_core.topics.overview.words.listing import listed_wording
from xper_core.topics.validation.analysis.checks import Inapplicable
from xper_core.validation.status import ALARMS

NOT_GIVEN = "Not yet given"
_MOST_VALUES = 20


def scope_table(book: Book, scope: Scope, remarks: Remarks) -> Table:
    """The model, its purpose, and what its predictions mean."""
    fit, outcome = scope.fit, "Outcome" if book.continuous else "Default definition"
    lines = {
        "Model": identity(fit),
        "Origin": origin_sentence(fit.origin, book.dictionary) if fit.origin else "",
        "Recalibration": _recalibration(made) if (made := recalibration_of(fit)) else "",
        "Replication": replication_finding(fit.replication, recalibrated=fit.is_recalibrated)
        if fit.is_from_file
        else "",
        "Purpose": remarks.text(PURPOSE).strip() or NOT_GIVEN,
        outcome: remarks.text(DEFINITION).strip() or NOT_GIVEN,
        "Outcome in the data": _outcome(book),
        "Horizon": "" if book.continuous else horizon_text(book.roles),
        "Data": f"{book.source.name}, {counted(len(book.X), 'row')}. {book.split_description}",
        "Features": listed(book.dictionary.names(fit.model.features), 40),
        "Cut-off": ""
        if book.continuous
        else f"Refuse above a PD of {percent(scope.policy.cutoff)}",
    }
    given = [(item, value) for item, value in lines.items() if value]
    return Table("Model and definitions", pd.DataFrame(given, columns=["Item", "Value"]))


def _recalibration(made: Recalibration) -> str:
    """What the PDs were set to, and the formula that the bank must put into use."""
    shift, slope = made.odds_map.shift, made.odds_map.slope
    old = "the old ones" if slope == 1 else f"{slope:.4f} times the old ones"
    moved = f"{'plus' if shift >= 0 else 'minus'} {abs(shift):.4f}"
    return f"{recalibration_sentence(made)} The new log-odds are {old} {moved}."


def _outcome(book: Book) -> str:
    roles, target = book.roles, book.dictionary.name(book.roles.target)
    if book.continuous:
        return f"“{target}”, a number."
    good = listed(good_values(book.source.table, roles), _MOST_VALUES)
    said = f"Bad where “{target}” is {listed(roles.bad, _MOST_VALUES)}. Good where it is {good}."
    if roles.excluded:
        said += f" No outcome where it is {listed(roles.excluded, _MOST_VALUES)}."
    if roles.horizon and roles.date and roles.default_date:
        said += " A default after the horizon counts as good."
    return said


def samples_table(cache: Cache, scope: Scope) -> Table:
    """Each sample and period with its rows, defaults and dates."""
    book = cache.book
    lines: list[tuple[object, ...]] = []

    def add(name: str, y: Array, weights: Array, dates: str) -> None:
        known = ~np.isnan(y)
        rate = np.average(y[known], weights=weights[known]) if known.any() else np.nan
        lines.append((name, len(y), known.sum(), y[known].sum(), rate, dates))

    for sample in book.samples:
        add(sample.name.capitalize(), sample.y, sample.weights, _dates(book, sample.X.index))
    for period in filter(None, [scope.reference, *scope.periods]):
        role = "Reference" if period is scope.reference else "Period"
        name = f"{role}: {period.name}" + ", cut from the book" * period.is_cut
        try:
            rows = cache.get(period_rows, scope.fit, period)
        except InputError:
            lines.append((f"{name}, which cannot be scored", period.size, *[np.nan] * 3, ""))
        else:
            is_halved = scope.fit.learnt is not None and scope.fit.learnt.period == period.name
            name += ", the half that the model did not learn from" * is_halved
            add(name, rows.y, rows.weights, _period_dates(book, period))
    rate = book.words.rate_heading + ", weighted" * bool(book.roles.weight)
    columns = ["Sample", "Rows", "With an outcome", "Defaults", rate, "Dates"]
    frame = pd.DataFrame(lines, columns=columns)
    formats = dict.fromkeys(columns[1:4], "%,.0f") | {rate: "%.4g" if book.continuous else "%"}
    frame = frame.drop(columns=["Defaults"] * book.continuous)
    return Table("Samples", frame, formats, printed=len(frame))


def _dates(book: Book, rows: pd.Index) -> str:
    if (reading := date_reading(book)) is None:
        return "Not known"
    dates = dates_of(book.source.table[date_column(book)], reading)[rows].dropna()
    return _span(dates.min(), dates.max(), reading) if len(dates) else "Not known"


def _period_dates(book: Book, period: Period) -> str:
    if period.start is not None and period.end is not None:
        return _span(period.start, period.end, date_reading(book))
    return f"{period.span_by_name.name}, by its file's name" if period.span_by_name else "Not known"


def _span(first: pd.Timestamp, last: pd.Timestamp, reading: str | None) -> str:
    form = "%Y" if reading == YEARS else "%Y-%m-%d"
    return " to ".join(dict.fromkeys(day.strftime(form) for day in (first, last)))


def limitations(cache: Cache, scope: Scope) -> list[str]:
    """What the study's own facts keep this validation from showing."""
    return [*filter(None, _limitations(cache, scope))]


def _applies(book: Book, line: Listed) -> bool:
    """A check of PDs is no gap in the validation of a model that predicts a number."""
    if isinstance(line.evidence, Inapplicable):
        return line.evidence.lacks != "classes"
    return not (book.continuous and line.key in ("level", "grades"))


def _limitations(cache: Cache, scope: Scope) -> Iterator[str]:
    book, fit, lines = cache.book, scope.fit, cache.get(listed_checks, scope)
    lacking = (line for line in lines if line.status == "untested" and _applies(book, line))
    if untested := [listed_wording(book, line).name for line in lacking]:
        yield f"Untested, so not passed: {'; '.join(untested)}. The table of checks says why."
    if not scope.periods and book.split.method != "time":
        yield "With no split by time and no later period, nothing shows that the model holds over time."
    yield from (*replication_notice(fit, with_remedy=False), *notice(fit), *map_notice(fit))
    yield from (*learnt_notice(book, fit), *rivals_notices(book, scope))
    if fit.origin and fit.origin.chosen_on in ("test", "period"):
        yield (
            f"{fit.name} is a mended model. {origin_sentence(fit.origin, book.dictionary)} A check on "
            "those rows flatters it, and only other loans can confirm the remedy."
        )
    if fit.is_from_file or fit.stand_in:
        yield (
            "The model was built elsewhere. If it learnt from any of the test rows, the results here "
            "flatter it, and the study cannot tell."
        )
    yield everyone_caveat(book, cache.get(unseen_outcomes, fit))
    for line in lines:
        if line.key == "maturity" and line.status in ALARMS:
            words = listed_wording(book, line)
            yield f"{words.name}: {words.finding}"
    if not book.continuous and not book.roles.horizon:
        yield "No horizon was given, so the PDs are for whatever time the outcomes in the data cover."
    for note in book.notes:
        if isinstance(note, Note) and (
            (note.code == "too young" and note.facts["rows"])
            or (note.code == "borrowers" and book.borrowers is not None)
        ):
            yield note.worded(lambda column: f"“{book.dictionary.name(column)}”")
    for worry in cache.get(fitness, scope).worries:
        if worry.concern in ("data", "period fault", "period unscored"):
            yield worry_sentence(book, worry, power="")
    yield from order_notice(scope.periods, with_remedy=False)
