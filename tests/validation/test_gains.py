import numpy as np
import pandas as pd
import pytest
from scipy import stats

from xper_core import InputError, gains_table


def loans(digits):
    random = np.random.default_rng(0)
    pds = random.beta(2, 7, 400).round(digits)
    return (random.random(400) < pds).astype(int), pds, random.integers(0, 4, 400)


def test_distinct_pds_give_deciles_with_the_plain_sums():
    y, pds, _ = loans(12)
    table, deciles = gains_table(y, pds), y[np.argsort(-pds)].reshape(10, 40)
    assert list(table["count"]) == [40] * 10
    assert list(table.defaults) == list(deciles.sum(axis=1))
    np.testing.assert_allclose(table.default_rate, deciles.mean(axis=1))
    np.testing.assert_allclose(table.lift, deciles.mean(axis=1) / y.mean())
    np.testing.assert_allclose(table.cumulative_defaults, deciles.sum(axis=1).cumsum() / y.sum())
    np.testing.assert_allclose(table.mean_pd, np.sort(pds)[::-1].reshape(10, 40).mean(axis=1))


@pytest.mark.parametrize("digits", [1, 2, 12])
def test_ks_is_scipys_on_the_bands_and_on_the_pds_when_each_has_a_band(digits):
    y, pds, _ = loans(digits)
    table = gains_table(y, pds)
    band = np.searchsorted(table.highest_pd.to_numpy()[::-1], pds)
    for found, values in ((table, band), (gains_table(y, pds, bands=400), pds)):
        expected = stats.ks_2samp(values[y == 1], values[y == 0], method="asymp").statistic
        assert found.ks.max() == pytest.approx(expected)


@pytest.mark.parametrize("digits", [1, 2])
def test_ties_stay_together_in_any_order_and_weights_count_as_repeated_rows(digits):
    y, pds, weights = loans(digits)
    table = gains_table(y, pds, sample_weight=weights)
    assert (table.lowest_pd.to_numpy()[:-1] > table.highest_pd.to_numpy()[1:]).all()
    rows = np.random.default_rng(1).permutation(np.repeat(np.arange(400), weights))
    pd.testing.assert_frame_equal(table, gains_table(y[rows], pds[rows]), check_dtype=False)


def test_a_large_tie_at_either_end_leaves_the_other_rows_a_band():
    y = np.arange(100) % 2
    assert list(gains_table(y, [0.1] * 3 + [0.5] * 97)["count"]) == [97, 3]
    assert list(gains_table(y, [0.1] * 97 + [0.5] * 3)["count"]) == [3, 97]
    assert gains_table(y, [0.1] * 100)[["lift", "ks"]].to_numpy().tolist() == [[1, 0]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": [0.2, 0.4, 1]}, "1 for the bad outcome"),
        ({"pds": [0.1, np.nan, 0.3]}, "missing"),
        ({"sample_weight": [1, 1, 0]}, "only one outcome"),
        ({"sample_weight": [1, -1, 1]}, "zero or more"),
        *(({"bands": bands}, "whole number") for bands in (0, 2.5, "ten", True)),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        gains_table(**{"y": [0, 0, 1], "pds": [0.1, 0.2, 0.3]} | change)
