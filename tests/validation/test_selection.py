import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.books import real
from xper_core import read_table, select_features
from xper_core.analyses.selection import selection, smaller
from xper_core.data.book import open_book
from xper_core.data.guessing import guess_roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.study.fitting import add_models
from xper_core.study.study import Study
from xper_core.validation.paired_tests import paired_test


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
    add_models(study, {"xgboost": {"trees": 30}})
    rows, firms = study.book.train, table.Name[study.book.train.X.index]
    for parts in (rows.set_aside(0.3, 0), rows.folds(3, 0)):
        assert pd.Series(parts, firms.index).groupby(firms).nunique().max() == 1
    kept = selection(study.cache, study.scope().fit, "shap").selected
    assert set(smaller(study.cache, study.scope().fit, tuple(kept)).model.features) == set(kept)
