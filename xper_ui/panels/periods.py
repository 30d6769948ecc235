"""Add, cut, order and remove later periods, and show the faults in their data."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

import streamlit as st

from xper_core.data.calendar import UNITS, YEARS
from xper_core.data.demos import is_car_loans, later_car_loans
from xper_core.data.later_files import read_later
from xper_core.data.reading.context import Options
from xper_core.errors import InputError
from xper_core.notes import as_note
from xper_core.report.downloads import About
from xper_core.study.cache import Cache
from xper_core.study.cutting import cut_periods, date_choices
from xper_core.study.fitted import FittedModel
from xper_core.study.periods import (
    Period,
    by_dates,
    file_period,
    in_upload_order,
    moved,
    placed,
    with_cut,
    with_extract_date,
    with_file,
    with_reread,
)
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.monitoring.analysis.faults import Scales, data_checks
from xper_core.topics.monitoring.analysis.periods import period_rows
from xper_core.topics.monitoring.words.periods import data_check_line, order_notice, period_table
from xper_core.validation.status import ALARMS
from xper_ui import choices, state, uploads, waiting, widgets
from xper_ui.draft import File
from xper_ui.panels.horizon import DATE_RANGE
from xper_ui.panels.reading_form import ask_reading

_LAST_FILES, _IN_USE = "last period files", "periods panel in use"


@dataclass(frozen=True, eq=False)
class _Attempt:
    """A file of the last upload, kept so that it can be read again.

    `period` is what the `options` made of it, if it could be read at all. `added` is the one that
    the study got from this file, now or at an earlier try. `is_due` until it has been tried.
    """

    file: File
    options: Options = field(default_factory=Options)
    period: Period | None = None
    added: Period | None = None
    refusal: str | None = None
    is_due: bool = True


def choose_periods(study: Study, scope: Scope) -> None:
    """Draw the panel of periods, open while there is something to do. A change reruns the page."""
    has_demo = any(not period.is_cut and period.rows.about for period in scope.periods)
    offers_demo = is_car_loans(study.book) and not has_demo
    if offers_demo and st.button("Show a simulated later year", type="primary"):
        later = file_period(study.book, later_car_loans())
        _add(replace(later, name=f"{later.name} (simulated)") if later.end else later)
        st.rerun()
    attempts = _last_files(study)
    needs_the_user = any(attempt.refusal for attempt in attempts) or bool(
        in_upload_order(scope.periods)
    )
    is_open = not scope.periods or needs_the_user or st.session_state.get(_IN_USE) == study.id
    with st.expander("Add, order or remove periods", expanded=is_open):
        left, right = st.columns(2, gap="large")
        with right:
            _offer_cut(study)
        with left:
            _offer_files(study, scope.fit)
        if scope.periods:
            widgets.table(
                period_table(study.book, scope.periods, scope.reference),
                about=About(study.book, "see the column Period"),
            )
            widgets.notes(scope.reference.notes if scope.reference else ())
            _offer_extract_dates(study, scope.periods)
            _offer_order(study, scope.periods)
            _offer_removal(scope)


def show_faults(study: Study, scope: Scope, period: Period) -> None:
    """A warning with the faults in a period's data, the gravest first, and any doubt on the order."""
    checks = study.cache.get(data_checks, scope.fit, period, scope.reference)
    faults = [
        f"**{status.capitalize()}.** {widgets.text(data_check_line(study.book, check))}"
        for status in ALARMS
        for check in checks
        if check.status == status
    ]
    if faults:
        st.warning("\n\n".join(faults))
    for notice in order_notice(scope.periods):
        st.warning(widgets.text(notice))


def show_notes(study: Study, scope: Scope, period: Period) -> None:
    """What a period's rows are and what was done to them, unless a check of its data says so."""
    checks = study.cache.get(data_checks, scope.fit, period, scope.reference)
    rescaled = {(c.column,) for check in checks if isinstance(check, Scales) for c in check.changes}
    for note in map(as_note, study.cache.get(period_rows, scope.fit, period).notes):
        if not (note.code == "other scale" and note.columns in rescaled):
            widgets.caption(note)


def _change_periods(change: Callable[[tuple[Period, ...]], tuple[Period, ...]]) -> None:
    state.change(lambda study: replace(study, periods=change(study.periods)))


def _add(period: Period) -> None:
    _change_periods(lambda periods: with_file(periods, period))


def _last_files(study: Study) -> list[_Attempt]:
    """The files of the last upload. They outlast a guest's move to a copy, which has the same table."""
    source, attempts = st.session_state.get(_LAST_FILES, (None, []))
    return attempts if source is study.book.source else []


def _keep(study: Study, attempts: list[_Attempt]) -> None:
    st.session_state[_LAST_FILES] = study.book.source, attempts


def _offer_files(study: Study, fit: FittedModel) -> None:
    uploads.several(
        "Later periods, a file for each",
        f"periods {study.id}",
        lambda files: _try_due(study, fit, [_Attempt(file) for file in files]),
        help="Tables with the model's columns. The outcome may be absent, or known for some rows.",
    )
    attempts = _last_files(study)
    if any(attempt.is_due for attempt in attempts):
        _try_due(study, fit, attempts)
        st.rerun()
    for attempt in attempts:
        if attempt.refusal:
            fate = "was not read again" if attempt.added else "was not added"
            st.error(widgets.text(f"{attempt.file.name} {fate}. {attempt.refusal}"))
    if any(attempt.refusal for attempt in attempts):
        added = [replace(attempt, refusal=None) for attempt in attempts if attempt.added]
        st.button(
            "Dismiss",
            "dismiss refused periods",
            on_click=_keep,
            args=(study, added),
            type="tertiary",
        )
    if attempts:
        _offer_reading(study, attempts)


