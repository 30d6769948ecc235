"""New applicants on the Borrower page: enter one, upload a file, and open or remove those kept."""

import secrets
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import streamlit as st

from xper_core.data.later_files import Applicants, read_applicants
from xper_core.data.reading.context import Options, Reading
from xper_core.errors import InputError
from xper_core.report.downloads import About
from xper_core.runtime import progress
from xper_core.study.applicants import as_in_book
from xper_core.study.batches import Batch, new_batch
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis.finding import batch_ids
from xper_core.topics.borrower.analysis.outsiders import scored_batch
from xper_core.topics.borrower.words.finding import renaming_notes
from xper_core.topics.borrower.words.reasons import scored_table, scoring_notes
from xper_ui import choices, state, uploads, waiting, widgets
from xper_ui.draft import File
from xper_ui.panels.applicant_form import ask_applicant
from xper_ui.panels.reading_form import ask_reading


@dataclass
class _Picked:
    """The file in the box, and how the user wants it read.

    Once it `is_tried` it has a `refusal` or is the study's `batch`. A file that was read but not
    scored still has its `reading`.
    """

    file: File
    options: Options = field(default_factory=Options)
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    is_tried: bool = False
    reading: Reading | None = None
    refusal: str = ""
    batch: Batch | None = None


def show_applicants(study: Study, scope: Scope) -> None:
    """Draw the form, the box for a file, and the applicants that the study keeps."""
    with st.container(border=True):
        if added := ask_applicant(study, scope.fit):
            _open(added)
        _ask_file(study, scope.fit)
        if study.applicants:
            _show_kept(study, scope)


def _open(applicant_id: str) -> None:
    choices.choose("applicants", False)
    state.choose_borrower(applicant_id)
    st.rerun()


def _ask_file(study: Study, fit: FittedModel) -> None:
    kept = f"applicants file {study.id}"
    uploads.one(
        "Or score a file: a table with the model's columns",
        f"applicants {study.id}",
        lambda file: st.session_state.update({kept: _Picked(file)}),
        # Taking the file out of the box takes its refusal away too.
        on_change=lambda: st.session_state.pop(kept, None),
    )
    if (picked := st.session_state.get(kept)) is None:
        return
    if not picked.is_tried:
        _take(study, fit, picked)
        st.rerun()
    if picked.refusal:
        st.error(widgets.text(f"{picked.file.name} was not scored. {picked.refusal}"))
    with st.expander(widgets.text(f"Reading options for {picked.file.name}")):
        columns = list(picked.reading.types) if picked.reading else []
        options = ask_reading(picked.id, picked.options, picked.reading, columns)
    if options is not None:
        picked.options, picked.is_tried = options, False
        st.rerun()


def _take(study: Study, fit: FittedModel, picked: _Picked) -> None:
    """Read the file, and keep it in place of any earlier reading of it, if the model can score it."""
    key = (picked.id, picked.options, study.book, fit)
    work = partial(_read, study, fit, picked.file, picked.options)
    applicants, picked.refusal = waiting.result("scoring", key, work)
    picked.reading = applicants.source.reading if applicants else None
    if applicants and not picked.refusal:
        earlier = picked.batch

        def with_file(now: Study) -> Study:
            others = tuple(batch for batch in now.applicants if batch is not earlier)
            picked.batch, picked.is_tried = new_batch(now.book, others, applicants), True
            return replace(now, applicants=(*others, picked.batch))

        choices.choose("kept", state.change(with_file).applicants[-1].name)
    picked.is_tried = True


def _read(
    study: Study, fit: FittedModel, file: File, options: Options
) -> tuple[Applicants | None, str]:
    """The applicants if the file can be read, and why the model cannot score them, if so."""
    applicants = None
    try:
        with progress.stage(0, 1, "Reading the file"):
            applicants = read_applicants(study.book.source, *file, options)
        table, written = applicants.source.table, applicants.source.written
        fit.predict(as_in_book(study.book, fit, table, written, []), table)
    except InputError as error:
        return applicants, str(error)
    return applicants, ""


def _show_kept(study: Study, scope: Scope) -> None:
    book, fit, cutoff = study.book, scope.fit, scope.policy.cutoff
    batches = {batch.name: batch for batch in reversed(study.applicants)}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        batch = batches[choices.one("kept", "Kept with the study", batches, width=320)]
        is_removed = st.button("Remove from the study")
    ids = study.cache.get(batch_ids, study.applicants)[batch]
    if is_removed:
        state.change(
            lambda now: replace(now, applicants=tuple(b for b in now.applicants if b is not batch))
        )
        if state.borrower() in ids:
            state.choose_borrower(None)
        st.rerun()
    try:
        scored = waiting.cached(study, scored_batch, fit, cutoff, batch)
    except InputError as error:
        st.error(widgets.text(f"{fit.name} cannot score {batch.name}. {error}"))
        return
    widgets.caption(f"{batch.name}, scored by {fit.name}. Tick a row to open that applicant.")
    if len(scored.ids) == len(ids) == 1:
        # One who was entered by hand has an id even where the book has no column for it.
        scored = replace(scored, ids=np.array(batch.given_ids))
    for line in widgets.table(
        scored_table(book, scored, cutoff, scope.master_scale),
        pick=True,
        about=About(book, batch.name, fit.name, cutoff=cutoff),
    ):
        if line in batch.lines:
            _open(ids[batch.lines.get_loc(line)])
        st.info("That row was not scored, so there is no applicant to open.")
    widgets.notes([*renaming_notes(batch, ids), *scoring_notes(book, scored, fit, cutoff)])
