"""Backward elimination in Shapley order, after Babaei, Giudici and Raffinetti."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from xper_core.arrays import Array, PerRow, is_binary, per_row, require_frame, row_weights, varying
from xper_core.data.book import Sample
from xper_core.decomposition.shap import has_quick_margin, shap_values
from xper_core.decomposition.xper import decompose
from xper_core.errors import require_choice
from xper_core.models.model import Model
from xper_core.models.scorecard.card import Scorecard
from xper_core.models.training import Recipe
from xper_core.runtime import cluster, progress
from xper_core.text import joined
from xper_core.validation.cross_validation import fold_flags, held_out, refitted
from xper_core.validation.no_loss import FoldPath, Reason, decide, sizes
from xper_core.validation.paired_tests import paired_test
from xper_core.validation.scores import regression_scores, score

_VALIDATION_SHARE = 0.3
LEVEL = 0.05
# Each fold of the no-loss rule ranks the features on at most this many of its fitting rows.
_RANKING_ROWS = 1000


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
        before and the full one, and whether it is `selected`. The no-loss rule adds the `loss` of
        AUC (or R²) against the full model, and its one-sided 95% `loss_bound`.
    importance : Series
        The features' mean absolute SHAP values or their XPER values, the strongest first.
    description : str
        How many rows the models were fitted on, and judged on.
    status : str
        "paper" under the paper's rule. Under the no-loss rule it is "fewer will do", or says why all
        features stay: "weakest counts", "too few rows" to tell, "no signal" if the full model is not
        shown to beat chance, or "one feature".
    """

    selected: list[Hashable]
    steps: pd.DataFrame
    importance: pd.Series
    description: str
    status: str = "paper"

    def __repr__(self) -> str:
        why = "" if self.status in ("paper", "fewer will do") else f", {self.status}"
        return f"<Selection: {len(self.selected)} of {len(self.importance)} features kept{why}>"


def select_features(
    kind: str,
    X: pd.DataFrame,
    y: PerRow,
    *,
    rule: str = "paper",
    order: str = "shap",
    sample_weight: PerRow | None = None,
    executor: cluster.Executor | None = None,
    seed: int = 0,
    **settings: object,
) -> Selection:
    """Drop the weakest features one by one, and find how few of them the model needs.

    Parameters
    ----------
    kind : str
        The kind of model, as in `train`.
    X : DataFrame
        The features. Pass training rows only: parts of them are set aside for the tests.
    y : array-like
        The outcomes: 1 for bad and 0 for good, or a continuous outcome.
    rule : {"paper", "no_loss"}, default "paper"
        "paper" keeps the model before the first significant fall, on 30% of the rows. "no_loss"
        keeps the smallest model that is shown, over three folds and with 95%
        confidence, to lose less than 0.005 of the full model's AUC (or R²).
    order : {"shap", "xper"}, default "shap"
        Rank the features by mean absolute SHAP value, or by XPER value in the AUC (or R²). They are
        ranked in the full model, on rows that it was fitted on.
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
        If the kind, the rule, the order or a setting is unknown, or if `y` or the weights do not fit
        the rows.

    Notes
    -----
    The paper's rule tests each model against the one before it at 5%, by DeLong's test, or by Diebold
    and Mariano's for a continuous outcome. Many small falls can add up unnoticed, so read `p_full`
    too. Where it stops can vary much with the seed, and on few rows it keeps few features.

    On few rows the no-loss rule keeps many features, or all: read `status`. Above 24 features its
    path drops several at a step. Under either rule, confirm the choice on a test sample.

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
    >>> select_features("logit", X, y, rule="no_loss").status
    'fewer will do'
    """
    require_choice("rule", rule, ("paper", "no_loss"))
    require_frame(X)
    rows = Sample("given", X, per_row(y, X.index, "y"), row_weights(sample_weight, X.index))
    with cluster.using(executor):
        if rule == "paper":
            return eliminate(Recipe(kind, settings), rows, order, seed)
        with progress.stage(0, 0.4):
            searched = search(Recipe(kind, settings), rows, order, seed)
        with progress.stage(0.4, 1):
            return whole_path(searched)


def eliminate(recipe: Recipe, rows: Sample, order: str, seed: int) -> Selection:
    """The paper's rule, for rows that are already checked."""
    require_choice("order", order, ("shap", "xper"))
    aside = rows.set_aside(_VALIDATION_SHARE, seed)
    fitting = rows.take(~aside)
    judged = rows.take(aside)
    with progress.stage(0, 0.15, "Ranking the features"):
        model = recipe.trained_on(fitting, seed)
        importance = _ranked(_importance(model, fitting, order, seed), fitting)
    ranked = list(importance.index)
    counts = list(range(len(ranked), 0, -1))
    with progress.stage(0.15, 1, "Refitting with ever fewer features"):
        tasks = [(replace(recipe, features=tuple(ranked[:n])), aside, seed) for n in counts]
        steps = _steps(judged, ranked, counts, held_out(rows, tasks))
    worse = steps["auc"].diff() < 0 if "auc" in steps else steps["mse"].diff() > 0
    falls = np.flatnonzero(worse & (steps["p_previous"] < LEVEL))
    kept = counts[falls[0] - 1] if len(falls) else 1
    steps["selected"] = steps["features"] == kept
    description = f"fitted on {len(fitting.y):,} rows and judged on {len(judged.y):,} others"
    return Selection(ranked[:kept], steps, importance, description)


@dataclass(frozen=True, eq=False)
class Search:
    """The no-loss rule's answer, with the fits that it took. `importance` is the folds' mean."""

    selected: list[Hashable]
    status: Reason
    importance: pd.Series
    path: FoldPath


