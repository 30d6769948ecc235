"""One borrower: how to find them, why they got their PD, and their part in performance."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.book import Book
from xper_core.decomposition.borrower import BorrowerExplainer, Contributions
from xper_core.decomposition.setup import set_up
from xper_core.evidence import weighted_quantile
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.topics.common.stand_in import real_performance, real_prediction
from xper_core.validation.performance import measured

_LISTED = 25
# Of the other class that a borrower is ranked against, or of an exact prediction's 1 for the R².
_NOTABLE_XPER = 0.02


@dataclass(frozen=True, eq=False)
class Explanation:
    """One borrower's `values`, and their parts in the `prediction` (SHAP) and `performance` (XPER).

    `performance` is None where no outcome was used. `method` says what the parts rest on.
    """

    prediction: Contributions
    performance: Contributions | None
    values: pd.Series
    method: str


def is_refused(pds: Array, cutoff: float) -> Array:
    """Whether each PD, or a single one, is refused. A PD at the cut-off is approved."""
    return pds > cutoff


def shortlists(cache: Cache, fit: FittedModel, cutoff: float) -> dict[str, pd.Index]:
    """The rows of test borrowers who are worth a look, by the reason. Empty lists are left out."""
    book = cache.book
    pds, y = fit.predictions[book.test.X.index], book.test.y
    lists = {"riskiest": pds.nlargest(_LISTED)}
    if book.continuous:
        lists["above"] = (y - pds).nlargest(_LISTED)
        lists["below"] = (pds - y).nlargest(_LISTED)
    else:
        lists["approved bad"] = pds[(y == 1) & (pds <= cutoff)].nsmallest(_LISTED)
        lists["refused good"] = pds[(y == 0) & (pds > cutoff)].nlargest(_LISTED)
        lists["borderline"] = (pds - cutoff).abs().nsmallest(_LISTED)
    lists["applicants"] = fit.predictions[book.part == "applicant"].nlargest(_LISTED)
    return {name: listed.index for name, listed in lists.items() if len(listed)}


def explainer(cache: Cache, fit: FittedModel) -> BorrowerExplainer:
    """Prepare to explain single borrowers against the test sample."""
    test = cache.book.test
    metrics = ["prediction", cache.book.metric]
    game, _ = set_up(fit.model, test.X, test.y, metrics, sample_weight=test.weights)
    with progress.stage(0, 1, "Preparing the force plots"):
        return BorrowerExplainer(game)


def explanation(cache: Cache, fit: FittedModel, row: int) -> Explanation:
    """Explain one borrower against the test sample, which gives all force plots the same base."""
    return _explained(cache, fit, row, cache.book.y[row])


def pd_explanation(cache: Cache, fit: FittedModel, row: int) -> Explanation:
    """The SHAP values of one borrower's prediction. It skips the XPER values, which take longer."""
    return _explained(cache, fit, row, np.nan)


def _explained(cache: Cache, fit: FittedModel, row: int, y: float) -> Explanation:
    book = cache.book
    with progress.stage(0, 0.9):
        prepared = cache.get(explainer, fit)
    with progress.stage(0.9, 1):
        by_metric = prepared.explain(book.X.loc[[row]], fit.model_predictions[row], y)
    shap, xper = by_metric["prediction"], by_metric.get(book.metric)
    if fit.stand_in:
        prediction, pds = fit.predictions[row], fit.on(book.test)
        shap = real_prediction(shap, prediction, book.test, pds)
        xper = xper and real_performance(xper, prediction, y, book.test, pds)
    values = book.X.loc[[row]].astype(object).iloc[0]
    return Explanation(shap, xper, values, prepared.description)


def what_if(
    cache: Cache, fit: FittedModel, values: tuple[tuple[str, Hashable], ...]
) -> Explanation:
    """The explanation of a borrower who need not exist. With a stand-in, its PD is the stand-in's."""
    given = dict(values)
    borrower = pd.DataFrame(
        {
            name: pd.Series([given[name]], dtype=float if c.dtype.kind in "iufb" else c.dtype)
            for name, c in cache.book.X.items()
        }
    )
    prepared = cache.get(explainer, fit)
    shap = prepared.explain(borrower, fit.model.predict(borrower)[0], np.nan)["prediction"]
    return Explanation(shap, None, borrower.astype(object).iloc[0], prepared.description)


