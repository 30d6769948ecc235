"""Which features earn a model's performance."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array, is_binary
from xper_core.data.book import Book, Sample
from xper_core.decomposition.plan import exact_obstacle, exact_plan
from xper_core.decomposition.setup import set_up
from xper_core.decomposition.shap import has_quick_margin, shap_values
from xper_core.decomposition.xper import Decomposition, choose_plan, decompose_many
from xper_core.evidence import FALSE_ALARMS, case_count, mean_and_error
from xper_core.importers.python.estimators import as_model
from xper_core.models.model import Model
from xper_core.runtime import parallel, progress
from xper_core.study.bundles import usable_bundles
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy, Scope, XperOptions
from xper_core.topics.common.metrics import decomposable_metrics, metric_arguments
from xper_core.topics.common.stand_in import against_real, scores_alone
from xper_core.validation.paired_tests import auc_with_error
from xper_core.validation.status import Standing

REFINEMENT = 4
# By metric. SHAP has the name "prediction".
Decompositions = dict[str, Decomposition]
# The lead over the benchmark that matters. For other metrics it is 1% of the benchmark.
_SMALLEST_LEAD = {"auc": 0.02, "gini": 0.04, "r2": 0.01}
_SMALLEST_SHARE = 0.05
_FEWEST_CASES = 5
_ESTIMATE_ROWS = 10_000
_ESTIMATE_SECONDS = 0.15


def decompose_sample(
    book: Book,
    model: Model,
    sample: Sample,
    policy: Policy,
    metrics: list[str],
    options: XperOptions,
    seconds: float | None = None,
) -> Decompositions:
    """Decompose these metrics for a model on a sample, with the study's policy and options."""
    return decompose_many(
        model,
        sample.X,
        sample.y,
        metrics,
        method=options.method,
        effort=options.effort,
        seconds=seconds,
        # A period's rows hold only the model's own features, which may be fewer than the book's.
        bundles=dict(usable_bundles(options.bundles, list(sample.X))),
        sample_weight=sample.weights,
        groups=sample.groups,
        **metric_arguments(book, sample, policy),
    )


def decompose_fit(
    book: Book,
    fit: FittedModel,
    sample: Sample,
    policy: Policy,
    metrics: list[str],
    options: XperOptions,
    seconds: float | None = None,
) -> Decompositions:
    """Decompose a study's model on rows of its book. The performance is that of the real predictions."""
    by_metric = decompose_sample(book, fit.model, sample, policy, metrics, options, seconds)
    if fit.stand_in is None:
        return by_metric
    alone = replace(sample, X=fit.predictions[sample.X.index].to_frame("PD"))
    with progress.stage(1, 1):
        real = decompose_sample(
            book, as_model(scores_alone, alone.X), alone, policy, metrics, XperOptions("sampled")
        )
    return {
        metric: against_real(of_stand_in, real[metric]) for metric, of_stand_in in by_metric.items()
    }


def drivers(cache: Cache, fit: FittedModel, policy: Policy, options: XperOptions) -> Decompositions:
    """Every metric's decomposition on the test sample, and SHAP."""
    book = cache.book
    metrics = [*decomposable_metrics(book), "prediction"]
    with progress.stage(0, 1, f"Decomposing the performance of {fit.name}"):
        return decompose_fit(book, fit, book.test, policy, metrics, options)


def one_metric(cache: Cache, scope: Scope) -> Decomposition:
    """The scope's metric as `drivers` gives it, without working out the other metrics."""
    fit, policy, options = scope.fit, scope.policy, scope.options
    if cache.has(drivers, fit, policy, options):
        return cache.get(drivers, fit, policy, options)[scope.metric]
    with progress.stage(0, 1, f"Decomposing the performance of {fit.name}"):
        by_metric = decompose_fit(cache.book, fit, cache.book.test, policy, [scope.metric], options)
    return by_metric[scope.metric]


def first_estimate(
    cache: Cache, fit: FittedModel, bundles: tuple[tuple[str, tuple[str, ...]], ...]
) -> tuple[Decomposition, Sample]:
    """A rough decomposition of the AUC or R², to show while `drivers` runs, and the rows it is of."""
    book, sample = cache.book, cache.book.test.at_most(_ESTIMATE_ROWS)
    policy, options = Policy(fit.cutoff), XperOptions("sampled", bundles=bundles)
    with progress.stage(0, 1, "Making a quick estimate"):
        by_metric = decompose_fit(
            book, fit, sample, policy, [book.metric], options, _ESTIMATE_SECONDS
        )
    return by_metric[book.metric], sample


def smallest_lead(decomposition: Decomposition) -> float:
    """The smallest lead over the benchmark that matters, in the units of the metric."""
    return _SMALLEST_LEAD.get(decomposition.metric, 0.01 * abs(decomposition.benchmark))


def critical_value(cases: int, tests: int = 1) -> float:
    """How many standard errors a gap needs, for a 5% risk of a false alarm in so many `tests`."""
    return float(-special.stdtrit(max(cases - 1, 1), FALSE_ALARMS / 2 / max(tests, 1)))


def _standing(lead: float, error: float, matters: float, cases: int) -> Standing:
    if cases < _FEWEST_CASES:
        return "too few rows"
    if abs(lead) <= max(critical_value(cases) * error, 1e-9 * matters):
        return "chance"
    if lead < 0:
        return "worse" if -lead >= matters else "chance"
    return "clear" if lead >= matters else "small"


