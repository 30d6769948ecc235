from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import log_loss

from tests.books import messy, study_of
from xper_core import train
from xper_core.models.sizing import MOST_TREES, SIZED, size_xgboost
from xper_core.models.training import Recipe
from xper_core.notes import with_code
from xper_core.report.documents import report
from xper_core.report.html import to_html
from xper_core.report.sheet import borrower_sheet
from xper_core.study import fitting
from xper_core.study.fitting import fit_model
from xper_core.topics.borrower.analysis.reasons import score_applicants
from xper_core.topics.borrower.analysis.recourse import usual_limits
from xper_core.topics.borrower.words.reasons import scored_table
from xper_core.topics.effects.analysis import informative, is_a_sum
from xper_core.topics.registry import SECTIONS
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
    neighbours = [count for count in (trees - 10, trees + 10) if count <= MOST_TREES]
    assert loss(best) < min(loss(best.changed(trees=count)) for count in neighbours)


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


def test_luck_does_not_deepen_the_trees_of_an_additive_book():
    books = (loans(lambda X: (X.a + X.b) / 3, rows=800, seed=seed) for seed in range(8))
    assert sum(sized(table)[1].model.settings["depth"] == 1 for table in books) >= 7


def test_only_trees_of_depth_one_are_called_a_sum():
    X, y = messy(200)
    assert [is_a_sum(train("xgboost", X, y, trees=5, depth=d)) for d in (1, 2)] == [True, False]


@pytest.mark.parametrize("constant", [False, True])
def test_every_section_and_scoring_work_on_noise_and_find_nothing(constant):
    table = loans(lambda X: 0, rows=400)
    if constant:
        # Too few rows differ for any tree to split.
        table = table.assign(
            **{name: 1.0 * (table.index % 130 == n) for n, name in enumerate("abcd")}
        )
    study = study_of(table, "bad", {"xgboost": {}})
    book, cache, scope = study.book, study.cache, study.scope()
    fit = scope.fit
    assert (fit.predictions.nunique() == 1) == constant
    assert b"not shown to beat chance" in to_html(report(cache, scope, tuple(SECTIONS)))
    assert not cache.get(informative, fit)
    scored = scored_table(book, score_applicants(cache, fit, fit.cutoff, table[:20]), fit.cutoff)
    assert len(scored.frame) == 20
    riskiest = fit.predictions[book.test.X.index].idxmax()
    sheet = to_html(borrower_sheet(cache, fit, fit.cutoff, riskiest, usual_limits(book)))
    assert (b"The model approves" if constant else b"may be only noise") in sheet
