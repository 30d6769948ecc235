"""The Borrower page's counterfactuals and its what-if form."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd
import streamlit as st

from xper_core.analyses import borrower, recourse
from xper_core.analyses.recourse import Limits
from xper_core.arrays import is_categorical
from xper_core.data.dictionary import Dictionary
from xper_core.narrative.recourse import advice, limits_sentence, no_promise, short_advice
from xper_core.plots.borrower import force_plot, prediction_scale
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_ui import waiting, widgets
from xper_ui.panels import changeable

_MOST_LEVELS = 200
# A number with more values than this stays a number, though some of them have names.
_MOST_CODES = 20
Cell: TypeAlias = str | float | pd.Timestamp | None


def limits(study: Study) -> Limits:
    """The study's locks, with the ranges that this tab last chose. The page and the sheet share them."""
    usual = recourse.usual_limits(study.book)
    ranges = st.session_state.get(f"ranges {study.id}", ())
    return replace(usual, ranges=tuple(own for own in ranges if own[0] not in usual.fixed))


def _choose_ranges(study: Study) -> None:
    X, fixed = study.book.X, limits(study).fixed
    numbers = [name for name in X if X[name].dtype.kind in "iuf" and name not in fixed]
    about = "For this visit only: ranges are not saved with the study."
    words = study.book.dictionary
    bounded = widgets.some(study, "Must stay in a range", numbers, about)
    ranges = []
    for name in bounded:
        with st.container(horizontal=True):
            low, high = (
                st.number_input(
                    widgets.text(f"{words.title(name)}, {word}"),
                    value=float(end),
                    format="%g",
                    key=f"{word} {name} {study.id}",
                    persist_state="session",
                )
                for word, end in (("from", X[name].min()), ("to", X[name].max()))
            )
        ranges.append((name, (low, high)))
    st.session_state[f"ranges {study.id}"] = tuple(ranges)


def is_searched(study: Study, scope: Scope, row: int) -> bool:
    return study.cache.has(recourse.recourse, scope.fit, scope.policy.cutoff, row, limits(study))


def best_option(study: Study, scope: Scope, row: int) -> None:
    """One sentence for a refused borrower, with the limits that held."""
    fit, cutoff, words = scope.fit, scope.policy.cutoff, study.book.dictionary
    chosen = limits(study)
    found = waiting.cached(study, recourse.recourse, fit, cutoff, row, chosen)
    widgets.sentence(short_advice(fit, cutoff, row, found, chosen, words))
    widgets.caption(limits_sentence(chosen, fit.model.features, words, brief=True))


def counterfactuals(study: Study, scope: Scope, row: int) -> None:
    fit, cutoff, words = scope.fit, scope.policy.cutoff, study.book.dictionary
    place = st.container()
    with st.expander("Limits on the changes"):
        changeable.choose(study.book, study.book.roles.can_change, changeable.keep_in_study)
        _choose_ranges(study)
    with place:
        chosen = limits(study)
        found = waiting.cached(study, recourse.recourse, fit, cutoff, row, chosen)
        sentence, options = advice(fit, cutoff, row, found, chosen, words)
        widgets.sentence(sentence)
        widgets.notes(options)
        widgets.caption(f"{limits_sentence(chosen, fit.model.features, words)} {no_promise(fit)}")


def _level(words: Dictionary, name: Hashable, level: object) -> str:
    """With all its digits, since two options that read the same could not be told apart."""
    return words.value(name, level, exact=True)


def _field(column: pd.Series, value: Cell, words: Dictionary, key: str) -> Cell:
    label, given = widgets.text(words.title(column.name)), None if pd.isna(value) else value
    is_coded = bool(words.entry(column.name).levels) and column.nunique() <= _MOST_CODES
    if is_categorical(column) or is_coded:
        levels = list(dict.fromkeys([*column.value_counts().index[:_MOST_LEVELS], given]))
        levels = [level for level in levels if level is not None]
        st.session_state.setdefault(key, given)
        named = partial(_level, words, column.name)
        return st.selectbox(label, levels, None, named, key=key, placeholder="missing")
    if column.dtype.kind == "M":
        moment = None if given is None else pd.Timestamp(given)
        day = st.date_input(label, moment, pd.Timestamp("1800"), pd.Timestamp("2200"), key=key)
        # An untouched date keeps its time of day.
        return moment if moment is not None and day == moment.date() else day and pd.Timestamp(day)
    st.session_state.setdefault(key, None if given is None else float(given))
    step = (
        1.0
        if column.dtype.kind in "iub"
        else float(10 ** np.floor(np.log10(abs(float(given or 1))) - 1))
    )
    return st.number_input(
        label, value=None, step=step, format="%.10g", key=key, placeholder="missing"
    )


def what_if(study: Study, scope: Scope, row: int) -> None:
    book, fit, cutoff = study.book, scope.fit, scope.policy.cutoff
    new = st.toggle("A new applicant", help="The form starts from the book's typical values.")
    start = (
        study.cache.get(borrower.typical_borrower)
        if new
        else book.X.loc[[row]].astype(object).iloc[0]
    )
    values, features = dict(start), fit.model.features
    with st.container(height=270 if len(features) > 15 else "content", border=False):
        for first in range(0, len(features), 5):
            for column, name in zip(
                st.columns(5, vertical_alignment="bottom"), features[first:], strict=False
            ):
                with column:
                    values[name] = _field(
                        book.X[name],
                        start[name],
                        book.dictionary,
                        f"what if {name} {new or row} {new} {study.id}",
                    )
    entered = tuple((name, None if pd.isna(value) else value) for name, value in values.items())
    explained = waiting.cached(study, borrower.what_if, fit, entered)
    end, units = explained.prediction.end, book.units
    who, name = ("stand-in", f"stand-in's {units.name}") if fit.stand_in else ("model", units.name)
    decision = (
        "" if book.continuous else f", so the {who} {'refuses' if end > cutoff else 'approves'}"
    )
    before = "" if new else f" The borrower's own is {units.level(fit.predictions[row])}."
    if fit.stand_in and not new:
        before = (
            f" With the borrower's own it is {units.level(fit.model_predictions[row])}, and the real "
            f"one is {units.level(fit.predictions[row])}."
        )
    widgets.headline(f"With these values the {name} is {units.level(end)}{decision}.{before}")
    sample = f"The values above against the {book.test}{', by the stand-in' * bool(fit.stand_in)}"
    widgets.chart(
        force_plot(explained.prediction, explained.values, prediction_scale(book), sample)
    )