def beats_chance(sample: Sample, predictions: Array) -> bool:
    """Whether `leaders` would call the AUC or R² "clear", without the work of decomposing it."""
    y, weights, cases = sample.y, sample.weights, case_count(sample.y, sample.groups)
    if not np.ptp(y):
        return False
    if is_binary(y):
        auc, error = auc_with_error(y, predictions, weights, sample.groups)
        return _standing(auc - 0.5, error, _SMALLEST_LEAD["auc"], cases) == "clear"
    # R² leads its benchmark by twice the covariance of outcome and prediction, over the variance.
    y, predictions = (column - np.average(column, weights=weights) for column in (y, predictions))
    variance = np.average(y**2, weights=weights)
    terms = 2 * y * predictions / variance
    lead = float(np.average(terms, weights=weights))
    error = float(mean_and_error(terms - lead * y**2 / variance, weights, sample.groups)[1])
    return _standing(lead, error, _SMALLEST_LEAD["r2"], cases) == "clear"


@dataclass(frozen=True, eq=False)
class Leaders:
    """How the model stands against one that knows nothing, and which features can be named.

    By feature: `margins` are 95% margins for all features at once, `distinct` flags the values beyond
    them, and `shares` are of the model's lead, or NaN unless it is "clear". `helping` and `harming`
    name the few largest values that are distinct and matter.
    """

    standing: Standing
    margins: pd.Series
    distinct: pd.Series
    shares: pd.Series
    helping: tuple[str, ...]
    harming: tuple[str, ...]

    @property
    def status(self) -> Literal["found", "none"]:
        return "found" if self.helping else "none"


def leaders(decomposition: Decomposition, sample: Sample | None = None) -> Leaders:
    """Judge a model's lead over chance, and pick the features that can be named.

    Given the `sample` that was decomposed, the margins widen where one outcome is rare.
    """
    values = decomposition.values
    cases = len(decomposition.individual) if sample is None else case_count(sample.y, sample.groups)
    lead, matters = (
        decomposition.performance - decomposition.benchmark,
        smallest_lead(decomposition),
    )
    standing = _standing(lead, decomposition.spread_error, matters, cases)
    errors = np.hypot(decomposition.standard_error, decomposition.approximation_error)
    margins = critical_value(cases, int((values != 0).sum())) * errors
    distinct = (values.abs() > margins) & (standing != "too few rows")
    shares = values / (lead if standing == "clear" else np.nan)
    named = values[distinct & (values.abs() >= max(_SMALLEST_SHARE * abs(lead), matters / 2))]
    best = shares[named.index].loc[lambda share: share > 0].nlargest(3)
    helping = best.index[: 1 + int((best.cumsum() < 0.6).sum())]
    # A model is also level with chance when one feature undoes what the others clearly earn.
    can_harm = standing in ("clear", "worse") or (named > 0).any()
    harming = named[named < 0].nsmallest(1).index if can_harm else ()
    return Leaders(standing, margins, distinct, shares, tuple(helping), tuple(harming))


@dataclass(frozen=True)
class FurtherWork:
    """The estimated seconds to refine a decomposition, and to make it exact.

    Where an exact one is out of reach, `exact_seconds` is None and `obstacle` holds the refusal that
    asking for it would meet.
    """

    refine_seconds: float
    exact_seconds: float | None
    obstacle: str | None = None


def further_work(cache: Cache, fit: FittedModel, options: XperOptions) -> FurtherWork:
    """Estimate how long a more precise decomposition would take."""
    book, test = cache.book, cache.book.test
    game, _ = set_up(fit.model, test.X, test.y, [book.metric], bundles=dict(options.bundles))
    refined, playing = choose_plan([game], "sampled", options.effort * REFINEMENT)
    rows, players, cost = len(test.y), max(1, int(playing.sum())), game.scorer.cost
    # Nominal times are for one metric on two cores.
    scale = 1.4 * 2 / parallel.thread_count()
    refine_seconds = scale * refined.seconds(cost)
    if obstacle := exact_obstacle(rows, players, cost):
        return FurtherWork(refine_seconds, None, obstacle)
    return FurtherWork(refine_seconds, scale * exact_plan(rows, players).seconds(cost))


def main_decomposition(cache: Cache, fit: FittedModel, sample: str, most: int) -> Decompositions:
    """The decomposition of the AUC or R² on up to `most` rows of a sample, and SHAP."""
    part = cache.book.sample(sample).at_most(most)
    metrics = [cache.book.metric, "prediction"]
    with progress.stage(0, 1, f"Decomposing the {sample} performance of {fit.name}"):
        return decompose_fit(cache.book, fit, part, Policy(fit.cutoff), metrics, XperOptions())


def borrower_values(
    cache: Cache, fit: FittedModel, basis: str, sample: str, most: int
) -> pd.DataFrame:
    """Individual XPER or SHAP values. SHAP is on the margin scale where that is quick and exact."""
    whole = cache.book.sample(sample)
    if basis == "SHAP" and has_quick_margin(fit.model, whole.X):
        with progress.stage(0, 1, "Working out SHAP values"):
            return shap_values(fit.model, whole.at_most(most).X, scale="margin").values
    if sample == "test" and len(whole.y) <= most:
        # No policy changes these values, so the result that most visitors have already is reused.
        by_metric = cache.get(drivers, fit, Policy(fit.cutoff), XperOptions())
    else:
        by_metric = cache.get(main_decomposition, fit, sample, min(most, len(whole.y)))
    return by_metric["prediction" if basis == "SHAP" else cache.book.metric].individual
