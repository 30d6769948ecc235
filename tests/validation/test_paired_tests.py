import numpy as np
import pandas as pd
import pytest

from tests.books import numeric, real
from xper_core import delong_test
from xper_core.validation.paired_tests import auc_with_error


def test_known_values_from_proc():
    table = pd.read_csv(real("taiwan.csv"), nrows=2000)
    y = table.iloc[:, -1].to_numpy()
    result = delong_test(y, table.PAY_0, -table.LIMIT_BAL)
    assert (result.z, result.p_value) == pytest.approx((5.839769736, 5.227301963e-09), rel=1e-7)
    auc, error = auc_with_error(y, table.PAY_0.to_numpy(), np.ones(2000))
    assert auc - 1.959963985 * error == pytest.approx(0.6448531206, abs=1e-9)
    assert auc_with_error(y, -table.LIMIT_BAL.to_numpy(), np.ones(2000))[0] == pytest.approx(
        0.5572880802
    )


def test_delong_from_its_definition():
    X, y = numeric(120)
    wins = [np.sign(s[y == 1].to_numpy()[:, None] - s[y == 0].to_numpy()) / 2 for s in (X.x0, X.x1)]
    gap = wins[0] - wins[1]
    variance = sum(gap.mean(axis).var(ddof=1) / gap.shape[1 - axis] for axis in (0, 1))
    assert delong_test(y, X.x0, X.x1).z == pytest.approx(gap.mean() / np.sqrt(variance))
    assert delong_test(y, X.x0, np.exp(X.x0)).p_value == 1
