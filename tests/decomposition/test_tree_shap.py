import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.tree import DecisionTreeRegressor
from xgboost import DMatrix, XGBRegressor

from tests import oracle
from tests.books import messy
from xper_core import InputError, shap_values, train
from xper_core.decomposition import _tree_shap as tree_shap


@pytest.fixture(params=["tables", "long paths"])
def way(request, monkeypatch):
    if request.param == "long paths":
        monkeypatch.setattr(tree_shap, "_MOST_TABLED", 1)
        monkeypatch.setattr(tree_shap, "_MOST_TABLED_FOR_TRAINING", 1)
    monkeypatch.setattr(tree_shap, "_TASK_ROWS", 16)
    monkeypatch.setattr(tree_shap, "_TASK_NODES", 50)


@pytest.fixture(scope="module")
def booster_of_categories():
    X, y = messy()
    X = X.astype({"job": "category"})
    return XGBRegressor(n_estimators=6, enable_categorical=True, max_cat_to_onehot=1).fit(X, y), X


def assert_as_the_oracle(model, score, X):
    # The first 20 rows are the background, and the others weigh nothing.
    weights = np.r_[np.arange(20) % 3, np.zeros(20)]
    base, expected = oracle.xper(score, X[:40], np.zeros(40), "prediction", weights)
    found = shap_values(
        model, X[:40], scale="margin", background=X[:20], background_weight=weights[:20]
    )
    np.testing.assert_allclose(found.values, expected, atol=2e-6)
    assert found.base == pytest.approx(base[0], abs=2e-6)


@pytest.mark.parametrize("kind", ["xgboost", "forest", "logit"])
def test_a_weighted_background_with_dummies_and_missing_values(kind, way):
    X, y = messy()
    model = train(kind, X, y, **({} if kind == "logit" else {"trees": 5}))

    def score(rows):
        pds = model.predict(rows)
        return pds if kind == "forest" else np.log(pds / (1 - pds))

    assert_as_the_oracle(model, score, X)


def test_a_background_with_sets_of_categories(booster_of_categories, way):
    model, X = booster_of_categories
    assert_as_the_oracle(model, model.predict, X)


def test_tree_shap_equals_xgboosts_own(booster_of_categories, way):
    model, X = booster_of_categories
    expected = model.get_booster().predict(DMatrix(X, enable_categorical=True), pred_contribs=True)
    found = shap_values(model, X, scale="margin")
    np.testing.assert_allclose(found.values, expected[:, :-1], atol=1e-6)
    assert found.base == pytest.approx(expected[0, -1], abs=1e-6)


def test_deep_trees_equal_the_shap_package():
    import shap

    # Whole numbers, since the shap package misplaces a value within rounding of a threshold.
    random = np.random.default_rng(1)
    X = pd.DataFrame(random.integers(50, size=(600, 30)), dtype=float).add_prefix("x")
    noise = random.normal(size=600)
    model = RandomForestRegressor(2, random_state=0).fit(X, noise)
    for background in (None, X[100:160]):
        expected = shap.TreeExplainer(model, background).shap_values(X[:30], check_additivity=False)
        found = shap_values(model, X[:30], scale="margin", background=background)
        np.testing.assert_allclose(found.values, expected, atol=1e-6)


def test_a_path_that_reads_more_than_64_features():
    X = pd.DataFrame(np.eye(71, 70)).add_prefix("x")
    model = DecisionTreeRegressor().fit(X, np.r_[2.0 ** (-np.arange(70) / 9) * ([1, -1] * 35), 0])
    assert model.get_depth() == 70
    found = shap_values(model, X, scale="margin")
    np.testing.assert_allclose(found.base + found.values.sum(axis=1), model.predict(X), atol=1e-9)
    with pytest.raises(InputError, match="reads 70 features"):
        shap_values(model, X, scale="margin", background=X)


def test_one_row_whose_categories_are_not_the_backgrounds(booster_of_categories):
    model, X = booster_of_categories
    alone = X[:1].assign(job=X.job[:1].cat.remove_unused_categories())
    found = shap_values(model, alone, scale="margin", background=X.iloc[:, ::-1])
    expected = shap_values(model, X, scale="margin", background=X)
    np.testing.assert_allclose(found.values, expected.values[:1], atol=1e-12)


def test_an_unusable_background_is_refused(booster_of_categories):
    model, X = booster_of_categories
    for options, cause in [
        ({"background": X, "scale": "probability"}, "the background is X"),
        ({"background_weight": np.ones(400)}, "needs a background"),
        ({"background": X.drop(columns="debt")}, "lacks .debt"),
        ({"background": X[:0]}, "background has 0 rows"),
        ({"background": X, "background_weight": -np.ones(400)}, "background_weight"),
    ]:
        with pytest.raises(InputError, match=cause):
            shap_values(model, X, **{"scale": "margin", **options})