def strongest(contributions: Contributions, sign: int, least: float) -> pd.Index:
    """Up to two features that push this way, by over `least` and a twentieth of the largest push."""
    pushes = (sign * contributions.values).nlargest(2)
    return pushes[pushes > max(least, 0.05 * contributions.values.abs().max())].index


def notable_xper(book: Book, xper: Contributions) -> float:
    """The smallest XPER value worth naming. For the AUC a borrower's term spans twice the benchmark."""
    return _NOTABLE_XPER * (1 if book.continuous else 2 * xper.base)


def as_ranking(xper: Contributions) -> Contributions:
    """A borrower's XPER values of the AUC, as parts of the share of the other class that they outrank.

    Their term of the AUC is that share over twice the share of their own class, and chance gives a half.
    """
    whole = 2 * xper.base
    rest = None if xper.unexplained is None else xper.unexplained / whole
    return Contributions(0.5, xper.values / whole, round(xper.end / whole, 12), rest)


def model_score(cache: Cache, fit: FittedModel) -> float:
    """The AUC or R² on the test rows."""
    test = cache.book.test
    return measured(test.y, fit.on(test), test.weights, cache.book.metric).value


def _peers(cache: Cache, fit: FittedModel, cutoff: float) -> tuple[Array, Array]:
    """The approved test rows' PDs in rising order, and the weight before each and after the last.

    With a continuous outcome they are all the test rows' predictions.
    """
    test = cache.book.test
    pds = fit.on(test)
    order = np.argsort(pds)
    if not cache.book.continuous:
        order = order[pds[order] <= cutoff]
    return pds[order], np.r_[0, test.weights[order].cumsum()]


def share_of_peers_below(cache: Cache, fit: FittedModel, cutoff: float, row: int) -> float | None:
    """The share of the `_peers` with a lower prediction than this borrower's, if there are any peers."""
    pds, before = cache.get(_peers, fit, cutoff)
    return before[np.searchsorted(pds, fit.predictions[row])] / before[-1] if len(pds) else None


def typical(X: pd.DataFrame, weights: Array) -> pd.Series:
    """Each column's commonest level or middle value, by weight. Missing, where most of it is."""

    def middle(column: pd.Series) -> object:
        known = column.notna().to_numpy()
        if weights[known].sum() < weights[~known].sum():
            return np.nan
        column, known_weights = column[known], weights[known]
        if is_categorical(column):
            codes, levels = pd.factorize(column)
            return levels[np.bincount(codes, known_weights).round(9).argmax()]
        numbers = as_numbers(column)
        return column.iloc[np.argmax(numbers == weighted_quantile(numbers, known_weights, 0.5))]

    return pd.Series({name: middle(column) for name, column in X.items()}, dtype=object)


def _book_weights(book: Book) -> Array:
    """Applicants need no weight. Those who lack one do not count."""
    return book.weights.fillna(0).clip(lower=0).to_numpy()


def typical_borrower(cache: Cache) -> pd.Series:
    return typical(cache.book.X, _book_weights(cache.book))


def against_the_book(cache: Cache, row: int) -> pd.DataFrame:
    """For each feature: the borrower's `value`, the `typical` one, and their `standing`.

    The standing is "missing", "same", "higher" or "lower", and holds against this `share` of the book.
    """
    book, usual, lines = cache.book, cache.get(typical_borrower), {}
    weights = _book_weights(book)
    for name, column in book.X.items():
        value, known = column[row], column.notna().to_numpy()
        if pd.isna(value):
            position = "missing", np.average(~known, weights=weights)
        elif is_categorical(column) or column.nunique() <= 2:
            position = "same", weights[known][column[known] == value].sum() / weights.sum()
        else:
            numbers, number = as_numbers(column[known]), as_numbers(column.loc[[row]])[0]
            higher, lower = np.average([numbers < number, numbers > number], 1, weights[known])
            position = ("higher", higher) if higher >= lower else ("lower", lower)
        lines[name] = (value, usual[name], *position)
    return pd.DataFrame(lines, ["value", "typical", "standing", "share"], dtype=object).T
