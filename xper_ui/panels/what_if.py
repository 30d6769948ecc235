"""The Borrower page's what-if form."""

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import streamlit as st

from xper_core.arrays import is_categorical
from xper_core.data.book import Book
from xper_core.data.dictionary import Dictionary
from xper_core.fragility.links import Link, with_sources
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.text import percents_apart
from xper_core.topics.borrower.analysis import borrower
from xper_core.topics.borrower.analysis.recourse import Limits, links_in_force
from xper_core.topics.borrower.analysis.unseen import unseen_rows
from xper_core.topics.borrower.plots import force_plot, prediction_scale
from xper_core.topics.borrower.words.recourse import follower_note
from xper_core.topics.borrower.words.unseen import unseen_cells
from xper_ui import choices, waiting, widgets

_MOST_LEVELS = 200
# A number with more values than this stays a number, though some of them have names.
_MOST_CODES = 20
_FIELDS_A_ROW = 5
Cell: TypeAlias = str | float | pd.Timestamp | None


def try_out(changes: Mapping[str, Cell]) -> None:
    """Open What if on the borrower's own values, with these changes and no others."""
    choices.forget("if")
    for name, value in changes.items():
        choices.choose(f"if.{name}", value.date() if isinstance(value, pd.Timestamp) else value)
    choices.choose("applicant", False)
    choices.choose("view", "What if")


def _level(dictionary: Dictionary, name: Hashable, level: object) -> str:
    """A level's name with all its digits, since two options that read the same look like one."""
    return dictionary.value(name, level, exact=True)


def _field(column: pd.Series, value: Cell, dictionary: Dictionary, name: str) -> Cell:
    label, given = widgets.text(dictionary.title(column.name)), None if pd.isna(value) else value
    is_coded = bool(dictionary.entry(column.name).levels) and column.nunique() <= _MOST_CODES
    if is_categorical(column) or is_coded:
        levels = list(dict.fromkeys([*column.value_counts().index[:_MOST_LEVELS], given]))
        levels = [level for level in levels if level is not None]
        named = partial(_level, dictionary, column.name)
        return choices.one(
            name, label, levels, given, index=None, format_func=named, placeholder="missing"
        )
    if column.dtype.kind == "M":
        moment = None if given is None else pd.Timestamp(given)
        day = choices.day(name, label, None if moment is None else moment.date())
        # An untouched date keeps its time of day.
        return moment if moment is not None and day == moment.date() else day and pd.Timestamp(day)
    scale, unit = 1, dictionary.entry(column.name).unit
    if unit == "share" or unit.startswith("share of "):
        scale = 100
        label = widgets.text(f"{dictionary.name(column.name)} (%{unit.removeprefix('share')})")
    step = (
        1.0
        if column.dtype.kind in "iub"
        else float(10 ** np.floor(np.log10(abs(scale * float(given or 0)) or 1) - 1))
    )
    standard = None if given is None else float(given)
    return choices.number_or_none(
        name, label, standard, scale=scale, step=step, format="%.10g", placeholder="missing"
    )


def _form(
    book: Book, names: Sequence[Hashable], links: Sequence[Link], start: pd.Series, group: str
) -> tuple[dict[Any, Cell], list[str]]:
    """Draw a field for each name. Give all the borrower's values, and notes on the followers."""
    with st.container(height=270 if len(names) > 15 else "content", border=False):
        rows = range(0, len(names), _FIELDS_A_ROW)
        cells = [
            cell for _ in rows for cell in st.columns(_FIELDS_A_ROW, vertical_alignment="bottom")
        ]
    places, values, notes = dict(zip(names, cells, strict=False)), dict(start), []

    def draw(name: Hashable, standard: Cell) -> None:
        with places.pop(name):
            values[name] = _field(book.X[name], standard, book.dictionary, f"{group}.{name}")

    followers = [link.follower for link in links]
    for name in names:
        if name not in followers:
            draw(name, start[name])
    for link in links:
        old = start[link.follower]
        (followed,) = link.followed(
            start, {name: pd.Series([values[name]]) for name in link.sources}
        )
        draw(link.follower, old if np.isnan(followed) else followed)
        notes.append(follower_note(link, old, followed, values[link.follower], book.dictionary))
    return values, notes


def what_if(study: Study, scope: Scope, row: int, limits: Limits) -> None:
    book, fit, cutoff = study.book, scope.fit, scope.policy.cutoff
    new = choices.switch(
        "applicant",
        "Start from typical values",
        help="Nothing entered here is kept as an applicant.",
    )
    start = (
        study.cache.get(borrower.typical_borrower)
        if new
        else book.X.loc[[row]].astype(object).iloc[0]
    )
    group, links = "new" if new else "if", waiting.cached(study, links_in_force, fit, limits)
    values, notes = _form(book, with_sources(fit.model.features, links), links, start, group)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Start again", type="tertiary", on_click=choices.forget, args=(group,))
        if notes:
            widgets.caption(" ".join(notes))
    unseen = unseen_rows(study.cache, fit, pd.DataFrame([values]))
    if unseen.flagged:
        flags = unseen_cells(unseen, book.dictionary)[0]
        st.warning(widgets.text(f"{flags} The answer below may mean little."))
    entered = tuple((name, None if pd.isna(value) else value) for name, value in values.items())
    explained = waiting.cached(study, borrower.what_if, fit, entered)
    end, units = explained.prediction.end, book.units
    who, name = ("stand-in", f"stand-in's {units.name}") if fit.stand_in else ("model", units.name)
    decision = (
        "" if book.continuous else f", so the {who} {'refuses' if end > cutoff else 'approves'}"
    )
    # Advice stops just under the cut-off, so it may take more digits to show which side the PD is on.
    level = units.level(end) if book.continuous else percents_apart(end, cutoff)[0]
    before = "" if new else f" The borrower's own is {units.level(fit.predictions[row])}."
    if fit.stand_in and not new:
        before = (
            f" With the borrower's own it is {units.level(fit.model_predictions[row])}, and the real "
            f"one is {units.level(fit.predictions[row])}."
        )
    widgets.headline(f"With these values the {name} is {level}{decision}.{before}")
    sample = f"The values above against the {book.test}{', by the stand-in' * bool(fit.stand_in)}"
    widgets.chart(
        force_plot(explained.prediction, explained.values, prediction_scale(book), sample)
    )
