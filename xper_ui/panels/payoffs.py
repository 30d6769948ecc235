"""The gain and the loss behind every figure for profit."""

from dataclasses import replace

import streamlit as st

from xper_core.analyses.metrics import amount_columns
from xper_core.study.settings import Payoffs
from xper_core.study.study import Study
from xper_ui import state
from xper_ui.widgets import caption


def choose_payoffs(study: Study) -> None:
    payoffs, columns = state.settings().payoffs, amount_columns(study.book)

    def keep() -> None:
        chosen = [st.session_state[key] for key in ("gain", "loss", "gain column", "loss column")]
        state.choose(replace(state.settings(), payoffs=Payoffs(*chosen)))

    with st.container(horizontal=True):
        for key, label, multiple, column in (
            ("gain", "Gain on a good loan", payoffs.gain, payoffs.gain_column),
            ("loss", "Loss on a bad loan", payoffs.loss, payoffs.loss_column),
        ):
            st.session_state[key], st.session_state[f"{key} column"] = multiple, column
            st.number_input(label, 0.0, step=1.0, format="%g", key=key, on_change=keep, width=170)
            st.selectbox(
                "times",
                columns,
                None,
                key=f"{key} column",
                on_change=keep,
                placeholder="no column",
                width=220,
            )
    caption(
        "Profit is in your money, per applicant. For a 5% margin on the exposure, enter 0.05 and choose "
        "that column. Only number columns without missing values are offered."
    )
