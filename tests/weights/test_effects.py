"""A weight of 2 gives the effects of a doubled row."""

import numpy as np
import pandas as pd
import pytest

from tests.books import messy
from xper_core import accumulated_local_effects
from xper_core.data.book import Sample
from xper_core.effects.pairs import pair_effect
from xper_core.importers.python.estimators import as_model
from xper_core.text import Units
from xper_core.topics.effects.plots import effect_detail


def model(X):
    debt, worth = X.debt.fillna(2), X.job.map({"clerk": 0, "nurse": 1, "self": 3}).fillna(5)
    return np.tanh(debt * X.income + worth * debt + X.arrears * X.income)


@pytest.fixture(scope="module")
def twins():
    X = messy(400)[0]
    X["arrears"] = np.where(X.arrears > 1, np.arange(400.0), 0)
    twice = ((X.income > 0) & (X.job != "nurse") | (X.debt > 0.5)).to_numpy()
    return X, 1.0 + twice, pd.concat([X, X[twice]], ignore_index=True)


@pytest.mark.parametrize("feature", ["debt", "job", "arrears"])
def test_a_curve_its_strength_and_its_histogram(twins, feature):
    X, weights, doubled = twins
    weighted = accumulated_local_effects(model, X, feature, sample_weight=weights, trim=0.01)
    plain = accumulated_local_effects(model, doubled, feature, trim=0.01)
    pd.testing.assert_frame_equal(*(own.curve[["value", "effect"]] for own in (weighted, plain)))
    assert weighted.strength == pytest.approx(plain.strength)
    if feature != "arrears":
        samples = (
            Sample("test", X, weights, weights),
            Sample("test", doubled, *np.ones((2, len(doubled)))),
        )
        bars = [
            effect_detail({"model": curve}, sample, Units()).data[-1].y
            for curve, sample in zip((weighted, plain), samples, strict=True)
        ]
        np.testing.assert_allclose(*bars)


@pytest.mark.parametrize("other", ["income", "job"])
def test_a_pair(twins, other):
    X, weights, doubled = twins
    weighted = pair_effect(as_model(model, X), X, "debt", other, sample_weight=weights, trim=0.01)
    plain = pair_effect(as_model(model, doubled), doubled, "debt", other, trim=0.01)
    pd.testing.assert_frame_equal(weighted.effect, plain.effect)
    assert weighted.strength == pytest.approx(plain.strength)
