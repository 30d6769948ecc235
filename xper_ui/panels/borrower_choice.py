"""The one line on which a borrower is chosen: by id, or from a shortlist."""

import streamlit as st

from xper_core.analyses.borrower import shortlists
from xper_core.narrative.borrower import shortlist_names
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_ui import state


def _take(key: str) -> None:
    if st.session_state[key]:
        state.choose_borrower(st.session_state[key].strip())


def choose(study: Study, scope: Scope) -> str:
    """The id that is asked for, which may be nobody's. At first it is the riskiest test borrower's."""
    book, fit, units = study.book, scope.fit, study.book.units
    names, list_key = shortlist_names(book), f"shortlist {study.id}"
    found = study.cache.get(shortlists, fit, scope.policy.cutoff)
    lists = {names[key]: rows for key, rows in found.items()}

    def take_first() -> None:
        state.choose_borrower(book.ids[lists[st.session_state[list_key]][0]])

    if state.borrower() is None:
        st.session_state[list_key] = names["riskiest"]
        take_first()
    wanted = st.session_state.borrower_id = str(state.borrower())
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Borrower id", width="content")
        st.text_input(
            "Borrower id",
            key="borrower_id",
            on_change=_take,
            args=("borrower_id",),
            label_visibility="collapsed",
            width=140,
        )
        st.markdown("or pick from", width="content")
        shortlist = st.selectbox(
            "Or pick from",
            list(lists),
            key=list_key,
            on_change=take_first,
            label_visibility="collapsed",
            width=280,
            persist_state="session",
            filter_mode=None,
        )
        rows = lists[shortlist]
        listed = dict(zip(book.ids[rows], fit.predictions[rows], strict=True))
        st.session_state.listed = wanted if wanted in listed else None
        st.selectbox(
            "Borrower",
            list(listed),
            key="listed",
            on_change=_take,
            args=("listed",),
            label_visibility="collapsed",
            width=230,
            format_func=lambda name: f"{name}, {units.name} {units.level(listed[name])}",
            placeholder="Choose one",
        )
    return wanted
