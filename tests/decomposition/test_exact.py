"""The exact method against the definition."""

import numpy as np
import pandas as pd
import pytest
import xgboost
from sklearn import compose, ensemble, impute, linear_model, pipeline, preprocessing, tree
from sklearn.metrics import roc_auc_score
from sklearn.naive_bayes import GaussianNB

from tests import oracle
from tests.books import messy, numeric
from xper_core import decompose, train
from xper_core.decomposition import _averaging as averaging
from xper_core.decomposition import plan, xper
from xper_core.decomposition.scorers import trees as tree_scorers
from xper_core.decomposition.scorers.general import GeneralScorer
from xper_core.decomposition.setup import scorer_for
from xper_core.decomposition.xper import decompose_many
from xper_core.importers.python.estimators import as_model


def assert_matches_oracle(model, X, y, *metrics, tolerance=1e-4, **options):
    scores = oracle.all_hybrid_scores(as_model(model, X).predict, X)
    for metric in metrics or ["auc"]:
        result = decompose(model, X, y, metric, method="exact", **options)
        base, phi = oracle.xper_of_scores(scores, y, metric, **options)
        assert result.exact
        assert result.individual.index.equals(X.index)
        close = {"atol": tolerance, "rtol": 0, "err_msg": str(metric)}
        np.testing.assert_allclose(result.individual, phi, **close)
        np.testing.assert_allclose(result.individual_benchmark, base, **close)


def test_our_models_with_ties_text_missing_values_and_a_shuffled_index(fitted):
    model, X, y = fitted
    assert_matches_oracle(model, X[:50], y[:50])


def test_the_general_path(fitted):
    model, X, y = fitted
    assert_matches_oracle(lambda frame: model.predict(frame).round(2), X[:35], y[:35])


def encoded(estimator):
    numbers = pipeline.make_pipeline(impute.SimpleImputer(), preprocessing.StandardScaler())
    columns = compose.make_column_transformer(
        (preprocessing.OneHotEncoder(), ["job"]), (numbers, ["income", "debt", "arrears"])
    )
    return pipeline.make_pipeline(columns, estimator)


