"""CatBoost's files and live models give the library's own predictions."""

import json
import tempfile
from pathlib import Path

import catboost
import numpy as np
import pandas as pd
import pytest

from tests.books import messy
from tests.importers.own_files import assert_decomposes_like, assert_predicts, read
from tests.importers.test_levels import assert_same, imported, loans, scored
from xper_core import InputError
from xper_core.importers.catboost import files as catboost_files
from xper_core.importers.options import ImportOptions, OutcomeLabels
from xper_core.importers.python.estimators import as_model
from xper_core.models.city_hash import level_hash
from xper_core.study.importing import study_of_model

X, Y = messy(300)
X = X.assign(job=X.job.fillna("nan").replace("nurse", "infirmière"))
SMALL = {"iterations": 8, "depth": 3, "thread_count": 1, "verbose": 0, "allow_writing_files": False}


def trained(inputs=X, y=Y, kind=catboost.CatBoostClassifier, **settings):
    return kind(**SMALL | {"cat_features": ["job"], "learning_rate": 0.3} | settings).fit(inputs, y)


def saved(model, form="json", **options):
    with tempfile.TemporaryDirectory() as folder:
        model.save_model(path := f"{folder}/model", format=form, **options)
        return Path(path).read_bytes()


def test_levels_of_any_length_have_catboosts_hashes():
    random = np.random.default_rng(0)
    levels = ["".join(random.choice(list("abcdé 1"), size)) for size in range(140)]
    pool = catboost.Pool(pd.DataFrame({"job": levels, "x": range(140)}), [0, 1] * 70, [0])
    listed = json.loads(saved(trained(pool, None), pool=pool))["features_info"]["cat_features_hash"]
    assert len(listed) == 140
    assert all(level_hash(own["value"]) % 2**32 == own["hash"] for own in listed)


