"""Train a study's models."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book, Sample
from xper_core.errors import InputError, require_choice
from xper_core.models.kinds import KINDS, kinds_for
from xper_core.models.model import Model
from xper_core.models.resampling import SCHEMES
from xper_core.models.sizing import lacks_size, size_xgboost
from xper_core.models.training import Recipe
from xper_core.runtime import progress
from xper_core.study.dormant import name_beside
from xper_core.study.fitted import FittedModel
from xper_core.study.history import History
from xper_core.study.rebooking import still_holds
from xper_core.study.study import Study
from xper_core.validation.cross_validation import fold_flags, refitted, tune
from xper_core.validation.scores import SCORE_LABELS, best_cutoff

# Work that refits a model many times uses at most this many training rows, and says so.
MOST_REFITTED = 50_000


def standard_kinds(book: Book) -> tuple[str, ...]:
    simple = ("linear",) if book.continuous else ("scorecard", "logit")
    return (*simple, "forest", "xgboost")


def fit_model(
    book: Book, recipe: Recipe, name: str, fold_models: Sequence[Model] = ()
) -> FittedModel:
    """Train on the training rows, and set the cut-off on PDs of rows held out from among them.

    `fold_models` are the recipe's models without each of those folds, if they are already fitted.
    """
    sample = book.train
    train_on_all = partial(recipe.trained_on, sample)
    if book.continuous:
        with progress.stage(0, 1, f"Training: {name}"):
            model = train_on_all()
        return FittedModel(name, model, pd.Series(model.predict(book.X), book.X.index), cutoff=0.5)
    part = sample.at_most(MOST_REFITTED)
    folds = fold_flags(part, seed=0)
    tasks = [(recipe, left_out, 0) for left_out in folds]
    if fold_models:
        with progress.stage(0, 1, f"Training: {name}"):
            model = train_on_all()
    elif recipe.fits_side_by_side and not part.drawn_from:
        with progress.stage(0, 1, f"Training: {name}"):
            model, *fold_models = refitted(part, [(recipe, np.zeros_like(folds[0]), 0), *tasks])
    else:
        with progress.stage(0, 0.35, f"Training: {name}"):
            model = train_on_all()
        with progress.stage(0.35, 1, f"Setting the cut-off: {name}"):
            fold_models = refitted(part, tasks)
    if part.drawn_from:
        model = replace(model, notes=(*model.notes, f"The cut-off comes from the {part}."))
    with progress.stage(1, 1):
        predictions = pd.Series(model.predict(book.X), book.X.index)
        unseen = _scored_in_turn(book, part, folds, fold_models)
    cutoff = best_cutoff(part.y, unseen[part.X.index].to_numpy(), part.weights)
    return FittedModel(
        name, model, predictions, cutoff, held_out=unseen, fold_models=tuple(fold_models)
    )


def fit_sized(book: Book, recipe: Recipe, name: str) -> FittedModel:
    """As `fit_model`, for an XGBoost whose depth and number of trees are first chosen on the folds."""
    part = book.train.at_most(MOST_REFITTED)
    # A continuous outcome has no cut-off to share the folds' fits with, so one fold must do.
    folds = fold_flags(part, seed=0)[: 1 if book.continuous else None]
    with progress.stage(0, 0.75, f"Choosing the size: {name}"):
        sizing = size_xgboost(recipe, part, folds, continuous=book.continuous)
    with progress.stage(0.75, 1):
        fit = fit_model(book, sizing.recipe, name, sizing.fold_models)
    drawn = [f"The size comes from the {part}."] if part.drawn_from else []
    return replace(fit, model=replace(fit.model, notes=(*fit.model.notes, sizing.note, *drawn)))


def held_out_predictions(book: Book, recipe: Recipe) -> pd.Series:
    """By row: the out-of-fold predictions for up to `MOST_REFITTED` training rows.

    Where the test rows can have shifted, the folds' models take turns to score as many of those. Both
    samples are then scored by the same models, so a difference between them is one of borrowers.
    """
    part = book.train.at_most(MOST_REFITTED)
    folds = fold_flags(part, seed=0)
    models = refitted(part, [(recipe, left_out, 0) for left_out in folds])
    return _scored_in_turn(book, part, folds, models)


def _scored_in_turn(
    book: Book, part: Sample, folds: Sequence[Array], models: Sequence[Model]
) -> pd.Series:
    X, turn = part.X, np.argmax(folds, axis=0)
    if book.split.can_shift:
        test = book.test.at_most(MOST_REFITTED)
        X = book.X.loc[X.index.append(test.X.index)]
        turn = np.r_[turn, np.arange(len(test.y)) % len(folds)]
    predictions = np.empty(len(X))
    for number, model in enumerate(models):
        predictions[turn == number] = model.predict(X[turn == number])
    return pd.Series(predictions, X.index)


def add_models(history: History, settings: Mapping[str, Mapping[str, object]]) -> list[str]:
    """Train each kind with its settings, add it as soon as it is ready, and give the names.

    A model takes the place of the one of its name, and a resampled one has a name of its own. A
    scorecard that is trained again keeps its edits, also one that is made meanwhile. XGBoost is
    sized to the book, unless its trees, depth or learning rate is given.
    """

    def add(kind: str) -> str:
        recipe = Recipe(kind, settings[kind])
        require_choice("model kind", kind, kinds_for(continuous=history.current.book.continuous))
        name = name_beside(history.current.dormant, model_name(recipe))
        trained: list[tuple[Book, object, FittedModel]] = []

        def with_model(study: Study) -> Study:
            old = study.models.get(name)
            edits = old.model.settings.get("edits") if old and kind == "scorecard" else None
            # Most changes that land during training do not touch the model, and cost no second fit.
            for book, edits_then, fit in trained:
                if edits_then == edits and still_holds(fit, book, study.book):
                    return study.with_model(fit)
            fitter = fit_sized if lacks_size(recipe) else fit_model
            fit = fitter(study.book, recipe.changed(edits=edits) if edits else recipe, name)
            trained.append((study.book, edits, fit))
            return study.with_model(fit)

        history.change(with_model)
        return name

    return progress.each(add, list(settings))


def add_beside(history: History, book: Book, fit: FittedModel) -> str:
    """Add a model that was made on `book` without replacing any, and give the name that it got."""

    def with_model(study: Study) -> Study:
        if not still_holds(fit, book, study.book):
            raise InputError(
                f"The roles or the split changed while {fit.name} was being made, so it was not added. "
                "Make it again."
            )
        name = study.free_name(fit.name)
        return study.with_model(fit if name == fit.name else replace(fit, name=name))

    return list(history.change(with_model).models)[-1]


def model_name(recipe: Recipe) -> str:
    """The name that `add_models` gives the model of this recipe."""
    label, scheme = KINDS[recipe.kind].label, recipe.settings.get("resample")
    return f"{label}, {SCHEMES[scheme]}" if scheme in SCHEMES else label


def add_tuned(history: History, fit: FittedModel, search: str, seconds: float) -> str:
    """Search for better settings, and keep the best as a model beside the old one, and give its name."""
    book = history.current.book
    sample = book.train.at_most(MOST_REFITTED)
    with progress.stage(0, 0.9):
        tuning = tune(
            fit.recipe, sample, continuous=book.continuous, search=search, seconds=seconds
        )
    with progress.stage(0.9, 1):
        tuned = fit_model(book, tuning.best, f"{fit.name.removesuffix(', tuned')}, tuned")
    scores = tuning.trials["score"]
    scored = f"an out-of-fold {SCORE_LABELS[book.metric]} of {scores.max():.4f}"
    note = f"A {search} search tried {len(scores)} of {tuning.possible} settings on the {sample}. "
    if scores.max() > scores[0]:
        note += (
            f"The highest has {scored}, against {scores[0]:.4f} before. Luck flatters the highest of "
            "several trials, so this proves no gain: the paired tests on the test sample judge that."
        )
    else:
        note += f"The settings stay as they were, with {scored}."
    model = replace(tuned.model, notes=(note, *tuned.model.notes))
    return add_beside(history, book, replace(tuned, model=model, trials=tuning.trials))
