"""Upload a model that was trained elsewhere."""

from dataclasses import replace
from functools import partial

import streamlit as st

from xper_core.models.imported.files import EXPORT_LINES, PickleRefused
from xper_core.study.importing import with_model_file
from xper_core.study.study import Study
from xper_ui import state, waiting, widgets


def upload_model(study: Study) -> None:
    book = study.book
    file = st.file_uploader(
        "An XGBoost JSON or UBJ file, an ONNX model, or a table of logit coefficients",
        key=f"model file {study.id}",
        help="Its inputs are matched with your table's columns by name. A table of coefficients "
        "has the columns term and coefficient, with terms such as Intercept, income and job = clerk.",
    )
    all_unseen = not book.has_training
    if book.has_training:
        answers = {
            True: f"All {book.y.count():,} rows",
            False: f"Only the {len(book.test.y):,} test rows",
        }
        chosen = st.radio(
            "Which rows has it not seen in training?", answers, None, answers.__getitem__
        )
        if chosen is None:
            st.caption(
                "A model looks better than it is on rows it has seen. Set the test rows on the Data page."
            )
            return
        all_unseen = chosen
        if all_unseen and study.models:
            st.warning(
                "With every row a test row, this opens a new study without the models trained here. "
                "The Study menu leads back to them."
            )
    if st.button("Use this model", type="primary", disabled=file is None) and file:
        waiting.begin(
            "import",
            partial(
                with_model_file,
                study.copy(state.settings()),
                file.name,
                file.getvalue(),
                all_unseen=all_unseen,
            ),
        )
    try:
        new = waiting.outcome("import", Study)
    except PickleRefused as refusal:
        st.error(widgets.text(refusal.reason))
        st.code(EXPORT_LINES)
        return
    if new:
        fit = new.scope().fit
        if new.book is book:
            state.own_study().add(fit)
            state.choose(replace(state.settings(), model=fit.name))
        else:
            state.open_study(new)
        st.rerun()