@pytest.mark.parametrize(
    ("settings", "fast"),
    [
        ({"one_hot_max_size": 9, "cat_features": ["job", "arrears", "owner"], "depth": 5}, True),
        ({"one_hot_max_size": 9, "nan_mode": "Max", "grow_policy": "Lossguide"}, True),
        ({"max_ctr_complexity": 1, "loss_function": "CrossEntropy"}, True),
        ({"depth": 0}, True),
        ({"cat_features": ["job", "arrears", "owner"], "max_ctr_complexity": 4, "depth": 6}, False),
    ],
    ids=str,
)
def test_classifiers_with_missing_numbers_and_new_levels(settings, fast, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    live = trained(**settings)
    live.set_scale_and_bias(0.9, 0.2)
    table = X.assign(income=X.income.mask(X.index % 7 == 0), job=X.job.mask(X.index < 40, "new"))
    right = live.predict_proba(table)[:, 1]
    table = table.iloc[:, ::-1]
    # The levels that the first table lacks still count.
    assert_predicts(read(saved(live), table[table.job != "self"]), table, right, fast=fast)
    assert_predicts(live, table, right, fast=fast)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("loss", ["RMSE", "Poisson"])
def test_regressors_with_every_kind_of_statistic(loss):
    kinds = [
        "BinarizedTargetMeanValue",
        "Buckets:TargetBorderCount=3",
        "Borders:TargetBorderCount=2",
    ]
    y = X.job.factorize()[0] + Y + np.random.default_rng(0).random(300)
    options = {"simple_ctr": [*kinds, "Counter"], "max_ctr_complexity": 1, "iterations": 20}
    live = trained(y=y, kind=catboost.CatBoostRegressor, loss_function=loss, **options)
    for own in (live, read(saved(live), X)):
        np.testing.assert_allclose(as_model(own, X).predict(X), live.predict(X), rtol=1e-6)


def test_cbm_and_its_extra(monkeypatch):
    live = trained(one_hot_max_size=9)
    content = saved(live, "cbm")
    assert_predicts(read(content, X), X, live.predict_proba(X)[:, 1])
    with pytest.raises(InputError, match="CatBoost file cannot be run"):
        read(content[: len(content) // 2], X)
    monkeypatch.setattr(catboost_files, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="extra “catboost”"):
        read(content, X)


@pytest.mark.parametrize(
    ("bad", "good", "known"),
    [
        ("bad", "good", {}),
        ("A", "B", {"outcome": OutcomeLabels(("A",), ("B",))}),
        ("B", "A", {"outcome": OutcomeLabels(("B",), ("A",))}),
        ("bad", "good", {"options": ImportOptions(predicts="good")}),
        ("Charged Off", "Fully Paid", {"options": ImportOptions(predicts="bad")}),
        ("Y", "X", {"options": ImportOptions(predicts="bad")}),
        (
            2,
            1,
            {"options": ImportOptions(predicts="bad"), "outcome": OutcomeLabels(("1",), ("0",))},
        ),
    ],
)
def test_class_names(bad, good, known):
    live = trained(y=Y.map({1: bad, 0: good}), one_hot_max_size=9)
    right = live.predict_proba(X)[:, list(live.classes_).index(bad)]
    assert_predicts(read(saved(live), X, **known), X, right)


@pytest.mark.parametrize("fill", ["nan", "Missing", "None", ""])
@pytest.mark.parametrize("style", ["{}", "{}.0"])
def test_the_spelling_of_codes_and_of_missing_values_is_found(fill, style):
    codes = X.job.map({"clerk": 1, "self": 2, "infirmière": 30})
    inputs = X.assign(job=codes.map(lambda code: style.format(int(code)), "ignore").fillna(fill))
    live, table = trained(inputs, max_ctr_complexity=1), X.assign(job=codes)
    model = read(saved(live), table)
    np.testing.assert_allclose(model.predict(table), live.predict_proba(inputs)[:, 1])
    assert any(f"take the model's level “{fill}”" in note for note in model.notes)


def test_decompositions_and_a_study_of_a_live_model():
    live = trained(y=Y.map({1: "bad", 0: "good"}), max_ctr_complexity=1, depth=5)
    assert_decomposes_like(live, lambda rows: live.predict_proba(rows)[:, 0], X, Y)
    fit = study_of_model(live, X, Y).scope().fit
    np.testing.assert_allclose(fit.predictions, live.predict_proba(X)[:, 0])


def test_a_bare_model_on_an_array():
    numbers = X.drop(columns="job").astype(float)
    live = catboost.CatBoost(SMALL | {"loss_function": "Logloss"}).fit(numbers.to_numpy(), Y)
    right = live.predict(numbers.to_numpy(), prediction_type="Probability")[:, 1]
    for own in (live, read(saved(live), numbers)):
        assert_predicts(own, numbers, right)


def test_refusals_name_the_cause():
    live = trained(X.assign(job=X.job.replace("nan", "not told")), max_ctr_complexity=1)
    holes = X.assign(job=X.job.mask(X.job == "nan"))
    cases = {
        "which text filled them": (live, holes),
        "knows none of the values": (live, X.assign(job="x" + X.job)),
        "MultiClass": (trained(y=X.arrears.clip(0, 2)), X),
        "classes are “A”, “B”": (trained(y=Y.map({1: "A", 0: "B"})), X),
    }
    for cause, (model, table) in cases.items():
        with pytest.raises(InputError, match=cause):
            read(saved(model), table)
    with pytest.raises(InputError, match="no missing value in a category, and “job”"):
        as_model(live, X).predict(holes)


@pytest.mark.parametrize("absent", ["other", " other", "?", "RENT"])
def test_a_level_that_only_the_new_file_has_is_hashed_as_written(absent):
    table = loans(["own", "rent", absent])
    inputs = table[["debt", "kind"]]
    live = trained(
        inputs, table.BAD, cat_features=["kind"], max_ctr_complexity=1, one_hot_max_size=1
    )
    study = imported(table[table.kind != absent], saved(live))
    found, notes = scored(study, table)
    assert_same(found, live.predict_proba(inputs)[:, 1])
    assert not notes
    new = inputs.assign(kind=inputs.kind.replace(absent, "other  "))
    found, notes = scored(study, new)
    assert_same(found, live.predict_proba(new)[:, 1])
    assert "80 rows count as a new level" in notes


@pytest.mark.parametrize(("code", "nan_mode"), [(9999, "Min"), (-1, "Max")])
def test_a_code_is_made_missing(code, nan_mode):
    table = pd.DataFrame({"income": X.income.abs(), "late": X.arrears.mask(X.index % 4 == 0)})
    filled, options = table.fillna({"late": code}), ImportOptions(missing=code)
    live = trained(table, cat_features=[], nan_mode=nan_mode)
    model = read(saved(live), filled, options=options)
    assert_predicts(model, filled, live.predict_proba(table)[:, 1])
