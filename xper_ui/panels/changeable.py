"""The "can change" role, which the Data page and the Borrower page both edit."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from xper_core.data.book import Book
from xper_core.data.changeable import can_change, has_direction
from xper_core.data.roles import Choices
from xper_core.study.rebooking import with_can_change
from xper_ui import state

_LABELS = {"up": "Can only rise", "down": "Can only fall", "either": "Can change either way"}


def keep_in_study(choices: Choices) -> None:
    state.change(partial(with_can_change, choices=choices))


def choose(book: Book, choices: Choices, keep: Callable[[Choices], None]) -> None:
    """Show the `choices`, with guesses for the other features, and hand any change to `keep`."""
    ways = can_change(book.X, replace(book.roles, can_change=choices), book.dictionary)

    def take(way: str) -> None:
        dropped = {name: "no" for name in ways if ways[name] == way}
        picked = dict.fromkeys(st.session_state[f"can change {way}"], way)
        keep(tuple((dict(choices) | dropped | picked).items()))

    for place, (way, label) in zip(st.columns(3), _LABELS.items(), strict=True):
        st.session_state[f"can change {way}"] = [name for name in ways if ways[name] == way]
        place.multiselect(
            label,
            [name for name in ways if way == "either" or has_direction(book.X[name])],
            format_func=book.dictionary.name,
            key=f"can change {way}",
            on_change=take,
            args=(way,),
            placeholder="None",
        )
    st.caption(
        "Advice leaves every other feature alone, unless it is linked to one of these. "
        "These start as guesses from the names, so check them. "
        "They are saved with the study, and changing them keeps its models."
    )
