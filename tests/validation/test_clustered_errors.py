"""Standard errors when a borrower has several rows."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

from xper_core import compare_models, decompose, delong_test
from xper_core.errors import InputError
from xper_core.evidence import effective_size, mean_and_error
from xper_core.validation.leads import against_chance
from xper_core.validation.paired_tests import auc_with_error, paired_test


@pytest.fixture
def loans():
    rng = np.random.default_rng(0)
    risk = rng.normal(size=300)
    y = (rng.random(300) < 1 / (1 + np.exp(1 - risk))).astype(float)
    return y, risk, risk + rng.normal(size=300), rng.uniform(1, 3, 300)


def test_copies_of_a_row_add_no_evidence(loans):
    y, first, second, weights = loans
    copies = np.random.default_rng(1).permutation(np.repeat(np.arange(300), 5))
    groups = 7 * copies
    table = np.c_[first, second]
    assert np.allclose(
        mean_and_error(table[copies], weights[copies], groups), mean_and_error(table, weights)
    )
    assert auc_with_error(y[copies], first[copies], weights[copies], groups) == pytest.approx(
        auc_with_error(y, first, weights)
    )
    assert paired_test(*(part[copies] for part in loans), groups).z == pytest.approx(
        paired_test(*loans).z
    )
    assert effective_size(weights[copies], groups) == pytest.approx(effective_size(weights))


@pytest.fixture
def book():
    """250 borrowers with one to six rows, which share the outcome and most of the features."""
    rng = np.random.default_rng(2)
    own = rng.normal(size=(250, 2))
    y = (rng.random(250) < expit(own @ [1, 0.6] - 0.8)).astype(float)
    groups = np.repeat(np.arange(250), rng.integers(1, 7, 250))
    X = pd.DataFrame(own[groups] + 0.3 * rng.normal(size=(len(groups), 2)), columns=["a", "b"])
    return X, y[groups], groups


def full(X):
    return expit(X["a"] + 0.6 * X["b"] - 0.8)


def partial(X):
    return expit(X["a"] - 0.8)


def test_xper_errors_match_a_bootstrap_over_borrowers(book):
    X, y, groups = (part[book[2] < 80] for part in book)
    rng = np.random.default_rng(0)
    draws = []
    for _ in range(100):
        times = rng.multinomial(80, np.full(80, 1 / 80))[groups]
        drawn = np.flatnonzero(times)
        draws.append(decompose(full, X.iloc[drawn], y[drawn], sample_weight=times[drawn]).values)
    spread = np.std(draws, axis=0, ddof=1)
    clustered = decompose(full, X, y, groups=[f"B{number}" for number in groups])
    assert clustered.standard_error.to_numpy() == pytest.approx(spread, rel=0.2)
    assert (decompose(full, X, y).standard_error < 0.7 * spread).all()


@pytest.mark.parametrize("metric", ["auc", "brier"])
def test_copies_leave_a_comparison_and_its_swaps_as_they_were(book, metric):
    X, y = (part[:300] for part in book[:2])
    copies = np.tile(np.arange(300), 3)
    once = compare_models(partial, full, X, y, metric, threshold=0.3)
    thrice = compare_models(
        partial, full, X.iloc[copies], y[copies], metric, threshold=0.3, groups=copies
    )
    assert thrice.cases == once.cases
    assert thrice.difference_error == pytest.approx(once.difference_error, rel=1e-3)
    assert np.allclose(thrice.summary(), once.summary(), rtol=1e-2, atol=1e-5)
    assert np.allclose(thrice.swaps[["lower", "upper"]], once.swaps[["lower", "upper"]])


def test_delong_with_groups_agrees_with_the_comparison(book):
    X, y, groups = book
    compared = compare_models(partial, full, X, y, groups=groups)
    test = delong_test(y, full(X), partial(X), groups=groups)
    assert test.z == pytest.approx(compared.difference / compared.difference_error, rel=0.02)


def test_the_summary_is_a_normal_test_at_the_level_asked(book):
    result = decompose(full, *book[:2], groups=book[2])
    table = result.summary(alpha=0.1)
    lower, upper = stats.norm.interval(0.9, result.values, result.standard_error)
    assert np.allclose(table[["lower", "upper"]], np.c_[lower, upper])
    assert np.allclose(table["p_value"], 2 * stats.norm.sf(result.values / result.standard_error))
    assert result.conf_int().equals(result.interval)
    with pytest.raises(InputError, match="alpha"):
        result.conf_int(95)


@pytest.mark.parametrize("groups", [[1, 2], [1, 2, None, 3], [7, 7, 7, 7]])
def test_unusable_groups_are_refused(groups):
    with pytest.raises(InputError, match="groups"):
        delong_test([0, 0, 1, 1], [1, 2, 3, 4], [2, 1, 4, 3], groups=groups)


def test_a_useless_score_seldom_beats_chance_on_snapshots():
    rng = np.random.default_rng(3)
    groups, weights = np.repeat(np.arange(150), 8), np.ones(1200)
    books = [((rng.random(150) < 0.2)[groups] * 1.0, rng.random(150)[groups]) for _ in range(200)]
    alarms = [against_chance(*drawn, weights, groups=groups) != "chance" for drawn in books]
    assert np.mean(alarms) < 0.09
    y, noise = books[0]
    assert against_chance(y, noise + y / 2, weights, groups=groups) == "clear"
