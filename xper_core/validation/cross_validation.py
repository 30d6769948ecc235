"""Judge a recipe on rows that it was not trained on: folds, repeated splits and tuning."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from time import monotonic

import numpy as np
import pandas as pd

from xper_core import cluster, progress
from xper_core.arrays import Array
from xper_core.data.book import Sample
from xper_core.errors import InputError, require_choice
from xper_core.models.kinds import KINDS
from xper_core.models.training import Recipe
from xper_core.roc import roc
from xper_core.validation.scores import regression_scores

FOLDS = 3


def _predict_held_out(rows: Sample, task: tuple[Recipe, Array, int]) -> Array:
    recipe, left_out, seed = task
    rest = rows.take(~left_out)
    return recipe(rest.X, rest.y, rest.weights, seed).predict(rows.X[left_out])


def held_out(rows: Sample, tasks: Sequence[tuple[Recipe, Array, int]]) -> list[Array]:
    """For each (recipe, flags, seed): the flagged rows' predictions by a model of the other rows."""
    return list(cluster.each(_predict_held_out, rows, tasks))


def out_of_fold(recipe: Recipe, rows: Sample, seed: int) -> Array:
    """Each row's prediction by a model that was trained without its fold: (rows,)."""
    fold = rows.folds(FOLDS, seed)
    flags = [fold == number for number in np.unique(fold)]
    predictions = np.empty(len(fold))
    tasks = [(recipe, left_out, seed) for left_out in flags]
    for left_out, found in zip(flags, held_out(rows, tasks), strict=True):
        predictions[left_out] = found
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
    own = tuple(recipe.settings.get(name, setting.default) for name, setting in settings.items())
    tried = [setting.tried for setting in settings.values()]
    grid = [point for point in product(*tried) if point != own]
    if search == "random":
        grid = [grid[place] for place in np.random.default_rng(seed).permutation(len(grid))]
    recipes = [recipe.changed(**dict(zip(settings, point, strict=True))) for point in (own, *grid)]
    started = monotonic()
    scores: list[float] = []
    for done, candidate in enumerate(recipes):
        spent = monotonic() - started
        # Stop when one more trial of the usual length would overrun.
        if done and spent * (done + 1) / done > seconds:
            break
        reached = max(spent / seconds, done / len(recipes))
        with progress.stage(reached, reached, f"Tuning: trial {done + 1} of up to {len(recipes)}"):
            found = out_of_fold(candidate, rows, seed)
        scores.append(main_score(rows, found, continuous))
    trials = pd.DataFrame([own, *grid][: len(scores)], columns=list(settings)).assign(score=scores)
    return Tuning(recipes[int(np.argmax(scores))], trials, len(recipes))


def main_score(rows: Sample, predictions: Array, continuous: bool) -> float:
    """The AUC, or a regressor's R²."""
    if continuous:
        return float(regression_scores(rows.y, predictions, rows.weights)["r2"])
    return roc(rows.y, predictions, rows.weights).auc
