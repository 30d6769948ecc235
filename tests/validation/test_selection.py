import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from tests.books import real, trained
from xper_core import InputError, read_table, select_features
from xper_core.data.book import Sample, open_book
from xper_core.data.guessing import guess_roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.models.training import Recipe
from xper_core.study.study import Study
from xper_core.topics.selection.analysis import choice, smaller
from xper_core.validation.no_loss import sizes
from xper_core.validation.paired_tests import paired_test
from xper_core.validation.selection import search


def three_among_nine(seed=0):
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(3000, 9))).add_prefix("x")
    return X, 1.2 * X.x1 - X.x4 + 0.9 * X.x7 + random.logistic(size=3000)


@pytest.mark.parametrize(
    ("kind", "order", "settings"),
    [
        ("logit", "shap", {}),
        ("logit", "xper", {}),
        ("xgboost", "shap", {"trees": 80}),
        ("linear", "shap", {}),
    ],
)
def test_it_keeps_the_real_features(kind, order, settings):
    X, risk = three_among_nine()
    found = select_features(
        kind, X, risk if kind == "linear" else risk > 1, order=order, **settings
    )
    assert {"x1", "x4", "x7"} <= set(found.selected)
    assert len(found.selected) <= 4
    assert list(found.steps.features) == list(range(9, 0, -1))
    assert found.steps.features[found.steps.selected].item() == len(found.selected)
    assert ("mse" if kind == "linear" else "auc") in found.steps


def test_dropping_a_constant_gives_p_one():
    X, risk = three_among_nine()
    steps = select_features("logit", X.assign(same=1), risk > 1).steps
    assert (steps.dropped[1], steps.p_previous[1]) == ("same", 1)


def test_diebold_mariano_is_a_paired_test_of_squared_errors():
    y, a, b = np.random.default_rng(0).normal(size=(3, 80))
    expected = stats.ttest_rel((y - b) ** 2, (y - a) ** 2).statistic
    assert paired_test(y, a, b, np.ones(80)).z == pytest.approx(expected)


def test_ratings_split_by_firm():
    table = read_table(real("corporate_rating.csv"))
    source = Source.of("ratings", table)
    roles = guess_roles(source, "Rating", ["CCC", "CC", "C", "D"])
    study = Study(open_book(source, roles, Split("group", column="Name")))
    study = trained(study, {"xgboost": {"trees": 30}})
    rows, firms = study.book.train, table.Name[study.book.train.X.index]
    for parts in (rows.set_aside(0.3, 0), rows.folds(3, 0)):
        assert pd.Series(parts, firms.index).groupby(firms).nunique().max() == 1
    kept = choice(study.cache, study.scope().fit, "shap").selected
    assert set(smaller(study.cache, study.scope().fit, tuple(kept)).model.features) == set(kept)


@pytest.mark.parametrize("kind", ["logit", "linear"])
def test_no_loss_keeps_the_real_features_whatever_the_seed(kind):
    X, risk = three_among_nine()
    X, y = X[["x0", "x1", "x2", "x4", "x7"]], risk if kind == "linear" else risk > 1
    for seed in range(2):
        found = select_features(kind, X, y, rule="no_loss", seed=seed)
        assert (set(found.selected), found.status) == ({"x1", "x4", "x7"}, "fewer will do")


def test_no_row_helps_to_rank_the_features_that_it_judges():
    X, risk = (part[:600] for part in three_among_nine())
    y = (risk > 1).to_numpy(float)
    path = search(Recipe("logit"), Sample("", X, y, np.ones(600)), "shap", 0).path
    pooled = np.empty((2, 600))
    for out, ranking in zip(path.folds, path.rankings, strict=True):
        plain = LogisticRegression(C=1e9, tol=1e-9)
        pooled[0, out] = plain.fit(X[~out], y[~out]).predict_proba(X[out])[:, 1]
        sizes = ((X[~out] - X[~out].mean()) * plain.coef_[0]).abs().mean()
        assert ranking == list(sizes.sort_values(ascending=False).index)
        top = X[ranking[:5]]
        pooled[1, out] = plain.fit(top[~out], y[~out]).predict_proba(top[out])[:, 1]
    expected = roc_auc_score(y, pooled[0]) - roc_auc_score(y, pooled[1])
    assert path.loss(5, 3).size == pytest.approx(expected, abs=1e-4)


def test_a_handful_of_defaults_proves_nothing():
    X = pd.DataFrame({"debt": np.arange(90.0), "noise": np.arange(90) % 7})
    found = select_features("logit", X, X.debt > 83, rule="no_loss", order="xper")
    assert repr(found) == "<Selection: 2 of 2 features kept, too few rows>"


def test_a_wide_path_takes_longer_steps():
    assert sizes(5) == [1, 2, 3, 4, 5]
    assert sizes(40)[22:] == [23, 24, 27, 30, 33, 37, 39, 40]


def test_an_unknown_rule_is_refused():
    X, risk = three_among_nine()
    with pytest.raises(InputError, match="no_loss"):
        select_features("logit", X, risk > 1, rule="lossless")
