"""Train a mended model: without some features, or on recent loans. `add_beside` adds it to a study."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from xper_core.data.book import Book, Sample
from xper_core.errors import InputError
from xper_core.models.kinds import KINDS
from xper_core.models.training import Recipe
from xper_core.runtime import progress
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import MOST_REFITTED, fit_model, fit_sized
from xper_core.study.origin import Origin
from xper_core.text import joined
from xper_core.validation.cross_validation import fold_flags, held_out
from xper_core.validation.scores import best_cutoff

_MOST_NAMED = 2
# The kind that is trained here in the place of one from elsewhere. For any other it is XGBoost.
_NEAREST_KINDS = {"imported scorecard": "scorecard", "imported logit": "logit"}


def kind_without(book: Book, fit: FittedModel) -> str:
    """The kind of model that `without_features` trains."""
    if fit.is_trained_here:
        return fit.model.kind
    return "xgboost" if book.continuous else _NEAREST_KINDS.get(fit.model.kind, "xgboost")


def features_left(fit: FittedModel, left_out: tuple[str, ...]) -> tuple[Hashable, ...]:
    """What a model without these features may read. A scorecard chooses among all its candidates."""
    features = fit.own_recipe.features if fit.is_trained_here else fit.model.features
    return tuple(name for name in features or () if str(name) not in left_out)


def without_features(
    book: Book, fit: FittedModel, left_out: tuple[str, ...], check: str
) -> FittedModel:
    """Train the model again without some features. The book and `fit` keep them.

    A model from elsewhere cannot be trained again, so one of the nearest kind is trained on its other
    features. `check` is the key of the check that named them: that of leakage does so on the test rows.
    """
    if not (features := features_left(fit, left_out)):
        raise InputError(f"{fit.name} reads no other feature, so nothing would be left of it.")
    names = book.dictionary.names(left_out)
    named = joined(names) if len(names) <= _MOST_NAMED else f"{len(names)} features"
    if fit.is_trained_here:
        recipe = replace(fit.own_recipe, features=features)
        new = fit_model(book, recipe, f"{fit.name}, without {named}")
    else:
        kind = kind_without(book, fit)
        fitter = fit_sized if kind == "xgboost" else fit_model
        new = fitter(book, Recipe(kind, features=features), f"{KINDS[kind].label}, without {named}")
    origin = Origin("leave out", fit.name, fit.fingerprint, left_out=left_out, check=check)
    if check == "leakage":
        origin = replace(origin, chosen_on="test", rows=len(book.test.y))
    return replace(new, origin=origin)


def fit_on(book: Book, recipe: Recipe, sample: Sample, name: str) -> FittedModel:
    """Train on other loans than the book's training rows, and set the cut-off on folds of those."""
    with progress.stage(0, 0.3, f"Training: {name}"):
        model = recipe(sample.X, sample.y, sample.weights, groups=sample.groups)
    part = sample.at_most(MOST_REFITTED)
    folds, unseen = fold_flags(part, seed=0), np.empty(len(part.y))
    with progress.stage(0.3, 1, f"Setting the cut-off: {name}"):
        by_fold = held_out(part, [(recipe, left_out, 0) for left_out in folds])
    for left_out, predictions in zip(folds, by_fold, strict=True):
        unseen[left_out] = predictions
    if part.drawn_from:
        model = replace(model, notes=(*model.notes, f"The cut-off comes from the {part}."))
    pds = pd.Series(model.predict(book.X), book.X.index)
    return FittedModel(name, model, pds, best_cutoff(part.y, unseen, part.weights))
