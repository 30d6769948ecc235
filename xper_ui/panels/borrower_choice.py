"""The one line on which a borrower is chosen: by id, by any value, or from a shortlist."""

from functools import partial

import streamlit as st

from xper_core.errors import InputError
from xper_core.report.downloads import About
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis.borrower import shortlists
from xper_core.topics.borrower.analysis.finding import with_id, with_value
from xper_core.topics.borrower.analysis.outsiders import study_showing
from xper_core.topics.borrower.words.borrower import shortlist_names
from xper_core.topics.borrower.words.finding import matches_table, namesake_notes, search_sentence
from xper_ui import choices, state, waiting, widgets
from xper_ui.panels.scoring import show_applicants


def _take(typed: str | None) -> None:
    if typed and typed.strip():
        state.choose_borrower(typed.strip())


def choose(study: Study, scope: Scope) -> tuple[Study, Scope, int]:
    """Ask for someone, and give what `study_showing` does. If there is nobody, the page ends here."""
    wanted, shows_applicants = _ask(study, scope)
    if shows_applicants:
        show_applicants(study, scope)
    if (person := with_id(study.cache, study.applicants, wanted)) is None:
        matches, total = waiting.cached(study, with_value, study.applicants, wanted)
        said = widgets.text(search_sentence(study.book, wanted, matches, total))
        (st.info if total else st.warning)(said)
        if total == 1:
            person = with_id(study.cache, study.applicants, matches["id"][0])
        elif total:
            widgets.borrower_table(
                matches_table(study.book, matches),
                about=About(study.book, "the rows that match the search"),
            )
    elif study.applicants:
        for note in namesake_notes(study.book, study.applicants, wanted):
            st.info(widgets.text(note))
    if person is None:
        if not shows_applicants:
            st.button(
                "Enter or upload a new applicant",
                on_click=choices.choose,
                args=("applicants", True),
            )
        st.stop()
    if person.batch is None:
        return study, scope, person.row
    key = (study.cache, scope.fit, scope.policy, person)
    try:
        waiting.result("applicant", key, partial(study_showing, study, scope, person))
    except InputError as error:
        st.error(widgets.text(error))
        st.stop()
    # Asked for again, since the wait may have been another tab's, with other settings.
    return study_showing(study, scope, person)


def _ask(study: Study, scope: Scope) -> tuple[str, bool]:
    """What was typed, at first the riskiest test borrower's id, and whether applicants are shown."""
    book, fit, units = study.book, scope.fit, study.book.units
    lists = study.cache.get(shortlists, fit, scope.policy.cutoff)

    def take_first(shortlist: str) -> None:
        state.choose_borrower(book.ids[lists[shortlist][0]])

    if state.borrower() is None:
        take_first("riskiest")
    wanted = str(state.borrower())
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Id or any value", width="content")
        choices.held(
            st.text_input,
            "borrower_id",
            wanted,
            _take,
            "Borrower id",
            label_visibility="collapsed",
            width=140,
        )
        st.markdown("or pick from", width="content")
        shortlist = choices.one(
            "list",
            "Or pick from",
            lists,
            "riskiest",
            then=take_first,
            format_func=shortlist_names(book).__getitem__,
            label_visibility="collapsed",
            width=255,
            filter_mode=None,
        )
        rows = lists[shortlist]
        listed = dict(zip(book.ids[rows], fit.predictions[rows], strict=True))
        choices.held(
            st.selectbox,
            "listed",
            wanted if wanted in listed else None,
            _take,
            "Borrower",
            list(listed),
            label_visibility="collapsed",
            width=195,
            format_func=lambda name: f"{name}, {units.name} {units.level(listed[name])}",
            placeholder="Choose one",
        )
        shows_applicants = choices.switch("applicants", "New applicants")
    return wanted, shows_applicants
