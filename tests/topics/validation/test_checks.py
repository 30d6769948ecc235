"""The checks and their words, on books whose truth is known."""

import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from sklearn.metrics import roc_auc_score

from tests.books import trained
from xper_core import train
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.study.importing import study_of_model
from xper_core.study.study import Study
from xper_core.topics.common.tables import Table
from xper_core.topics.overview.section import VALIDATION, checks_finding
from xper_core.topics.validation.analysis import overfitting
from xper_core.topics.validation.analysis.checks import checks
from xper_core.topics.validation.plots import calibration_plot
from xper_core.topics.validation.words.checks import wording
from xper_core.topics.validation.words.fairness import disparity_sentence
from xper_core.topics.validation.words.overfitting import cause_sentence, fall_cause_sentence
from xper_core.validation.fairness import _chi_square_p, disparity
from xper_core.validation.performance import measured

FEATURES = ("debt", "savings", "usage")
LATER = Split("time", 0.4, "month")


def loans(margin=lambda t: -1.2 + 1.2 * t.debt + 0.8 * t.usage, rows=2000):
    random = np.random.default_rng(1)
    table = pd.DataFrame(random.normal(size=(rows, 3)), columns=FEATURES)
    table["month"], table["region"] = table.index * 10 // rows, random.choice(list("ABC"), rows)
    return table.assign(bad=(margin(table) + random.logistic(size=rows) > 0).astype(int))


def debt_stops_mattering(table):
    return -1.2 + 1.2 * table.debt * (table.month < 6) + 0.8 * table.usage


def studied(table, split=None, models=None):
    roles = Roles("bad", ("1",), FEATURES, attributes=("region",))
    study = Study(open_book(Source("loans", table), roles, split))
    return trained(study, models or {"logit": {}})


def verdicts(study, fit=None):
    fit = fit or study.scope().fit
    found = study.cache.get(checks, fit, fit.cutoff)
    return (
        {check.key: check.status for check in found},
        {check.key: wording(study.book, check).finding for check in found},
    )


def test_a_sound_model_on_a_random_split_leaves_stability_untested():
    study = studied(loans())
    found, (status, words) = checks_finding(study.cache, study.scope()), verdicts(study)
    assert (found.status, found.features) == ("none", ())
    assert sorted(status.values()) == ["pass"] * 8 + ["untested"] * 3
    for figure in ("passes 8 of 11", "fails none", "3 are untested", "stability"):
        assert figure in found.text
    assert status["score_stability"] == status["feature_stability"] == "untested"
    assert "split by time" in words["score_stability"]
    assert "holds on later loans" in list(VALIDATION.blocks(study.cache, study.scope()))[1]


def test_a_tiny_book_passes_nothing_that_takes_rows():
    status, _ = verdicts(studied(loans(rows=40), LATER))
    assert status.pop("protected") == "pass"
    assert set(status.values()) == {"untested"}


def test_a_leak_is_named():
    table = loans()
    study = studied(table.assign(savings=table.savings + 3.5 * table.bad))
    found = checks_finding(study.cache, study.scope())
    assert (found.status, found.features) == ("found", ("savings",))
    assert [key for key, status in verdicts(study)[0].items() if status == "fail"] == ["leakage"]
    assert "fails on leakage (savings)" in found.text


def test_a_changed_relationship_is_a_fall_and_no_overfitting():
    study = studied(loans(debt_stops_mattering), LATER)
    status, words = verdicts(study)
    assert (status["power"], status["overfitting"]) == ("fail", "pass")
    gap = overfitting.gap(study.cache, study.scope().fit)
    assert cause_sentence(study.book, gap).startswith("No fitted noise")
    assert "their risk have changed" in words["power"]
    tables = [b for b in VALIDATION.blocks(study.cache, study.scope()) if isinstance(b, Table)]
    shown = next(table.frame for table in tables if table.title == "In and out of sample")
    part, held_out = study.book.train, study.scope().fit.held_out
    assert shown.AUC[1] == pytest.approx(roc_auc_score(part.y, held_out[part.X.index]))
    assert shown["95% from"][1] > shown["95% to"][2]


@pytest.mark.parametrize("cause", ["mix", "relationship"])
def test_the_cause_of_a_fall_is_named_from_rows_that_no_model_saw(cause):
    table = loans(debt_stops_mattering)
    if cause == "mix":
        table.loc[table.month >= 6, ["debt", "usage"]] *= 0.4
        noise = np.random.default_rng(0).logistic(size=len(table))
        table["bad"] = (-1.2 + 1.2 * table.debt + 0.8 * table.usage + noise > 0).astype(int)
    study = studied(table, LATER, {"xgboost": {"trees": 10, "depth": 4, "rate": 0.5}})
    fit, part = study.scope().fit, study.book.train
    found = overfitting.fall_cause(study.cache, fit)
    assert (found.verdict.mix, found.verdict.relationship) == (cause == "mix", cause != "mix")
    assert found.change.before == pytest.approx(roc_auc_score(part.y, fit.held_out[part.X.index]))
    said = fall_cause_sentence(study.book, found)
    assert ("The borrowers are different" in said) == (cause == "mix")
    assert ("Similar borrowers carry different risk" in said) == (cause != "mix")
    assert said in VALIDATION.blocks(study.cache, study.scope())


