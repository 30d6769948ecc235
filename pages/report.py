"""What do I hand over?"""

from xper_ui import frame

frame.enter()

from functools import partial
from pathlib import PurePath

import pandas as pd
import streamlit as st

from xper_core.archive.files import require_savable, study_bytes
from xper_core.errors import NotApplicable
from xper_core.report import documents
from xper_core.report.html import to_html
from xper_core.report.sections import SECTIONS, Choices
from xper_core.report.workbook import to_workbook
from xper_core.study.reasons import score_applicants
from xper_core.study.study import FittedModel
from xper_ui import waiting, widgets
from xper_ui.draft import Upload
from xper_ui.sessions import SESSIONS

study = widgets.need_study()
stem = PurePath(study.book.source.name).stem


def show_report() -> None:
    with middle:
        keys = st.pills(
            "Sections",
            list(SECTIONS),
            selection_mode="multi",
            default=list(SECTIONS),
            format_func=lambda key: SECTIONS[key][0],
            key="sections",
            persist_state="session",
        )
    with answer:
        choices = Choices.of(study, study.book.metric)
        document = waiting.answer(
            study, documents.report, choices, tuple(k for k in SECTIONS if k in keys)
        )
        widgets.headline(
            f"The report on {study.fit.name} is ready: a one-page summary, {len(keys)} sections, "
            "and the record needed to repeat it."
        )
    with middle:
        with st.container(horizontal=True):
            widgets.download_file(
                "Download the report", f"{stem} report.html", partial(to_html, document), "primary"
            )
            widgets.download_file(
                "Download all tables for Excel",
                f"{stem} tables.xlsx",
                partial(to_workbook, document),
            )
        st.caption("The report opens offline in a browser. For a PDF, print it from there.")
        widgets.link("borrower", "For one borrower's sheet, go to Borrower")


def show_saving() -> None:
    st.subheader("Keep your work", anchor=False)
    st.write(
        f"This page's address reopens the study for {SESSIONS.hours:g} hours after its last use, "
        "for anyone who has it. To keep it longer, save it, and later upload that file on the Data page."
    )
    try:
        require_savable(study)
    except NotApplicable as reason:
        widgets.caption(str(reason))
        return
    widgets.download_file("Save the study", f"{stem}.xper", partial(study_bytes, study))
    st.caption("The file holds the loan table itself, with your models and their results.")


def show_scoring() -> None:
    st.subheader("Score new applicants", anchor=False)
    if file := st.file_uploader("A table with the model's columns", key="applicants"):
        key = (file.file_id, study.fit, study.policy(study.fit))
        if st.session_state.get("scored", (None,))[0] != key:
            work = partial(scored, study.fit, Upload(file.name, file.getvalue()))
            st.session_state.scored = key, waiting.result(key, work)
        table, notes = st.session_state.scored[1]
        with below:
            widgets.table(
                table, "scored applicants", study.book.units.formats([study.book.units.title])
            )
            widgets.notes(notes)


def scored(fit: FittedModel, upload: Upload) -> tuple[pd.DataFrame, list[str]]:
    source = upload.read()[0]
    table, notes = score_applicants(study, fit, source.table)
    return table, [*source.notes, *notes]


answer, middle = st.container(), st.container()
left, right = st.columns(2, gap="large")
below = st.container()
with left:
    show_saving()
if study.fits:
    with right:
        show_scoring()
    show_report()
else:
    with answer:
        widgets.need_model()
