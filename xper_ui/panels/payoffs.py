"""The one form for money: the exposure, the currency, and the gain and the loss behind every profit."""

from dataclasses import replace

import streamlit as st

from xper_core.data.book import Book
from xper_core.data.roles import currency_from
from xper_core.errors import InputError
from xper_core.study.rebooking import with_currency, with_exposure
from xper_core.study.settings import Payoffs
from xper_core.study.study import Study
from xper_core.topics.common.metrics import amount_columns
from xper_core.topics.common.money import LARGEST_SHARE, assumptions, exposure_column
from xper_ui import state, widgets

_SHARES, _AMOUNTS, _AS_SAVED = "shares", "amounts", "as saved"


def show_payoffs(study: Study) -> None:
    """Say what a figure for profit assumes, beside the button that changes it."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        widgets.caption(assumptions(study.book, state.settings().payoffs))
        offer_payoffs(study)


def offer_payoffs(study: Study) -> None:
    """A button that asks for everything at once, so that no placeholder is taken for the user's own."""
    book, payoffs = study.book, state.settings().payoffs
    # The keys follow what is in use, so that the form closes once it is taken, and then shows that.
    version = f"{payoffs} of {book.roles.exposure} in {book.roles.currency}"
    keys = {
        name: f"{name} of {version}"
        for name in ("exposure", "currency", "basis", "gain", "loss", "refusal", "menu")
    }

    def submit() -> None:
        exposure, currency, basis, gain, loss = (
            st.session_state[keys[name]]
            for name in ("exposure", "currency", "basis", "gain", "loss")
        )
        try:
            entered = _entered(payoffs, basis, exposure, gain, loss)
            currency = currency_from(currency)
            # Shares of a link's column need no role, and giving one would copy a guest's study.
            if exposure == exposure_column(book, payoffs) == entered.shared_column:
                exposure = book.roles.exposure
            state.change(lambda now: with_currency(with_exposure(now, exposure), currency))
        except InputError as error:
            st.session_state[keys["refusal"]] = str(error)
        else:
            _use(entered)

    columns, exposure = amount_columns(book), exposure_column(book, payoffs)
    bases, basis = _bases(book, payoffs), _basis(payoffs, has_columns=bool(columns))
    label = "Set gain and loss" if payoffs.lacking else "Change gain and loss"
    menu = st.popover(label, type="tertiary", icon=":material/payments:", key=keys["menu"])
    with menu, st.form("gain and loss", border=False, width=440):
        with st.container(horizontal=True, wrap=False):
            st.selectbox(
                "Exposure",
                columns,
                columns.index(exposure) if exposure in columns else None,
                book.dictionary.name,
                keys["exposure"],
                "The amount at risk on each loan. It may stay a feature. Only columns of numbers "
                "without gaps are offered.",
                placeholder="No column",
            )
            currency = book.roles.currency or ""
            st.text_input(
                "Currency", currency, key=keys["currency"], placeholder="€, CHF…", width=110
            )
        st.radio(
            "Give the gain and the loss",
            list(bases),
            list(bases).index(basis),
            lambda key: widgets.text(bases[key]),
            keys["basis"],
            "Count both over the same time as the PD, such as the life of the loan.",
            horizontal=True,
        )
        with st.container(horizontal=True, wrap=False):
            for side, name, given in (
                ("gain", "Gain on a good loan", payoffs.own_gain),
                ("loss", "Loss on a bad loan", payoffs.own_loss),
            ):
                shown = _scaled(given, 100) if given and basis == _SHARES else given
                start = None if shown is None else float(shown)
                st.number_input(name, 0.0, None, start, 1.0, "%g", keys[side])
        if refusal := st.session_state.pop(keys["refusal"], None):
            st.error(widgets.text(refusal))
        with st.container(horizontal=True):
            st.form_submit_button("Count in money", on_click=submit, type="primary")
            st.form_submit_button(
                "Clear", on_click=_use, args=(Payoffs(),), disabled=payoffs == Payoffs()
            )


def _use(payoffs: Payoffs) -> None:
    state.choose(replace(state.settings(), payoffs=payoffs))


def _scaled(number: float, factor: float) -> float:
    """The product without a trail of digits, so that 7% comes back as 7."""
    return float(f"{number * factor:.12g}")


def _basis(payoffs: Payoffs, *, has_columns: bool) -> str:
    """How the gain and the loss are given now, or are best asked for."""
    if payoffs.gain_column != payoffs.loss_column:
        return _AS_SAVED
    return _SHARES if payoffs.gain_column or (has_columns and payoffs == Payoffs()) else _AMOUNTS


def _bases(book: Book, payoffs: Payoffs) -> dict[str, str]:
    """The ways to give them, with their labels. Two different columns come only from a study or a link."""
    bases = {_SHARES: "In percent of the exposure", _AMOUNTS: "As amounts for each loan"}
    if payoffs.gain_column != payoffs.loss_column:
        gain, loss = (
            f"times {book.dictionary.name(column)}" if column else "as an amount"
            for column in (payoffs.gain_column, payoffs.loss_column)
        )
        bases[_AS_SAVED] = f"The gain {gain}, and the loss {loss}"
    return bases


def _entered(
    before: Payoffs, basis: str, exposure: str | None, gain: float | None, loss: float | None
) -> Payoffs:
    """What the form's fields mean. Raises `InputError` if they cannot be used."""
    if gain is None or loss is None:
        raise InputError("Give both a gain and a loss.")
    if not gain and not loss:
        raise InputError("The gain and the loss cannot both be 0.")
    if basis == _AMOUNTS:
        return Payoffs(gain, loss)
    if basis == _AS_SAVED:
        return replace(before, own_gain=gain, own_loss=loss)
    if exposure is None:
        raise InputError("Choose the exposure, or give the gain and the loss as amounts.")
    if max(gain, loss) > 100 * LARGEST_SHARE:
        raise InputError(
            f"{max(gain, loss):,g}% is many times the exposure. Correct it, or give the gain and the "
            "loss as amounts."
        )
    return Payoffs(_scaled(gain, 0.01), _scaled(loss, 0.01), exposure, exposure)
