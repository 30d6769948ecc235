"""`explain_change` against the oracle and closed forms, and on planted changes."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from tests import oracle
from tests.verdicts.change import model, period
from xper_core import InputError, explain_change, plot, train
from xper_core.errors import NotApplicable
from xper_core.monitoring._period_classifier import balanced, classify_periods
from xper_core.topics.change.analysis import judge_change
from xper_core.topics.change.words import change_sentence, change_table


def said(found):
    return change_sentence(found, judge_change(found))


def totals(before, after, metric="auc", pds=model, **options):
    scores = pds(before[0]), pds(after[0])
    return explain_change(None, *before, *after, metric, scores=scores, **options)


@pytest.mark.parametrize("metric", ["auc", "brier", "profit"])
def test_the_parts_are_the_oracles_under_the_true_weights(metric):
    """With a few levels the classifier is saturated, and but for its ridge it counts rows."""
    random, periods, pds = np.random.default_rng(0), [], {"a": 0.1, "b": 0.3, "none": 0.6}

    def by_level(rows):
        return rows["kind"].fillna("none").map(pds).to_numpy(float) + 0.15 * rows["flag"].to_numpy()

    for shares in ([0.5, 0.3, 0.2], [0.2, 0.3, 0.5]):
        kinds = random.choice(np.array(["a", "b", None]), 120, p=shares)
        X = pd.DataFrame({"kind": kinds, "flag": random.integers(0, 2, 120)})
        periods.append((X, 1.0 * (random.random(120) < by_level(X)), random.uniform(1, 3, 120)))
    mass = [pd.Series(w / w.sum()).groupby(by_level(X)).sum() for X, _, w in periods]

    def parts(X, y, w):
        benchmark, values = oracle.xper(by_level, X, y, metric, w, threshold=0.4, loss=2)
        return np.average(np.c_[values, benchmark], axis=0, weights=w)

    plain = [parts(*own) for own in periods]
    common = [
        parts(X, y, w * (other / sum(mass))[by_level(X)].to_numpy())
        for (X, y, w), other in zip(periods, mass[::-1], strict=True)
    ]
    (X, y, w), (X_after, y_after, w_after) = periods
    options = {"weights_before": w, "weights_after": w_after, "threshold": 0.4, "loss": 2}
    found = explain_change(by_level, X, y, X_after, y_after, metric, **options)
    table, relationship = found.table, common[1] - common[0]
    assert list(table) == ["mix", "relationship", "mix_error", "relationship_error"]
    assert list(table.index) == ["kind", "flag", "benchmark"]
    assert (found.before, found.after) == pytest.approx((plain[0].sum(), plain[1].sum()))
    np.testing.assert_allclose(table["mix"] + table["relationship"], plain[1] - plain[0], atol=1e-9)
    np.testing.assert_allclose(table["relationship"], relationship, atol=3e-3)
    assert table[["mix", "relationship"]].sum().tolist() == pytest.approx(
        [found.mix, found.relationship], abs=1e-12
    )


def test_the_brier_scores_parts_match_their_integrals():
    x, (z, mass) = np.linspace(-6, 6, 601), np.polynomial.hermite_e.hermegauss(20)
    pds = expit(-1 + 2 * x[:, None] + 0.5 * z)
    risks = pds, expit(-0.5 + x[:, None] + 0.5 * z)
    then, now = (-(r * (1 - pds) ** 2 + (1 - r) * pds**2) @ mass / mass.sum() for r in risks)
    first, second = stats.norm.pdf(x), stats.norm.pdf(x, 0.7, 0.6)
    relationship = np.average(now - then, weights=first * second / (first + second))
    mix = np.average(now, weights=second) - np.average(then, weights=first) - relationship
    found = totals(period(0, 8000), period(1, 4000, 0.6, 0.7, 1, 0.5), "brier")
    assert abs(found.mix - mix) < 2.5 * found.mix_error < abs(mix) / 3
    assert abs(found.relationship - relationship) < 2.5 * found.relationship_error < 0.015


def test_a_rows_influence_through_the_fit_is_the_derivative_of_refitting():
    X = pd.concat([period(0, 100)[0], period(1, 150, mean=0.5)[0]], ignore_index=True)
    later, values = np.arange(250) >= 100, np.sin(3 * X["usage"].to_numpy()) + X["debt"].to_numpy()
    weights = balanced((np.ones(100), np.ones(150)))
    fitted = classify_periods([X["debt"] > 0, X["usage"] > 0], later, weights, 0)
    shares = fitted.common * later / fitted.common[later].sum()
    through = fitted.influence_through_fit((shares * (values - shares @ values))[None])[0]
    for row in (3, 200):
        nudged = np.exp(0.01 * (np.arange(250) == row))
        moved = balanced((nudged[:100], nudged[100:]))
        again = classify_periods([X["debt"] > 0, X["usage"] > 0], later, moved, 0)
        change = np.average(values, weights=again.common * later) - shares @ values
        assert change / 0.01 == pytest.approx(through[row], rel=0.05)


@pytest.mark.parametrize("shape", ["correlation", "corner"])
def test_a_mix_that_no_one_feature_shows_is_still_mix(shape):
    """The model knows nothing of `a` and `b`, which together say where debt is no risk."""
    periods = []
    for seed in (0, 1):
        random = np.random.default_rng(seed)
        X = period(seed, 3000)[0].assign(a=random.normal(size=3000)[::-1], b=random.random(3000))
        X["b"] = stats.norm.ppf(X["b"])
        side = X["a"] if shape == "correlation" else X["a"].abs() - 0.674
        inside = random.random(3000) < (0.2, 0.8)[seed]
        X["b"] = X["b"].abs() * np.sign(side) * np.where(inside, 1, -1)
        periods.append((X, random.random(3000) < model(X.assign(debt=X["debt"] * ~inside))))
    found = totals(*periods)
    assert found.change < -0.1
    assert found.mix / found.change > 0.7


def test_the_same_borrowers_twice_have_no_mix():
    X, y = period(0, 600)
    found = totals((X, y), (X, period(0, 600, slope=0)[1]))
    assert (found.mix, found.overlap) == pytest.approx((0, 1), abs=1e-6)


def test_both_causes_are_named_with_levels_and_missing_values():
    def book(seed, spread, owners_risk):
        X, _ = period(seed, 2500, spread)
        random = np.random.default_rng(seed + 9)
        X["home"] = random.choice(["own", "rent"], len(X))
        margin = 1.5 * X["debt"] + owners_risk * np.where(X["home"] == "own", -1, 1)
        X.loc[::9, "usage"] = np.nan
        return X, margin + random.logistic(size=len(X)) > 1

    trees = train("xgboost", *book(0, 1, 1), trees=10, rate=0.5, depth=2)
    found = explain_change(trees, *book(1, 1, 1), *book(2, 0.4, 0))
    verdict = judge_change(found)
    assert (verdict.mix_features, verdict.relationship_features) == (("debt",), ("home",))
    assert found.table[["mix", "relationship"]].sum(axis=None) == pytest.approx(found.change)
    assert sum(plot(found).data[1].x) == pytest.approx(found.change)


@pytest.mark.parametrize("metric", ["auc", "brier", "profit"])
def test_a_higher_default_rate_blames_no_feature(metric):
    found = explain_change(model, *period(0, 500), *period(1, 500, level=1.8), metric)
    verdict = judge_change(found)
    assert verdict.rate_moved
    assert not verdict.mix
    assert verdict.relationship == verdict.level_only == (metric != "auc")
    assert "default rate of similar borrowers rose" in said(found)
    assert "debt" not in said(found)
    shown = change_table(found).frame.set_index("Feature")["Different risk"]
    assert shown["Total"] == (-1 if metric == "brier" else 1) * found.relationship


def test_larger_loans_are_mix():
    before, after = period(0, 1000), period(1, 1000)
    sizes = tuple(np.random.default_rng(k).lognormal(k, 0.7, 1000) for k in (0, 1))
    found = totals(before, after, "profit", gain=sizes, loss=sizes)
    assert (judge_change(found).mix, judge_change(found).relationship) == (True, False)


def test_periods_apart_are_declined_and_the_feature_is_named():
    with pytest.raises(NotApplicable, match=r"hardly overlap.*“debt” parts them"):
        explain_change(model, *period(0, 200), *period(1, 200, mean=6, level=-12))


@pytest.mark.parametrize(
    "when",
    [pd.date_range("2020", periods=200), np.arange(200), np.repeat([2020, 2021], 100)],
    ids=["date", "counter", "year"],
)
def test_a_date_or_counter_that_the_model_reads_is_set_aside_aloud(when):
    X, y = period(0, 200)
    X["when"] = when

    def dated(rows):
        return model(rows) / 2 + 0.5 * (rows["when"] >= X["when"][100]).to_numpy()

    found = explain_change(dated, X[:100], y[:100], X[100:], y[100:])
    assert found.set_aside == ("when",)
    assert found.overlap > 0.85
    assert "not matched on when" in said(found)


@pytest.mark.parametrize("name", ["ApprovalDate", "start_date", "Month", "months_employed"])
def test_a_number_that_parts_the_periods_is_a_date_only_if_so_named(name):
    before, after = period(0, 100), period(1, 100)
    for number, (X, _) in enumerate((before, after)):
        X[name] = 400 * number + np.random.default_rng(number).uniform(0, 365, 100)
    if name == "months_employed":
        with pytest.raises(NotApplicable, match=f"“{name}” parts them.*A date or a counter"):
            totals(before, after)
    else:
        assert totals(before, after).set_aside == (name,)
    assert totals(before, after, ignore=[name]).set_aside == (name,)


def test_with_scores_the_totals_are_theirs_and_the_rest_is_unexplained():
    before, after = period(0, 200), period(1, 200, slope=0)
    scores = model(before[0]), model(after[0])
    found = explain_change(lambda X: model(X.assign(usage=0)), *before, *after, scores=scores)
    assert found.after == pytest.approx(roc_auc_score(after[1], scores[1]))
    assert found.relationship == pytest.approx(totals(before, after).relationship)
    explained = found.table[["mix", "relationship"]].sum() + np.array(found.unexplained)
    assert explained.tolist() == pytest.approx([found.mix, found.relationship])
    assert "stand-in" in said(found)


def test_bad_input_is_named():
    X, y = period(0, 50)
    for after, options, message in [
        ((X.rename(columns={"usage": "use"}), y), {}, "Only one of the periods has “usage”"),
        ((X.astype({"usage": str}), y), {}, "numbers in “usage”"),
        ((X, 0 * y), {}, "y_after holds only one"),
        ((X, y), {"metric": "r2"}, "Unknown metric"),
        ((X, y), {"ignore": ["day"]}, "“day”"),
    ]:
        with pytest.raises(InputError, match=message):
            explain_change(model, X, y, *after, **options)
