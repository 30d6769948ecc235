import numpy as np
import pandas as pd
import pytest
import xgboost
from scipy.special import logit
from sklearn import compose, linear_model, pipeline, preprocessing

from tests.books import messy, numeric
from xper_core import InputError, counterfactuals, train


def test_every_answer_flips_and_could_be_real(fitted):
    model, X, _ = fitted
    borrowers, cutoff = X[:12], 0.3
    found = counterfactuals(model, borrowers, X, threshold=cutoff, fixed=["debt"])
    rows, before = found.rows, borrowers.loc[found.rows.index]
    assert rows.index.nunique() >= 11
    assert rows.index.value_counts().max() == 3
    assert ((model.predict(rows) > cutoff) != (model.predict(before) > cutoff)).all()
    np.testing.assert_array_equal(found.pds, model.predict(rows))
    assert rows.debt.to_numpy().tobytes() == before.debt.to_numpy().tobytes()
    assert rows.dtypes.equals(X.dtypes)
    assert rows.job.isin(X.job).all()
    assert rows.income.between(X.income.min(), X.income.max()).all()
    assert (rows.income == rows.income.round(1)).all()
    for _, changes in found.changes.groupby("borrower"):
        sets = [set(option.feature) for _, option in changes.groupby("option")]
        assert not any(a <= b for n, a in enumerate(sets) for b in sets[n + 1 :])
    again = counterfactuals(model, borrowers, X, threshold=cutoff, fixed=["debt"])
    pd.testing.assert_frame_equal(again.rows, rows)


def test_one_free_feature_of_a_logit_has_a_closed_form():
    X, y = numeric()
    X["x0"] += np.random.default_rng(1).normal(0, 0.01, len(X))
    model = train("logit", X, y)
    rows = counterfactuals(model, X[:30], X, threshold=0.4, fixed=["x1", "x2", "x3"]).rows
    expected = X.x0[:30] + (logit(0.4) - logit(model.predict(X[:30]))) / model.core.coefficients[0]
    expected = expected[expected.between(X.x0.min(), X.x0.max())]
    pd.testing.assert_series_equal(rows.x0, expected, atol=1.1e-4, rtol=0)


def test_directions_and_ranges_hold():
    X, y = numeric()
    model = train("logit", X, y)
    refused = X[model.predict(X) > 0.5][:25]
    found = counterfactuals(
        model, refused, X, directions={"x0": "up"}, ranges={"x1": (-1.005, 0.5)}
    )
    new, old = found.rows, refused.loc[found.rows.index]
    assert (new.x0 >= old.x0).all()
    assert (new.x1 != old.x1).any()
    assert (new.x1.between(-1.005, 0.5) | (new.x1 == old.x1)).all()


def test_a_flip_that_needs_many_changes_is_found():
    X = pd.DataFrame(np.random.default_rng(0).integers(2, size=(200, 12)))
    found = counterfactuals(lambda frame: frame.mean(axis=1), X[:1] * 0 + 1, X, threshold=0.4)
    assert list(found.rows.sum(axis=1)) == [4, 4, 4]


def test_none_is_an_empty_answer_and_the_clock_is_kept():
    X, _ = messy()
    found = counterfactuals(lambda frame: np.full(len(frame), 0.9), X[:2], X)
    assert (len(found.rows), list(found.rows), found.timed_out) == (0, list(X), [])
    late = counterfactuals(lambda frame: frame.owner * 1.0, X[:2], X, seconds=0)
    assert late.timed_out == list(X.index[:2])
    assert counterfactuals(lambda frame: frame.owner * 1.0, X[:2], X, fixed=list(X)).rows.empty


def test_a_pipeline_with_categories_dates_and_a_huge_locked_number():
    X, y = messy()
    X = X.assign(job=X.job.astype("category"), key=2**60 + 1, day=pd.Timestamp("2020-05-17"))
    columns = compose.make_column_transformer(
        (preprocessing.OneHotEncoder(), ["job"]), ("passthrough", ["income"])
    )
    model = pipeline.make_pipeline(columns, linear_model.LogisticRegression()).fit(X, y)
    rows = counterfactuals(model, X[:20], X, threshold=0.3).rows
    assert rows.dtypes.equals(X.dtypes)
    assert (rows.key == 2**60 + 1).all()
    assert (rows.job.astype(str) != X.job.astype(str).loc[rows.index]).any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": ["agee"]}, "not among the features"),
        ({"directions": {"job": "up"}}, "holds categories"),
        ({"directions": {"debt": "left"}}, "Unknown direction"),
        ({"ranges": {"debt": (2, 1)}}, "ends below its start"),
    ],
)
def test_bad_limits_are_named(options, message):
    X, _ = messy()
    with pytest.raises(InputError, match=message):
        counterfactuals(lambda frame: frame.owner, X[:1], X, **options)


def test_options_on_preferred_features_come_first():
    X = pd.DataFrame({"amount": range(10, 50), "income": range(50, 90)})
    applicant = pd.DataFrame({"amount": [40], "income": [60]})
    for preferred, order in (((), ["amount", "income"]), ("income", ["income", "amount"])):
        found = counterfactuals(lambda X: X.amount / X.income, applicant, X, preferred=preferred)
        assert list(found.changes.feature) == order


def test_xgboost_without_the_frame_answers_as_with_it():
    X, y = numeric()
    model = xgboost.XGBClassifier(n_estimators=20).fit(X, y)
    direct, framed = (counterfactuals(m, X[:5], X).rows for m in (model, model.predict_proba))
    pd.testing.assert_frame_equal(direct, framed)
    assert direct.index.nunique() == 5