@pytest.mark.parametrize(
    "models",
    [
        {"forest": {"trees": 10, "leaves": 200, "leaf_rows": 1}},
        pytest.param(
            {"xgboost": {"trees": 5, "depth": 16, "rate": 1.0}},
            marks=pytest.mark.skipif(os.name == "nt", reason="Windows' draws give a false alarm"),
        ),
    ],
)
def test_fitted_noise_alone_has_no_cause_in_the_borrowers(models):
    study = studied(loans(), LATER, models)
    assert overfitting.gap(study.cache, study.scope().fit).fitted_noise
    assert overfitting.fall_cause(study.cache, study.scope().fit) is None


def test_held_out_predictions_are_the_same_when_worked_out_again():
    study = studied(loans(), LATER, {"xgboost": {"trees": 5}})
    again = overfitting.held_out(study.cache, replace(study.scope().fit, held_out=None))
    pd.testing.assert_series_equal(again, study.scope().fit.held_out)


def test_a_deep_model_fails_on_overfitting_but_its_score_is_stable():
    deep = {"xgboost": {"trees": 10, "depth": 16, "rate": 1.0}}
    status, words = verdicts(studied(loans(), LATER, deep))
    assert (status["overfitting"], status["score_stability"]) == ("fail", "pass")
    assert "tests better" in words["overfitting"]


def test_a_score_of_few_values_is_stable():
    table = loans()
    table[list(FEATURES)] = (table[list(FEATURES)] > 0) * 1
    assert verdicts(studied(table, LATER))[0]["score_stability"] == "pass"


def test_a_moved_feature_is_named():
    study = studied(loans().eval("savings = savings + (month >= 6)"), LATER)
    assert checks_finding(study.cache, study.scope()).features == ("savings",)


def test_an_imported_model_shows_a_fall_but_has_no_held_out_score():
    table = loans(debt_stops_mattering)
    X, late = table[list(FEATURES)], table.month >= 6
    model = train("logit", X[~late], table.bad[~late])
    status, _ = verdicts(study_of_model(model.predict, X, table.bad, late))
    assert [status[key] for key in ("power", "overfitting", "score_stability")] == [
        "fail",
        "pass",
        "untested",
    ]


def test_the_chart_marks_the_grades_that_the_check_names():
    study = studied(loans())
    own = study.scope().fit
    wide = replace(own, predictions=special.expit(3 * special.logit(own.predictions) + 2))
    check = next(c for c in checks(study.cache, wide, own.cutoff) if c.key == "grades")
    marked = {trace.name: list(trace.x) for trace in calibration_plot(check.table, study.book).data}
    for miss in ("too low", "too high"):
        grades = check.table[check.table.miss == miss]
        assert marked[f"PD {miss}"] == list(grades.pd) != []
        assert f"{miss} in grades {grades.index[0]}" in wording(study.book, check).finding


def test_a_small_refused_group_is_named_and_a_tiny_one_is_not_judged():
    group = np.repeat(["north", "south", "islands", "abroad"], [300, 300, 15, 2])
    approved = (np.arange(617) % 3 > 0) & (np.arange(617) < 600)
    found = disparity(approved, np.ones(617), {name: group == name for name in sorted(set(group))})
    assert (found.status, found.pair) == ("watch", None)
    assert (found.refused, found.unjudged) == (("islands",), ("abroad",))
    refused, unjudged = disparity_sentence(found).split(". ")
    assert "refused" in refused and "“islands” (0 of 15 approved)" in refused
    assert "Too few" in unjudged and "“abroad” (0 of 2 approved)" in unjudged


def test_the_test_over_groups_is_pearsons():
    table = loans()
    expected = stats.chi2_contingency(pd.crosstab(table.region, table.bad)).pvalue
    groups = [(table.region == name).to_numpy() for name in "ABC"]
    found = _chi_square_p(table.bad.to_numpy(bool), np.ones(len(table)), groups)
    assert found == pytest.approx(expected)


def test_the_error_of_r2_is_its_spread_over_samples():
    draws = np.random.default_rng(0).normal(size=(400, 2, 300))
    found = [measured(signal + noise, signal, np.ones(300), "r2") for signal, noise in draws]
    spread = np.std([score.value for score in found])
    assert np.mean([score.error for score in found]) == pytest.approx(spread, rel=0.1)
