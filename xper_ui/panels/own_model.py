"""Upload a model that was trained elsewhere."""

from dataclasses import replace
from functools import partial

import streamlit as st

from xper_core.errors import InputError
from xper_core.importers.files import EXPORT_LINES, PickleRefused
from xper_core.importers.matching import MappingRefused
from xper_core.importers.tables import EXAMPLE, LayoutRefused
from xper_core.study.fitted import FittedModel
from xper_core.study.importing import options_once_turned, with_model_file, with_model_turned
from xper_core.study.study import Study
from xper_core.text import joined
from xper_ui import state, uploads, waiting, widgets
from xper_ui.draft import File
from xper_ui.panels.model_columns import ask_columns
from xper_ui.panels.model_inputs import ask_options
from xper_ui.workspace import ModelUpload


def upload_model(study: Study) -> None:
    book, desk = study.book, state.desk()
    uploads.one(
        "An XGBoost, LightGBM, CatBoost or ONNX file, a points table, or a table of logit coefficients",
        f"model file {study.id}",
        _take_file,
        help="Its inputs are matched with your table's columns by name. A table of coefficients "
        "has the columns term and coefficient, with terms such as Intercept, income and job = clerk. "
        "A points table has the columns feature, bin and points, or is from optbinning or scorecardpy.",
    )
    upload = desk.model_upload
    if upload:
        widgets.caption(f"The file in hand is {upload.name}.")
    all_unseen = (
        _ask_unseen(study, upload.all_unseen if upload else None) if book.has_training else True
    )
    if all_unseen is None:
        return
    if upload is None:
        st.button("Use this model", type="primary", disabled=True)
        return
    if upload.refusal:
        _show_refusal(upload.refusal)
    key = f"{study.id} {upload.attempt}"
    expanded = upload.refusal is not None
    columns = ask_columns(upload, key)
    options = ask_options(book, upload.options, upload.matches, key, expanded=expanded)
    options = replace(options, columns=columns)
    if upload.model in study.models:
        widgets.caption(f"Using the file again corrects “{upload.model}”, and takes its place.")
    elif (name := study.free_name(upload.name)) != upload.name:
        widgets.caption(f"“{upload.name}” stays as it is, and this model is added as “{name}”.")
    if st.button("Use this model", type="primary"):
        upload = desk.model_upload = replace(upload, options=options, all_unseen=all_unseen)
        action = partial(
            with_model_file,
            name=upload.name,
            content=upload.content,
            options=options,
            all_unseen=all_unseen,
            replacing=upload.model,
        )
        waiting.begin("import", partial(state.own_history().change, action))
    _take_outcome(upload)


def _take_file(file: File) -> None:
    """Keep an uploaded model file. The same file again keeps its answers, to be corrected."""
    desk = state.desk()
    if (earlier := desk.model_upload) is None or (earlier.name, earlier.content) != file:
        desk.model_upload = ModelUpload(*file, attempt=earlier.attempt + 1 if earlier else 0)


def _ask_unseen(study: Study, earlier: bool | None) -> bool | None:
    book = study.book
    answers = {
        True: f"All {book.y.count():,} rows",
        False: f"Only the {len(book.test.y):,} test rows",
    }
    place = None if earlier is None else list(answers).index(earlier)
    chosen = st.radio(
        "Which rows has it not seen in training?",
        answers,
        place,
        answers.__getitem__,
        key=f"unseen {study.id}",
        persist_state="session",
    )
    if chosen is None:
        st.caption(
            "A model looks better than it is on rows it has seen. Set the test rows on the Data page."
        )
    elif chosen and study.models:
        st.warning(
            widgets.text(
                f"With every row a test row, this drops {joined(study.models)}, which may have learnt "
                "from some of them. Undo, in the Study menu, takes that back."
            )
        )
    return chosen


def _show_refusal(refusal: InputError) -> None:
    if isinstance(refusal, PickleRefused):
        st.error(widgets.text(refusal.reason))
        st.code(EXPORT_LINES)
    elif isinstance(refusal, LayoutRefused):
        st.error(widgets.text(refusal.reason))
        st.code(EXAMPLE, language=None)
    else:
        st.error(widgets.text(refusal))


def _take_outcome(upload: ModelUpload) -> None:
    tried = replace(upload, attempt=upload.attempt + 1, refusal=None)
    try:
        new = waiting.outcome("import", Study)
    except InputError as refusal:
        matches = refusal.matches if isinstance(refusal, MappingRefused) else upload.matches
        # Without its traceback, which holds on to the whole attempt.
        state.desk().model_upload = replace(
            tried, matches=matches, refusal=refusal.with_traceback(None)
        )
        st.rerun()
    if new:
        fit = new.scope().fit
        state.choose(replace(state.settings(), model=fit.name))
        state.desk().model_upload = replace(tried, matches=fit.model.inputs, model=fit.name)
        st.rerun()


def offer_turning(study: Study, fit: FittedModel) -> None:
    """Warn of PDs that seem reversed, with a button that turns the model."""
    # Turning a stand-in would put its PDs in the place of the real scores.
    can_turn = widgets.warn_if_reversed(study, fit) and not fit.stand_in
    if can_turn and st.button("Turn the model, so that the PD is 1 - p"):
        upload = state.desk().model_upload
        state.change(partial(with_model_turned, fit=fit))
        if upload and upload.model == fit.name:
            options = options_once_turned(study.book, fit, upload.content, upload.options)
            state.desk().model_upload = replace(upload, options=options, attempt=upload.attempt + 1)
        st.rerun()
