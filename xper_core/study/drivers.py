"""Which features earn a model's performance."""

import pandas as pd

from xper_core import parallel, progress
from xper_core.data.book import Book, Sample
from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.plan import exact_obstacle, exact_plan
from xper_core.decomposition.setup import set_up
from xper_core.decomposition.shap import has_quick_margin, shap_values
from xper_core.decomposition.xper import Decomposition, choose_plan, decompose_many
from xper_core.models.model import Model
from xper_core.study.study import FittedModel, Policy, Study, XperOptions
from xper_core.text import amount, joined

REFINEMENT = 4


def metrics_for(book: Book) -> list[str]:
    needs = "numbers" if book.continuous else "classes"
    return [name for name, metric in METRICS.items() if metric.needs == needs]


def split_rows(
    study: Study,
    model: Model,
    rows: Sample,
    policy: Policy,
    metrics: list[str],
    request: XperOptions,
) -> dict[str, Decomposition]:
    return decompose_many(
        model,
        rows.X,
        rows.y,
        metrics,
        method=request.method,
        effort=request.effort,
        bundles=dict(request.bundles),
        sample_weight=rows.weights,
        **study.terms(policy, rows),
    )


def drivers(
    study: Study, fit: FittedModel, policy: Policy, request: XperOptions
) -> dict[str, Decomposition]:
    """Every metric's split on the test sample, and SHAP under the name `prediction`."""
    metrics = [*metrics_for(study.book), "prediction"]
    with progress.stage(0, 1, f"Splitting the performance of {fit.name} among the features"):
        return split_rows(study, fit.model, study.book.test, policy, metrics, request)


def as_chosen(study: Study, fit: FittedModel) -> tuple[FittedModel, Policy, XperOptions]:
    """The arguments of `drivers` under the user's present choices."""
    return fit, study.policy(fit), study.requests.get(fit.name, XperOptions())


def further_work(study: Study, fit: FittedModel, request: XperOptions) -> tuple[float, float | str]:
    """Estimated seconds to refine the split, and to make it exact or else why that cannot be."""
    rows = study.book.test
    game, _ = set_up(fit.model, rows.X, rows.y, [study.book.metric], bundles=dict(request.bundles))
    refined, playing = choose_plan(game, "sampled", request.effort * REFINEMENT)
    size, cost = (len(rows.y), max(1, int(playing.sum()))), game.scorer.cost
    # Nominal times are for one metric on two cores.
    scale = 1.4 * 2 / parallel.thread_count()
    exact = exact_obstacle(*size, cost) or scale * exact_plan(*size).seconds(cost)
    return scale * refined.seconds(cost), exact


def main_split(study: Study, fit: FittedModel, sample: str, most: int) -> dict[str, Decomposition]:
    """The main metric's split and SHAP, which do not depend on the cut-off."""
    rows = study.book.sample(sample).at_most(most)
    with progress.stage(0, 1, f"Splitting the {sample} performance of {fit.name}"):
        return decompose_many(
            fit.model, rows.X, rows.y, [study.book.metric, "prediction"], sample_weight=rows.weights
        )


def borrower_values(
    study: Study, fit: FittedModel, basis: str, sample: str, most: int
) -> pd.DataFrame:
    """Individual XPER or SHAP values. SHAP is on the margin scale where that is quick and exact."""
    rows = study.book.sample(sample)
    if basis == "SHAP" and has_quick_margin(fit.model, rows.X):
        with progress.stage(0, 1, "Working out SHAP values"):
            return shap_values(fit.model, rows.at_most(most).X, scale="margin").values
    if sample == "test" and len(rows.y) <= most:
        splits = study.answer(drivers, fit, study.policy(fit), XperOptions())
    else:
        splits = study.answer(main_split, fit, sample, min(most, len(rows.y)))
    return splits["prediction" if basis == "SHAP" else study.book.metric].individual


def drivers_sentence(split: Decomposition) -> str:
    metric = METRICS[split.metric]
    sign, shares = -1 if metric.negated else 1, split.shares.sort_values(ascending=False)
    start, end = (
        amount(sign * level, split.scale) for level in (split.benchmark, split.performance)
    )
    if shares.isna().all() or split.performance < split.benchmark:
        return (
            f"The model's {metric.name} of {end} is no better, beyond chance, than the {start} of a "
            "model that knows nothing."
        )
    leading = shares.head(min(3, 1 + int((shares.cumsum() < 0.6).sum())))
    named = joined(f"{feature} ({share:.0%})" for feature, share in leading.items())
    return (
        f"{named} {'does' if len(leading) == 1 else 'do'} the most to "
        f"{'cut' if metric.negated else 'lift'} the {metric.name} from {start} to {end}."
    )
