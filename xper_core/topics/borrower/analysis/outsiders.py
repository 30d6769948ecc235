"""Show an applicant who is not in the book, through a study whose book has that one extra row."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array, is_categorical
from xper_core.data.book import Book
from xper_core.data.guessing import closest
from xper_core.data.roles import features_of
from xper_core.errors import InputError
from xper_core.study.applicants import as_in_book
from xper_core.study.batches import Batch
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis.finding import Person
from xper_core.topics.borrower.analysis.reasons import (
    Scored,
    applicant_explainer,
    score_file,
    yardstick,
)


@dataclass(frozen=True, eq=False)
class _ExtendedFit(FittedModel):
    """A model with one more PD. It is still the same model, so it keeps its fingerprint."""

    real_fingerprint: str = field(kw_only=True)

    @property
    def fingerprint(self) -> str:
        return self.real_fingerprint


def scored_batch(cache: Cache, fit: FittedModel, cutoff: float, batch: Batch) -> Scored:
    return score_file(cache, fit, cutoff, batch.applicants)


def study_showing(study: Study, scope: Scope, person: Person) -> tuple[Study, Scope, int]:
    """A study in whose book this person has a row.

    Parameters
    ----------
    study : Study
    scope : Scope
        The model and cut-off by which the person is judged.
    person : Person

    Returns
    -------
    study, scope, row
        For someone in the book, those that were given. For an applicant they are derived ones, with
        the same samples, cut-off and yardstick. These are only to be read, never changed or saved.

    Raises
    ------
    InputError
        If the model cannot score the applicant, as when they lack one of its columns.
    """
    if person.batch is None:
        return study, scope, person.row
    try:
        cache, fit = study.cache.get(_extended, scope.fit, person)
    except InputError as error:
        raise InputError(
            f"{scope.fit.name} cannot score the applicant “{person.id}”. {error} "
            "You can also choose another model, or remove the applicant and enter them again."
        ) from None
    cutoff = scope.policy.cutoff
    if not cache.has(yardstick, fit, cutoff):
        # These rest on the test rows alone, so all applicants share the real study's.
        cache.put((yardstick, (fit, cutoff)), study.cache.get(yardstick, scope.fit, cutoff))
        cache.put((applicant_explainer, (fit,)), study.cache.get(applicant_explainer, scope.fit))
    derived = replace(study, book=cache.book, models={fit.name: fit}, cache=cache)
    scope = replace(scope, fit=fit, lineup=((fit, scope.policy),))
    return derived, scope, int(cache.book.X.index[-1])


def model_inputs(cache: Cache, fit: FittedModel, batch: Batch) -> tuple[pd.DataFrame, Array]:
    """A batch as the model takes it, and its real predictions. Raises `InputError` as scoring does."""
    source = batch.applicants.source
    X = as_in_book(cache.book, fit, source.table, source.written, [])
    return X, fit.predict(X, source.table)


def _extended(cache: Cache, fit: FittedModel, person: Person) -> tuple[Cache, FittedModel]:
    assert person.batch is not None
    book = cache.book
    inputs, predictions = cache.get(model_inputs, fit, person.batch)
    row = int(book.source.table.index.max()) + 1
    inputs = inputs.iloc[[person.row]].set_axis([row])
    cells = _as_table_row(book, person.batch.applicants.source.table.iloc[[person.row]], row)
    X = features_of(cells, book.roles)
    X[fit.model.features] = inputs[fit.model.features]

    def with_row(column: pd.Series, value: object) -> pd.Series:
        return _joined(column, pd.Series([value], [row]))

    stand_in = fit.stand_in
    if stand_in:
        score = stand_in.scores(person.batch.applicants.source.table)[person.row]
        cells[stand_in.scale.column] = score
        imitated = with_row(stand_in.predictions, fit.model.predict(inputs)[0])
        stand_in = replace(stand_in, predictions=imitated)
    source = replace(book.source, table=_stacked(book.source.table, cells), written=pd.DataFrame())
    extended = replace(
        book,
        source=source,
        X=_stacked(book.X, X),
        y=with_row(book.y, np.nan),
        part=with_row(book.part, "applicant"),
        ids=with_row(book.ids, person.id),
        weights=with_row(book.weights, 0.0),
    )
    # The new row may widen a column's type, which must not reach the samples.
    vars(extended).update({"test": book.test}, **{"train": book.train} if book.has_training else {})
    vars(source)["identity"] = book.source.identity
    pds = with_row(fit.predictions, predictions[person.row])
    longer = replace(fit, predictions=pds, stand_in=stand_in)
    return Cache(extended), _ExtendedFit(**vars(longer), real_fingerprint=fit.fingerprint)


def _as_table_row(book: Book, given: pd.DataFrame, row: int) -> pd.DataFrame:
    """One applicant under the table's columns. The outcome, and what they lack, are missing."""
    cells = book.source.table.iloc[:0].reindex([row])
    for name, old in book.source.table.items():
        if name != book.roles.target and (column := closest(name, given)):
            new = given[column].set_axis([row])
            if (
                is_categorical(old)
                or old.dtype.kind == new.dtype.kind
                or name == book.roles.decision
            ):
                cells[name] = new
            elif old.dtype.kind != "M" and new.dtype.kind != "M":
                cells[name] = pd.to_numeric(new.astype(object), errors="coerce")
    return cells


def _stacked(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: _joined(column, new[name]) for name, column in old.items()})


def _joined(old: pd.Series, new: pd.Series) -> pd.Series:
    """A column with one more cell. It keeps its type if that holds the cell as it is."""
    cell = new.iloc[0]
    if isinstance(old.dtype, pd.CategoricalDtype) and not (
        pd.isna(cell) or cell in old.cat.categories
    ):
        old = old.cat.add_categories([cell])
    with suppress(ValueError, TypeError):
        same_type = new.astype(old.dtype)
        if same_type.isna().all() if pd.isna(cell) else same_type.iloc[0] == cell:
            return pd.concat([old, same_type]).rename(old.name)
    is_number = old.dtype.kind in "iufb" and (pd.isna(cell) or not is_categorical(new))
    wider = float if is_number else object
    return pd.concat([old.astype(wider), new.astype(wider)]).rename(old.name)
