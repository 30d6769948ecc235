"""Backward elimination in Shapley order, after Babaei, Giudici and Raffinetti."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from xper_core import cluster, progress
from xper_core.arrays import Array, is_binary, per_row, require_frame, row_weights, varying
from xper_core.data.book import Sample
from xper_core.decomposition.shap import has_quick_margin, shap_values
from xper_core.decomposition.xper import decompose
from xper_core.errors import require_choice
from xper_core.models.training import Recipe
from xper_core.validation.cross_validation import held_out
from xper_core.validation.paired_tests import paired_test
from xper_core.validation.scores import regression_scores, score

VALIDATION_SHARE = 0.3
LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class Selection:
    """`steps` has a row a model, from all features down to one.

    Its columns: the number of `features`, the one just `dropped`, `auc` and `h_measure` (or `mse` and
    `r2`), `p_previous` and `p_full` from two-sided paired tests, and `selected`.
    """

    selected: list[Hashable]
    steps: pd.DataFrame
    importance: pd.Series
    description: str


def select_features(
    kind: str,
    X: pd.DataFrame,
    y: Any,
    *,
    order: str = "shap",
    sample_weight: Any = None,
    executor: Any = None,
    seed: int = 0,
    **settings: Any,
) -> Selection:
    """Drop the weakest feature until the score falls significantly, and keep the model before that.

    Pass training rows only: a part of them is set aside for the tests. `order` is "shap" or "xper".
    """
    require_frame(X)
    rows = Sample("given", X, per_row(y, X.index, "y"), row_weights(sample_weight, X.index))
    with cluster.using(executor):
        return eliminate(Recipe(kind, settings), rows, order, seed)


def eliminate(recipe: Recipe, rows: Sample, order: str, seed: int) -> Selection:
    require_choice("order", order, ("shap", "xper"))
    out = rows.set_aside(VALIDATION_SHARE, seed)
    fitting, judged = rows.take(~out), rows.take(out)
    with progress.stage(0, 0.15, "Ranking the features"):
        importance = _importance(recipe, fitting, order, seed)
    ranked = list(importance.index)
    kept = [ranked[:count] for count in range(len(ranked), 0, -1)]
    with progress.stage(0.15, 1, "Refitting with ever fewer features"):
        tasks = [(replace(recipe, features=tuple(features)), out, seed) for features in kept]
        predictions = held_out(rows, tasks)

    def against(new: Array, old: Array) -> Any:
        return paired_test(judged.y, new, old, judged.weights)

    previous = [against(*pair) for pair in zip(predictions[1:], predictions, strict=False)]
    falls = [test.z < 0 and test.p_value < LEVEL for test in previous]
    stop = falls.index(True) if any(falls) else len(falls)
    steps = pd.DataFrame([_scores(judged, found) for found in predictions]).reset_index(drop=True)
    steps.insert(0, "features", [len(features) for features in kept])
    steps.insert(1, "dropped", [None, *ranked[:0:-1]])
    steps["p_previous"] = [np.nan, *(test.p_value for test in previous)]
    steps["p_full"] = [np.nan, *(against(p, predictions[0]).p_value for p in predictions[1:])]
    steps["selected"] = steps.index == stop
    description = f"fitted on {len(fitting.y):,} rows and judged on {len(judged.y):,} others"
    return Selection(kept[stop], steps, importance, description)


def _importance(recipe: Recipe, rows: Sample, order: str, seed: int) -> pd.Series:
    """The strongest first. Constants come last, so that no step is left with them alone."""
    model = recipe(rows.X, rows.y, rows.weights, seed)
    X = rows.X[model.features]
    if order == "xper":
        metric = "auc" if is_binary(rows.y) else "r2"
        values = decompose(model, X, rows.y, metric, sample_weight=rows.weights, seed=seed).values
    else:
        scale = "margin" if has_quick_margin(model, X) else "probability"
        sizes = shap_values(model, X, scale=scale, seed=seed).values.abs()
        values = pd.Series(np.average(sizes, 0, rows.weights), X.columns)
    return values.iloc[np.lexsort((-values.to_numpy(), ~varying(X)))]


def _scores(rows: Sample, predictions: Array) -> pd.Series:
    if is_binary(rows.y):
        return score(rows.y, predictions, sample_weight=rows.weights)[["auc", "h_measure"]]
    return regression_scores(rows.y, predictions, rows.weights)[["mse", "r2"]]
