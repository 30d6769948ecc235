import numpy as np
import pytest
from scipy import special
from sklearn.linear_model import LogisticRegression

from xper_core.models.likelihood import TINY_RIDGE, maximise, slope_penalty

RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(300, 2))
Y = RANDOM.random(300) < special.expit(X @ [1, -2] - 1)
WEIGHTS = RANDOM.uniform(0, 2, 300)
DESIGN = np.c_[np.ones(300), X]


@pytest.mark.parametrize("start", [None, np.full(3, 0.1), np.full(3, 50.0)])
def test_a_weighted_ridge_logit_equals_scikit_learns_from_any_start(start):
    peer = LogisticRegression(C=0.5, tol=1e-10).fit(X, Y, sample_weight=WEIGHTS)
    beta = maximise(DESIGN, Y, WEIGHTS, slope_penalty(3, 2), start).beta
    assert beta == pytest.approx(np.r_[peer.intercept_, peer.coef_[0]], abs=1e-6)


def test_a_repeated_column_needs_a_ridge_and_a_tiny_one_leaves_the_fit_alone():
    plain, repeated = maximise(DESIGN, Y, WEIGHTS, np.zeros((3, 3))), np.c_[DESIGN, X[:, 0]]
    with pytest.raises(np.linalg.LinAlgError):
        maximise(repeated, Y, WEIGHTS, np.zeros((4, 4)))
    ridged = maximise(repeated, Y, WEIGHTS, slope_penalty(4, TINY_RIDGE))
    assert repeated @ ridged.beta == pytest.approx(DESIGN @ plain.beta, abs=1e-5)
    assert ridged.loss == pytest.approx(plain.loss)
