import numpy as np
import pytest
from scipy.special import expit

from tests import oracle
from tests.books import numeric
from xper_core import decompose, train
from xper_core.decomposition.together import Entry, decompose_together
from xper_core.importers.python.estimators import as_model

X, Y = numeric(30, 2)
WEIGHTS = np.random.default_rng(0).uniform(0.5, 2, len(Y))


def model(rows):
    return expit(rows["x0"] + rows["x0"] * rows["x1"] - 0.37).to_numpy()


def by_definition(metric, weights):
    """The values, the benchmark and the performance."""
    base, values = oracle.xper(model, X, Y, metric, weights)
    return np.average(np.c_[values, base, base + values.sum(axis=1)], axis=0, weights=weights)


@pytest.mark.parametrize("metric", oracle.CLASSIFICATION + oracle.REGRESSION)
def test_an_influence_is_the_derivative_in_a_rows_weight(metric):
    (found,) = decompose_together(
        [Entry(as_model(model, X), {"sample_weight": WEIGHTS})], X, Y, metric
    )
    figures = found.values, found.benchmark, found.performance
    before = by_definition(metric, WEIGHTS)
    assert np.hstack([own.value for own in figures]) == pytest.approx(before, abs=1e-9)
    influences = np.vstack([own.influence for own in figures])
    for row in (Y.argmin(), Y.argmax()):
        after = by_definition(metric, WEIGHTS * np.exp(1e-6 * (np.arange(len(Y)) == row)))
        assert influences[:, row] == pytest.approx((after - before) / 1e-6, abs=1e-6)


def test_the_same_rows_under_other_weights_can_be_subtracted():
    entries = [Entry(as_model(model, X)), Entry(as_model(model, X), {"sample_weight": WEIGHTS})]
    plain, weighted = decompose_together(entries, X, Y, "auc")
    expected = by_definition("auc", WEIGHTS) - by_definition("auc", np.ones(len(Y)))
    assert (weighted - plain).values.value == pytest.approx(expected[:2])
    assert plain.values.error == pytest.approx(decompose(model, X, Y).standard_error.to_numpy())
    assert ((weighted - plain).values.error < plain.values.error).all()


def test_sampled_games_share_their_noise_and_an_unread_feature_gets_nothing():
    X, y = numeric(64, 9)
    models = train("logit", X.iloc[:, :-1], y), train("logit", X, y)
    entries = [Entry(as_model(own, X)) for own in models]
    first, second = decompose_together(entries, X, y, "brier", method="sampled")
    exact = np.subtract(
        *(decompose(own, X, y, "brier", method="exact").values for own in models[::-1])
    )
    change = second - first
    assert not change.exact
    assert first.values.value[-1] == first.values.error[-1] == 0
    assert change.unexplained.value == pytest.approx(0, abs=1e-12)
    assert (np.abs(change.values.value - exact) < 4 * change.approximation_error).all()
    assert change.approximation_error.mean() < second.approximation_error.mean()
