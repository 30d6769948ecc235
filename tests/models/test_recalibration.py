"""The public `recalibrate`, against closed forms, scikit-learn and the oracle."""

import numpy as np
import pandas as pd
import pytest
from scipy import special
from sklearn.linear_model import LogisticRegression

from tests import oracle
from tests.books import messy
from xper_core import InputError, Scorecard, decompose, recalibrate, train
from xper_core.models.mixing import mixer_for
from xper_core.models.structure import structure_of


@pytest.mark.parametrize("slope", [False, True])
def test_every_kind_reaches_the_rate_and_keeps_its_ranking_and_fast_path(fitted, slope):
    model, X, y = fitted
    weights = np.random.default_rng(0).uniform(0.5, 2, len(X))
    new = recalibrate(model, X, y, default_rate=0.1, slope=slope, sample_weight=weights)
    before, after = model.predict(X), new.predict(X)
    assert np.average(after, weights=weights) == pytest.approx(0.1)
    assert (np.diff(after[np.argsort(before)]) >= -1e-12).all()
    assert structure_of(new, X) is not None
    mixer = mixer_for(new, X).with_own_trees()
    assert mixer.predict(np.arange(len(X)), {}) == pytest.approx(after, abs=1e-5)


def test_exact_values_agree_with_the_oracle(fitted):
    model, X, y = fitted
    new = recalibrate(model, X, y, default_rate=0.4, slope=True)
    X, y = X[:30], np.asarray(y[:30], float)
    scores = oracle.all_hybrid_scores(new.predict, X)
    for metric in ("auc", "brier"):
        expected = oracle.xper_of_scores(scores, y, metric)[1].mean(axis=0)
        values = decompose(new, X, y, metric, method="exact").values[X.columns]
        assert values.to_numpy() == pytest.approx(expected, abs=1e-5)


def test_the_slope_is_that_of_a_logit_on_the_log_odds():
    random = np.random.default_rng(0)
    X = pd.DataFrame({"x": random.normal(size=2000)})
    y = random.random(2000) < special.expit(-1 + 0.6 * X["x"])
    estimator = LogisticRegression(C=1e12, tol=1e-10).fit(X, y)
    new = recalibrate(lambda rows: special.expit(2 * rows["x"]), X, y, slope=True)
    assert new.predict(X) == pytest.approx(estimator.predict_proba(X)[:, 1], abs=1e-6)
    assert structure_of(recalibrate(estimator, X, default_rate=0.1), X) is not None


def test_a_scorecard_keeps_its_points_and_its_scaling_gives_the_new_pds():
    X, y = messy(500)
    card = train("scorecard", X, y)
    new = recalibrate(card, X, y, default_rate=0.05, slope=True)
    assert isinstance(new, Scorecard)
    assert new.points.equals(card.points)
    assert new.scaling.pds(card.score(X)) == pytest.approx(new.predict(X))


@pytest.mark.parametrize(
    ("pds", "options", "cause"),
    [
        ([0.1, 0.2, 0.3, 0.4], {}, "nothing to recalibrate to"),
        ([0.1, 0.2, 0.3, 0.4], {"default_rate": 3}, "between 0 and 1"),
        ([0.1, 0.2, 0.3, 0.4], {"default_rate": 0.1, "slope": True}, "Give y"),
        ([0.1, 0.2, 0.3, 0.4], {"y": [1, 0, 1, 0], "slope": True}, "cannot mend a ranking"),
        ([0.1, 0.2, 0.3, 0.4], {"y": [0, 0, 1, 1], "slope": True}, "No slope"),
        ([0, 0, 1, 1], {"default_rate": 0.1}, "exactly 0 or 1"),
        ([1, 2, 3, 4], {"default_rate": 0.1}, "Only PDs"),
    ],
)
def test_what_cannot_be_recalibrated_is_refused(pds, options, cause):
    with pytest.raises(InputError, match=cause):
        recalibrate(lambda rows: rows["pd"], pd.DataFrame({"pd": pds}), **options)