@pytest.mark.parametrize(
    "estimator",
    [
        linear_model.LogisticRegression(),
        ensemble.RandomForestClassifier(20, random_state=0),
        ensemble.ExtraTreesClassifier(10, min_samples_leaf=3, random_state=0),
        ensemble.GradientBoostingClassifier(n_estimators=20, random_state=0),
        tree.DecisionTreeClassifier(max_depth=4, random_state=0),
        xgboost.XGBClassifier(n_estimators=20),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_users_pipelines_take_a_fast_path(estimator):
    X, y = messy()
    model = encoded(estimator).fit(X[60:], y[60:])
    assert not isinstance(scorer_for(as_model(model, X), X[:60]), GeneralScorer)
    assert_matches_oracle(model, X[:40], y[:40])
    assert decompose(model, X[:40], y[:40]).values["owner"] == 0


def test_xgboost_with_native_categories_and_early_stopping():
    X, y = messy()
    X = X.astype({"job": "category"})
    model = xgboost.XGBClassifier(enable_categorical=True, early_stopping_rounds=3, max_depth=3)
    model.fit(X[150:], y[150:], eval_set=[(X[60:150], y[60:150])], verbose=False)
    reordered = X[:60].assign(job=X.job.cat.reorder_categories(["self", "clerk", "nurse"]))
    assert not isinstance(scorer_for(as_model(model, reordered), reordered), GeneralScorer)
    assert_matches_oracle(model, reordered, y[:60])


@pytest.mark.parametrize(
    "model",
    [
        pipeline.make_pipeline(
            preprocessing.PolynomialFeatures(), linear_model.LogisticRegression()
        ),
        linear_model.SGDClassifier(loss="modified_huber", alpha=1, random_state=0),
        GaussianNB(),
    ],
    ids=["mixed columns", "another link", "no structure"],
)
def test_a_model_that_only_looks_fast_takes_the_general_path(model):
    X, y = numeric()
    model.fit(X, y)
    assert isinstance(scorer_for(as_model(model, X), X), GeneralScorer)
    assert_matches_oracle(model, X[:40], y[:40])


@pytest.mark.parametrize(
    ("large", "scorer"), [(0, tree_scorers.ForestScorer), (10**6, tree_scorers.PathScorer)]
)
def test_both_tree_kernels_on_a_forest(monkeypatch, large, scorer):
    monkeypatch.setattr(tree_scorers, "_LARGE_TREE_NODES", large)
    monkeypatch.setattr(xper, "_OWN_PREDICTIONS", 0)
    X, y = messy()
    model = train("forest", X[90:], y[90:], trees=8, leaf_rows=1)
    assert isinstance(scorer_for(as_model(model, X), X), scorer)
    assert_matches_oracle(model, X[:90], y[:90])


@pytest.mark.parametrize("kept", [2**26, 0], ids=["bins kept", "scored twice"])
def test_compiled_sums_agree_with_sorting(fitted, monkeypatch, kept):
    model, X, y = fitted
    X, y = X[:200], y[:200]
    weights = np.random.default_rng(0).uniform(0.2, 3, len(X))
    arguments = (model, X, y, oracle.CLASSIFICATION)
    options = {"method": "exact", "sample_weight": weights, "threshold": 0.3}
    by_sorting = decompose_many(*arguments, **options)
    monkeypatch.setattr(plan, "_SORTED_HYBRIDS", 0)
    monkeypatch.setattr(averaging, "_MOST_KEPT", kept)
    compiled = decompose_many(*arguments, **options)

    # A bad and a good case whose scores share a bin tie, and chance decides whether a sample has such
    # a pair. So results must equal a sort of the same bins, and be near a sort of the scores on average.
    def sort_bins(self, binning, coalition, lines, strips, sums):
        bins = np.concatenate([binning(strip) for strip in strips], axis=2)
        self._rank_by_sorting(bins / binning.count, sums)

    monkeypatch.setattr(averaging.HybridAverager, "_rank_by_bins", sort_bins)
    # Sorting needs a line for every slot, which any scorer but this one gives.
    monkeypatch.setattr(averaging, "PathScorer", type(None))
    same_ties = by_sorting | decompose_many(model, X, y, ["auc", "gini"], **options)
    for metric, result in compiled.items():
        expected = same_ties[metric]
        np.testing.assert_allclose(result.individual, expected.individual, atol=1e-5)
        assert (result.individual - by_sorting[metric].individual).abs().mean(axis=None) < 1e-4
        np.testing.assert_allclose(result.values, expected.values, atol=1e-5)
        np.testing.assert_allclose(result.standard_error, expected.standard_error, atol=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_random_books_add_up(seed):
    random = np.random.default_rng(seed)
    X, y = numeric(int(random.integers(20, 200)), int(random.integers(2, 7)), seed)
    model = train(
        "xgboost", X, y, trees=int(random.integers(1, 30)), depth=int(random.integers(1, 7))
    )
    result = decompose(model, X, y, method=random.choice(["exact", "sampled"]), seed=seed)
    assert result.performance == pytest.approx(roc_auc_score(y, model.predict(X)), abs=1e-12)
    assert result.benchmark == pytest.approx(0.5, abs=1e-12)
    assert result.benchmark + result.values.sum() == pytest.approx(result.performance, abs=1e-12)
    pd.testing.assert_series_equal(result.individual.mean(), result.values)


def test_one_feature_and_none():
    X, y = numeric(60)
    assert_matches_oracle(train("logit", X[["x0"]], y), X[["x0"]], y)
    stumpless = tree.DecisionTreeClassifier(min_samples_split=100).fit(X, y)
    for model in (stumpless, lambda frame: np.full(len(frame), 0.2)):
        for method in ("exact", "sampled"):
            result = decompose(model, X, y, method=method)
            assert (result.values == 0).all()
            assert result.shares.isna().all()


@pytest.mark.parametrize("kind", ["probit", "bgeva", "forest", "xgboost", "neural"])
def test_resampled_models_keep_their_fast_path(kind):
    X, y = messy(400)
    few = {"trees": 10} if kind in ("forest", "xgboost") else {}
    model = train(kind, X[:340], y[:340], resample="undersample", **few)
    assert not isinstance(scorer_for(as_model(model, X), X), GeneralScorer)
    assert_matches_oracle(model, X[340:], y[340:], "auc", "brier")
