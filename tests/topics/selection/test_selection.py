from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from tests.books import study_of, trained
from xper_core import train
from xper_core.data.book import open_book
from xper_core.data.splits import Split
from xper_core.study.study import Study
from xper_core.topics.selection import analysis as selection
from xper_core.topics.selection.section import finding
from xper_core.topics.selection.words import trial_sentence


def loans(slopes, rows):
    random = np.random.default_rng(1)
    X = pd.DataFrame(random.normal(size=(rows, len(slopes))).round(3)).add_prefix("x")
    return X.assign(bad=(X @ slopes + random.logistic(size=rows) > 1).astype(int))


def found_in(table):
    study = study_of(table, "bad", {"logit": {}})
    return study, finding(study.cache, study.scope())


def test_useless_features_go_and_the_test_loss_is_stated():
    study, found = found_in(loans([1.2, 0.9, 0, 0, 0], 3000))
    known, test = study.book.samples
    small = train("logit", known.X[["x0", "x1"]], known.y).predict(test.X)
    full, own = (roc_auc_score(test.y, pds) for pds in (study.scope().fit.on(test), small))
    assert found.status == "found"
    assert "2 of its 5" in found.text and f"from {full:.3f} to {own:.3f}" in found.text


@pytest.mark.parametrize(
    ("slopes", "rows", "words", "named"),
    [
        ([0, 0, 0, 0], 1500, "not shown to beat chance", ()),
        ([2, 0.5, 0.5], 120, "rows are too few", ()),
        ([1.2, 1.2, 0.8], 3000, "weakest of the 3 features, x2, adds", ("x2",)),
        ([1.2], 300, "only one feature", ()),
    ],
)
def test_it_says_why_all_features_stay(slopes, rows, words, named):
    _, found = found_in(loans(slopes, rows))
    assert (found.status, found.features) == ("none", named)
    assert words in found.text


def test_a_feature_that_matters_only_in_the_test_period_is_a_loss_there():
    old, new = loans([1.2, 0.15], 9000), loans([0.5, 2], 1500)
    table = pd.concat([old.assign(side="a"), new.assign(side="b")], ignore_index=True)
    book = study_of(table, "bad", {}).book
    roles = replace(book.roles, features=("x0", "x1"))
    study = Study(open_book(book.source, roles, Split("column", column="side", test_values=("b",))))
    study = trained(study, {"logit": {}})
    found = finding(study.cache, study.scope())
    assert found.status == "none"
    assert "does not confirm" in found.text
    assert "a loss of" in found.text


def test_the_overview_fits_a_part_of_the_path_and_the_page_agrees():
    study, _ = found_in(loans([1.2, 0.9, *[0] * 8], 3000))
    fit = study.scope().fit
    quick = study.cache.get(selection.choice, fit, "shap")
    steps = study.cache.get(selection.selection, fit, "shap", "no_loss").steps
    assert len(quick.path.fitted) <= 10
    assert steps.features[steps.loss_bound < 0.005].min() == len(quick.selected) == 2


def test_the_answer_is_the_same_on_any_cores_and_without_the_folds_models(monkeypatch):
    def answer(threads, **changes):
        monkeypatch.setenv("XPER_THREADS", threads)
        study = study_of(loans([2, 1.5, 0, 0, 0], 600), "bad", {"xgboost": {"trees": 6}})
        fit = replace(study.scope().fit, **changes)
        found = study.cache.get(selection.choice, fit, "shap")
        return fit, found

    (fit, found), (other_fit, other) = answer("1", fold_models=()), answer("3")
    assert (fit.fingerprint, fit.cutoff) == (other_fit.fingerprint, other_fit.cutoff)
    assert (found.selected, found.status) == (other.selected, other.status)
    assert found.importance.equals(other.importance)
    for key, predictions in found.path.fitted.items():
        assert (predictions == other.path.fitted[key]).all()


def test_a_report_outlines_a_long_path():
    study, _ = found_in(loans([1.5, 1.5, 1.5, 1.5, 1.5, 1.5, *[0] * 7], 1200))
    found = study.cache.get(selection.main_steps, study.scope().fit)
    assert list(found.steps.features) == [13, 8, 6, 5, 4, 2, 1]
    assert list(found.steps.features[found.steps.selected]) == [6]
    assert "7 of 13 steps" in found.description


def test_on_a_large_book_both_models_of_a_trial_are_fitted_on_one_part(monkeypatch):
    study = study_of(loans([1.2, 0.9, 0.5], 600), "bad", {"logit": {}})
    monkeypatch.setattr(selection, "MOST_REFITTED", 100)
    monkeypatch.setattr(selection, "_MOST_TRIAL_ROWS", 200)
    known, test = study.book.samples
    part = known.at_most(100)
    full, small = (
        roc_auc_score(test.y, train("logit", X, part.y).predict(test.X))
        for X in (part.X, part.X[["x0"]])
    )
    found = study.cache.get(selection.trial, study.scope().fit, ("x0",))
    assert (found.rows, found.drawn_from) == (len(part.y), len(known.y))
    assert (found.full, found.loss.size) == pytest.approx((full, full - small))
    sentence = trial_sentence(found, "auc")
    assert f"random {len(part.y)} of the {len(known.y)}" in sentence
    assert f"from {full:.3f} to {small:.3f}" in sentence


@pytest.mark.parametrize(("slope", "status"), [(0, "too few rows"), (0.8, "weakest counts")])
def test_the_weakest_feature_is_said_to_count_only_if_the_test_sample_agrees(
    monkeypatch, slope, status
):
    study = study_of(loans([1.5, slope], 2000), "bad", {"logit": {}})
    ranks = pd.Series({"x0": 2.0, "x1": 1.0})
    chosen = SimpleNamespace(status="weakest counts", importance=ranks, selected=["x0", "x1"])
    get = study.cache.get
    monkeypatch.setattr(
        study.cache,
        "get",
        lambda own, *rest: chosen if own is selection.choice else get(own, *rest),
    )
    assert selection.verdict(study.cache, study.scope().fit, "shap", "no_loss").status == status
