"""The test borrowers whom the model sees as it sees one borrower, and how they fared."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array
from xper_core.data.book import Sample
from xper_core.decomposition.shap import has_quick_margin, shap_values
from xper_core.evidence import effective_size, mean_and_error
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.topics.borrower.analysis.borrower import pd_explanation
from xper_core.topics.drivers.analysis.drivers import borrower_values
from xper_core.validation.calibration import jeffreys, variance_factors

MOST_SIMILAR = 50
FEWEST_FOR_A_RATE = 20
_MOST_SEARCHED = 20_000
_NEAREST_OF_THE_UNLIKE = 5
# In units of the usual distance between two borrowers.
_ALIKE = 0.5
_TIED = 1e-6


@dataclass(frozen=True, eq=False)
class Candidates:
    """The test rows that are searched, with their `predictions` and their `shap` values.

    Those are `on_margin`, such as in log-odds, or else in the units of the prediction.
    `usual_distance` is the root mean square of the distance between two rows, by weight.
    """

    sample: Sample
    predictions: Array
    shap: pd.DataFrame
    on_margin: bool
    usual_distance: float


@dataclass(frozen=True)
class Outcomes:
    """A weighted mean outcome, its 95% interval, and the mean prediction for the same rows."""

    rate: float
    lower: float
    upper: float
    prediction: float


@dataclass(frozen=True, eq=False)
class SimilarBorrowers:
    """The test borrowers nearest to one borrower, and their `outcomes`.

    `distances` go by row, the nearest first, in units of the usual distance. Unless `alike`, nobody
    is near, and the rows are the least distant few. `outcomes` is None where too few are alike to
    give a rate.
    """

    searched: Sample
    distances: pd.Series
    alike: bool
    outcomes: Outcomes | None


def _candidates(cache: Cache, fit: FittedModel) -> Candidates:
    """Gather the rows to search: test rows only, as training outcomes would flatter the model."""
    sample = cache.book.test.at_most(_MOST_SEARCHED).one_row_each()
    shap = cache.get(borrower_values, fit, "SHAP", "test", _MOST_SEARCHED).loc[sample.X.index]
    centred = shap.to_numpy() - np.average(shap, axis=0, weights=sample.weights)
    variance = np.average((centred**2).sum(axis=1), weights=sample.weights)
    on_margin = has_quick_margin(fit.model, cache.book.test.X)
    return Candidates(sample, fit.on(sample), shap, on_margin, float(np.sqrt(2 * variance)))


def _own_shap(cache: Cache, fit: FittedModel, among: Candidates, row: int) -> Array:
    """A borrower's values on the scale of the candidates': (features,)."""
    if row in among.shap.index:
        return among.shap.loc[[row]].to_numpy()[0]
    if not among.on_margin:
        return cache.get(pd_explanation, fit, row).prediction.values[among.shap.columns].to_numpy()
    # A linear model's values start from the mean of the rows at hand. A difference of two does not.
    pair = cache.book.X.loc[[row, among.shap.index[0]]]
    shap_row, first = shap_values(fit.model, pair, scale="margin").values.to_numpy()
    return among.shap.to_numpy()[0] + shap_row - first


def similar_borrowers(cache: Cache, fit: FittedModel, row: int) -> SimilarBorrowers:
    """Find the nearest other borrowers who are alike, with all who tie with the last of them."""
    among = cache.get(_candidates, fit)
    sample = among.sample
    gaps = among.shap.to_numpy() - _own_shap(cache, fit, among, row)
    distances = np.linalg.norm(gaps, axis=1) / max(among.usual_distance, _TIED)
    order = np.argsort(distances, kind="stable")
    order = order[sample.X.index[order] != row]
    if (borrowers := cache.book.borrowers) is not None:
        order = order[borrowers[sample.X.index[order]].to_numpy() != borrowers[row]]
    reach = min(distances[order[:MOST_SIMILAR]].max(initial=0) + _TIED, _ALIKE)
    alike = order[distances[order] <= reach]
    listed = alike if len(alike) else order[:_NEAREST_OF_THE_UNLIKE]
    outcomes = None
    if len(alike) >= FEWEST_FOR_A_RATE:
        fared = mean_outcome if cache.book.continuous else bad_rate
        outcomes = fared(sample, among.predictions, alike)
    return SimilarBorrowers(
        sample, pd.Series(distances[listed], sample.X.index[listed]), len(alike) > 0, outcomes
    )


def bad_rate(sample: Sample, pds: Array, chosen: Array) -> Outcomes:
    """The bad rate of the rows at these positions, with the interval that a grade gets."""
    factors = variance_factors(sample.y, pds, sample.weights)
    interval = jeffreys(sample.y[chosen], pds[chosen], sample.weights[chosen], factors[chosen])
    return Outcomes(interval["rate"], interval["lower"], interval["upper"], interval["pd"])


def mean_outcome(sample: Sample, predictions: Array, chosen: Array) -> Outcomes:
    """The mean outcome of the rows at these positions, with Student's interval."""
    weights = sample.weights[chosen]
    mean, error = map(float, mean_and_error(sample.y[chosen], weights))
    margin = error * special.stdtrit(max(effective_size(weights) - 1, 1), 0.975)
    prediction = float(np.average(predictions[chosen], weights=weights))
    return Outcomes(mean, mean - margin, mean + margin, prediction)
