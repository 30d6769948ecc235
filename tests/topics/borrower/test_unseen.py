import numpy as np
import pandas as pd
import pytest

from xper_core.topics.borrower.analysis.unseen import _flags, _known_in

DRAWS = {
    "income": lambda rng, n: rng.lognormal(10.5, 0.6, n),
    "heavy tail": lambda rng, n: rng.pareto(1.2, n),
    "mostly zero": lambda rng, n: rng.exponential(900, n) * (rng.random(n) < 0.1),
    "count": lambda rng, n: rng.poisson(0.6, n),
    "days before": lambda rng, n: -rng.gamma(2, 900, n),
    "age": lambda rng, n: rng.integers(18, 76, n),
    "ratio": lambda rng, n: rng.beta(2, 5, n),
}


def share_flagged(name, factor):
    rng, draw = np.random.default_rng(0), DRAWS[name]
    known = [_known_in(pd.Series(draw(rng, 500))) for _ in range(20)]
    return np.mean([np.any(_flags(pd.Series(factor * draw(rng, 1000)), k), 0) for k in known])


@pytest.mark.parametrize("name", DRAWS)
def test_ordinary_values_are_rarely_far(name):
    assert share_flagged(name, 1) < 0.002


@pytest.mark.parametrize(
    ("name", "factor"),
    [("income", 100), ("income", 0.001), ("age", 12), ("ratio", 100), ("days before", -1)],
)
def test_a_value_in_another_unit_is_far(name, factor):
    assert share_flagged(name, factor) > 0.95
