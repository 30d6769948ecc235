"""Judge a recipe on rows that it was not trained on: folds, repeated splits and tuning."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from time import monotonic
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Sample
from xper_core.errors import InputError, require_choice
from xper_core.models.kinds import KINDS
from xper_core.models.model import BoosterCore, Model
from xper_core.models.training import Recipe
from xper_core.roc import roc
from xper_core.runtime import cluster, parallel, progress
from xper_core.validation.scores import regression_scores

FOLDS = 3
Result = TypeVar("Result")
# What to fit, flags (rows,) for the rows that are left out, and the seed.
Refit: TypeAlias = tuple[Recipe, Array, int]


def _fit(rows: Sample, task: Refit) -> Model:
    recipe, left_out, seed = task
    return recipe.trained_on(rows.take(~left_out), seed)


def _predict_held_out(rows: Sample, task: Refit) -> Array:
    return _fit(rows, task).predict(rows.X[task[1]])


def _each(
    work: Callable[[Sample, Refit], Result], rows: Sample, tasks: Sequence[Refit]
) -> list[Result]:
    if not cluster.in_use() and all(recipe.fits_side_by_side for recipe, *_ in tasks):
        return parallel.side_by_side(partial(work, rows), tasks)
    return list(cluster.each(work, rows, tasks))


def fits_at_once(recipe: Recipe) -> int:
    """How many fits take no longer than one."""
    return cluster.threads() or (parallel.thread_count() if recipe.fits_side_by_side else 1)


def refitted(rows: Sample, tasks: Sequence[Refit]) -> list[Model]:
    """For each task, the model of the rows that are not left out."""
    models = _each(_fit, rows, tasks)
    for model in models:
        if isinstance(model.core, BoosterCore):
            # It would go on predicting with the share of the cores that it was fitted with.
            model.core.booster.set_param({"nthread": parallel.thread_count()})
    return models


def held_out(rows: Sample, tasks: Sequence[Refit]) -> list[Array]:
    """For each task, the predictions for the rows left out, by a model of the other rows."""
    return _each(_predict_held_out, rows, tasks)


def fold_flags(rows: Sample, seed: int) -> list[Array]:
    """Flags (rows,) for each fold that has rows."""
    fold = rows.folds(FOLDS, seed)
    return [fold == number for number in np.unique(fold)]


def _out_of_fold(recipe: Recipe, rows: Sample, seed: int) -> Array:
    """Each row's prediction by a model that was trained without its fold: (rows,)."""
    flags = fold_flags(rows, seed)
    predictions = np.empty(len(rows.y))
    tasks = [(recipe, left_out, seed) for left_out in flags]
    for left_out, fold_predictions in zip(flags, held_out(rows, tasks), strict=True):
        predictions[left_out] = fold_predictions
    return predictions


@dataclass(frozen=True, eq=False)
class Tuning:
    """`trials` has a column for each setting and `score`, in the order tried, out of `possible`."""

    best: Recipe
    trials: pd.DataFrame
    possible: int


def tune(
    recipe: Recipe, rows: Sample, *, continuous: bool, search: str, seconds: float, seed: int = 0
) -> Tuning:
    """Seek the best out-of-fold AUC or R². The recipe's own settings go first and always finish."""
    require_choice("search", search, ("random", "grid"))
    settings = KINDS[recipe.kind].settings
    if not settings:
        raise InputError(f"{KINDS[recipe.kind].label} has no settings to tune. Just train it.")
    defaults = KINDS[recipe.kind].defaults(recipe.settings)
    current = tuple(recipe.settings.get(name, default) for name, default in defaults.items())
    tried = [setting.tried for setting in settings.values()]
    grid = [point for point in product(*tried) if point != current]
    if search == "random":
        grid = [grid[place] for place in np.random.default_rng(seed).permutation(len(grid))]
    recipes = [
        recipe.changed(**dict(zip(settings, point, strict=True))) for point in (current, *grid)
    ]
    started = monotonic()
    scores: list[float] = []
    for done, candidate in enumerate(recipes):
        spent = monotonic() - started
        # Stop when one more trial of the usual length would overrun.
        if done and spent * (done + 1) / done > seconds:
            break
        reached = max(spent / seconds, done / len(recipes))
        with progress.stage(reached, reached, f"Tuning: trial {done + 1} of up to {len(recipes)}"):
            predictions = _out_of_fold(candidate, rows, seed)
        scores.append(main_score(rows, predictions, continuous))
    trials = pd.DataFrame([current, *grid][: len(scores)], columns=list(settings)).assign(
        score=scores
    )
    return Tuning(recipes[int(np.argmax(scores))], trials, len(recipes))


def main_score(rows: Sample, predictions: Array, continuous: bool) -> float:
    """The AUC, or a regressor's R²."""
    if continuous:
        return float(regression_scores(rows.y, predictions, rows.weights)["r2"])
    return roc(rows.y, predictions, rows.weights).auc
