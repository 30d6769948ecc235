import numpy as np
import pandas as pd
import pytest

from tests.books import messy
from xper_core import InputError, accumulated_local_effects, train
from xper_core.effects.pairs import pair_effect
from xper_core.importers.python.estimators import as_model


@pytest.fixture(scope="module")
def twins():
    random = np.random.default_rng(0)
    a = random.uniform(-1, 1, 6000)
    return pd.DataFrame({"a": a, "b": a + random.normal(0, 0.1, 6000), "c": random.random(6000)})


def test_a_product_of_correlated_features(twins):
    """ALE is a^2 / 2, centred. Partial dependence would be flat, since b averages zero."""
    curve = accumulated_local_effects(lambda X: X.a * X.b, twins, "a", bins=40).curve
    np.testing.assert_allclose(curve.effect, curve.value**2 / 2 - 1 / 6, atol=0.01)
    assert np.interp(twins.a, curve.value, curve.effect).mean() == pytest.approx(0, abs=1e-12)
    assert curve["count"].sum() == len(twins)


def test_an_additive_term_is_recovered_exactly(twins):
    curve = accumulated_local_effects(lambda X: np.sin(3 * X.a) + 5 * X.b, twins, "a").curve
    assert np.ptp(curve.effect - np.sin(3 * curve.value)) < 1e-12


def test_bands_match_the_standard_error_of_a_mean():
    random = np.random.default_rng(0)
    X = pd.DataFrame({"flag": np.arange(4000) % 2, "z": random.normal(size=4000)})
    curve = accumulated_local_effects(lambda X: X.flag * X.z, X, "flag", resamples=2000).curve
    assert list(curve.upper - curve.lower) == pytest.approx([1.645 / np.sqrt(4000)] * 2, rel=0.08)


def test_levels_and_missing_values_have_their_closed_form():
    X, _ = messy()
    worth = {"clerk": 0.0, "nurse": 1.0, "self": 3.0}
    curve = accumulated_local_effects(
        lambda X: X.job.map(worth).fillna(10) + X.income, X, "job"
    ).curve
    mean = X.job.map(worth).mean()
    assert dict(curve[["value", "effect"]][:3].to_numpy()) == pytest.approx(
        {level: value - mean for level, value in worth.items()}
    )
    assert curve.effect.iloc[-1] == pytest.approx(10 - mean, abs=0.1)
    assert curve["count"].iloc[-1] == X.job.isna().sum()


@pytest.mark.parametrize("kind", ["logit", "forest", "xgboost"])
def test_awkward_columns(kind):
    X, y = messy(1000)
    X = X.assign(same=4, empty=np.nan, rare=np.where(np.arange(1000) < 10, X.income, 0))
    X.loc[X.index[0], "job"] = "pilot"
    model = train(kind, X, y)
    for feature in X:
        curve = accumulated_local_effects(model, X, feature, resamples=20).curve
        assert np.isfinite(curve[["effect", "lower", "upper"]]).all().all()
        assert curve["count"].sum() == 1000
        assert feature not in ("same", "empty") or (curve.effect == 0).all()


def test_renaming_levels_and_the_index_changes_nothing():
    X, y = messy()
    renamed = X.assign(job=X.job.map({"clerk": "z", "nurse": "a", "self": "m"})).reset_index(
        drop=True
    )
    first, second = (
        accumulated_local_effects(
            train("xgboost", frame, y.to_numpy(), trees=20), frame, "job"
        ).curve
        for frame in (X, renamed)
    )
    pd.testing.assert_frame_equal(first.drop(columns="value"), second.drop(columns="value"))


def test_refits_give_the_band(twins):
    models = [lambda X, slope=slope: slope * X.a for slope in np.linspace(0, 2, 21)]
    effect = accumulated_local_effects(lambda X: X.a, twins, "a", refitted=models)
    assert list(effect.curve.iloc[-1][["lower", "upper"]]) == pytest.approx([0.1, 1.9], abs=0.05)
    assert "21 refits" in effect.bands


def test_a_pair_holds_the_interaction_and_no_main_effect(twins):
    assert pair_effect(as_model(lambda X: X.a**2 + X.b, twins), twins, "a", "b").strength < 1e-12
    effect = pair_effect(
        as_model(lambda X: X.a * X.c + X.a, twins), twins, "a", "c", bins=20
    ).effect
    assert np.ptp(effect.to_numpy() - np.outer(effect.index, effect.columns - 0.5)) < 0.04
    assert (
        (pair_effect(as_model(lambda X: X.a * X.b, twins), twins, "a", "b").counts == 0).any().any()
    )


@pytest.mark.parametrize("rows", [97, 400, 6000])
def test_without_weights_the_edges_are_numpys_quantiles(twins, rows):
    curve = accumulated_local_effects(lambda X: X.a, twins[:rows], "a", resamples=0).curve
    edges = np.quantile(twins.a[:rows], np.linspace(0, 1, 21), method="inverted_cdf")
    assert list(curve.value) == list(edges)


def test_an_unknown_feature_is_named(twins):
    with pytest.raises(InputError, match="No feature “z”"):
        accumulated_local_effects(lambda X: X.a, twins, "z")
