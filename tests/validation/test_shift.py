import numpy as np
import pandas as pd
import pytest
from sklearn.tree import DecisionTreeClassifier

from xper_core import decompose, train
from xper_core.validation.shift import overfitting, psi, stability


def diagnosed(fit, test_variance, seed):
    """The design of the XPER paper's appendix I."""
    random, samples = np.random.default_rng(seed), []
    for rows, first in ((700, 1.3), (300, test_variance)):
        X = pd.DataFrame(random.normal(size=(rows, 3)) * np.sqrt([first, 1.2, 1.1])).add_prefix("x")
        samples.append((X, (0.05 + X.sum(axis=1) / 2 + random.normal(size=rows) > 0).astype(int)))
    model = fit(*samples[0])
    splits = [decompose(model, X, y) for X, y in samples]
    return overfitting(*splits, stability(samples[0][0], samples[1][0]))


@pytest.mark.parametrize(
    ("fit", "variance", "expected"),
    [
        (DecisionTreeClassifier(max_depth=8, random_state=0).fit, 1.3, ("complexity", ())),
        (DecisionTreeClassifier(max_depth=4, random_state=0).fit, 3.0, ("shift", ("x0",))),
        (lambda X, y: train("logit", X, y), 1.3, ("none", ())),
    ],
    ids=["too deep a tree", "a shifted feature", "neither"],
)
def test_the_diagnosis(fit, variance, expected):
    found = [diagnosed(fit, variance, seed) for seed in range(10)]
    assert sum((each.diagnosis, each.shifted) == expected for each in found) >= 8


def test_psi_by_hand():
    expected, actual = pd.Series(["a"] * 500 + ["b"] * 500), pd.Series(["a"] * 800 + ["b"] * 200)
    assert psi(expected, actual) == (pytest.approx(0.3 * np.log(1.6) - 0.3 * np.log(0.4)), True)
    assert psi(expected, expected) == (0, False)
