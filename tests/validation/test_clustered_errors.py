"""Standard errors when a borrower has several rows."""

import numpy as np
import pytest

from xper_core.evidence import effective_size, mean_and_error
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
