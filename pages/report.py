"""What do I hand over?"""

from xper_ui import frame

frame.enter()

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePath

import streamlit as st

from xper_core.report import documents
from xper_core.report.documents import Document, with_changes, with_remarks
from xper_core.report.html import to_html, to_preview
from xper_core.report.workbook import to_workbook
from xper_core.study.remarks import Remarks
from xper_core.study.settings import Scope
from xper_core.text import counted
from xper_core.topics.registry import TOPICS, sections_for
from xper_ui import choices, state, waiting, widgets
from xper_ui.panels.keeping import offer_download
from xper_ui.panels.remarks import ask_remarks

_PREVIEW_PIXELS = 700

study = widgets.need_study()
stem = PurePath(study.book.source.name).stem


def choose_sections(scope: Scope) -> tuple[str, ...]:
    offered = sections_for(scope)
    chosen = choices.several(
        "sections",
        "Sections",
        offered,
        offered,
        pills=True,
        wrap=True,
        format_func=lambda key: TOPICS[key].title,
    )
    return tuple(key for key in offered if key in chosen)


def show_preview(document: Document, remarks: Remarks) -> None:
    whole = choices.switch("preview", "Preview every page")
    shown = with_changes(document, study) if whole else replace(document, sections=[])
    shown = with_remarks(shown, remarks)
    key = ("preview", document, whole, remarks, study.changes)
    content = waiting.result("preview", key, partial(to_preview, shown))
    st.iframe(content, height=_PREVIEW_PIXELS, alt="Preview of the report")


def show_report(scope: Scope) -> None:
    downloads, fields = form.container(), form.container()
    with form:
        keys = choose_sections(scope)
        widgets.link("borrower", "For one borrower's sheet, go to Borrower")
    with fields:
        remarks = ask_remarks(study, keys)
    with answer:
        document = waiting.cached(study, documents.report, scope, keys)
        widgets.headline(
            f"The report on {scope.fit.name} is ready: a first page for a committee, "
            f"{counted(len(keys), 'section')}, and the record needed to repeat it."
        )

    def written(write: Callable[[Document], bytes]) -> bytes:
        return write(with_remarks(with_changes(document, study), remarks))

    with downloads:
        html, workbook = partial(written, to_html), partial(written, to_workbook)
        widgets.download_file("Download the report", f"{stem} report.html", html, "primary")
        widgets.download_file("Download all tables for Excel", f"{stem} tables.xlsx", workbook)
        st.caption(
            "The report opens offline in a browser. For a PDF, print it from there. "
            "Its sections show the standard scenarios and the latest period."
        )
    with preview:
        show_preview(document, remarks)


def show_saving() -> None:
    st.subheader("Keep your work", anchor=False)
    offer_download(study, "report")


answer = st.container()
form, preview = st.columns([2, 5])
left, right = st.columns(2, gap="large")
with left:
    show_saving()
if study.models:
    scope = study.scope(state.settings())
    with right:
        st.subheader("Score new applicants", anchor=False)
        widgets.link("borrower", "Go to Borrower, and switch on “New applicants”")
    show_report(scope)
else:
    with answer:
        widgets.need_model()
