import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.ensemble import RandomForestClassifier

from tests.books import messy, numeric, real
from xper_core import InputError, read_table, train
from xper_core.data.book import open_book
from xper_core.data.guessing import guess_roles
from xper_core.data.source import Source
from xper_core.importers.python.estimators import as_model
from xper_core.models.tree_import import from_forest
from xper_core.validation.scores import score


def test_the_logit_equals_statsmodels():
    X, y = numeric()
    expected = sm.Logit(y, sm.add_constant(X)).fit(disp=False).predict()
    np.testing.assert_allclose(train("logit", X, y).predict(X), expected, atol=1e-9)


@pytest.mark.parametrize("extra", [lambda X, y: X.x0 * 2, lambda X, y: y], ids=["twin", "leak"])
def test_a_logit_without_a_plain_fit_says_so(extra):
    X, y = numeric()
    assert "ridge" in train("logit", X.assign(extra=extra(X, y)), y).notes[-1]


def test_imported_trees_predict_as_scikit_learn_does():
    X, y = numeric()
    X = X.mask(np.random.default_rng(0).random(X.shape) < 0.1)
    forest = RandomForestClassifier(20, random_state=0).fit(X, y)
    np.testing.assert_allclose(
        from_forest(forest).predict(X.to_numpy()), forest.predict_proba(X)[:, 1]
    )


def test_columns_match_by_name_and_unseen_levels_are_scored(fitted):
    model, X, _ = fitted
    np.testing.assert_array_equal(model.predict(X[X.columns[::-1]]), model.predict(X))
    assert np.isfinite(model.predict(X.assign(job="pilot", income=np.inf))).all()
    with pytest.raises(InputError, match="needs the columns “debt”"):
        model.predict(X.drop(columns="debt"))


def test_imputation_is_reported():
    X, y = messy()
    assert f"{X.debt.isna().sum()} missing training values" in train("logit", X, y).notes[0]


def test_an_outcome_in_another_order_is_matched_by_label():
    X, y = messy()
    expected = train("logit", X, y).predict(X)
    np.testing.assert_array_equal(train("logit", X, y.sort_index()).predict(X), expected)


def test_bad_requests_are_named():
    X, y = numeric()
    with pytest.raises(InputError, match="Unknown model kind"):
        train("svm", X, y)
    with pytest.raises(InputError, match="whole number from 1"):
        train("xgboost", X, y, depth=0)
    with pytest.raises(InputError, match="No usable feature"):
        train("logit", pd.DataFrame({"same": np.ones(len(y))}), y)


@pytest.mark.parametrize(("name", "least"), [("hmeq.csv", 0.93), ("taiwan.csv", 0.76)])
def test_xgboost_on_real_books(name, least):
    table = read_table(real(name))
    source = Source(name, table)
    book = open_book(source, guess_roles(source))
    model = train("xgboost", book.train.X, book.train.y)
    assert score(book.test.y, model.predict(book.test.X))["auc"] >= least


def test_a_model_prints_as_one_short_line():
    X = pd.DataFrame({"age": np.arange(20.0), "home": ["owner", "tenant"] * 10})
    y = [0, 0, 1, 1] * 5
    assert repr(train("forest", X, y, trees=2)) == "<Model: forest, 2 features>"
    assert repr(as_model(lambda rows: rows.age, X[["age"]])) == "<Model: python, 1 feature>"
