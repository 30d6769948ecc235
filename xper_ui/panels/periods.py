"""Add, cut and remove later periods, and show the faults in their data."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from xper_core.analyses.period_faults import data_checks
from xper_core.analyses.periods import period_rows
from xper_core.data.calendar import UNITS, YEARS
from xper_core.data.demos import is_car_loans, later_car_loans
from xper_core.data.dictionary import Dictionary
from xper_core.errors import InputError
from xper_core.narrative.periods import data_check_line, period_table
from xper_core.study.cache import Cache
from xper_core.study.cutting import cut_periods, date_choices
from xper_core.study.fitted import FittedModel
from xper_core.study.periods import Period, file_period, with_cut, with_file
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.validation.status import ALARMS
from xper_ui import state, waiting, widgets
from xper_ui.draft import Upload

_REFUSALS, _UPLOADS = "period refusals", "period uploads"


def choose_periods(study: Study, scope: Scope) -> None:
    """The whole panel. It is open until there is a period, and any change starts the page again."""
    has_demo = any(not own.is_cut and own.rows.about for own in scope.periods)
    offers_demo = is_car_loans(study.book) and not has_demo
    if offers_demo and st.button("Show a simulated later year", type="primary"):
        _add(file_period(study.book, later_car_loans()))
        st.rerun()
    with st.expander("Add or remove periods", expanded=not scope.periods):
        left, right = st.columns(2, gap="large")
        with left:
            _offer_files(study, scope.fit)
        with right:
            _offer_cut(study)
        if scope.periods:
            _offer_removal(study, scope)
    for refusal in st.session_state.pop(_REFUSALS, ()):
        st.error(widgets.text(refusal))


def show_faults(study: Study, scope: Scope, period: Period) -> None:
    """A warning with the faults in a period's data, the gravest first."""
    checks = study.cache.get(data_checks, scope.fit, period, scope.reference)
    faults = [
        f"**{status.capitalize()}.** {widgets.text(data_check_line(study.book, check))}"
        for status in ALARMS
        for check in checks
        if check.status == status
    ]
    if faults:
        st.warning("\n\n".join(faults))


def show_notes(study: Study, scope: Scope, period: Period) -> None:
    """What a period's rows are and what was done to them, unless a check of its data says so."""
    checks = study.cache.get(data_checks, scope.fit, period, scope.reference)
    # The notes have the raw names.
    raw = replace(study.book, dictionary=Dictionary())
    said = " ".join(data_check_line(raw, check) for check in checks)
    for note in study.cache.get(period_rows, scope.fit, period).notes:
        if note not in said:
            widgets.caption(note)


def _change_periods(change: Callable[[tuple[Period, ...]], tuple[Period, ...]]) -> None:
    state.change(lambda study: replace(study, periods=change(study.periods)))


def _add(period: Period) -> None:
    _change_periods(lambda periods: with_file(periods, period))


def _offer_files(study: Study, fit: FittedModel) -> None:
    # A new widget after each upload, so that a period that was removed does not come back.
    turn = st.session_state.get(_UPLOADS, 0)
    files = st.file_uploader(
        "Later periods, a file for each",
        accept_multiple_files=True,
        key=f"periods {study.id} {turn}",
        help="Tables with the model's columns. The outcome may be absent, or known for some rows.",
    )
    if not files:
        return
    uploads = [Upload(file.name, file.getvalue()) for file in files]
    key = tuple(file.file_id for file in files)
    found, refusals = waiting.result("periods", key, partial(_read, study, fit, uploads))
    for period in found:
        try:
            _add(period)
        except InputError as error:
            refusals = [*refusals, str(error)]
    st.session_state[_UPLOADS], st.session_state[_REFUSALS] = turn + 1, refusals
    st.rerun()


def _read(study: Study, fit: FittedModel, uploads: list[Upload]) -> tuple[list[Period], list[str]]:
    """The files that are new and that the model can score, and why the others are refused."""
    found, refusals = list[Period](), list[str]()
    for upload in uploads:
        try:
            period = file_period(study.book, upload.read()[0])
            with_file((*study.periods, *found), period)
            study.cache.get(period_rows, fit, period)
        except InputError as error:
            refusals.append(f"{upload.name} was not added. {error}")
        else:
            found.append(period)
    return found, refusals


def _date_choices(cache: Cache) -> dict[str, list[str]]:
    return date_choices(cache.book)


def _offer_cut(study: Study) -> None:
    if not (choices := study.cache.get(_date_choices)):
        st.caption("This book has no column of dates or years, so it cannot be cut into periods.")
        return
    column = st.selectbox(
        "Or cut the book by",
        list(choices),
        format_func=study.book.dictionary.name,
        key=f"cut by {study.id}",
    )
    readings = choices[column]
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
            st.session_state[_REFUSALS] = [str(error)]
        else:
            _change_periods(lambda periods: with_cut(periods, cut))
            st.rerun()


def _offer_removal(study: Study, scope: Scope) -> None:
    widgets.table(period_table(study.book, scope.periods, scope.reference))
    widgets.notes(scope.reference.notes if scope.reference else ())
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = st.multiselect("Periods to remove", [period.name for period in scope.periods])
        chosen = st.button("Remove", disabled=not names)
        if st.button("Remove all periods") or chosen:
            gone = {own for own in scope.periods if own.name in names or not chosen}
            _change_periods(lambda now: tuple(p for p in now if p not in gone))
            st.rerun()
