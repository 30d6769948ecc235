"""A weight of 2 gives the estimates of a doubled row, but not its precision."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

from tests.books import messy
from xper_core.topics.common.segments import segments
from xper_core.validation import calibration, performance
from xper_core.validation.fairness import approval_gap, disparity, group_measures
from xper_core.validation.shift import stability

X, OUTCOME = messy(600)
Y, PDS = OUTCOME.to_numpy(float), special.expit(-1 - X.income + 0.1 * X.debt.fillna(0)).to_numpy()
WEIGHTS = 1.0 + (X.arrears > 0).to_numpy()
ONCE, TWICE = np.arange(600), np.repeat(np.arange(600), WEIGHTS.astype(int))


def by_income(rows, weights):
    return segments(X.income.iloc[rows], weights=weights)


def psi(rows, weights):
    early = rows < 300
    return stability(X.iloc[rows[early]], X.iloc[rows[~early]], weights[early], weights[~early]).psi


def gap(rows, weights):
    first, *_, last = by_income(rows, weights).values()
    return approval_gap(X[["income", "arrears"]].iloc[rows], weights, first, last).value


def measures(rows, weights):
    groups = by_income(rows, weights)
    return group_measures(Y[rows], PDS[rows], weights, 0.3, groups, next(iter(groups))).value


ESTIMATES = {
    "level": lambda r, w: calibration.level(Y[r], PDS[r], w)[1][["pd", "rate"]],
    "grades": lambda r, w: calibration.grades(Y[r], PDS[r], w)[["up_to", "pd", "rate"]],
    "auc": lambda r, w: performance.measured(Y[r], PDS[r], w, "auc").value,
    "r2": lambda r, w: performance.measured(Y[r] + PDS[r], 2 * PDS[r], w, "r2").value,
    "lead": lambda r, w: performance.lead(Y[r] + PDS[r], 2 * PDS[r], PDS[r], w, "r2").value,
    "segments": lambda r, w: [w[flags].sum() for flags in by_income(r, w).values()],
    "ratio": lambda r, w: disparity(PDS[r] < 0.6, w, by_income(r, w)).ratio.value,
    "psi": psi,
    "gap": gap,
    "measures": measures,
}


@pytest.mark.parametrize("name", ESTIMATES)
def test_a_weight_of_two_is_a_doubled_row(name):
    weighted, doubled = ESTIMATES[name](ONCE, WEIGHTS), ESTIMATES[name](TWICE, np.ones(len(TWICE)))
    assert np.isfinite(np.asarray(weighted)).any()
    np.testing.assert_allclose(weighted, doubled)


def test_the_scale_of_weights_adds_no_precision():
    found = [calibration.level(Y, PDS, scale * WEIGHTS)[1] for scale in (1, 50)]
    pd.testing.assert_series_equal(*found)


@pytest.mark.parametrize("follows", ["outcome", "pd"])
def test_the_variance_of_the_level_is_that_of_repeated_samples(follows):
    random, sums, variances = np.random.default_rng(0), [], []
    for _ in range(400):
        pds = special.expit(-2.5 + random.normal(size=2000))
        y = (random.random(2000) < pds) * 1.0
        weights = np.where(y == 1 if follows == "outcome" else pds > 0.15, 1.0, 8.0)
        y, pds, weights = np.array([y, pds, weights])[:, random.random(2000) < 1 / weights]
        sums.append(weights @ (y - pds))
        variances.append(calibration.variance_factors(y, pds, weights) @ (pds * (1 - pds)))
    assert np.sqrt(np.mean(variances)) == pytest.approx(np.std(sums), rel=0.1)
