import numpy as np
import pandas as pd
import pytest

from xper_core import robustness, train

FIVE = [f"x{number}" for number in range(5)]


@pytest.fixture(scope="module")
def twins():
    """Eleven features, and two models that decide alike by the first: one reads five, one all."""
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.uniform(size=(400, 11))).add_prefix("x")
    y = (X["x0"] > 0.5).astype(int)
    small, large = (train("xgboost", X[names], y) for names in (FIVE, list(X)))
    return X, small, large


def test_the_same_change_is_as_far_for_five_features_as_for_eleven(twins):
    X, small, large = twins

    def distance(model, columns):
        return robustness(model, X[columns], borrowers=40).table["robustness"][0]

    assert distance(small, FIVE) > 1.6 * distance(large, list(X))
    assert distance(small, list(X)) == pytest.approx(distance(large, list(X)), rel=0.05)


@pytest.mark.parametrize("order", [1, -1])
def test_a_column_that_the_model_does_not_read_flips_nothing(twins, order):
    X, small, _ = twins
    found = robustness(small, X.iloc[:, ::order], borrowers=20).table.set_index("feature")["found"]
    assert found["x0"] == 1 and not found.drop(FIVE).any()
