"""Compare a study's imported model with the bank's own PDs, and help the user to find those."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xper_core.data.book import Book
from xper_core.data.earlier_pds import holds_pds
from xper_core.data.guessing import column_named
from xper_core.data.vocabulary import any_of, plain_words
from xper_core.errors import InputError
from xper_core.importers.own_pds import compare
from xper_core.models.replication import (
    ENOUGH_DISTINCT,
    Replication,
    special_cells,
    with_agreement_noted,
)
from xper_core.models.scorecard.card import Scorecard
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.study import Study

OUTPUT_NAME = any_of(
    r"pds? prob proba probabili\w+ pred predicted predictions? scores? points? pts",
    inside="wahrscheinlichkeit",
)
_MOST_SUGGESTED = 40


def with_column_compared(study: Study, model: str, column: str) -> Study:
    """The study with this model replicated on a column of its table.

    Raises
    ------
    PdsDiffer
        If any row differs.
    InputError
        If the column holds no PDs, or too few different ones to show anything.
    """
    book, fit = study.book, study.models[model]
    column = column_to_compare(book, column)
    if column in fit.model.features:
        raise InputError(
            f"“{column}” is an input of the model, so it cannot be what the model gives. "
            "Check against another column."
        )
    replication = _compared(book, fit, book.source.table.loc[book.X.index, column])
    return study.with_model(replicated(fit, replication))


def with_list_compared(study: Study, model: str, pds: pd.Series) -> Study:
    """As `with_column_compared`, for the PDs of some rows. `pd_lists` reads such a series."""
    fit = study.models[model]
    replication = replace(_compared(study.book, fit, pds), is_column=False)
    return study.with_model(replicated(fit, replication))


def replicated(fit: FittedModel, replication: Replication) -> FittedModel:
    """The model with this evidence, in place of any that it had."""
    return replace(fit, model=with_agreement_noted(fit.model, replication), replication=replication)


def column_to_compare(book: Book, name: str) -> str:
    """The table's own spelling of a column that may hold a model's PDs."""
    column = column_named(book.source.table, name)
    if column == book.roles.target:
        raise InputError(
            f"“{column}” is the outcome. Check against a column of the model's own PDs."
        )
    return column


def _compared(book: Book, fit: FittedModel, pds: pd.Series) -> Replication:
    if not fit.is_from_file:
        raise InputError(f"{fit.name} came from no model file, so there is nothing to replicate.")
    if fit.origin and fit.is_recalibrated:
        raise InputError(
            f"The PDs of {fit.name} were set here, so they cannot equal the bank's own. Compare "
            f"{fit.origin.parent}, and then recalibrate it again."
        )
    # The features are the book's, so that the very PDs which the study shows are compared.
    others = [name for name in book.source.table if name not in (*book.X, book.roles.target)]
    table = book.X.join(book.source.table[others])
    ids = None if book.roles.id is None else book.ids
    replication = compare(fit.model, table, pds, continuous=book.continuous, ids=ids)
    ours = fit.predictions.round(9)
    return replace(replication, has_every_pd=bool(ours.isin(ours[pds.dropna().index]).all()))


def comparable_columns(book: Book, fit: FittedModel) -> list[str]:
    """The columns of numbers that are neither the model's inputs, nor the outcome, nor the id."""
    taken = {*fit.model.features, book.roles.target, book.roles.id}
    return [name for name in book.source.table.select_dtypes("number") if name not in taken]


def likely_columns(cache: Cache, fit: FittedModel) -> list[str]:
    """The columns whose name and values suit the model's output. Nothing is compared with its PDs."""
    book, likely = cache.book, []
    any_range = book.continuous or isinstance(fit.model, Scorecard)
    for name in comparable_columns(book, fit):
        if OUTPUT_NAME.search(plain_words(name)) or holds_pds(book.source.table[name]):
            values = book.source.table[name].dropna()
            like_pds = values.between(0, 100).all() and (values % 1 != 0).any()
            if values.nunique() > 1 and (any_range or like_pds):
                likely.append(name)
    # Shares come first, since numbers up to 100 may as well be some other score.
    return sorted(likely, key=lambda name: not any_range and book.source.table[name].max() > 1)


def rows_to_fetch(cache: Cache, fit: FittedModel) -> pd.DataFrame:
    """The borrowers whose PDs would best test the model's reading: their id, why, and an empty PD.

    They are both ends of the PDs, then a row for each missing value, level and likely code that no
    earlier row has, missing values and rare ones first, and then rows from across the range of PDs.
    """
    book, what = cache.book, "prediction" if cache.book.continuous else "PD"
    by_pd = fit.predictions.sort_values(kind="stable").drop_duplicates().index
    reasons = {by_pd[-1]: f"The highest {what}", by_pd[0]: f"The lowest {what}"}
    cells = special_cells(fit.model, book.X)
    cases = [
        (value != "", count, name, value)
        for name, column in cells.items()
        for value, count in column.value_counts().items()
    ]
    for _, _, name, value in sorted(cases, key=lambda case: case[:2]):
        if len(reasons) == _MOST_SUGGESTED:
            break
        if not (cells.loc[list(reasons), name] == value).any():
            said = f"“{value}”" if value else "missing"
            reasons[(cells[name] == value).idxmax()] = f"“{book.dictionary.name(name)}” is {said}"
    spread = by_pd[np.linspace(0, len(by_pd) - 1, ENOUGH_DISTINCT).round().astype(int)]
    for row in spread:
        reasons.setdefault(row, f"A {what} in between")
    ids = book.ids[list(reasons)].to_numpy()
    rows = zip(ids, reasons.values(), [None] * len(ids), strict=True)
    return pd.DataFrame(rows, columns=[book.roles.id or "Row", "Why", what])
