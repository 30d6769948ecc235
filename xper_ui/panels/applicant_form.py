"""The form in which one new applicant is entered."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial

import pandas as pd
import streamlit as st

from xper_core.arrays import is_categorical
from xper_core.data.book import Book
from xper_core.errors import InputError
from xper_core.study.batches import entered_batch
from xper_core.study.fitted import FittedModel
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis.outsiders import model_inputs
from xper_ui import state, widgets

_MOST_LEVELS = 1000
# A number with more values than this stays a number, though some of them have names.
_MOST_CODES = 20
_ACROSS = 5
_DAYS = date(1800, 1, 1), date(2200, 1, 1)


def ask_applicant(study: Study, fit: FittedModel) -> str | None:
    """Ask for all that the study's models read. Gives the id of an applicant who was just added."""
    book, fits = study.book, study.models.values()
    read = {name for other in fits for name in other.model.features}
    scores = [other.stand_in.scale.column for other in fits if other.stand_in]
    names = list(dict.fromkeys([*scores, *(name for name in book.source.table if name in read)]))
    # Each applicant gets a fresh form, so that nothing of the last one is left in it.
    key = f"applicant {study.id} {st.session_state.setdefault('applicants entered', 0)}"
    values = {}
    with st.form(key, border=False, enter_to_submit=False):
        places = [
            place
            for _ in range(0, len(names) + 1, _ACROSS)
            for place in st.columns(_ACROSS, vertical_alignment="bottom")
        ]
        wanted_id = places[0].text_input(
            "Applicant's id", placeholder="optional", key=f"id of {key}", persist_state="session"
        )
        for place, name in zip(places[1:], names, strict=False):
            with place:
                values[name] = _field(book, name, f"{key} {name}")
        with st.container(horizontal=True, vertical_alignment="center"):
            is_sent = st.form_submit_button("Add and open", type="primary")
            st.caption("An empty field is a missing value. The applicant is saved with the study.")
    if not is_sent:
        return None

    def with_applicant(now: Study) -> Study:
        batch = entered_batch(now.book, now.applicants, wanted_id, values)
        now.cache.get(model_inputs, fit, batch)
        return replace(now, applicants=(*now.applicants, batch))

    try:
        added = state.change(with_applicant).applicants[-1]
    except InputError as error:
        st.error(widgets.text(f"The applicant was not added. {error}"))
        return None
    st.session_state["applicants entered"] += 1
    return added.ids[0]


def _field(book: Book, name: str, key: str) -> object:
    """An empty field for a column. Gives its value as the table would hold it, or None."""
    column, dictionary = book.source.table[name], book.dictionary
    entry, title = dictionary.entry(name), widgets.text(dictionary.title(name))
    is_coded = (bool(entry.levels) and column.nunique() <= _MOST_CODES) or name in book.roles.codes
    if is_categorical(column) or is_coded or column.dtype.kind == "b":
        return st.selectbox(
            title,
            column.value_counts().index[:_MOST_LEVELS].tolist(),
            None,
            partial(dictionary.value, name, exact=True),
            key=key,
            placeholder="missing",
            accept_new_options=is_categorical(column),
            persist_state="session",
        )
    if column.dtype.kind == "M":
        day = st.date_input(title, None, *_DAYS, key=key, persist_state="session")
        return day and pd.Timestamp(day, tz=column.dt.tz)
    is_share = entry.unit == "share" or entry.unit.startswith("share of ")
    if is_share:
        title = widgets.text(f"{dictionary.name(name)} (%{entry.unit.removeprefix('share')})")
    number = st.number_input(
        title, value=None, format="%.10g", key=key, placeholder="missing", persist_state="session"
    )
    # In decimals, so that 1.72% is the very number that a file writes as 0.0172.
    return float(Decimal(str(number)) / 100) if is_share and number is not None else number
