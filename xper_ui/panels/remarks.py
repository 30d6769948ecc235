"""The fields for a report's title, author and comments."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from xper_core.study.remarks import FIRST_PAGE, LONGEST_LINE, LONGEST_ON_FIRST_PAGE, Remarks
from xper_core.study.study import Study
from xper_core.topics import TOPICS
from xper_ui import state


def ask_remarks(study: Study, sections: Sequence[str]) -> Callable[[], Remarks]:
    """Gives a way to read the fields later: a click on a download also ends the typing in a field."""

    def kept(place: str) -> dict[str, Any]:
        key = f"remark {place} {study.id}"
        # Setting a field that is up to date would wipe what is being typed into it.
        if st.session_state.get(key) != study.remarks.text(place):
            st.session_state[key] = study.remarks.text(place)

        def keep() -> None:
            nonlocal study
            study = state.own_study()
            study.remarks = study.remarks.with_text(place, st.session_state[key])

        return {"key": key, "on_change": keep}

    st.text_input("Title", max_chars=LONGEST_LINE, placeholder="Model report", **kept("title"))
    st.text_input("Author", max_chars=LONGEST_LINE, **kept("author"))
    first = kept(FIRST_PAGE)
    st.text_area("Comment on the first page", height=80, max_chars=LONGEST_ON_FIRST_PAGE, **first)
    with st.expander("Comment under a section"):
        for key in sections:
            st.text_area(f"Comment under {TOPICS[key].title}", height=80, **kept(key))
    about = "Remarks are kept with the study, also when the model or the cut-off changes."
    if commented := [TOPICS[key].title for key in sections if study.remarks.text(key).strip()]:
        about = f"With a comment: {', '.join(commented)}. {about}"
    st.caption(about)
    return lambda: study.remarks
