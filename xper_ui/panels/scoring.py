"""Score a file of new applicants."""

import secrets
from dataclasses import dataclass, field, replace
from functools import partial

import streamlit as st

from xper_core.data.later_files import read_applicants
from xper_core.data.reading.context import Options, Reading
from xper_core.errors import InputError
from xper_core.runtime import progress
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis.reasons import score_file
from xper_core.topics.borrower.words.reasons import scored_table, scoring_notes
from xper_core.topics.common.tables import Table
from xper_ui import uploads, waiting, widgets
from xper_ui.draft import File
from xper_ui.internals import Container
from xper_ui.panels.reading_form import ask_reading

_FILE, _ANSWER = "applicants file", "scored"


@dataclass(frozen=True)
class _Picked:
    """The applicants' file, and how the user wants it read."""

    file: File
    options: Options = field(default_factory=Options)
    id: str = field(default_factory=lambda: secrets.token_hex(8))


@dataclass(frozen=True)
class _Answer:
    """The scored `table` or a `refusal`. A file that was read but not scored still has its `reading`."""

    reading: Reading | None
    table: Table | None = None
    notes: tuple[str, ...] = ()
    refusal: str = ""


def show_scoring(study: Study, scope: Scope, below: Container) -> None:
    """Ask for a file of applicants and score it. The table goes `below`, which is wider."""
    st.subheader("Score new applicants", anchor=False)
    kept = f"{_FILE} {study.id}"
    uploads.one(
        "A table with the model's columns",
        f"applicants {study.id}",
        lambda file: st.session_state.update({kept: _Picked(file)}),
        # Taking the file out of the box takes its answer away too.
        on_change=lambda: st.session_state.pop(kept, None),
    )
    if (picked := st.session_state.get(kept)) is None:
        st.session_state.pop(_ANSWER, None)
        return
    answer = _answer(study, scope, picked)
    if answer.refusal:
        st.error(widgets.text(f"{picked.file.name} was not scored. {answer.refusal}"))
    with st.expander("Reading options"):
        columns = list(answer.reading.types) if answer.reading else []
        options = ask_reading(picked.id, picked.options, answer.reading, columns)
    if options is not None:
        st.session_state[kept] = replace(picked, options=options)
        st.rerun()
    if answer.table:
        with below:
            widgets.caption(f"{picked.file.name}, scored by {scope.fit.name}")
            widgets.table(answer.table)
            widgets.notes(answer.notes)


def _answer(study: Study, scope: Scope, picked: _Picked) -> _Answer:
    key = (
        picked.id,
        picked.options,
        study.book,
        scope.fit,
        scope.policy.cutoff,
        scope.master_scale,
    )
    if st.session_state.get(_ANSWER, (None,))[0] != key:
        work = partial(_scored, study, scope, picked)
        st.session_state[_ANSWER] = key, waiting.result("scoring", key, work)
    return st.session_state[_ANSWER][1]


def _scored(study: Study, scope: Scope, picked: _Picked) -> _Answer:
    book, fit, cutoff, reading = study.book, scope.fit, scope.policy.cutoff, None
    try:
        with progress.stage(0, 0.3, "Reading the file"):
            applicants = read_applicants(book.source, *picked.file, picked.options)
        reading = applicants.source.reading
        with progress.stage(0.3, 1):
            scored = score_file(study.cache, fit, cutoff, applicants)
    except InputError as error:
        return _Answer(reading, refusal=str(error))
    table = scored_table(book, scored, cutoff, scope.master_scale)
    return _Answer(reading, table, tuple(scoring_notes(book, scored, fit, cutoff)))
