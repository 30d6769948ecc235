"""The one line on which a borrower is chosen: by id, or from a shortlist."""

import streamlit as st

from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis.borrower import shortlists
from xper_core.topics.borrower.words.borrower import shortlist_names
from xper_ui import choices, state


def _take(typed: str | None) -> None:
    if typed and typed.strip():
        state.choose_borrower(typed.strip())


def choose(study: Study, scope: Scope) -> str:
    """Ask for a borrower's id, which may be nobody's. At first it is the riskiest test borrower's."""
    book, fit, units = study.book, scope.fit, study.book.units
    lists = study.cache.get(shortlists, fit, scope.policy.cutoff)

    def take_first(shortlist: str) -> None:
        state.choose_borrower(book.ids[lists[shortlist][0]])

    if state.borrower() is None:
        take_first("riskiest")
    wanted = str(state.borrower())
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Borrower id", width="content")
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
            width=280,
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
            width=230,
            format_func=lambda name: f"{name}, {units.name} {units.level(listed[name])}",
            placeholder="Choose one",
        )
    return wanted
