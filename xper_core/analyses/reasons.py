"""The reasons for a PD, for borrowers in the book and for new applicants."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.analyses.applicants import applicant_ids, as_in_book
from xper_core.analyses.borrower import explainer, typical
from xper_core.arrays import Array
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel

MOST_REASONS = 4
_MOST_THOROUGH = 200


@dataclass(frozen=True)
class Reason:
    """A feature that `adds` to the prediction, beside the value of a typical (`approved`) borrower."""

    feature: str
    value: object
    typical: object
    approved: bool
    adds: float


def typical_approved(cache: Cache, fit: FittedModel, cutoff: float) -> tuple[pd.Series, bool]:
    """The typical values among approved test rows and True, or else among all and False."""
    test = cache.book.test
    approved = fit.on(test) <= cutoff
    if cache.book.continuous or not approved.any():
        return typical(test.X), False
    return typical(test.X[approved]), True


def reasons(
    cache: Cache, fit: FittedModel, cutoff: float, shap: pd.Series, values: pd.Series
) -> list[Reason]:
    """The features whose SHAP values raise the prediction most."""
    usual, approved = cache.get(typical_approved, fit, cutoff)
    raising = shap[shap > cache.book.units.negligible].nlargest(MOST_REASONS)
    return [Reason(name, values[name], usual[name], approved, own) for name, own in raising.items()]


@dataclass(frozen=True, eq=False)
class Scored:
    """New applicants, in the order of their file. `method` says what the reasons rest on."""

    ids: Array
    predictions: Array
    reasons: list[list[Reason]]
    method: str
    notes: list[str]


def score_applicants(cache: Cache, fit: FittedModel, cutoff: float, table: pd.DataFrame) -> Scored:
    notes = list(table.attrs.get("notes", ()))
    X = as_in_book(cache.book, fit, table, notes)
    predictions, cells = fit.model.predict(X), X.astype(object)
    with progress.stage(0, 0.05):
        prepared = cache.get(explainer, fit, len(X) > _MOST_THOROUGH)

    def reasons_of(row: int) -> list[Reason]:
        shap = prepared.explain(X.iloc[[row]], predictions[row], np.nan)["prediction"].values
        return reasons(cache, fit, cutoff, shap, cells.iloc[row])

    with progress.stage(0.05, 1, "Finding each applicant's reasons"):
        found = progress.each(reasons_of, range(len(X)))
    return Scored(applicant_ids(cache.book, table), predictions, found, prepared.description, notes)
