import numpy as np
import pandas as pd
import pytest
from sklearn.tree import DecisionTreeClassifier

from xper_core import decompose
from xper_core.validation.shift import overfitting, stability, stability_status


def moves(expected, actual):
    frames = [pd.DataFrame({"x": values}) for values in (expected, actual)]
    return stability(*frames, np.ones(len(expected)), np.ones(len(actual)))


def test_psi_by_hand():
    expected, actual = ["a"] * 500 + ["b"] * 500, ["a"] * 800 + ["b"] * 200
    found = moves(expected, actual).loc["x"]
    assert (found.psi, found.moved) == (pytest.approx(0.3 * np.log(1.6) - 0.3 * np.log(0.4)), True)
    assert list(moves(expected, expected).loc["x", ["psi", "moved"]]) == [0, False]


def test_a_move_away_from_a_capped_value_shows():
    capped = [np.r_[np.linspace(0, 0.9, below), np.ones(1000 - below)] for below in (50, 500)]
    assert stability_status(moves(*capped)) == "fail"


def test_few_rows_are_no_pass():
    assert stability_status(moves(np.linspace(0, 1, 100), np.linspace(0, 1, 40))) == "untested"


def test_the_feature_that_a_tree_fitted_by_chance_is_named():
    random, samples = np.random.default_rng(0), []
    for _ in range(2):
        X = pd.DataFrame({"flag": random.integers(2, size=600), "noise": random.normal(size=600)})
        samples.append((X, (2 * X.flag + random.logistic(size=600) > 1).astype(int)))
    tree = DecisionTreeClassifier(random_state=0).fit(*samples[0])
    found = overfitting(*(decompose(tree, X, y) for X, y in samples), pd.Series(dtype=float))
    assert found.losing[0] == "noise"
    assert found.table["drop"].sum() == pytest.approx(found.training - found.test)
