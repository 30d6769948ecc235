"""A borrower's sheet: the bank's texts around its letter, the actual decision, and the download."""

import streamlit as st

from xper_core.data.decisions import MEANINGS, ActualDecision, actual_decision, with_meaning
from xper_core.report.html import to_html
from xper_core.report.sheet import borrower_sheet, letter_obstacle
from xper_core.study.rebooking import with_roles
from xper_core.study.remarks import LETTER_CLOSING, LETTER_OPENING, LONGEST_IN_LETTER
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.borrower.words.letter import NO_LETTER, STANDARD_TEXTS, actual_sentence
from xper_ui import state, waiting, widgets
from xper_ui.panels import recourse
from xper_ui.panels.remarks import kept_with

_ANSWERS = {"refused": "A refusal", "approved": "An approval", "neither": "Neither"}


def show_actual_decision(study: Study, scope: Scope, row: int) -> None:
    """State the decision on record, warn if the model's differs, and ask what an unclear one means."""
    if (actual := actual_decision(study.book, row)) is None:
        return
    obstacle = waiting.cached(study, letter_obstacle, scope.fit, scope.policy.cutoff, row)
    sentence = actual_sentence(actual, study.book.dictionary, differs=obstacle == "differs")
    if obstacle == "differs":
        st.warning(widgets.text(f"{sentence} {NO_LETTER[obstacle]}"))
    elif actual.meaning is None:
        st.info(widgets.text(f"{sentence} What does that mean? The letter waits for your answer."))
        _ask_meaning(actual)
    else:
        widgets.caption(sentence)


def _ask_meaning(actual: ActualDecision) -> None:
    def keep(meaning: str) -> None:
        state.change(
            lambda now: with_roles(now, with_meaning(now.book.roles, actual.value, meaning))
        )

    with st.container(horizontal=True):
        for meaning in MEANINGS:
            st.button(
                _ANSWERS[meaning],
                key=f"{meaning} is meant by {actual.value!r} in {actual.column}",
                disabled=meaning == actual.meaning,
                on_click=keep,
                args=(meaning,),
            )


def offer_sheet(study: Study, scope: Scope, row: int) -> None:
    """Draw the menu in which the letter's texts are edited, and the button that gives the sheet."""
    fit, cutoff, limits = scope.fit, scope.policy.cutoff, recourse.limits(study)

    def sheet() -> bytes:
        scale, remarks = scope.master_scale, study.remarks
        return to_html(borrower_sheet(study.cache, fit, cutoff, row, limits, scale, remarks))

    obstacle = waiting.cached(study, letter_obstacle, fit, cutoff, row)
    with st.container(horizontal=True, width="content", wrap=False):
        with st.popover("Letter", type="tertiary", key="letter"), st.container(width=480):
            if obstacle:
                st.info(f"{NO_LETTER[obstacle]} The sheet has only its annex.")
            _edit_texts(study)
            if (actual := actual_decision(study.book, row)) and actual.meaning:
                widgets.caption(f"The decision “{actual.value}” means:")
                _ask_meaning(actual)
        name = f"borrower {study.book.ids[row]}.html"
        widgets.download_file("Sheet to file", name, sheet, "tertiary", key="sheet")


def _edit_texts(study: Study) -> None:
    for label, place in (("Opening", LETTER_OPENING), ("Closing", LETTER_CLOSING)):
        st.text_area(
            f"{label} of the letter",
            max_chars=LONGEST_IN_LETTER,
            placeholder=STANDARD_TEXTS[place],
            height=130,
            **kept_with(study, place),
        )
    st.caption(
        "These texts stand in every letter of this study, for approvals too. An empty field gives the "
        "standard text, which is not a complete adverse-action notice: add what your law requires."
    )
