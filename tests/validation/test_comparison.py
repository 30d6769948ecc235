import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit
from sklearn.linear_model import LinearRegression

from tests import oracle
from tests.books import messy, numeric
from xper_core import InputError, compare_models, delong_test, plot, train
from xper_core.topics.models.analysis.comparison import LeadTest, judge
from xper_core.validation.swaps import matching_cutoff, swap_sets


def coarse(rows):
    return expit(rows["x0"].round() - 0.4).to_numpy()


def fine(rows):
    return expit(rows["x0"] + rows["x0"] * rows["x1"] - 0.913).to_numpy()


@pytest.mark.parametrize("metric", ["auc", "profit", "brier"])
def test_the_parts_are_the_oracles_and_add_up(metric):
    X, y = messy(60)
    X = X[["income", "job", "debt"]]
    models = train("logit", X[["income", "job"]], y), train("xgboost", X, y, trees=5)
    weights, cutoffs = np.random.default_rng(0).integers(0, 4, 60), (0.3, 0.4)
    found = compare_models(*models, X, y, metric, threshold=cutoffs, loss=3, sample_weight=weights)
    first, second = (
        np.c_[oracle.xper(model.predict, X, y, metric, weights, threshold=cutoff, loss=3)]
        for model, cutoff in zip(models, cutoffs, strict=True)
    )
    expected = np.average(second - first, axis=0, weights=weights)
    assert [found.benchmark_difference, *found.values] == pytest.approx(expected, abs=1e-6)
    assert found.benchmark_difference + found.values.sum() == pytest.approx(found.difference)
    assert (found.benchmark_difference == 0) == (metric == "auc")
    bars = next(trace for trace in plot(found).data if trace.type == "bar")
    assert bars.base[0] == found.champion
    assert bars.base[-1] + bars.x[-1] == pytest.approx(found.challenger)


def test_regressors_with_different_features_have_no_swap_sets():
    X, _ = numeric(50, 3)
    y = X["x0"] + X["x1"] ** 2 + X["x2"]
    first, second = (LinearRegression().fit(X[own], y) for own in (["x0"], ["x2", "x0"]))
    found = compare_models(first, second, X, y, "r2")
    expected = second.score(X[["x2", "x0"]], y) - first.score(X[["x0"]], y)
    assert found.difference == pytest.approx(expected)
    assert found.benchmark_difference + found.values.sum() == pytest.approx(expected)
    assert found.values["x1"] == 0
    assert found.swaps is None


def test_the_error_of_the_difference_is_delongs():
    X, y = numeric(200, 2)
    found = compare_models(coarse, fine, X, y)
    z = delong_test(y, fine(X), coarse(X)).z
    assert found.difference / found.difference_error == pytest.approx(z, rel=0.01)


@pytest.fixture(scope="module")
def curved():
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.normal(size=(1200, 3)), columns=["income", "age", "noise"])
    y = (X["income"] + 1.2 * X["age"] ** 2 + random.logistic(size=1200) > 2).astype(int)
    return (X[:800], y[:800]), (X[800:], y[800:])


def test_a_planted_curve_is_found(curved):
    known, new = curved
    found = compare_models(train("logit", *known), train("xgboost", *known, trees=20), *new)
    assert judge(found).named == ("age",)


@pytest.mark.parametrize("method", ["exact", "sampled"])
@pytest.mark.parametrize("metric", ["auc", "profit"])
def test_a_model_does_not_differ_from_itself(curved, metric, method):
    known, new = curved
    model = train("logit", *known)
    found = compare_models(model, model, *new, metric, method=method, same_approval=True)
    assert not found.interval.to_numpy().any()
    assert found.swaps["rows"].iloc[:2].tolist() == [0, 0]
    assert judge(found).test == LeadTest("chance", level=True)


def test_twins_from_other_seeds_show_nothing(curved):
    known, new = curved
    twins = (train("forest", *known, trees=30, seed=seed) for seed in (1, 2))
    found = compare_models(*twins, *new)
    assert found.values.any()
    assert judge(found).test == LeadTest("chance")
    assert not judge(found).distinct.any()


@pytest.mark.parametrize("metric", ["auc", "profit"])
def test_the_intervals_cover(metric):
    """Samples are drawn from a small population, whose values the oracle gives."""
    X, y = numeric(150, 2)
    first, second = (oracle.xper(model, X, y, metric, loss=2)[1] for model in (coarse, fine))
    truth, covered = (second - first).mean(axis=0), []
    for seed in range(30):
        rows = np.random.default_rng(seed).integers(150, size=80)
        found = compare_models(coarse, fine, X.iloc[rows], y.to_numpy()[rows], metric, loss=2)
        covered.append((truth - found.values) / found.standard_error)
    assert (np.abs(covered) < 1.96).mean() > 0.87
    assert 0.75 < np.std(covered) < 1.3


def test_swap_sets_by_hand_with_a_tie_at_the_margin():
    approved, pds = np.array([1, 1, 1, 0, 0, 0], bool), np.array([0.1, 0.3, 0.9, 0.1, 0.3, 0.8])
    y, weights = np.array([0, 0, 1, 0, 1, 1.0]), np.array([1, 2, 1, 1, 2, 3.0])
    # The champion approves a weight of 4. The challenger's best weigh 2, and half of the tie the rest.
    swaps = swap_sets(approved, pds, y, 1 - 6 * y, weights)
    assert swaps["rows"].tolist() == pytest.approx([1.5] * 4)
    assert swaps["share"].tolist() == pytest.approx([0.2, 0.2, 0.2, 0.4])
    assert swaps["default_rate"].tolist() == pytest.approx([0.5, 0.5, 0, 1])
    assert swaps["profit"].tolist() == pytest.approx([-0.4, -0.4, 0.2, -2])
    assert swaps["tied"].tolist() == [1] * 4


def test_swap_sets_without_ties_are_a_cross_table_with_wilsons_intervals():
    X, y = numeric(400, 2)
    X += np.random.default_rng(0).normal(0, 1e-3, X.shape)
    found = compare_models(coarse, fine, X, y, "profit", threshold=0.5, same_approval=True)
    before = coarse(X) <= 0.5
    entering = y[~before & (stats.rankdata(fine(X)) <= before.sum())]
    wilson = stats.binomtest(entering.sum(), len(entering)).proportion_ci(method="wilson")
    row = found.swaps.loc["swapped in", ["rows", "default_rate", "lower", "upper"]]
    assert row.tolist() == pytest.approx([len(entering), entering.mean(), *wilson])
    assert found.approval_rates == pytest.approx((before.mean(),) * 2)
    assert found.difference == pytest.approx(np.subtract(*found.swaps["profit"].iloc[:2]))
    assert found.difference_error == pytest.approx(found.swaps.attrs["gain_error"])


@pytest.mark.parametrize(("rate", "approved"), [(0, 0), (0.3, 1), (0.6, 4), (1, 5)])
def test_a_matching_cutoff_never_parts_a_tie(rate, approved):
    pds = np.array([0.1, 0.2, 0.2, 0.2, 0.7])
    assert (pds <= matching_cutoff(pds, np.ones(5), rate)).sum() == approved


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"threshold": (0.1, 0.2, 0.3)}, "threshold"),
        ({"threshold": "low"}, "threshold"),
        ({"threshold": (0.1, 2), "metric": "profit"}, "threshold"),
        ({"metric": "prediction"}, "no performance"),
        ({"method": "fast"}, "method"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        compare_models(coarse, fine, *numeric(30, 2), **options)
