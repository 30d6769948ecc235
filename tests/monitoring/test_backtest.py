from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

from tests.books import messy
from tests.verdicts.monitoring import period, recommended
from xper_core import train
from xper_core.importers.python.estimators import as_model
from xper_core.monitoring.backtest import backtest, odds_shift, reference_scale
from xper_core.monitoring.mean_prediction import mean_change
from xper_core.monitoring.migration import migration
from xper_core.monitoring.recommendation import Losses, recommend
from xper_core.validation.master_scale import MasterScale
from xper_core.validation.performance import Score


def test_the_odds_shift_of_a_constant_pd_is_a_difference_of_log_odds():
    y, weights = np.r_[np.ones(20), np.zeros(20)], np.r_[np.ones(20), np.full(20, 4.0)]
    found = odds_shift(y, np.full(40, 0.1), weights)
    assert found.value == pytest.approx(logit(0.2) - logit(0.1))
    assert found.error == pytest.approx(np.sqrt(1 / 20 + 1 / 20))


@pytest.mark.parametrize("pds", [[0.2] * 4, [0, 0, 1, 1], [0] * 4, [1] * 4, [0.1, 0.1, 0.1, 0.4]])
def test_tied_and_extreme_pds_still_give_grades(pds):
    y, pds, weights = np.tile([0.0, 1, 0, 1], 10), np.tile(pds, 10).astype(float), np.ones(40)
    assert backtest(y, pds, weights, reference_scale(y, pds, weights)).grades["rows"].sum() == 40


@pytest.mark.parametrize(
    ("reference", "later", "ground", "action"),
    [
        ({}, {}, "steady", "no action"),
        ({}, {"spread": 0.55}, "mix", "no action"),
        ({}, {"slope": 0.7, "bias": 0.5}, "relationship", "rebuild"),
        ({}, {"bias": -0.5}, "level moved", "recalibrate"),
        ({"bias": 0.5}, {"bias": 0.5}, "old miss", "no action"),
        ({"bias": -0.5}, {"bias": 0.5}, "level moved", "recalibrate"),
        ({"bias": 0.5}, {}, "steady", "no action"),
        ({}, {"rows": 25}, "too few", "cannot tell"),
        ({"rows": 60}, {}, "too few", "cannot tell"),
    ],
)
def test_each_design_gets_its_recommendation(reference, later, ground, action):
    found = recommended(1, {"rows": 6000} | reference, **{"rows": 6000} | later)
    assert (found.ground, found.action) == (ground, action)


def test_a_fall_with_no_decomposition_is_no_reason_to_rebuild():
    random = np.random.default_rng(0)
    before, after = period(random, 4000)[1:], period(random, 4000, spread=0.5)[1:]
    scale = reference_scale(*before)
    found = recommend(backtest(*before, scale), backtest(*after, scale), Losses())
    assert (found.ground, found.action) == ("unknown cause", "cannot tell")


@pytest.mark.parametrize(
    ("fall", "losses", "ground", "action"),
    [
        (0.02, Losses(), "steady", "no action"),
        (0.04, Losses(), "possible fall", "cannot tell"),
        (0.04, Losses(mix=0.035), "steady", "no action"),
        (0.02, Losses(mix=-0.02), "steady", "no action"),
        (0.12, Losses(mix=0.11), "mix", "no action"),
        (0.12, Losses(mix=0.07), "partly mix", "cannot tell"),
        (0.06, Losses(mix=-0.02), "unknown cause", "cannot tell"),
    ],
)
def test_a_loss_that_would_matter_is_not_cleared_for_want_of_rows(fall, losses, ground, action):
    y, pds, weights = np.tile([1.0, 0, 0, 0], 100), np.full(400, 0.25), np.ones(400)
    sound = backtest(y, pds, weights, reference_scale(y, pds, weights))
    before, after = (replace(sound, auc=Score(auc, 0.017)) for auc in (0.8, 0.8 - fall))
    found = recommend(before, after, losses)
    assert (found.ground, found.action) == (ground, action)


def test_migration_follows_ids_with_weights_and_counts_the_repeated():
    scale = MasterScale(("A", "B", "C"), (0.1, 0.5, 1.0))
    before = pd.Series([0.05, 0.1, 0.3, 0.3, 0.9, 0.9], ["a", "b", "c", "d", None, "gone"])
    after = pd.Series([0.05, 0.2, 0.05, 0.3, 0.4, 0.9], ["c", "b", "a", "d", "d", None])
    found = migration(before, after, pd.Series([1.0, 3, 4, 1, 1, 1], before.index), scale)
    assert (found.borrowers, found.repeated) == (3, 1)
    np.testing.assert_allclose(found.shares, [[0.25, 0.75, 0], [1, 0, 0], [np.nan] * 3])
    assert found.moves == (0.5, 0.125, 0.375)
    assert migration(before, after.set_axis(list("uvwxyz")), before, scale) is None


def test_the_parts_of_the_mean_pd_add_up_with_weights_levels_and_missing_values():
    (before, y), (after, _) = messy(300), messy(200, seed=1)
    after = after.assign(arrears=after.arrears + 1)
    model = train("xgboost", before, y, trees=8, rate=0.5)
    weights = [np.random.default_rng(0).uniform(1, 5, rows) for rows in (300, 200)]
    pds = [model.predict(own) for own in (before, after)]
    found = mean_change(as_model(model, before), (before, after), pds, weights)
    first, last = (np.average(own, weights=w) for own, w in zip(pds, weights, strict=True))
    assert (found.before, found.after) == pytest.approx((first, last))
    assert found.values.sum() == pytest.approx(last - first, abs=1e-6)
    assert found.named == ("arrears",)


def test_an_additive_models_parts_are_its_slopes_times_the_moves():
    random = np.random.default_rng(0)
    X = [pd.DataFrame(random.random((60, 2)) + move, columns=["a", "b"]) for move in (0, 0.3)]
    slopes = np.array([0.3, -0.1])

    def model(frame):
        return 0.2 + frame.to_numpy() @ slopes

    found = mean_change(as_model(model, X[0]), X, [model(own) for own in X], [np.ones(60)] * 2)
    np.testing.assert_allclose(found.values, slopes * (X[1].mean() - X[0].mean()), atol=1e-6)
    assert found.reliance.idxmax() == "a"
    X[1] = X[1].head(3)
    few = mean_change(
        as_model(model, X[0]), X, [model(own) for own in X], [np.ones(60), np.ones(3)]
    )
    assert not few.named
    assert not few.beyond_chance
