from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xgboost
from sklearn.ensemble import RandomForestRegressor

from xper_core import accumulated_local_effects, robustness, train
from xper_core.effects.grid import grid_for
from xper_core.models.links import IDENTITY
from xper_core.models.mixing import mixer_for
from xper_core.models.model import BoosterCore
from xper_core.models.tree_import import from_forest, joined

KINDS = {"xgboost": {"trees": 8}, "forest": {"trees": 4}, "logit": {}, "scorecard": {}}


@pytest.fixture(scope="module")
def book():
    random = np.random.default_rng(0)
    X = pd.DataFrame(
        {
            "debt": np.where(random.random(300) < 0.15, np.nan, random.normal(size=300)),
            "late": random.integers(5, size=300),
            "region": random.choice(["north", "south", "west", None], 300),
            "unread": random.normal(size=300),
        }
    )
    risk = X["debt"].fillna(2) + X["late"] / 2 + 2 * (X["region"] == "west")
    return X, (risk + random.logistic(size=300) > 2).astype(int)


@pytest.fixture(scope="module", params=KINDS)
def model(request, book):
    X, y = book
    return train(request.param, X[["region", "late", "debt"]], y, **KINDS[request.param])


def test_changed_rows_get_the_models_own_predictions(model, book):
    X = book[0]
    rows, debts, regions = np.random.default_rng(1).integers(300, size=(3, 500))
    changed = X.iloc[rows].assign(debt=X["debt"].array[debts], region=X["region"].array[regions])
    mixer, expected = mixer_for(model, X), model.predict(changed)
    np.testing.assert_array_equal(mixer.predict(rows, {0: debts, 2: regions}), expected)
    walked = mixer.with_own_trees().predict(rows, {0: debts, 2: regions})
    np.testing.assert_allclose(walked, expected, atol=1e-6)


def test_remembering_pds_changes_no_search(model, book, monkeypatch):
    def search():
        return robustness(model, book[0], borrowers=6, generations=4, population=10).tried

    def predicting_all(problem, origins, first):
        predict = problem.space.predictor(model)
        return lambda genes: predict(genes.reshape(len(genes), -1).T), predict(origins)

    # Batches of five searches, so that some hold two features.
    monkeypatch.setattr("xper_core.fragility.scores._BATCH_CELLS", 160)
    remembered = search()
    monkeypatch.setattr("xper_core.fragility.scores._predictions", predicting_all)
    pd.testing.assert_frame_equal(remembered, search(), check_exact=True)
    assert remembered["distance"].notna().any()


def test_a_search_predicts_no_row_twice():
    X, seen = pd.DataFrame({"a": np.arange(40) % 4, "b": np.arange(40) // 4}), []

    def model(rows):
        seen.extend(rows.itertuples(index=False))
        return rows["a"] / 4

    robustness(model, X, borrowers=1)
    assert len(seen) == len(set(seen)) == 4 + 10 - 1


def test_curves_are_those_of_the_model_as_a_plain_function(model, book):
    ours, plain = (accumulated_local_effects(m, book[0], "debt") for m in (model, model.predict))
    pd.testing.assert_frame_equal(ours.curve, plain.curve, check_exact=True)


@pytest.mark.parametrize("rows", [1, 2, 37, 2049])
def test_trees_agree_with_scikit_learn_on_any_number_of_rows(rows):
    random = np.random.default_rng(rows)
    matrix = random.normal(size=(rows + 200, 3)).round(1)
    y = matrix[:200].sum(axis=1)
    matrix[random.random(matrix.shape) < 0.1] = np.nan
    forest = RandomForestRegressor(3, random_state=0).fit(matrix[:200], y)
    found = from_forest(forest).predict(matrix[200:])
    np.testing.assert_allclose(found, forest.predict(matrix[200:]), atol=1e-12)


def test_a_node_on_levels_keeps_all_codes_apart():
    tree = {
        "left": [1, -1, -1],
        "right": [2, -1, -1],
        "column": [0, 0, 0],
        "threshold": [0, 0, 0],
        "missing_left": [False] * 3,
        "level_set": [0, -1, -1],
        "value": [0, 10, 20],
        "cover": [2, 1, 1],
    }
    core, codes = joined([tree], IDENTITY, level_sets=[[2]]), np.array([1, 2, 3, np.nan])
    assert core.predict(codes[:, None]).tolist() == [10, 20, 10, 20]
    assert len(np.unique(core.intervals(0, codes))) == 4


def test_a_booster_with_another_link_keeps_predicting_for_itself(book):
    X, y = book[0][["debt", "late"]], book[1]
    counts = xgboost.train({"objective": "count:poisson"}, xgboost.DMatrix(X.to_numpy(), y), 3)
    model = replace(train("xgboost", X, y, trees=1), core=BoosterCore(counts))
    found = mixer_for(model, X).with_own_trees().predict(np.arange(300), {})
    np.testing.assert_array_equal(found, model.predict(X))


def test_grids_that_share_their_cells_order_levels_as_they_would_alone(book):
    X = book[0].assign(grade=book[0]["late"].astype(str), area=book[0]["region"].fillna("east"))
    cells, weights = {}, np.ones(300)
    for name in ("region", "grade", "area", "region"):
        shared, alone = (grid_for(X, name, 20, weights, 0, own) for own in (cells, None))
        np.testing.assert_array_equal(shared.point, alone.point)
