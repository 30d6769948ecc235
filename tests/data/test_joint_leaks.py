import numpy as np
import pandas as pd
import pytest

from xper_core.data._joint_leaks import joint_leaks

RANDOM = np.random.default_rng(0)
ROWS = 600
BAD, COIN = RANDOM.random(ROWS) < 0.25, RANDOM.random(ROWS) < 0.5
AMOUNT, PART = RANDOM.lognormal(9, 1, ROWS).round(), RANDOM.uniform(0.3, 0.95, ROWS)
DUE = pd.Timestamp("2020") + pd.to_timedelta(RANDOM.integers(0, 2000, ROWS), "D")
THIRD = RANDOM.integers(0, 3, ROWS)
NOISE = pd.DataFrame(RANDOM.normal(size=(ROWS, 30))).add_prefix("x")


def missing(where):
    return np.where(where, np.nan, RANDOM.random(ROWS))


LEAKS = {
    "repaid in full": (AMOUNT, AMOUNT * np.where(BAD, PART, 1)),
    "repaid with interest": (AMOUNT, AMOUNT * np.where(BAD, PART, 1 + PART / 3)),
    "some still running": (AMOUNT, AMOUNT * np.where(BAD | (THIRD == 0), PART, 1)),
    "a few mislabelled": (AMOUNT, AMOUNT * np.where(BAD ^ (PART < 0.31), PART, 1)),
    "unequal either way": (AMOUNT, AMOUNT * np.where(BAD, PART + 0.4, 1)),
    "a difference": (AMOUNT - 9000, AMOUNT - 9000 + np.where(BAD, 300, 100) + 100 * PART),
    "two dates": (DUE, DUE + pd.to_timedelta(np.where(BAD, 90, 0) + THIRD * 20, "D")),
    "a sum": (AMOUNT, (AMOUNT * PART).round(2), AMOUNT * (1 - PART) * np.where(BAD, PART, 1)),
    "a zero balance": (np.where(BAD | (THIRD == 0), AMOUNT, 0),),
    "one of two missing": (missing(COIN), missing(COIN ^ BAD)),
    "both missing": (missing(BAD | (THIRD == 0)), missing(BAD | (THIRD == 1))),
    "zero and missing": (np.where(BAD | (THIRD == 0), 0, PART), missing(BAD | (THIRD == 1))),
    "any of three filled": tuple(missing(~BAD | (part != THIRD)) for part in range(3)),
}


@pytest.mark.parametrize("kind", LEAKS)
def test_each_kind_is_found_among_honest_columns(kind):
    columns = dict(zip("abc", LEAKS[kind], strict=False))
    found = joint_leaks(NOISE.assign(**columns), BAD.astype(float))
    assert [set(leak.columns) for leak in found] == [set(columns)]


def test_the_shares_are_those_of_the_rows():
    short = BAD & (THIRD > 0)
    X = pd.DataFrame({"amount": AMOUNT, "repaid": AMOUNT * np.where(short, PART, 1)})
    (leak,) = joint_leaks(X, BAD.astype(float))
    assert (leak.of_bads, leak.other_share, leak.rows) == (True, 0, ROWS)
    assert leak.share == pytest.approx(short.sum() / BAD.sum())


def test_a_loss_rate_that_is_the_ratio_of_two_features():
    X = NOISE.assign(exposure=AMOUNT, recovered=AMOUNT * PART)
    assert [leak.columns for leak in joint_leaks(X, 1 - PART)] == [("recovered", "exposure")]


def test_copies_and_one_strong_feature_are_no_joint_leak():
    score = 2.5 * BAD + np.random.default_rng(1).normal(size=ROWS)
    X = NOISE.assign(score=score, copy=score, amount=AMOUNT, funded=AMOUNT, empty=np.nan, none=0)
    assert joint_leaks(X, BAD.astype(float)) == []
