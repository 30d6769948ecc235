"""One borrower: how to find them, why they got their PD, and their part in performance."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.arrays import as_numbers, is_categorical
from xper_core.data.book import Book
from xper_core.decomposition.borrower import BorrowerExplainer, Contributions
from xper_core.decomposition.setup import set_up
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel

_LISTED = 25


@dataclass(frozen=True, eq=False)
class Explanation:
    """`performance` is None where the outcome is not known. `method` says what the values rest on."""

    prediction: Contributions
    performance: Contributions | None
    values: pd.Series
    method: str


def shortlists(cache: Cache, fit: FittedModel, cutoff: float) -> dict[str, pd.Index]:
    """The rows of test borrowers who are worth a look, by the reason. Empty lists are left out."""
    book = cache.book
    pds, y = fit.predictions[book.test.X.index], book.test.y
    lists = {"riskiest": pds.nlargest(_LISTED)}
    if book.continuous:
        lists["too low"] = (y - pds).nlargest(_LISTED)
        lists["too high"] = (pds - y).nlargest(_LISTED)
    else:
        lists["missed"] = pds[(y == 1) & (pds <= cutoff)].nsmallest(_LISTED)
        lists["false alarms"] = pds[(y == 0) & (pds > cutoff)].nlargest(_LISTED)
        lists["borderline"] = (pds - cutoff).abs().nsmallest(_LISTED)
    lists["applicants"] = fit.predictions[book.part == "applicant"].nlargest(_LISTED)
    return {name: found.index for name, found in lists.items() if len(found)}


def explainer(cache: Cache, fit: FittedModel, quick: bool) -> BorrowerExplainer:
    test = cache.book.test
    metrics = ["prediction"] if quick else ["prediction", cache.book.metric]
    game, _ = set_up(fit.model, test.X, test.y, metrics, sample_weight=test.weights)
    with progress.stage(0, 1, "Preparing the force plots"):
        return BorrowerExplainer(game, quick=quick)


def explanation(cache: Cache, fit: FittedModel, row: int) -> Explanation:
    """Every borrower is set against the test sample, so all force plots share one base."""
    book = cache.book
    with progress.stage(0, 0.9):
        prepared = cache.get(explainer, fit, False)
    with progress.stage(0.9, 1):
        found = prepared.explain(book.X.loc[[row]], fit.predictions[row], book.y[row])
    values = book.X.loc[[row]].astype(object).iloc[0]
    return Explanation(found["prediction"], found.get(book.metric), values, prepared.description)


def what_if(
    cache: Cache, fit: FittedModel, values: tuple[tuple[str, Hashable], ...]
) -> Explanation:
    """The explanation of a borrower who need not exist."""
    given = dict(values)
    borrower = pd.DataFrame(
        {
            name: pd.Series([given[name]], dtype=float if c.dtype.kind in "iufb" else c.dtype)
            for name, c in cache.book.X.items()
        }
    )
    prepared = cache.get(explainer, fit, False)
    found = prepared.explain(borrower, fit.model.predict(borrower)[0], np.nan)["prediction"]
    return Explanation(found, None, borrower.astype(object).iloc[0], prepared.description)


def strongest(contributions: Contributions, sign: int) -> pd.Index:
    """Up to two features that push this way, by more than a twentieth of the largest push."""
    pushes = (sign * contributions.values).nlargest(2)
    return pushes[pushes > 0.05 * contributions.values.abs().max()].index


def typical(X: pd.DataFrame) -> pd.Series:
    """Each column's commonest level, or its middle value."""

    def middle(column: pd.Series) -> object:
        known = column.dropna()
        if known.empty:
            return np.nan
        if is_categorical(known) or known.dtype == bool:
            return known.mode().iloc[0]
        return known.quantile(0.5, interpolation="lower")

    return pd.Series({name: middle(column) for name, column in X.items()}, dtype=object)


def typical_borrower(cache: Cache) -> pd.Series:
    return typical(cache.book.X)


def against_the_book(book: Book, row: int) -> pd.DataFrame:
    """For each feature: the borrower's `value`, the `typical` one, and their `standing`.

    The standing is "missing", "same", "higher" or "lower", and holds against this `share` of the book.
    """
    lines = {}
    for name, column in book.X.items():
        value = column[row]
        unordered = is_categorical(column) or column.nunique() <= 2
        if unordered:
            usual = column.mode().iloc[0] if column.notna().any() else np.nan
        else:
            usual = column.median()
        if pd.isna(value):
            standing = "missing", column.isna().mean()
        elif unordered:
            standing = "same", (column == value).mean()
        else:
            numbers, own = as_numbers(column.dropna()), as_numbers(column.loc[[row]])[0]
            higher, lower = (numbers < own).mean(), (numbers > own).mean()
            standing = ("higher", higher) if higher >= lower else ("lower", lower)
        lines[name] = (value, usual, *standing)
    return pd.DataFrame(lines, ["value", "typical", "standing", "share"], dtype=object).T
