import numpy as np
import pytest

from tests import oracle
from tests.books import numeric
from xper_core import InputError, decompose, shap_values
from xper_core.decomposition.borrower import BorrowerExplainer
from xper_core.decomposition.setup import set_up
from xper_core.importers.python.estimators import as_model


def test_probability_scale_is_the_prediction_game(fitted):
    model, X, y = fitted
    result = shap_values(model, X[:50])
    base, phi = oracle.xper(model.predict, X[:50], y[:50], "prediction")
    np.testing.assert_allclose(result.values, phi, atol=1e-6)
    assert result.base == pytest.approx(base[0])


def test_margin_scale_adds_up_to_the_raw_score(fitted):
    model, X, _ = fitted
    if model.kind == "neural":
        with pytest.raises(InputError, match="tree or linear"):
            shap_values(model, X, scale="margin")
        return
    result = shap_values(model, X, scale="margin")
    scores = (result.base + result.values.sum(axis=1)).to_numpy()
    np.testing.assert_allclose(model.core.link(scores), model.predict(X), atol=1e-5)
    assert list(result.values) == list(X)


@pytest.mark.parametrize("library", ["sklearn", "xgboost"])
def test_margin_scale_equals_the_shap_package(library):
    import shap
    from sklearn.ensemble import RandomForestClassifier
    from xgboost import XGBClassifier

    X, y = numeric()
    kind = XGBClassifier if library == "xgboost" else RandomForestClassifier
    model = kind(n_estimators=10, max_depth=4, random_state=0).fit(X, y)
    expected = shap.TreeExplainer(model).shap_values(X)
    expected = expected if expected.ndim == 2 else expected[..., 1]
    np.testing.assert_allclose(shap_values(model, X, scale="margin").values, expected, atol=1e-6)


def test_margin_scale_needs_structure():
    with pytest.raises(InputError, match="scale='probability'"):
        shap_values(lambda frame: frame.x0, numeric()[0], scale="margin")


@pytest.mark.parametrize("wrapped", [False, True], ids=["fast", "general"])
def test_one_borrower_agrees_with_the_exact_pass(fitted, wrapped):
    model, X, y = fitted
    pds, explained = model.predict(X), model.predict if wrapped else model
    prepared = BorrowerExplainer(set_up(as_model(explained, X), X, y, ["prediction", "auc"])[0])
    shap, auc = shap_values(model, X, method="exact"), decompose(model, X, y, method="exact")
    for row in (0, 11, int(np.argmax(y))):
        forces = prepared.explain(X.iloc[[row]], pds[row], y.iloc[row])
        prediction = forces["prediction"]
        np.testing.assert_allclose(prediction.values, shap.values.iloc[row], atol=1e-6)
        np.testing.assert_allclose(forces["auc"].values, auc.individual.iloc[row], atol=0.01)
        assert prediction.end == pds[row]
        assert prediction.base + prediction.values.sum() == pytest.approx(pds[row], abs=1e-12)


def test_explaining_an_outsider_without_outcome(fitted):
    model, X, y = fitted
    prepared = BorrowerExplainer(set_up(as_model(model, X), X[1:], y[1:], ["prediction", "auc"])[0])
    outsider = X[:1].assign(job="pilot", income=np.nan)
    (forces,) = prepared.explain(outsider, model.predict(outsider)[0], np.nan).values()
    assert forces.base + forces.values.sum() == pytest.approx(model.predict(outsider)[0])
