"""Choose XGBoost's depth and number of trees by the loss on rows that the trees have not seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from xper_core.arrays import Array, require_two_classes, row_weights
from xper_core.data.book import Sample
from xper_core.evidence import borrower_sums
from xper_core.models._ensembles import booster_for, fitted_booster
from xper_core.models._fitted import Task
from xper_core.models.encoding import fit_encoder
from xper_core.models.kinds import KINDS
from xper_core.models.model import Model
from xper_core.models.openmp import needing_openmp
from xper_core.models.training import Recipe
from xper_core.notes import Note
from xper_core.runtime import parallel, progress

# The code of the note that a sized model carries.
SIZED = "sized to the book"
# At twice the standard rate half as many trees go as far, which is what pays for the search.
RATE = 0.1
MOST_TREES = 200
# The loss is taken after each step of so many trees. Growth stops after so many steps with no new low.
_STEP, _PATIENCE = 10, 2


@dataclass(frozen=True, eq=False)
class Sizing:
    """The recipe with its size filled in, the note that says so, and each fold's model of that size.

    `fold_models` is empty if the recipe resamples, since the search does not.
    """

    recipe: Recipe
    note: Note
    fold_models: tuple[Model, ...]


def lacks_size(recipe: Recipe) -> bool:
    """Whether this is XGBoost with none of its trees, depth and learning rate given."""
    return recipe.kind == "xgboost" and not recipe.settings.keys() & KINDS["xgboost"].settings


class _Fold:
    """One fold's rows, encoded once for all depths, and the trees grown without them at each depth."""

    def __init__(self, recipe: Recipe, rows: Sample, continuous: bool, left_out: Array) -> None:
        with needing_openmp():
            import xgboost

        rest, self.unseen = rows.take(~left_out), rows.take(left_out)
        if not continuous:
            require_two_classes(rest.y)
        encoder, _ = fit_encoder(rest.X, "raw", ())
        weights = row_weights(rest.weights, rest.X.index)
        monotone = recipe.settings.get("monotone", {})
        self.task = Task(encoder(rest.X), rest.y, weights, continuous, 0, encoder, monotone)
        as_matrix = partial(xgboost.DMatrix, nthread=parallel.thread_count())
        self.training_matrix = as_matrix(self.task.matrix, rest.y, weight=weights)
        self.unseen_matrix = as_matrix(encoder(self.unseen.X))
        self.boosters: dict[int, xgboost.Booster] = {}

    def losses_at(self, depth: int, trees: int) -> Array:
        """Grow on to so many trees, and give the weighted loss of each borrower in the fold."""
        if depth not in self.boosters:
            # A booster keeps its predictions for these matrices, so a step scores only its new trees.
            matrices = [self.training_matrix, self.unseen_matrix]
            self.boosters[depth] = booster_for(self.task, matrices, depth, RATE)
        booster, y = self.boosters[depth], self.unseen.y
        for grown in range(booster.num_boosted_rounds(), trees):
            booster.update(self.training_matrix, grown)
        margin = booster.predict(self.unseen_matrix, output_margin=True).astype(float)
        losses = (y - margin) ** 2 if self.task.continuous else np.logaddexp(0, margin) - y * margin
        return borrower_sums(self.unseen.weights * losses, self.unseen.groups)

    def model(self, recipe: Recipe) -> Model:
        """The model of the first trees at the recipe's depth, as many as the recipe has."""
        booster = self.boosters[recipe.settings["depth"]][: recipe.settings["trees"]]
        booster.set_param({"nthread": parallel.thread_count()})
        fitted, encoder = fitted_booster(booster, self.task), self.task.encoder
        importance = pd.Series(fitted.importance).groupby(encoder.owners, sort=False).sum()
        return Model("xgboost", encoder, fitted.core, recipe.settings, importance=importance)


@dataclass(frozen=True, eq=False)
class _Trial:
    """A size, and its out-of-fold `losses` of shape (borrowers,)."""

    depth: int
    trees: int
    losses: Array

    def clearly_beats(self, other: "_Trial") -> bool:
        """Whether the total loss is lower by more than one standard error of the paired difference."""
        gains = other.losses - self.losses
        return bool(gains.sum() > gains.std() * np.sqrt(len(gains)))


def _best_at(folds: Sequence[_Fold], depth: int) -> _Trial:
    """The number of trees with the lowest loss at this depth, over all folds together."""
    trials = []
    for trees in range(_STEP, MOST_TREES + 1, _STEP):
        with progress.stage((trees - _STEP) / MOST_TREES, trees / MOST_TREES):
            step = partial(_Fold.losses_at, depth=depth, trees=trees)
            trials.append(_Trial(depth, trees, np.concatenate(parallel.side_by_side(step, folds))))
        best = min(trials, key=lambda trial: trial.losses.sum())
        if trees - best.trees >= _PATIENCE * _STEP:
            break
    return best


def size_xgboost(
    recipe: Recipe, rows: Sample, folds: Sequence[Array], *, continuous: bool
) -> Sizing:
    """Find the depth, of 1, 2 and 4, and the number of trees by out-of-fold loss.

    The loss is the weighted log loss, or the squared error of a continuous outcome. The shallowest
    depth within one standard error of the lowest loss wins, since on a small book luck often favours
    a deeper one. Depth 1 is not tried where depth 4 clearly beats depth 2.

    Parameters
    ----------
    recipe : Recipe
        XGBoost on all features. Its monotone signs hold during the search.
    rows : Sample
    folds : sequence of ndarray of shape (rows,)
        For each fold, flags for the rows that are left out.
    continuous : bool

    Returns
    -------
    Sizing
    """
    with progress.stage(0, 0.1):
        prepared = parallel.side_by_side(partial(_Fold, recipe, rows, continuous), folds)
    trials: dict[int, _Trial] = {}
    for depth, start in ((2, 0.1), (4, 0.4), (1, 0.7)):
        if depth != 1 or not trials[4].clearly_beats(trials[2]):
            with progress.stage(start, start + 0.3):
                trials[depth] = _best_at(prepared, depth)
    lowest = min(trials.values(), key=lambda trial: trial.losses.sum())
    depth = min(trial.depth for trial in trials.values() if not lowest.clearly_beats(trial))
    trees = trials[depth].trees
    sized = recipe.changed(trees=trees, depth=depth, rate=RATE)
    resamples = bool(recipe.settings.get("resample"))
    note = Note(
        SIZED,
        f"The size was chosen automatically: {trees} trees of depth {depth}, at a learning rate of {RATE:g}. "
        f"No other size tried had a clearly lower {'squared error' if continuous else 'log loss'} on "
        f"held-out training rows{', before resampling' if resamples else ''}."
        + (f" The search stops at {MOST_TREES} trees." if trees == MOST_TREES else "")
        + (" At depth 1 the model has no interactions." if depth == 1 else ""),
        trees=trees,
        depth=depth,
    )
    return Sizing(sized, note, () if resamples else tuple(fold.model(sized) for fold in prepared))