def search(
    recipe: Recipe, rows: Sample, order: str, seed: int, models: Sequence[Model] = ()
) -> Search:
    """The no-loss rule, for rows that are already checked. `models` are the folds' full ones, if known."""
    require_choice("order", order, ("shap", "xper"))
    folds = fold_flags(rows, seed)
    with progress.stage(0, 0.2, "Ranking the features"):
        models = models or refitted(rows, [(recipe, left_out, seed) for left_out in folds])

    def full_model(fold: int) -> tuple[pd.Series, Array]:
        model, left_out = models[fold], folds[fold]
        fitting = rows.take(~left_out)
        # XPER needs the outcomes, and a part of a low-default book would hold too few defaults.
        part = fitting.at_most(_RANKING_ROWS) if order == "shap" else fitting
        values = _importance(model, part, order, seed, centred=True)
        return _ranked(values, fitting), model.predict(rows.X[left_out])

    with progress.stage(0.2, 0.4, "Ranking the features"):
        importances, predictions = zip(*progress.each(full_model, range(len(folds))), strict=True)
    importance = _ranked(pd.concat(importances, axis=1).mean(axis=1), rows)
    fitted = {(len(importance), fold): predicted for fold, predicted in enumerate(predictions)}
    path = FoldPath(
        recipe, rows, seed, folds, [list(ranking.index) for ranking in importances], fitted
    )
    with progress.stage(0.4, 1, "Refitting with fewer features"):
        kept, status = decide(path)
    return Search(list(importance.index[:kept]), status, importance, path)


def whole_path(searched: Search) -> Selection:
    """Fit the models that the search could do without, to show every step."""
    return _path(searched, sizes(searched.path.total))


def outline(searched: Search) -> Selection:
    """The path's first, second, fourth, eighth... size, the choice, the size below it and the full model."""
    every = sizes(searched.path.total)
    chosen = every.index(len(searched.selected))
    places = {2**power - 1 for power in range(len(every).bit_length())}
    places |= {max(chosen - 1, 0), chosen, len(every) - 1}
    shown = _path(searched, [every[place] for place in sorted(places)])
    steps = f"{len(places)} of {len(every)} steps"
    return replace(shown, description=f"{shown.description}; {steps}")


def _path(searched: Search, rising: list[int]) -> Selection:
    path = replace(searched.path, fitted=dict(searched.path.fitted))
    counts, folds = rising[::-1], len(path.folds)
    with progress.stage(0, 1, "Refitting with ever fewer features"):
        path.fit(counts, folds)
    predictions = [path.predictions(count, folds) for count in counts]
    steps = _steps(path.rows, list(searched.importance.index), counts, predictions)
    losses = [path.loss(count, folds) for count in counts[1:]]
    steps["loss"] = [np.nan, *(loss.size for loss in losses)]
    bounds = (loss.at_most if np.isfinite(loss.error) else np.nan for loss in losses)
    steps["loss_bound"] = [np.nan, *bounds]
    steps["selected"] = steps["features"] == len(searched.selected)
    description = f"each row judged out of fold, in {folds} folds"
    return Selection(searched.selected, steps, searched.importance, description, searched.status)


def _steps(
    judged: Sample, ranked: list[Hashable], counts: list[int], predictions: list[Array]
) -> pd.DataFrame:
    """Scores and tests of the models with these falling `counts` of features."""

    def p_value(new: Array, old: Array) -> float:
        return paired_test(judged.y, new, old, judged.weights, judged.groups).p_value

    gone = [ranked[fewer:more] for more, fewer in pairwise(counts)]
    steps = pd.DataFrame([_scores(judged, predicted) for predicted in predictions]).reset_index(
        drop=True
    )
    steps.insert(0, "features", counts)
    steps.insert(1, "dropped", [None, *(joined(g) if len(g) > 1 else g[0] for g in gone)])
    steps["p_previous"] = [np.nan, *(p_value(new, old) for old, new in pairwise(predictions))]
    steps["p_full"] = [np.nan, *(p_value(new, predictions[0]) for new in predictions[1:])]
    return steps


def _importance(
    model: Model, rows: Sample, order: str, seed: int, *, centred: bool = False
) -> pd.Series:
    """`centred` measures SHAP values from their weighted mean, since their own base has no weights."""
    X = rows.X[model.features]
    if order == "xper":
        metric = "auc" if is_binary(rows.y) else "r2"
        decomposition = decompose(model, X, rows.y, metric, sample_weight=rows.weights, seed=seed)
        return _with_dropped(decomposition.values, model)
    scale = "margin" if has_quick_margin(model, X) else "probability"
    values = shap_values(model, X, scale=scale, seed=seed).values.to_numpy()
    if centred:
        values = values - np.average(values, axis=0, weights=rows.weights)
    means = pd.Series(np.average(np.abs(values), axis=0, weights=rows.weights), X.columns)
    return _with_dropped(means, model)


def _with_dropped(values: pd.Series, model: Model) -> pd.Series:
    """Add at zero the features that a scorecard left out, since every fold's ranking must hold all."""
    if isinstance(model, Scorecard):
        return values.reindex(list(model.candidates), fill_value=0.0)
    return values


def _ranked(values: pd.Series, rows: Sample) -> pd.Series:
    """The strongest first. Constants come last, so that no step is left with them alone."""
    return values.iloc[np.lexsort((-values.to_numpy(), ~varying(rows.X[values.index])))]


def _scores(rows: Sample, predictions: Array) -> pd.Series:
    if is_binary(rows.y):
        return score(rows.y, predictions, sample_weight=rows.weights)[["auc", "h_measure"]]
    return regression_scores(rows.y, predictions, rows.weights)[["mse", "r2"]]
