"""The fields for a report's title, author and comments."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from xper_core.report.remarks import FIRST_PAGE, LONGEST_LINE, LONGEST_ON_FIRST_PAGE, Remarks
from xper_core.study.study import Study
from xper_core.topics import TOPICS


def ask_remarks(study: Study, sections: Sequence[str]) -> Callable[[], Remarks]:
    """Gives a way to read the fields later: a click on a download also ends the typing in a field."""
    typed: dict[str, str] = st.session_state.setdefault(f"remarks {study.id}", {})

    def kept(name: str) -> dict[str, Any]:
        key = f"remark {name} {study.id}"

        def keep() -> None:
            typed[name] = st.session_state[key]

        return {"value": typed.get(name, ""), "key": key, "on_change": keep}

    st.text_input("Title", max_chars=LONGEST_LINE, placeholder="Model report", **kept("title"))
    st.text_input("Author", max_chars=LONGEST_LINE, **kept("author"))
    first = kept(FIRST_PAGE)
    st.text_area("Comment on the first page", height=80, max_chars=LONGEST_ON_FIRST_PAGE, **first)
    with st.expander("Comment under a section"):
        for key in sections:
            st.text_area(f"Comment under {TOPICS[key].title}", height=80, **kept(key))
    st.caption("Remarks are not saved with the study, and reloading the page clears them.")

    def read() -> Remarks:
        comments = {key: typed.get(key, "") for key in (FIRST_PAGE, *sections)}
        return Remarks(typed.get("title", ""), typed.get("author", ""), comments)

    return read
