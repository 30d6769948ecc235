"""How the Data page's file was read, and the user's overrides."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from xper_core.topics.common.tables import Table
from xper_ui import drafting, state, widgets
from xper_ui.draft import Attempt, Draft
from xper_ui.panels.reading_form import ask_reading


def refused_at(place: str) -> Attempt | None:
    """Show why the files that were asked for at this place were refused, if they were."""
    attempt = state.desk().attempt
    if attempt is None or attempt.refusal is None or attempt.place != place:
        return None
    st.error(widgets.text(attempt.refusal))
    return attempt


def show_refused_upload() -> bool:
    """Say why the last upload was refused, with the settings that might mend that. Tells if it was."""
    if (attempt := refused_at("upload")) is None:
        return False
    if file := attempt.files.main:
        with st.expander("Read it with other settings"):
            if options := ask_reading(f"refused {file.name}", attempt.options, None, ()):
                drafting.read(replace(attempt, options=options, refusal=None))
                st.rerun()
    return True


def show_reading(draft: Draft) -> None:
    """What the reader assumed, in fields that override it, and the lines that it had trouble with."""
    reading, attempt = draft.source.reading, state.desk().attempt
    was_refused = attempt is not None and attempt.place == "reading" and bool(attempt.refusal)
    with st.expander("How the file was read", expanded=bool(reading.problems) or was_refused):
        refused = refused_at("reading")
        chosen = refused.options if refused else reading.chosen
        if options := ask_reading(draft.source.digest, chosen, reading, ()):
            drafting.read(Attempt("reading", draft.files, options))
            st.rerun()
        if reading.problems:
            lines = pd.DataFrame(reading.problems, columns=["Line", "What was done", "Content"])
            widgets.table(Table("Problem lines", lines), rows=6)
