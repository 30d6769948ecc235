"""Type, upload or remove a master scale."""

from dataclasses import replace

import streamlit as st

from xper_core.errors import InputError
from xper_core.study.study import Study
from xper_core.validation.master_scale_files import as_lines, read_master_scale
from xper_ui import state, uploads, widgets

_EXAMPLE = "A; 1%\nB; 5%\nC; 20%\nD; 100%"
_REFUSAL, _NOTES = "master scale refusal", "master scale notes"


def choose_master_scale(study: Study) -> None:
    scale = state.settings().master_scale
    # New widgets for each scale, so that they never show one that is not in use.
    typed, uploaded = (f"{name} scale {study.id} {hash(scale)}" for name in ("typed", "uploaded"))

    def use(content: bytes) -> None:
        try:
            chosen, st.session_state[_NOTES] = read_master_scale(content)
        except InputError as error:
            raise InputError(f"{error} The grades in use are unchanged.") from error
        state.choose(replace(state.settings(), master_scale=chosen))

    def use_typed() -> None:
        try:
            use(st.session_state[typed].encode())
        except InputError as error:
            st.session_state[_REFUSAL] = str(error)

    with st.expander("Use your own master scale"):
        left, right = st.columns(2, gap="large")
        left.text_area(
            "A line for each grade: its name and upper PD, or its name, lower PD and upper PD",
            as_lines(scale) if scale else "",
            height=180,
            key=typed,
            persist_state="session",
            placeholder=_EXAMPLE,
            help="Put a semicolon between them, or paste the cells from a spreadsheet.",
        )
        left.button("Use this scale", on_click=use_typed)
        if refusal := st.session_state.pop(_REFUSAL, None):
            left.error(widgets.text(refusal))
        with right:
            uploads.one("Or a file with those columns", uploaded, lambda file: use(file.content))
        right.button(
            "Remove the master scale",
            disabled=scale is None,
            on_click=lambda: state.choose(replace(state.settings(), master_scale=None)),
        )
        st.caption("Its grades are used here, on Borrower, in reports and in scored files.")
    if notes := st.session_state.pop(_NOTES, None):
        st.success(widgets.text(" ".join(["The master scale is in use.", *notes])))
