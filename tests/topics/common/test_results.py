import numpy as np
import pytest

import xper_core as xp
from tests.books import messy

X, y = messy(240)


@pytest.fixture(scope="module")
def logit():
    return xp.train("logit", X, y)


def drawn(result, axis="x"):
    """Every number along one axis of a result's chart."""
    traces = [trace for trace in xp.plot(result).data if trace[axis] is not None]
    return np.concatenate([np.asarray(trace[axis], float) for trace in traces])


def shows(numbers, expected):
    return np.isclose(numbers[:, None], np.asarray(expected, float)).any(axis=0).all()


def test_each_result_is_drawn_with_its_own_numbers_and_has_a_short_repr(logit):
    pds = logit.predict(X)
    xper, shap = xp.decompose(logit, X, y), xp.shap_values(logit, X)
    cases = [
        (xper, "x", xper.values),
        (shap, "x", shap.values.abs().mean()),
        (logit, "x", logit.coefficients.z[1:]),
        (r := xp.accumulated_local_effects(logit, X, "debt"), "y", r.curve.effect),
        (r := xp.accumulated_local_effects(logit, X, "job"), "y", r.curve.effect),
        (r := xp.find_groups(xper.individual), "y", r.silhouettes),
        (r := xp.compare_group_models("logit", X, y, X, y, k=2), "x", r.scores.auc),
        (r := xp.delong_test(y, pds, X.income), "x", [r.difference]),
        (r := xp.select_features("logit", X, y), "y", r.steps.auc),
        (r := xp.counterfactuals(logit, X.head(2), X), "x", r.pds),
        (r := xp.robustness(logit, X, by="model", borrowers=5), "x", r.table.found),
        (r := xp.robustness(logit, X, by="bin", borrowers=2), "x", r.table.found),
    ]
    for result, axis, expected in cases:
        assert len(expected) and shows(drawn(result, axis), expected), type(result)
        assert type(result) is getattr(xp, type(result).__name__)
        assert len(repr(result)) < 160 and "\n" not in repr(result)
    assert drawn(xp.stress(X, y, default_rate=0.5), "y").sum() == pytest.approx(2)
    points = xp.plot(xp.similarity_network(shap.values)).data[1:]
    assert sorted(row for trace in points for row in trace.customdata) == sorted(X.index)


def test_an_empty_result_is_drawn_too(logit):
    none = xp.counterfactuals(logit, X.head(1), X, fixed=list(X))
    assert "None was found" in xp.plot(none).layout.title.text


def test_profit_stays_off_the_axis_of_the_other_scores(logit):
    scores = xp.score(y, logit.predict(X), threshold=1, gain=0, loss=len(y))
    np.testing.assert_allclose(drawn(scores), scores.drop("profit"))
    assert f"profit of -{y.sum():.0f} per applicant" in xp.plot(scores).layout.title.text


@pytest.mark.parametrize(
    ("metric", "said"),
    [
        ("auc", "adds to the AUC"),
        ("brier", "takes off the Brier score"),
        (lambda y, pds: y * pds, "adds to your metric"),
    ],
)
def test_the_waterfall_says_which_way_its_metric_moves(logit, metric, said):
    result = xp.decompose(logit, X[:40], y[:40], metric)
    assert said in xp.plot(result).layout.title.text
    assert shows(drawn(result), result.values)


def test_a_regressor_has_no_probability_scale():
    shap = xp.shap_values(xp.train("linear", X, X.income * X.arrears), X[:40])
    assert xp.plot(shap).layout.xaxis.title.text == "Mean |SHAP|, on the prediction's scale"


@pytest.mark.parametrize("other", [X, y, y[:0], 0.5])
def test_anything_else_is_refused(other):
    with pytest.raises(xp.InputError, match="plot takes a result"):
        xp.plot(other)