def _offer_reading(study: Study, attempts: list[_Attempt]) -> None:
    with st.expander("Reading options"):
        place = next((at for at, attempt in enumerate(attempts) if attempt.refusal), 0)
        names = [attempt.file.name for attempt in attempts]
        place = st.selectbox("File", range(len(names)), place, names.__getitem__)
        attempt = attempts[place]
        source = attempt.period.rows if attempt.period else None
        reading, columns = (source.reading, list(source.table)) if source else (None, [])
        options = ask_reading(f"period {place} {names[place]}", attempt.options, reading, columns)
    if options is not None:
        again = replace(attempt, options=options, is_due=True)
        _keep(study, [again if other is attempt else other for other in attempts])
        st.rerun()


def _try_due(study: Study, fit: FittedModel, attempts: list[_Attempt]) -> None:
    """Read the files that are due, and give the study those that are new and can be scored."""
    key = (
        study.id,
        fit,
        *((attempt.file, attempt.options, attempt.is_due) for attempt in attempts),
    )
    due = [attempt for attempt in attempts if attempt.is_due]
    read = waiting.result("periods", key, lambda: [_read(study, fit, attempt) for attempt in due])
    tried = iter([_given_to_study(attempt) for attempt in read])
    _keep(study, [next(tried) if attempt.is_due else attempt for attempt in attempts])


def _read(study: Study, fit: FittedModel, attempt: _Attempt) -> _Attempt:
    period = refusal = None
    try:
        source = read_later(study.book.source, *attempt.file, attempt.options)
        period = file_period(study.book, source)
        study.cache.get(period_rows, fit, period)
    except InputError as error:
        refusal = str(error)
    return replace(attempt, period=period, refusal=refusal, is_due=False)


def _given_to_study(attempt: _Attempt) -> _Attempt:
    old, new = attempt.added, attempt.period
    if attempt.refusal or new is None:
        return attempt
    try:
        _change_periods(lambda now: with_reread(now, old, new) if old else with_file(now, new))
    except InputError as error:
        return replace(attempt, refusal=str(error))
    return replace(attempt, added=new)


def _date_choices(cache: Cache) -> dict[str, list[str]]:
    return date_choices(cache.book)


def _offer_cut(study: Study) -> None:
    if not (columns := study.cache.get(_date_choices)):
        st.caption("This book has no column of dates or years, so it cannot be cut into periods.")
        return
    column = st.selectbox(
        "Or cut the book by",
        list(columns),
        format_func=study.book.dictionary.name,
        key=f"cut by {study.id}",
    )
    readings = columns[column]
    reading: str | None = readings[0]
    if len(readings) > 1:
        reading = st.selectbox("Its numbers are", readings, index=None)
    units = ["year"] if reading == YEARS else list(UNITS)
    unit = st.radio("Into", units, len(units) // 2, "{}s".format, horizontal=True)
    st.caption("Only rows that the model has not seen are cut. The earliest are the reference.")
    if st.button("Cut into periods"):
        try:
            cut = cut_periods(study.book, column, unit, reading)
        except InputError as error:
            st.error(widgets.text(error))
        else:
            _change_periods(lambda periods: with_cut(periods, cut))
            st.rerun()


def _offer_extract_dates(study: Study, periods: tuple[Period, ...]) -> None:
    """Where the study has a horizon, ask when each dated file's outcomes were read."""
    if not (study.book.roles.horizon and study.book.roles.date):
        return

    def take(name: str, day: date | None) -> None:
        _change_periods(partial(with_extract_date, name=name, day=day))

    with st.container(horizontal=True):
        for period in periods:
            if not period.is_cut and period.end is not None:
                choices.held(
                    st.date_input,
                    f"extract of {period.name}",
                    period.as_of,
                    partial(take, period.name),
                    widgets.text(f"Date of the extract for {period.name}"),
                    None,
                    **DATE_RANGE,
                    width=280,
                    help="Loans that were then younger than the horizon are set aside.",
                )


def _offer_order(study: Study, periods: tuple[Period, ...]) -> None:
    if len(periods) < 2:
        return
    names = [period.name for period in periods]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        # Sorted, so that the box keeps its period while that moves.
        name = st.selectbox(
            "Period to move",
            sorted(names),
            key=f"period to move {study.id}",
            help="The table runs from the earliest to the latest, on which the verdict leans most.",
        )
        for label, steps, end in (("Earlier", -1, names[0]), ("Later", 1, names[-1])):
            move = partial(moved, name=name, steps=steps)
            if st.button(label, disabled=name == end):
                _reorder(move)
        if in_upload_order(periods) and st.button("This order is right"):
            _reorder(placed)
        if any(period.is_placed for period in periods) and st.button("Order by dates"):
            _reorder(by_dates)


def _reorder(change: Callable[[tuple[Period, ...]], tuple[Period, ...]]) -> None:
    _change_periods(change)
    # The first move settles the order, and the panel must not close before the second.
    st.session_state[_IN_USE] = state.current_study().id
    st.rerun()


def _offer_removal(scope: Scope) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = st.multiselect("Periods to remove", [period.name for period in scope.periods])
        chosen = st.button("Remove", disabled=not names)
        if st.button("Remove all periods") or chosen:
            gone = {period for period in scope.periods if period.name in names or not chosen}
            _change_periods(lambda now: tuple(p for p in now if p not in gone))
            st.rerun()
