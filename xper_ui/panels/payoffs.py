"""The gain and the loss behind every figure for profit."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from xper_core.study.settings import Payoffs
from xper_core.study.study import Study
from xper_core.topics.common.metrics import amount_columns
from xper_ui import choices, state
from xper_ui.widgets import caption

_PLACEHOLDERS = "A gain of 1 and a loss of 5 are placeholders. Give the amounts in your own money."
_BY_COLUMN = (
    "For a 5% margin on the exposure, enter 0.05 and choose that column. Only number columns without "
    "missing values are offered."
)


def _sides(payoffs: Payoffs) -> list[tuple[str, float, str | None]]:
    return [
        ("Gain on a good loan", payoffs.gain, payoffs.gain_column),
        ("Loss on a bad loan", payoffs.loss, payoffs.loss_column),
    ]


def choose_payoffs(study: Study) -> None:
    """Draw fields for the gain and the loss, each of which takes effect at once."""
    payoffs, columns = state.settings().payoffs, amount_columns(study.book)

    def keep(field: str, entered: Any) -> None:  # noqa: ANN401
        settings = state.settings()
        state.choose(replace(settings, payoffs=replace(settings.payoffs, **{field: entered})))

    with st.container(horizontal=True):
        for key, (label, multiple, column) in zip(("gain", "loss"), _sides(payoffs), strict=True):
            take = partial(keep, f"own_{key}")
            choices.held(
                st.number_input, key, multiple, take, label, 0.0, step=1.0, format="%g", width=170
            )
            choices.held(
                st.selectbox,
                f"{key} column",
                column,
                partial(keep, f"{key}_column"),
                "times",
                columns,
                None,
                placeholder="no column",
                format_func=study.book.dictionary.name,
                width=220,
            )
    if payoffs == Payoffs():
        caption(f"Profit is per applicant. {_PLACEHOLDERS} {_BY_COLUMN}")
    else:
        caption(f"Profit is in your money, per applicant. {_BY_COLUMN}")


def offer_payoffs(study: Study) -> None:
    """A button that asks for both amounts at once, so that no placeholder is taken for the user's own."""
    payoffs, columns = state.settings().payoffs, amount_columns(study.book)
    is_set = payoffs != Payoffs()
    # The keys follow the amounts, so that the form closes once they are used, and shows those in use.
    keys = [f"{name} of {payoffs}" for name in ("gain", "loss", "gain column", "loss column")]

    def use(chosen: Payoffs) -> None:
        state.choose(replace(state.settings(), payoffs=chosen))

    def submit() -> None:
        chosen = [st.session_state[key] for key in keys]
        if None in chosen[:2]:
            st.toast("Give both a gain and a loss.")
        elif Payoffs(*chosen) == Payoffs():
            st.toast(_PLACEHOLDERS)
        else:
            use(Payoffs(*chosen))

    label = "Change gain and loss" if is_set else "Set gain and loss"
    menu = st.popover(label, type="tertiary", icon=":material/payments:", key=f"menu of {payoffs}")
    with menu, st.form("gain and loss", border=False, width=420):
        for side, (name, multiple, column) in enumerate(_sides(payoffs)):
            with st.container(horizontal=True, wrap=False):
                amount = multiple if is_set else None
                st.number_input(name, 0.0, None, amount, 1.0, "%g", keys[side], width=170)
                st.selectbox(
                    "times",
                    columns,
                    columns.index(column) if column in columns else None,
                    study.book.dictionary.name,
                    keys[side + 2],
                    placeholder="no column",
                )
        caption(f"In your money, for each loan. {_BY_COLUMN}")
        with st.container(horizontal=True):
            st.form_submit_button("Count in money", on_click=submit, type="primary")
            st.form_submit_button("Clear", on_click=use, args=(Payoffs(),), disabled=not is_set)
