"""The fields for a report's title, author and comments."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from xper_core.study.remarks import FIRST_PAGE, LONGEST_LINE, LONGEST_ON_FIRST_PAGE, Remarks
from xper_core.study.study import Study
from xper_core.topics.registry import TOPICS
from xper_ui import choices, state
from xper_ui.tab import this_tab


def kept_with(study: Study, place: str) -> dict[str, Any]:
    """Keywords for a text field that shows one of the study's remarks, and changes it."""
    name, shown = f"remark {place} {study.id}", study.remarks.text(place)
    # A field takes a value only when it is new, so one that another tab has outdated is replaced.
    editions = st.session_state.setdefault("editions of remarks", Counter())
    if st.session_state.get(f"{name} {editions[name]}", shown) != shown:
        editions[name] += 1
    key = f"{name} {editions[name]}"

    def keep(typed: str) -> None:
        other = state.current_study().remarks.text(place)
        state.change(lambda now: replace(now, remarks=now.remarks.with_text(place, typed)))
        if other not in (shown, typed, ""):
            this_tab().notice = f"Your text replaced this one, from another tab: “{other}”"

    return {"value": shown, **choices.passing_on(key, shown, keep)}


def ask_remarks(study: Study, sections: Sequence[str]) -> Remarks:
    """Draw the fields, and give the remarks that they show."""
    kept = partial(kept_with, study)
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
    return study.remarks
