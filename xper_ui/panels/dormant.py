"""Say which of the study's saved models cannot run here."""

import streamlit as st

from xper_core.study.dormant import dormant_choice
from xper_core.study.study import Study
from xper_core.topics.models.words.dormant import dormant_notes, shown_instead
from xper_ui import state, widgets


def show_dormant(study: Study) -> None:
    """Warn of the models that cannot run, with the remedy and the model that is shown instead."""
    notes, settings = dormant_notes(study), state.settings()
    if study.models and (wanted := dormant_choice(study.models, study.dormant, settings.model)):
        notes.append(shown_instead(wanted, study.scope(settings).fit.name))
    if notes:
        st.warning("\n\n".join(map(widgets.text, notes)))


def announce_dormant(study: Study | None, page: str) -> None:
    """Show the warning of `show_dormant` on every page, until the visitor hides it.

    The Models page always shows it.
    """
    if study is None or not study.dormant or page == "models":
        return
    if not st.session_state.get(read := f"dormant models read {study.id}"):
        show_dormant(study)
        st.button("Hide this notice", on_click=st.session_state.update, args=({read: True},))
