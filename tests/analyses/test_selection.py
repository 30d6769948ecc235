import pandas as pd
import pytest

from xper_core import Selection
from xper_core.analyses.selection import verdict


@pytest.mark.parametrize(
    ("metric", "smaller", "p_full", "expected"),
    [
        ("auc", 0.70, 0.3, "losses add up"),
        ("auc", 0.79, 0.3, "fewer will do"),
        ("auc", 0.79, 0.01, "losses add up"),
        ("auc", 0.90, 0.01, "fewer will do"),
        ("mse", 0.90, 0.3, "losses add up"),
        ("mse", 0.70, 0.01, "fewer will do"),
    ],
)
def test_a_lower_auc_or_a_higher_error_is_a_loss(metric, smaller, p_full, expected):
    steps = pd.DataFrame(
        {
            "features": [2, 1],
            "dropped": [None, "debt"],
            metric: [0.8, smaller],
            "p_full": [None, p_full],
            "selected": [False, True],
        }
    )
    importance = pd.Series({"income": 2.0, "debt": 1.0})
    assert verdict(Selection(["income"], steps, importance, "")) == expected
