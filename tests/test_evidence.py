import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from xper_core.evidence import holm, mean_and_error, two_sided_p, weighted_quantile

RANDOM = np.random.default_rng(0)


def test_holm_is_statsmodels_and_skips_what_was_not_tested():
    p = RANDOM.random(12) ** 4
    expected = multipletests(p, method="holm")[1]
    np.testing.assert_allclose(holm(np.r_[np.nan, p]), np.r_[1, expected])


def test_equal_weights_give_the_usual_mean_error_and_p():
    values = RANDOM.normal(size=(50, 3))
    mean, error = mean_and_error(values, np.full(50, 7.0))
    np.testing.assert_allclose([mean, error], [values.mean(axis=0), stats.sem(values)])
    np.testing.assert_allclose(two_sided_p(mean, error), 2 * stats.norm.sf(abs(mean / error)))
    assert list(two_sided_p(np.array([0.0, 1.0]), np.zeros(2))) == [1, 0]


@pytest.mark.parametrize("seed", range(5))
def test_a_weighted_quantile_is_that_of_repeated_rows(seed):
    random = np.random.default_rng(seed)
    values, copies = random.integers(12, size=40) * 1.0, random.integers(1, 4, 40)
    shares = np.linspace(0, 1, 17)
    expected = np.quantile(values.repeat(copies), shares, method="inverted_cdf")
    np.testing.assert_array_equal(weighted_quantile(values, copies / 10, shares), expected)
