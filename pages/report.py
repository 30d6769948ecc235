"""What do I hand over?"""

from xper_ui import frame

frame.enter()

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from pathlib import PurePath

import streamlit as st

from xper_core.report import documents
from xper_core.report.documents import Document, with_changes, with_remarks
from xper_core.report.html import to_html, to_preview
from xper_core.report.validation import TESTS, validation_report
from xper_core.report.workbook import to_workbook
from xper_core.study.settings import Scope
from xper_core.text import counted
from xper_core.topics.registry import TOPICS, sections_for
from xper_ui import choices, state, waiting, widgets
from xper_ui.panels.keeping import offer_download
from xper_ui.panels.remarks import ask_remarks, ask_validation, offer_confirmation
from xper_ui.panels.word_file import offer_word_file

# Enough for the whole of a first page.
_PREVIEW_PIXELS = 1000
_LAYOUTS = {"standard": "Model report, for a committee", "validation": "Validation report, to sign"}

study = widgets.need_study()
stem = PurePath(study.book.source.name).stem


def choose_sections(scope: Scope, label: str) -> tuple[str, ...]:
    offered = sections_for(scope)
    chosen = choices.several(
        "sections",
        label,
        offered,
        offered,
        pills=True,
        wrap=True,
        format_func=lambda key: TOPICS[key].title,
    )
    return tuple(key for key in offered if key in chosen)


def show_preview(document: Document, key: Hashable) -> None:
    """`key` stands for all that the document was made from."""
    whole = choices.switch("preview", "Preview every page")
    shown = document if whole else replace(document, sections=[])
    content = waiting.result("preview", ("preview", key, whole), partial(to_preview, shown))
    st.iframe(content, height=_PREVIEW_PIXELS, alt="Preview of the report")


def standard_report(scope: Scope, keys: tuple[str, ...]) -> Document:
    document = waiting.cached(study, documents.report, scope, keys)
    widgets.headline(
        f"The report on {scope.fit.name} is ready: a first page for a committee, "
        f"{counted(len(keys), 'section')}, and the record needed to repeat it."
    )
    return with_remarks(with_changes(document, study), study.remarks)


def report_to_sign(scope: Scope, keys: tuple[str, ...], key: Hashable) -> Document:
    document = waiting.result("validation", key, partial(validation_report, study, scope, keys))
    is_concluded = study.remarks.opinion_of(scope.fit.name).conclusion
    widgets.headline(
        f"The validation report on {scope.fit.name} "
        + ("opens with your conclusion." if is_concluded else "awaits your conclusion.")
    )
    offer_confirmation(study, scope)
    return document


def show_report(scope: Scope) -> None:
    with form:
        layout = choices.one("layout", "Layout", _LAYOUTS, format_func=_LAYOUTS.__getitem__)
    to_sign = layout == "validation"
    downloads, fields = form.container(), form.container()
    with form:
        keys = choose_sections(scope, "Sections in the annex" if to_sign else "Sections")
        if to_sign:
            widgets.link("validation", "To record findings, go to Validation")
        else:
            widgets.link("borrower", "For one borrower's sheet, go to Borrower")
    with fields:
        if to_sign:
            ask_validation(study, scope, tuple(dict.fromkeys([TESTS, *keys])))
        else:
            ask_remarks(study, keys)
    key = (layout, study.cache, scope, keys, study.remarks, study.findings, study.changes)
    with answer:
        document = report_to_sign(scope, keys, key) if to_sign else standard_report(scope, keys)
    with downloads:
        html, workbook = partial(to_html, document), partial(to_workbook, document)
        widgets.download_file("Download the report", f"{stem} report.html", html, "primary")
        for_word = st.container()
        widgets.download_file("Download all tables for Excel", f"{stem} tables.xlsx", workbook)
        st.caption(
            "The report opens offline in a browser. For a PDF, print it from there. "
            "Its sections show the standard scenarios and the latest period."
        )
    with preview:
        show_preview(document, key)
    with for_word:
        offer_word_file(document, f"{stem} report.docx")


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
