"""A period's rows, or the reference's, as a model needs them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xper_core.analyses.applicants import as_in_book
from xper_core.arrays import Array, as_numbers
from xper_core.data.book import Book, Sample
from xper_core.data.guessing import closest
from xper_core.data.source import Source
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.periods import Period
from xper_core.text import label


@dataclass(frozen=True, eq=False)
class PeriodRows:
    """One period, ready for one model. The arrays have shape (rows,), in the order of `X`.

    `X` has the model's features. `y` is NaN where the outcome is not known, and `weights` average one.
    `pds` are the real PDs, never a stand-in's. `ids` is None without an id column, and holds None where
    a row has no id. `table` has the cells under the book's column names, for gains and losses: a file
    may lack some of those columns. `notes` say what was done to the rows.
    """

    name: str
    X: pd.DataFrame
    y: Array
    weights: Array
    pds: Array
    ids: Array | None
    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    @property
    def known(self) -> Array:
        """Flags for the rows that have an outcome."""
        return ~np.isnan(self.y)

    @cached_property
    def sample(self) -> Sample:
        """The rows that have an outcome, if any. Their PDs are `pds[known]`."""
        weights = self.weights[self.known]
        scaled = weights / weights.mean() if len(weights) else weights
        return Sample(self.name, self.X[self.known], self.y[self.known], scaled)


def period_rows(cache: Cache, fit: FittedModel, period: Period | None) -> PeriodRows:
    """A period's rows, or for None the test sample's. `Scope.reference` gives the reference.

    Raises an `InputError` if the period's file lacks what this model needs.
    """
    book = cache.book
    if period is None:
        return _from_book(book, fit, "Test sample", book.test.X.index)
    if isinstance(period.rows, Source):
        return _from_file(book, fit, period.name, period.rows)
    return _from_book(book, fit, period.name, period.rows)


def _from_book(book: Book, fit: FittedModel, name: str, rows: pd.Index) -> PeriodRows:
    table, weights = book.source.table.loc[rows], book.weights[rows].to_numpy()
    X, y = book.X.loc[rows, fit.model.features], book.y[rows].to_numpy()
    pds = fit.predictions[rows].to_numpy()
    return PeriodRows(name, X, y, weights / weights.mean(), pds, _ids(book, table), table)


def _from_file(book: Book, fit: FittedModel, name: str, source: Source) -> PeriodRows:
    notes, roles = list(source.notes), book.roles
    X = as_in_book(book, fit, source.table, source.written, notes)
    names = {closest(own, source.table): own for own in book.source.table}
    table = source.table.rename(columns=names).reset_index(drop=True)
    y = np.full(len(table), np.nan)
    if roles.target in table and roles.continuous:
        y = as_numbers(table[roles.target])
    elif roles.target in table:
        labels = table[roles.target].map(label, na_action="ignore")
        y = np.where(labels.isna() | labels.isin(roles.excluded), np.nan, labels.isin(roles.bad))
    weights = as_numbers(table[roles.weight]) if roles.weight else np.ones(len(table))
    pds = fit.predict(X, source.table)
    X, ids = X[fit.model.features], _ids(book, table)
    return PeriodRows(name, X, y, weights / weights.mean(), pds, ids, table, tuple(notes))


def _ids(book: Book, table: pd.DataFrame) -> Array | None:
    if book.roles.id not in table:
        return None
    ids = table[book.roles.id]
    return np.where(ids.isna(), None, ids.astype(object).map(label))
