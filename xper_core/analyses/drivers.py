"""Which features earn a model's performance."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from xper_core import parallel, progress
from xper_core.analyses.metrics import decomposable_metrics, metric_arguments
from xper_core.data.book import Book, Sample
from xper_core.decomposition.plan import exact_obstacle, exact_plan
from xper_core.decomposition.setup import set_up
from xper_core.decomposition.shap import has_quick_margin, shap_values
from xper_core.decomposition.xper import Decomposition, choose_plan, decompose_many
from xper_core.models.model import Model
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy, XperOptions

REFINEMENT = 4
# By metric. SHAP has the name "prediction".
Decompositions = dict[str, Decomposition]


def decompose_sample(
    book: Book,
    model: Model,
    sample: Sample,
    policy: Policy,
    metrics: list[str],
    options: XperOptions,
) -> Decompositions:
    return decompose_many(
        model,
        sample.X,
        sample.y,
        metrics,
        method=options.method,
        effort=options.effort,
        bundles=dict(options.bundles),
        sample_weight=sample.weights,
        **metric_arguments(book, sample, policy),
    )


def drivers(cache: Cache, fit: FittedModel, policy: Policy, options: XperOptions) -> Decompositions:
    """Every metric's decomposition on the test sample, and SHAP."""
    book = cache.book
    metrics = [*decomposable_metrics(book), "prediction"]
    with progress.stage(0, 1, f"Decomposing the performance of {fit.name}"):
        return decompose_sample(book, fit.model, book.test, policy, metrics, options)


@dataclass(frozen=True, eq=False)
class Leaders:
    """The `shares` of the few features that earn most, if the model beats the benchmark at all."""

    status: Literal["found", "none"]
    shares: pd.Series


def leaders(decomposition: Decomposition) -> Leaders:
    shares = decomposition.shares.sort_values(ascending=False)
    if shares.isna().all() or decomposition.performance < decomposition.benchmark:
        return Leaders("none", shares.head(0))
    return Leaders("found", shares.head(min(3, 1 + int((shares.cumsum() < 0.6).sum()))))


def further_work(cache: Cache, fit: FittedModel, options: XperOptions) -> tuple[float, float | str]:
    """Estimated seconds to refine a decomposition, and to make it exact or else why that cannot be."""
    book, test = cache.book, cache.book.test
    game, _ = set_up(fit.model, test.X, test.y, [book.metric], bundles=dict(options.bundles))
    refined, playing = choose_plan(game, "sampled", options.effort * REFINEMENT)
    rows, players, cost = len(test.y), max(1, int(playing.sum())), game.scorer.cost
    # Nominal times are for one metric on two cores.
    scale = 1.4 * 2 / parallel.thread_count()
    exact = exact_obstacle(rows, players, cost) or scale * exact_plan(rows, players).seconds(cost)
    return scale * refined.seconds(cost), exact


def main_decomposition(cache: Cache, fit: FittedModel, sample: str, most: int) -> Decompositions:
    """The decomposition of the AUC or R² on up to `most` rows of a sample, and SHAP."""
    part = cache.book.sample(sample).at_most(most)
    metrics = [cache.book.metric, "prediction"]
    with progress.stage(0, 1, f"Decomposing the {sample} performance of {fit.name}"):
        return decompose_many(fit.model, part.X, part.y, metrics, sample_weight=part.weights)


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
        found = cache.get(drivers, fit, Policy(fit.cutoff), XperOptions())
    else:
        found = cache.get(main_decomposition, fit, sample, min(most, len(whole.y)))
    return found["prediction" if basis == "SHAP" else cache.book.metric].individual
