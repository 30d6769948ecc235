import numpy as np
import pandas as pd
import pytest
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from xper_core import train
from xper_core.models._forest import binned, grown
from xper_core.models.links import IDENTITY
from xper_core.models.tree_import import joined


def book(seed, rows=400, missing=0.0):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(rows, 4)).round(1)
    signal = matrix[:, 0] + matrix[:, 1] * matrix[:, 2] + random.normal(size=rows)
    holes = random.random(matrix.shape) < missing
    return np.where(holes, np.nan, matrix), signal + 2 * holes[:, 3]


@pytest.mark.parametrize("seed", range(12))
def test_a_tree_that_tries_every_column_is_that_of_scikit_learn(seed):
    matrix, y = book(seed, missing=0.15 * (seed % 2))
    peer, leaves, leaf_rows = DecisionTreeRegressor, 3 + 2 * seed, 4 + seed % 5
    if seed % 3 == 0:
        # Small nodes of two classes have splits that tie.
        peer, y, leaves = DecisionTreeClassifier, (y > 0.5).astype(float), 6
    drawn = np.random.default_rng(seed).integers(len(y), size=len(y))
    nodes, gains = grown(binned(matrix), y, drawn, leaves, leaf_rows, tries=4, state=1 + seed)
    theirs = peer(max_leaf_nodes=leaves, min_samples_leaf=leaf_rows, random_state=0)
    theirs.fit(matrix, y, sample_weight=np.bincount(drawn, minlength=len(y)))
    expected = theirs.tree_.value[theirs.apply(matrix[drawn]), 0, -1]
    assert joined([nodes], IDENTITY).predict(matrix[drawn]) == pytest.approx(expected)
    assert gains == pytest.approx(theirs.feature_importances_)
    assert sorted(nodes["cover"]) == sorted(theirs.tree_.weighted_n_node_samples)


def test_bins_agree_with_their_edges_and_a_common_value_has_its_own():
    spread = np.random.default_rng(0).normal(size=3000)
    close = 1 + np.arange(3000) % 7 * np.finfo(np.float32).eps
    matrix = np.c_[spread, np.where(abs(spread) < 1.5, 0, spread), close, np.full(3000, np.nan)]
    table = binned(matrix)
    assert list(table.bins[[0, 2, 3]]) == [255, 7, 1]
    for column in range(3):
        above = matrix[:, [column]].astype(np.float32) > table.edges[column]
        assert (above.sum(axis=1) == table.codes[column]).all()
    zero = matrix[:, 1] == 0
    assert table.bins[1] > 200
    assert not np.isin(table.codes[1, ~zero], table.codes[1, zero]).any()


def test_the_forest_depends_on_the_seed_and_not_on_the_threads(monkeypatch):
    matrix, y = book(0, missing=0.1)
    X = pd.DataFrame(matrix)

    def pds(threads, seed):
        monkeypatch.setenv("XPER_THREADS", threads)
        return train("forest", X, y > 0, trees=12, seed=seed).predict(X)

    assert (pds("1", 0) == pds("3", 0)).all()
    assert (pds("1", 0) != pds("1", 1)).any()


def test_rows_count_by_their_weights():
    X = pd.DataFrame({"owner": np.repeat([0, 1], 300)})
    y = np.tile([0, 1], 300)
    weights = np.where(y == 1, 1, np.where(X.owner == 1, 9, 0))
    pds = train("forest", X, y, sample_weight=weights, trees=20).predict(X)
    assert pds[[0, -1]] == pytest.approx([1, 0.1], abs=0.015)
