from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import log_loss

from tests.books import messy, study_of
from xper_core import train
from xper_core.models.sizing import SIZED, size_xgboost
from xper_core.models.training import Recipe
from xper_core.notes import with_code
from xper_core.study import fitting
from xper_core.study.fitting import fit_model
from xper_core.validation.cross_validation import fold_flags, held_out


def loans(risk, rows=1500, seed=0):
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(rows, 4)).round(2), columns=list("abcd"))
    return X.assign(bad=(risk(X) + random.logistic(size=rows) > 1).astype(int))


def sized(table, **settings):
    study = study_of(table, "bad", {"xgboost": settings})
    return study.book, study.scope().fit


@pytest.fixture(scope="module")
def untidy():
    X, y = messy(700)
    return X.assign(bad=y).reset_index(drop=True)


@pytest.mark.parametrize(
    ("risk", "depths"),
    [(lambda X: X.a + X.b / 2, {1}), (lambda X: 4 * (X.a > 0) * (X.b > 0) * np.sign(X.c), {4})],
)
def test_the_depth_follows_the_interactions_in_the_book(risk, depths):
    assert sized(loans(risk))[1].model.settings["depth"] in depths


def test_noise_gets_few_trees():
    assert sized(loans(lambda X: 0))[1].model.settings["trees"] <= 20


@pytest.mark.parametrize("settings", [{}, {"monotone": {"income": 1}}, {"resample": "undersample"}])
def test_a_refit_repeats_the_model_and_its_held_out_pds(untidy, settings):
    book, fit = sized(untidy, **settings)
    (note,) = with_code(fit.model.notes, SIZED)
    assert (note.facts | settings).items() <= fit.model.settings.items()
    again = fit_model(book, fit.recipe, "again")
    np.testing.assert_array_equal(fit.predictions, again.predictions)
    np.testing.assert_array_equal(fit.held_out, again.held_out)
    assert fit.cutoff == again.cutoff
    for kept, refitted in zip(fit.fold_models, again.fold_models, strict=True):
        pd.testing.assert_series_equal(kept.importance, refitted.importance)


def test_the_size_has_a_lower_weighted_log_loss_than_its_neighbours():
    """The signal lies in the rows that weigh most, so a search without weights would stop sooner."""
    rows = sized(loans(lambda X: 2 * X.a * (X.index % 3 == 0)), trees=1)[0].train
    rows = replace(rows, weights=np.where(rows.X.index % 3 == 0, 30.0, 1.0))
    folds = fold_flags(rows, seed=0)
    best = size_xgboost(Recipe("xgboost"), rows, folds, continuous=False).recipe

    def loss(recipe):
        pds = np.empty(len(rows.y))
        for fold, fold_pds in zip(
            folds, held_out(rows, [(recipe, f, 0) for f in folds]), strict=True
        ):
            pds[fold] = fold_pds
        return log_loss(rows.y, pds, sample_weight=rows.weights)

    trees = best.settings["trees"]
    others = [{"trees": trees - 10}, {"trees": trees + 10}, *({"depth": d} for d in (1, 2, 4))]
    assert loss(best) == min(loss(best.changed(**other)) for other in others)


@pytest.mark.parametrize("given", [{"trees": 5}, {"depth": 2}, {"rate": 0.02}])
def test_any_given_setting_leaves_the_others_standard(untidy, given):
    model = sized(untidy, **given)[1].model
    assert model.settings == {"trees": 200, "depth": 4, "rate": 0.05} | given
    assert not with_code(model.notes, SIZED)


def test_train_keeps_its_fixed_size():
    assert train("xgboost", *messy(100)).settings == {"trees": 200, "depth": 4, "rate": 0.05}


def test_a_continuous_outcome_is_sized_by_its_squared_error():
    table = loans(lambda X: 0)
    noise = np.random.default_rng(1).normal(size=len(table))
    assert sized(table.assign(bad=noise))[1].model.settings["trees"] <= 20
    assert sized(table.assign(bad=table.a * table.b + noise / 10))[1].model.settings["depth"] > 1


def test_a_large_book_is_sized_on_a_part_and_says_so(untidy, monkeypatch):
    monkeypatch.setattr(fitting, "MOST_REFITTED", 300)
    book, fit = sized(untidy)
    assert str(book.train.at_most(300)) in fit.model.notes[-1]
    np.testing.assert_array_equal(fit.predictions, fit_model(book, fit.recipe, "again").predictions)
