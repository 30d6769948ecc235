"""Backward elimination in Shapley order, after Babaei, Giudici and Raffinetti."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from xper_core import cluster, progress
from xper_core.arrays import Array, PerRow, is_binary, per_row, require_frame, row_weights, varying
from xper_core.data.book import Sample
from xper_core.decomposition.shap import has_quick_margin, shap_values
from xper_core.decomposition.xper import decompose
from xper_core.errors import require_choice
from xper_core.models.training import Recipe
from xper_core.validation.cross_validation import held_out
from xper_core.validation.paired_tests import PairedTest, paired_test
from xper_core.validation.scores import regression_scores, score

VALIDATION_SHARE = 0.3
LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class Selection:
    """The path from all features down to one: the result of `select_features`.

    Attributes
    ----------
    selected : list
        The features to keep, the strongest first.
    steps : DataFrame
        A row a model: its number of `features`, the one just `dropped`, `auc` and `h_measure` (or
        `mse` and `r2`), `p_previous` and `p_full` from two-sided paired tests against the model
        before and the full one, and whether it is `selected`.
    importance : Series
        The features' mean absolute SHAP values or their XPER values, the strongest first.
    description : str
        How many rows the models were fitted on, and judged on.
    """

    selected: list[Hashable]
    steps: pd.DataFrame
    importance: pd.Series
    description: str

    def __repr__(self) -> str:
        return f"<Selection: {len(self.selected)} of {len(self.importance)} features kept>"


def select_features(
    kind: str,
    X: pd.DataFrame,
    y: PerRow,
    *,
    order: str = "shap",
    sample_weight: PerRow | None = None,
    executor: cluster.Executor | None = None,
    seed: int = 0,
    **settings: object,
) -> Selection:
    """Drop the weakest feature until the score falls significantly, and keep the model before that.

    Parameters
    ----------
    kind : str
        The kind of model, as in `train`.
    X : DataFrame
        The features. Pass training rows only: 30% of them are set aside for the tests.
    y : array-like
        The outcomes: 1 for bad and 0 for good, or a continuous outcome.
    order : {"shap", "xper"}, default "shap"
        Rank the features by mean absolute SHAP value, or by XPER value in the AUC (or R²). They are
        ranked once, in the full model.
    sample_weight : array-like, optional
        A weight of zero or more for each row.
    executor : dask.distributed.Client, optional
        A cluster to refit the models on.
    seed : int, default 0
        Seeds the rows set aside, the ranking and the training.
    **settings
        Passed on to `train`.

    Returns
    -------
    Selection
        The features to keep, and the scores and tests of every step.

    Raises
    ------
    InputError
        If the kind, the order or a setting is unknown, or if `y` or the weights do not fit the rows.

    Notes
    -----
    Each model is tested against the one before it at 5%, by DeLong's test, or by Diebold and
    Mariano's for a continuous outcome. Many small falls can add up unnoticed, so read `p_full` too.
    Where the rule stops can vary much with the seed, and on few rows it keeps few features. Confirm
    the choice on a test sample.

    References
    ----------
    Babaei, Giudici and Raffinetti (2023). Explainable FinTech lending. Journal of Economics and
    Business.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from xper_core import select_features
    >>> random = np.random.default_rng(0)
    >>> X = pd.DataFrame(random.normal(size=(1000, 3)), columns=["debt", "income", "noise"])
    >>> y = 2 * X["debt"] - X["income"] + random.logistic(size=1000) > 1
    >>> selection = select_features("logit", X, y)
    >>> selection
    <Selection: 2 of 3 features kept>
    >>> selection.selected
    ['debt', 'income']
    """
    require_frame(X)
    rows = Sample("given", X, per_row(y, X.index, "y"), row_weights(sample_weight, X.index))
    with cluster.using(executor):
        return eliminate(Recipe(kind, settings), rows, order, seed)


def eliminate(recipe: Recipe, rows: Sample, order: str, seed: int) -> Selection:
    """As `select_features`, for rows that are already checked."""
    require_choice("order", order, ("shap", "xper"))
    aside = rows.set_aside(VALIDATION_SHARE, seed)
    fitting = rows.take(~aside)
    judged = rows.take(aside)
    with progress.stage(0, 0.15, "Ranking the features"):
        importance = _importance(recipe, fitting, order, seed)
    ranked = list(importance.index)
    kept = [ranked[:count] for count in range(len(ranked), 0, -1)]
    with progress.stage(0.15, 1, "Refitting with ever fewer features"):
        tasks = [(replace(recipe, features=tuple(features)), aside, seed) for features in kept]
        predictions = held_out(rows, tasks)

    def against(new: Array, old: Array) -> PairedTest:
        return paired_test(judged.y, new, old, judged.weights)

    previous = [against(smaller, larger) for larger, smaller in pairwise(predictions)]
    falls = [test.z < 0 and test.p_value < LEVEL for test in previous]
    stop = falls.index(True) if any(falls) else len(falls)
    steps = pd.DataFrame([_scores(judged, found) for found in predictions]).reset_index(drop=True)
    steps.insert(0, "features", [len(features) for features in kept])
    steps.insert(1, "dropped", [None, *reversed(ranked[1:])])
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
        values = pd.Series(np.average(sizes, axis=0, weights=rows.weights), X.columns)
    return values.iloc[np.lexsort((-values.to_numpy(), ~varying(X)))]


def _scores(rows: Sample, predictions: Array) -> pd.Series:
    if is_binary(rows.y):
        return score(rows.y, predictions, sample_weight=rows.weights)[["auc", "h_measure"]]
    return regression_scores(rows.y, predictions, rows.weights)[["mse", "r2"]]
