from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from xper_core.models.scorecard._optimum import Limits, best_bins
from xper_core.models.scorecard.binning import bin_levels, bin_numbers
from xper_core.models.scorecard.evidence import Outcomes

TRENDS = ("rising", "falling", "peak", "valley")


def judged(goods, bads, starts, limits):
    """The IV of these bins, and the trends that they follow within the limits."""
    good, bad = np.add.reduceat(goods, starts), np.add.reduceat(bads, starts)
    if min(*good, *bad) == 0 or min(good + bad) < limits.min_share * (limits.goods + limits.bads):
        return 0.0, ()
    steps = "".join("=+-"[int(np.sign(step))] for step in np.diff(bad / (good + bad)))
    rests = (steps.lstrip("+"), steps.lstrip("-"))
    rests += (rests[0].lstrip("-"), rests[1].lstrip("+"))
    good, bad = good / limits.goods, bad / limits.bads
    follows = [trend for trend, rest in zip(TRENDS, rests, strict=True) if not rest]
    return ((good - bad) * np.log(good / bad)).sum(), follows


@pytest.mark.parametrize("seed", range(30))
def test_the_optimum_is_that_of_brute_force(seed):
    random = np.random.default_rng(seed)
    # Small counts give ties and bins with one outcome.
    goods, bads = random.integers([[1], [0]], [[5 + seed], [4]], (2, 8)).astype(float)
    limits = Limits(2 + seed % 6, random.choice([0.01, 0.11]), goods.sum() + 3, bads.sum() + 2)
    every = [
        judged(goods, bads, [0, *cuts], limits)
        for size in range(limits.max_bins)
        for cuts in combinations(range(1, 8), size)
    ]
    for trend, (iv, starts) in zip(
        TRENDS, best_bins(np.array([goods, bads, bads]), TRENDS, limits), strict=True
    ):
        assert iv == pytest.approx(max(own for own, follows in every if trend in follows))
        own, follows = judged(goods, bads, starts, limits)
        assert own == pytest.approx(iv)
        assert trend in follows
        assert len(starts) <= limits.max_bins


def binned(x, y, weights=None):
    outcomes = Outcomes(np.asarray(y, bool), np.ones(len(y)) if weights is None else weights)
    limits = Limits(8, 0.05, outcomes.goods.sum(), outcomes.bads.sum())
    if x.dtype.kind in "OU":
        return bin_levels(pd.Series(x), outcomes, limits)[0]
    return bin_numbers(pd.Series(x), outcomes, limits, (), None)


@pytest.mark.parametrize(
    ("risk", "undersampled", "least", "most"),
    [
        (lambda x: 0 * x, False, 0, 5),
        (lambda x: 0 * x, True, 0, 5),
        (lambda x: 0.5 * x, False, 0, 3),
        (lambda x: 0.35 * x**2, False, 48, 60),
    ],
    ids=["flat", "flat with weights", "monotone", "planted valley"],
)
def test_a_turn_is_taken_only_where_there_is_one(risk, undersampled, least, most):
    turns = 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        x = random.normal(size=1500)
        y = risk(x) + random.logistic(size=1500) > 1.5
        weights = np.where(y, 0.1, 1.2) if undersampled else None
        turns += binned(x, y, weights).trend in ("peak", "valley")
    assert least <= turns <= most


@pytest.mark.parametrize(
    ("below", "above", "edge"),
    [
        (1, 2, 2),
        (-0.3, 0.2, 0),
        (1234.5, 1310.0, 1300),
        (0.3, 0.1 + 0.2, 0.1 + 0.2),
        (-7.5, -6.9, -7),
    ],
)
def test_an_edge_is_round_and_parts_the_rows(below, above, edge):
    y = np.r_[np.arange(50) < 5, np.arange(50) < 30]
    assert binned(np.repeat([below, above], 50), y).edges == (edge,)


def test_levels_that_name_single_borrowers_are_pooled_and_not_fitted():
    y = np.arange(300) % 3 == 0
    bins = binned(np.array([f"L{n}" for n in range(300)]), y)
    assert bins.labels == ["Other levels", "Missing"]
