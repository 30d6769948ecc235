"""Every metric against the oracle, its identities, and the paper's simulations."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from tests import oracle
from tests.books import messy, numeric
from tests.decomposition.test_exact import assert_matches_oracle
from xper_core import InputError, decompose, shap_values, train
from xper_core.decomposition.xper import decompose_many
from xper_core.validation.paired_tests import auc_with_error

WEIGHTS = np.random.default_rng(0).uniform(0, 3, 300).round(1)


def test_classification_metrics_with_weights(fitted):
    model, X, y = fitted
    options = {"threshold": 0.3, "gain": 2, "loss": 7, "sample_weight": WEIGHTS[:40]}
    assert_matches_oracle(model, X[:40], y[:40], *oracle.CLASSIFICATION, **options)


@pytest.mark.parametrize("kind", ["linear", "forest", "xgboost"])
def test_regression_metrics_with_weights(kind):
    X, _ = messy(240)
    y = X.income * X.arrears + (X.job == "self")
    model = train(kind, X[40:], y[40:], **({} if kind == "linear" else {"trees": 10}))
    assert_matches_oracle(model, X[:40], y[:40], *oracle.REGRESSION, sample_weight=WEIGHTS[:40])


def test_profit_from_columns(fitted):
    model, X, y = fitted
    exposure = 1000 * WEIGHTS[:40]
    result = decompose(model, X[:40], y[:40], "profit", gain=0.1 * exposure, loss="arrears")
    amounts = {"gain": 0.1 * exposure[:, None], "loss": X.arrears.to_numpy()[:40, None]}
    np.testing.assert_allclose(
        result.individual,
        oracle.xper(model.predict, X[:40], y[:40], "profit", **amounts)[1],
        atol=1e-8,
    )


def test_a_users_own_metric(fitted):
    model, X, y = fitted
    own, known = decompose_many(model, X, y, [lambda y, p: -((y - p) ** 2), "brier"]).values()
    np.testing.assert_allclose(own.individual, known.individual, atol=1e-6)
    np.testing.assert_allclose(own.standard_error, known.standard_error, atol=1e-6)
    with pytest.raises(InputError, match="one finite number for each row"):
        decompose(model, X, y, lambda y, p: np.mean(y - p))


@pytest.mark.parametrize("method", ["exact", "sampled"])
def test_identities(fitted, method):
    model, X, y = fitted
    options = {"method": method, "threshold": 0.3, "sample_weight": WEIGHTS}
    results = decompose_many(model, X.assign(unread=WEIGHTS), y, oracle.CLASSIFICATION, **options)
    refused = np.average(model.predict(X) > 0.3, weights=WEIGHTS)
    benchmarks = {
        "auc": 0.5,
        "gini": 0,
        "balanced_accuracy": 0.5,
        "sensitivity": refused,
        "specificity": 1 - refused,
        "precision": np.average(y, weights=WEIGHTS),
    }
    assert {name: results[name].benchmark for name in benchmarks} == pytest.approx(
        benchmarks, abs=1e-12
    )
    for result in results.values():
        assert result.benchmark + result.values.sum() == pytest.approx(
            result.performance, abs=1e-12
        )
        np.testing.assert_allclose(
            np.average(result.individual, 0, WEIGHTS), result.values, atol=1e-12
        )
        assert (result.individual["unread"] == 0).all()
    for name in ("balanced_accuracy", "sensitivity", "specificity"):
        tolerance = 1e-9 if method == "exact" else 0.01
        np.testing.assert_allclose(results[name].shares, results["accuracy"].shares, atol=tolerance)


def test_r2_of_a_linear_model_has_a_closed_form():
    X, _ = numeric(500)
    y = X @ [1, 2, 0, -1] + np.random.default_rng(1).normal(size=500)
    result, slopes = decompose(train("linear", X, y), X, y, "r2"), np.polyfit(y, X, 1)[0]
    b = np.linalg.lstsq(X.assign(one=1), y)[0][:4]
    np.testing.assert_allclose(result.values, 2 * b * slopes, atol=1e-9)
    assert result.benchmark == pytest.approx(-result.performance)


def test_pd_unit_shap_equals_the_shap_package():
    import shap

    X, y = numeric(60)
    model = train("xgboost", X, y, trees=20)
    # With so few features it takes every coalition, and so is exact.
    explainer = shap.KernelExplainer(
        lambda rows: model.predict(pd.DataFrame(rows, columns=X.columns)), X
    )
    expected = explainer.shap_values(X, l1_reg=False, silent=True)
    np.testing.assert_allclose(shap_values(model, X).values, expected, atol=1e-6)


def test_a_bundle_plays_as_one(fitted):
    model, X, y = fitted
    result = decompose(model, X[:40], y[:40], bundles={"money": ["income", "debt"]})
    rows = X[:40].reset_index(drop=True)

    def predict(frame):
        return model.predict(
            frame.assign(**rows.loc[frame.money, ["income", "debt"]].reset_index(drop=True))
        )

    _, phi = oracle.xper(predict, rows.assign(money=range(40))[result.values.index], y[:40], "auc")
    np.testing.assert_allclose(result.individual, phi, atol=1e-4)
    with pytest.raises(InputError, match="two bundles"):
        decompose(model, X, y, bundles={"a": ["job"], "b": ["job"]})


def test_the_error_of_a_lone_feature_is_delongs():
    X, y = numeric(800)
    result = decompose(lambda frame: frame.x0, X[["x0"]], y)
    expected = auc_with_error(y.to_numpy(), X.x0.to_numpy(), np.ones(800))[1]
    assert result.standard_error["x0"] == pytest.approx(expected, rel=0.01)


def test_standard_errors_equal_the_change_from_reweighting_a_row():
    """The influence function, by finite differences."""
    X, y = numeric(40, 3)
    model, metrics = train("logit", X, y), [*oracle.CLASSIFICATION, *oracle.REGRESSION]
    base = decompose_many(model, X, y, metrics, threshold=0.3)
    nudged = [
        decompose_many(model, X, y, metrics, threshold=0.3, sample_weight=1 + 1e-5 * row)
        for row in np.eye(40)
    ]
    for name in metrics:
        influence = np.array(
            [(result[name].values - base[name].values) / 1e-5 for result in nudged]
        )
        expected = np.sqrt((influence**2).sum(axis=0) * 40 / 39)
        np.testing.assert_allclose(base[name].standard_error, expected, rtol=1e-3, err_msg=name)


def normal(random, rows, variances):
    return pd.DataFrame(random.normal(size=(rows, len(variances))) * np.sqrt(variances))


def assert_within_noise(result, published, rows):
    """The paper's figures are one draw of `rows`, and ours of more."""
    noise = result.standard_error * np.sqrt(1 + len(result.individual) / rows)
    assert (np.abs(result.values - published) < 3 * noise + 0.005).all()


