"""The Borrower page's counterfactuals and its what-if form."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd
import streamlit as st

from xper_core.arrays import is_categorical
from xper_core.data.dictionary import Dictionary
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis import borrower, recourse
from xper_core.topics.borrower.analysis.recourse import Limits
from xper_core.topics.borrower.plots import force_plot, prediction_scale
from xper_core.topics.borrower.words.recourse import (
    advice,
    limits_sentence,
    no_promise,
    short_advice,
)
from xper_ui import choices, waiting, widgets
from xper_ui.panels import changeable

_MOST_LEVELS = 200
# A number with more values than this stays a number, though some of them have names.
_MOST_CODES = 20
Cell: TypeAlias = str | float | pd.Timestamp | None


def follow_borrower(borrower_id: str) -> None:
    """Tie the entries of What if to this borrower, so that they go when another is opened."""
    choices.belong_to("if", borrower_id)


def _full_ranges(study: Study) -> dict[str, tuple[float, float]]:
    """The lowest and highest value of each number that advice may change."""
    X, fixed = study.book.X, recourse.usual_limits(study.book).fixed
    numbers = [name for name in X if X[name].dtype.kind in "iuf" and name not in fixed]
    return {name: (float(X[name].min()), float(X[name].max())) for name in numbers}


def limits(study: Study) -> Limits:
    """The limits on advice: the study's locks and this tab's ranges. The page and sheet share them."""
    full = _full_ranges(study)
    ranges = tuple(
        (name, choices.chosen_bounds(f"range.{name}", full[name]))
        for name in choices.chosen_several("bounded", full)
    )
    return replace(recourse.usual_limits(study.book), ranges=ranges)


def _choose_ranges(study: Study) -> None:
    full, dictionary = _full_ranges(study), study.book.dictionary
    for name in choices.several(
        "bounded",
        "Must stay in a range",
        full,
        format_func=dictionary.name,
        help="Ranges are kept in the page's link, and are not saved with the study.",
        placeholder="None",
    ):
        choices.bounds(f"range.{name}", widgets.text(dictionary.title(name)), full[name])


def is_searched(study: Study, scope: Scope, row: int) -> bool:
    """Whether the advice for this borrower, within the present limits, is in the cache."""
    return study.cache.has(recourse.recourse, scope.fit, scope.policy.cutoff, row, limits(study))


def best_option(study: Study, scope: Scope, row: int) -> None:
    """Say in one sentence what would change a refusal, and which limits held."""
    fit, cutoff, dictionary = scope.fit, scope.policy.cutoff, study.book.dictionary
    chosen = limits(study)
    search = waiting.cached(study, recourse.recourse, fit, cutoff, row, chosen)
    widgets.sentence(short_advice(fit, cutoff, row, search, chosen, dictionary))
    widgets.caption(limits_sentence(chosen, fit.model.features, dictionary, brief=True))


def counterfactuals(study: Study, scope: Scope, row: int) -> None:
    fit, cutoff, dictionary = scope.fit, scope.policy.cutoff, study.book.dictionary
    place = st.container()
    with st.expander("Limits on the changes"):
        changeable.choose(study.book, study.book.roles.can_change, changeable.keep_in_study)
        _choose_ranges(study)
    with place:
        chosen = limits(study)
        search = waiting.cached(study, recourse.recourse, fit, cutoff, row, chosen)
        sentence, options = advice(fit, cutoff, row, search, chosen, dictionary)
        widgets.sentence(sentence)
        widgets.notes(options)
        widgets.caption(
            f"{limits_sentence(chosen, fit.model.features, dictionary)} {no_promise(fit)}"
        )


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
    step = (
        1.0
        if column.dtype.kind in "iub"
        else float(10 ** np.floor(np.log10(abs(float(given or 1))) - 1))
    )
    standard = None if given is None else float(given)
    return choices.number_or_none(
        name, label, standard, step=step, format="%.10g", placeholder="missing"
    )


def what_if(study: Study, scope: Scope, row: int) -> None:
    book, fit, cutoff = study.book, scope.fit, scope.policy.cutoff
    new = choices.switch(
        "applicant", "A new applicant", help="The form starts from the book's typical values."
    )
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
                        f"{'new' if new else 'if'}.{name}",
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
