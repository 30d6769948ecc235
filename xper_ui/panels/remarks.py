"""The fields for a report's title, author and comments, and for a validator's opinion."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from xper_core.study.recording import with_opinion
from xper_core.study.remarks import (
    CONCLUSIONS,
    DEFINITION,
    FIRST_PAGE,
    LIMITATIONS,
    LONGEST_LINE,
    LONGEST_ON_FIRST_PAGE,
    LONGEST_OPINION,
    PURPOSE,
    REVIEWER,
)
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.overview.analysis.findings import is_outdated, opinion_basis
from xper_core.topics.registry import TOPICS
from xper_ui import choices, state
from xper_ui.tab import this_tab

# The first and the last day that a field for a date takes.
DAYS = date(1990, 1, 1), date(2200, 1, 1)


def kept_with(study: Study, place: str) -> dict[str, Any]:
    """Keywords for a text field that shows one of the study's remarks, and changes it."""

    def write(typed: str) -> None:
        state.change(lambda now: replace(now, remarks=now.remarks.with_text(place, typed)))

    return kept_text(study, f"remark {place}", lambda now: now.remarks.text(place), write)


def kept_text(
    study: Study, name: str, read: Callable[[Study], str], write: Callable[[str], object]
) -> dict[str, Any]:
    """Keywords for a text field that shows what `read` finds in the study, and gives `write` any change."""
    name, shown = f"{name} {study.id}", read(study)
    # A field takes a value only when it is new, so one that another tab has outdated is replaced.
    editions = st.session_state.setdefault("editions of remarks", Counter())
    if st.session_state.get(f"{name} {editions[name]}", shown) != shown:
        editions[name] += 1
    key = f"{name} {editions[name]}"

    def keep(typed: str) -> None:
        other = read(state.current_study())
        write(typed)
        if other not in (shown, typed, ""):
            this_tab().notice = f"Your text replaced this one, from another tab: “{other}”"

    return {"value": shown, **choices.passing_on(key, shown, keep)}


def ask_remarks(study: Study, sections: Sequence[str]) -> None:
    """Draw the fields of the standard layout."""
    kept = partial(kept_with, study)
    st.text_input("Title", max_chars=LONGEST_LINE, placeholder="Model report", **kept("title"))
    st.text_input("Author", max_chars=LONGEST_LINE, **kept("author"))
    first = kept(FIRST_PAGE)
    st.text_area("Comment on the first page", height=80, max_chars=LONGEST_ON_FIRST_PAGE, **first)
    _ask_comments(
        study,
        sections,
        "Remarks are kept with the study, also when the model or the cut-off changes.",
    )


def _ask_comments(study: Study, sections: Sequence[str], about: str) -> None:
    kept = partial(kept_with, study)
    with st.expander("Comment under a section"):
        for key in sections:
            st.text_area(f"Comment under {TOPICS[key].title}", height=80, **kept(key))
    if commented := [TOPICS[key].title for key in sections if study.remarks.text(key).strip()]:
        about = f"With a comment: {', '.join(commented)}. {about}"
    st.caption(about)


def _record_opinion(study: Study, scope: Scope, **fields: object) -> None:
    # The evidence is that of the page on which the user wrote.
    evidence = study.cache.get(opinion_basis, scope)
    state.change(lambda now: with_opinion(now, scope.fit.name, evidence, **fields))


def ask_validation(study: Study, scope: Scope, sections: Sequence[str]) -> None:
    """Draw a field for each text of the validation layout."""
    model, kept = scope.fit.name, partial(kept_with, study)
    opinion = study.remarks.opinion_of(model)

    def keeper(field: str) -> Callable[[object], None]:
        return lambda entered: _record_opinion(study, scope, **{field: entered})

    def held(
        widget: Callable[..., object], field: str, *arguments: object, **named: object
    ) -> None:
        key = f"opinion {field} {model} {study.id}"
        choices.held(widget, key, getattr(opinion, field), keeper(field), *arguments, **named)

    names = {"": "Not yet given", **CONCLUSIONS}
    names.setdefault(opinion.conclusion, opinion.conclusion)
    held(st.selectbox, "conclusion", "Your conclusion", list(names), format_func=names.__getitem__)
    text = kept_text(
        study, f"opinion {model}", lambda now: now.remarks.opinion_of(model).text, keeper("text")
    )
    st.text_area("Your opinion", height=120, max_chars=LONGEST_OPINION, **text)
    with st.expander("Scope and limitations"):
        st.text_input(
            "Title", max_chars=LONGEST_LINE, placeholder="Validation report", **kept("title")
        )
        st.text_area("Purpose of the model", height=80, **kept(PURPOSE))
        outcome = "outcome" if study.book.continuous else "default"
        st.text_area(f"Definition of {outcome}", height=80, **kept(DEFINITION))
        st.text_area("Further limitations", height=80, **kept(LIMITATIONS))
    with st.expander("Sign-off"):
        st.text_input("Author", max_chars=LONGEST_LINE, **kept("author"))
        held(st.date_input, "written_on", "Author's date", None, *DAYS)
        st.text_input("Reviewer", max_chars=LONGEST_LINE, **kept(REVIEWER))
        held(st.date_input, "reviewed_on", "Reviewer's date", None, *DAYS)
    about = "All is kept with the study. Conclusion, opinion and dates are this model's alone."
    _ask_comments(study, sections, about)


def offer_confirmation(study: Study, scope: Scope) -> None:
    """If the opinion was given on other evidence, say so, and let the validator confirm it."""
    if is_outdated(study, scope):
        st.warning(
            "The model, the thresholds or a check's result has changed since you gave your opinion. "
            "The report says so until you confirm it."
        )
        basis = study.cache.get(opinion_basis, scope)
        confirm = partial(_record_opinion, study, scope, basis=basis)
        st.button("Confirm my opinion on today's evidence", on_click=confirm)
