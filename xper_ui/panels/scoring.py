"""Score a file of new applicants."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from xper_core.analyses.reasons import score_applicants
from xper_core.errors import InputError
from xper_core.narrative.reasons import scored_table, scoring_notes
from xper_core.narrative.tables import Table
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_ui import waiting, widgets
from xper_ui.draft import Upload


def show_scoring(study: Study, scope: Scope, below: DeltaGenerator) -> None:
    """The upload, with any refusal beside it. The scored table goes `below`, which is wider."""
    st.subheader("Score new applicants", anchor=False)
    file = st.file_uploader("A table with the model's columns", key=f"applicants {study.id}")
    if not file:
        return
    fit, cutoff, scale = scope.fit, scope.policy.cutoff, scope.master_scale
    # A scorecard's scaling is among its settings, and moves no PD.
    key = (file.file_id, fit.name, fit.fingerprint, str(fit.model.settings), cutoff, scale)
    if st.session_state.get("scored", (None,))[0] != key:
        work = partial(_scored, study, scope, Upload(file.name, file.getvalue()))
        try:
            st.session_state.scored = key, waiting.result("scoring", key, work)
        except InputError as error:
            st.error(widgets.text(str(error)))
            return
    table, notes = st.session_state.scored[1]
    with below:
        widgets.table(table)
        widgets.notes(notes)


def _scored(study: Study, scope: Scope, upload: Upload) -> tuple[Table, list[str]]:
    source, _ = upload.read()
    fit, cutoff = scope.fit, scope.policy.cutoff
    scored = score_applicants(study.cache, fit, cutoff, source.table, source.written)
    notes = scoring_notes(study.book, scored, fit, cutoff)
    return scored_table(study.book, scored, cutoff, scope.master_scale), [*source.notes, *notes]
