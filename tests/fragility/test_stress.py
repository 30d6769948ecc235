from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from sklearn.neighbors import KNeighborsClassifier

from tests.books import messy, numeric
from xper_core import InputError, stress
from xper_core.fragility import neighbours
from xper_core.fragility.neighbours import NeighbourSearch, default_shares
from xper_core.fragility.shocks import shocked
from xper_core.fragility.stress import stress_with


def test_the_neighbour_share_worked_out_by_hand():
    X, y = pd.DataFrame({"a": [0, 1, 2, 4, 5, 10, 100]}), [0, 1, 0, 1, 0, 1, 1]
    expected = (1 + 1 / 4 + 1 / 10) / (1 + 1 / 2 + 1 / 4 + 1 / 5 + 1 / 10)
    assert stress(X, y, band=(0.4, 0.6)).neighbour_share[0] == pytest.approx(expected)


def test_shares_equal_scikit_learns():
    random = np.random.default_rng(0)
    points, y = random.random((2500, 6)), random.integers(2, size=2500)
    expected = KNeighborsClassifier(weights="distance").fit(points, y).predict_proba(None)[:, 1]
    np.testing.assert_allclose(default_shares(points, y, 5, np.ones(2500)), expected)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rate", [0.4, 0.6, 0.97])
def test_the_target_is_met_and_no_default_is_undone(seed, rate):
    X, y = messy(600, seed)
    found = stress(X, y, default_rate=rate, seed=seed)
    assert found.y.mean() == pytest.approx(rate, abs=0.002)
    assert (found.y >= y).all()
    pd.testing.assert_frame_equal(found.X, X)
    assert found.y.equals(stress(X, y, default_rate=rate, seed=seed).y)


def test_scenarios_on_several_threads_share_each_search(monkeypatch):
    X, y = messy(600)
    rates = [0.4, 0.5, 0.6, 0.97, 0.98, 0.99]
    alone = [stress(X, y, default_rate=rate, features=True) for rate in rates]
    searched = []

    def counted(points, y, k, weights):
        searched.append(k)
        return default_shares(points, y, k, weights)

    monkeypatch.setattr(neighbours, "default_shares", counted)
    search = NeighbourSearch(X, y)
    with ThreadPoolExecutor(len(rates)) as threads:
        shared = list(
            threads.map(lambda r: stress_with(search, default_rate=r, features=True), rates)
        )
    assert searched[:2] == [5, 20] and len(searched) == len(set(searched))
    for found, expected in zip(shared, alone, strict=True):
        assert found.y.equals(expected.y) and found.X.equals(expected.X)
        assert found.notes == expected.notes
    shared[0].neighbour_share[:] = 9
    assert search.shares(5).max() <= 1


def test_the_most_borderline_turn_first_and_a_band_turns_its_own():
    X, y = numeric(600)
    found = stress(X, y, default_rate=y.mean() + 0.05)
    away = (found.neighbour_share - 0.5).abs()
    assert away[found.y > y].max() <= away[found.y == 0].min()
    banded = stress(X, y, band=(0.3, 0.7))
    assert banded.y.equals(y | banded.neighbour_share.between(0.3, 0.7).astype(int))


def test_weights_count_towards_the_target():
    X, y = numeric(900)
    weights = 1 + (X.x1 > 0)
    found = stress(X, y, default_rate=0.5, sample_weight=weights)
    assert np.average(found.y, weights=weights) == pytest.approx(0.5, abs=0.002)


def test_duplicate_rows_divide_nothing_by_zero():
    X, y = pd.DataFrame({"a": [1, 1, 1, 5, 6, 7, 8, 9]}), [0, 1, 0, 1, 1, 1, 0, 0]
    assert list(stress(X, y, default_rate=0.75).neighbour_share[:3]) == [0.5, 0, 0.5]
    assert stress(X * 0, y, default_rate=0.75).y.sum() == 6


def test_feature_stress_redraws_only_confident_rows_inside_their_range():
    X, y = messy(800)
    found = stress(X, y, default_rate=0.4, features=True)
    sure = (found.neighbour_share < 0.05) & (found.y == 0)
    rest = ~sure & ~((found.neighbour_share > 0.95) & (y == 1))
    pd.testing.assert_frame_equal(found.X[rest], X[rest])
    assert (found.X.income != X.income)[sure].mean() > 0.9
    assert found.X.income[sure].between(X.income[sure].min(), X.income[sure].max()).all()
    assert found.X.isna().equals(X.isna())


def test_a_lower_target_is_refused():
    with pytest.raises(InputError, match="only raises the present"):
        stress(*numeric(), default_rate=0.05)


def test_shocks_as_people_type_them():
    X = pd.DataFrame(
        {"Income, net": [100, 200], "rate": [0.05, np.nan], "APR": [5.0, 7], "PAY-2": [0, 1]}
    )
    new, notes = shocked(X, "income, net −10%, rate +2 points; apr +2.5 pp and PAY-2 +1,000")
    np.testing.assert_allclose(new, [[90, 0.07, 7.5, 1000], [180, np.nan, 9.5, 1001]])
    assert notes[1] == "rate rose by 0.02 in 1 row."
    for typed, message in (
        ("rate down", "is no shock"),
        ("wage -1%", "No column"),
        ("rate +2,5", "is no shock"),
    ):
        with pytest.raises(InputError, match=message):
            shocked(X, typed)