def test_the_papers_probit_simulation():
    random = np.random.default_rng(0)
    X = normal(random, 900, [1.2, 1, 1])
    y = 0.05 + X @ [0.5, 0.5, 0] + random.normal(size=900) > 0
    result = decompose(lambda frame: ndtr(0.0109 + frame @ [0.4943, 0.5234, 0.0688]), X, y)
    assert_within_noise(result, [0.1716, 0.1098, -0.0023], 300)


def test_the_papers_cubic_simulation():
    random = np.random.default_rng(0)
    X = normal(random, 6000, [1, 1]) ** [1, 3]
    y = X @ [2, 1] + random.normal(size=6000)
    result = decompose(train("linear", X[:3000], y[:3000]), X[3000:], y[3000:], "r2")
    assert_within_noise(result, [0.4059, 1.4930], 10**6)
    assert result.benchmark == pytest.approx(-0.9496, abs=0.04)


def test_the_papers_linear_simulation():
    random = np.random.default_rng(0)
    X = normal(random, 4000, [8, 4, 1])
    y = 0.2 + X.sum(axis=1) + random.normal(0, 2, 4000)
    result = decompose(train("linear", X[:2000], y[:2000]), X[2000:], y[2000:], "r2")
    assert_within_noise(result, [0.9649, 0.4202, 0.1163], 1000)
    assert result.performance == pytest.approx(0.7629, abs=0.03)
