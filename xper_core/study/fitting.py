"""Train a study's models, and score them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.arrays import Array
from xper_core.data.book import Book
from xper_core.data.splits import folds
from xper_core.errors import require_choice
from xper_core.models.training import KINDS, kinds_for, train
from xper_core.study.study import Fit, Policy, Study
from xper_core.validation.scores import SCORE_LABELS, best_cutoff

_FOLDS = 3


def standard_kinds(book: Book) -> tuple[str, ...]:
    return ("linear" if book.continuous else "logit", "forest", "xgboost")


def fit_model(book: Book, kind: str, settings: Mapping[str, Any], seed: int = 0) -> Fit:
    """Train on the training rows, and set the cut-off on PDs of rows held out from among them."""
    require_choice("model kind", kind, kinds_for(continuous=book.continuous))
    rows, name = book.train, KINDS[kind].label
    with progress.stage(0, 0.35, f"Training: {name}"):
        model = train(kind, rows.X, rows.y, seed=seed, sample_weight=rows.weights, **settings)
    predictions = pd.Series(model.predict(book.X), book.X.index)
    if book.continuous:
        return Fit(name, model, predictions, cutoff=0.5)
    fold = folds(rows.y, _FOLDS, seed)
    held_out = np.empty(len(fold))

    def hold_out(out: Array) -> None:
        rest = train(
            kind,
            rows.X[~out],
            rows.y[~out],
            seed=seed,
            sample_weight=rows.weights[~out],
            **settings,
        )
        held_out[out] = rest.predict(rows.X[out])

    with progress.stage(0.35, 1, f"Setting the cut-off: {name}"):
        progress.each(hold_out, [fold == number for number in range(_FOLDS)])
    return Fit(
        name,
        model,
        predictions,
        best_cutoff(rows.y, held_out, rows.weights),
    )


def add_models(study: Study, recipes: Mapping[str, Mapping[str, Any]], seed: int = 0) -> None:
    """Train one model for each kind, with its settings."""
    progress.each(
        lambda kind: study.add(fit_model(study.book, kind, recipes[kind], seed)), list(recipes)
    )


def scores(study: Study, fit: Fit, policy: Policy) -> pd.DataFrame:
    """Every score, in the columns training and test."""
    samples = (study.book.train, study.book.test)
    return pd.DataFrame({rows.name: study.judge(rows, fit.on(rows), policy) for rows in samples})


def comparison_sentence(study: Study) -> str:
    metric = study.book.metric
    found = {
        name: study.answer(scores, fit, study.policy(fit)).loc[metric, "test"]
        for name, fit in study.fits.items()
    }
    best, *others = sorted(found, key=found.__getitem__, reverse=True)
    reached = f"a test {SCORE_LABELS[metric]} of {found[best]:.3f}"
    if not others:
        return f"{best} reaches {reached}."
    does = "predicts" if study.book.continuous else "ranks borrowers"
    return f"{best} {does} best, with {reached} against {found[others[0]]:.3f} for {others[0]}."
