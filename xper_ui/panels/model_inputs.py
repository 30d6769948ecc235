"""The answers that a model file may need: what its inputs take, and what the file does not say."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypeVar

import pandas as pd
import streamlit as st

from xper_core.arrays import is_categorical
from xper_core.data.book import Book
from xper_core.data.dictionary import Dictionary
from xper_core.errors import InputError
from xper_core.importers.options import ImportOptions
from xper_core.models.model import Match
from xper_core.models.scorecard.scaling import Scaling
from xper_core.text import label
from xper_core.topics.models.words.own_model import mapping_table
from xper_ui import widgets

T = TypeVar("T")
_MOST_LEVELS, _MOST_OPEN = 200, 30
_VALUES, _MISSING = "Its values", "1 where it is missing"
_PREDICTS: dict[Literal["bad", "good"], str] = {
    "bad": "The bad outcome",
    "good": "The good outcome, so the PD is 1 - p",
}
_CLASSES: dict[Literal["effects", "reference"], str] = {
    "effects": "As effects, which add up to zero",
    "reference": "Against a reference level",
}
_LINKS: dict[Literal["logit", "probit"], str] = {"logit": "Logit", "probit": "Probit"}
_ROUNDS: dict[Literal["best", "all"], str] = {"best": "Up to its best round", "all": "Every round"}


def ask_options(
    book: Book, earlier: ImportOptions, matches: Sequence[Match], key: str, *, expanded: bool
) -> ImportOptions:
    """Ask how to read a model file. The fields start at the `earlier` options, which gave `matches`."""
    table = book.source.table.drop(columns=book.roles.target)
    mapping = (
        _corrections(table, book.dictionary, dict(earlier.mapping), matches, key) if matches else ()
    )
    with st.expander("What the file does not say", expanded):
        predicts = None
        if not book.continuous:
            predicts = _choice("The model predicts", _PREDICTS, earlier.predicts, key)
        code = st.text_input(
            "Its code for missing values",
            "" if earlier.missing is None else label(earlier.missing),
            key=f"missing {key}",
            persist_state="session",
            help="XGBoost's `missing`, such as -999. Give 0 if it was trained on a sparse matrix.",
        )
        rounds = _choice("An XGBoost model predicts with", _ROUNDS, earlier.rounds, key)
        classes = _choice("A table of coefficients codes classes", _CLASSES, earlier.classes, key)
        link = _choice("Its link", _LINKS, earlier.link, key)
        scaling = None
        if st.toggle(
            "It is a points table with this scaling",
            earlier.scaling is not None,
            key=f"scaled {key}",
            persist_state="session",
            help="If a higher score is riskier, give the points to double the odds below zero.",
        ):
            scaling = ask_scaling(earlier.scaling, key)
    return ImportOptions(predicts, _number(code), mapping, None, classes, link, scaling, rounds)


def ask_scaling(earlier: Scaling | None, key: str) -> Scaling:
    """Ask for the three numbers that turn points into PDs, starting at `earlier` or the usual ones."""
    start = earlier or Scaling()
    questions = {
        "At these points": start.points,
        "Odds of good to bad": start.odds,
        "Points to double the odds": start.pdo,
    }
    with st.container(horizontal=True):
        points, odds, pdo = (
            st.number_input(
                name,
                value=float(value),
                format="%g",
                key=f"{name} {key}",
                persist_state="session",
                width=200,
            )
            for name, value in questions.items()
        )
    return Scaling(points, odds, pdo)


def _choice(question: str, answers: Mapping[T, str], earlier: T | None, key: str) -> T | None:
    # By position, with a first entry for no answer: a box that starts at a value cannot be emptied.
    values, texts = [None, *answers], ["No answer", *answers.values()]
    start = values.index(earlier) if earlier in values else 0
    place = st.selectbox(
        question,
        range(len(values)),
        start,
        texts.__getitem__,
        key=f"{question} {key}",
        persist_state="session",
    )
    return values[place]


def _number(text: str) -> float | None:
    try:
        return float(text) if text.strip() else None
    except ValueError:
        raise InputError(
            f"The code for missing values is “{text}”. Give a number such as -999, or leave it empty."
        ) from None


def _corrections(
    table: pd.DataFrame,
    dictionary: Dictionary,
    earlier: Mapping[str, str],
    matches: Sequence[Match],
    key: str,
) -> tuple[tuple[str, str], ...]:
    widgets.table(mapping_table(matches))
    by_input = {match.input: match for match in matches}
    unmatched = [match.input for match in matches if match.column is None]
    opened = [name for name in by_input if name in earlier or name in unmatched[:_MOST_OPEN]]
    chosen = st.multiselect(
        "Inputs to correct", list(by_input), opened, key=f"inputs {key}", persist_state="session"
    )
    answers = [
        (name, _correction(table, dictionary, by_input[name], f"{name} {key}")) for name in chosen
    ]
    return tuple((name, takes) for name, takes in answers if takes is not None)


def _correction(table: pd.DataFrame, dictionary: Dictionary, match: Match, key: str) -> str | None:
    left, right = st.columns(2)
    columns = list(table)
    column = left.selectbox(
        widgets.text(f"Column for “{match.input}”"),
        columns,
        columns.index(match.column) if match.column in columns else None,
        dictionary.both_names,
        key=f"column {key}",
        persist_state="session",
    )
    if column is None:
        return None
    values = table[column].dropna().unique()
    few = is_categorical(table[column]) or len(values) <= _MOST_LEVELS
    levels = sorted(label(value) for value in values[:_MOST_LEVELS]) if few else []
    now = _VALUES if match.level is None or column != match.column else match.level or _MISSING
    choices = list(dict.fromkeys([_VALUES, *levels, _MISSING, now]))
    level = right.selectbox(
        "It takes the values, or is the dummy for a level",
        choices,
        choices.index(now),
        key=f"level {column} {key}",
        persist_state="session",
        accept_new_options=True,
        help="Type a level that the model knows and this table lacks. It counts for new rows.",
    )
    if level in (_VALUES, None):
        return column
    return f"{column}={'' if level == _MISSING else level}"
