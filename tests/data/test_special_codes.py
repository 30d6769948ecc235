import numpy as np
import pandas as pd
import pytest

from xper_core.data.special_codes import special_codes

RANDOM = np.random.default_rng(0)
DAYS, COUNTS = RANDOM.integers(1, 5000, 600), RANDOM.poisson(2, 600)
AGES, BALANCES = RANDOM.integers(20, 71, 600), RANDOM.normal(0, 5000, 600).round()


@pytest.mark.parametrize(
    ("name", "values", "codes"),
    [
        ("x", -DAYS, [365243]),
        ("x", DAYS, [123456]),
        ("x", DAYS, [-9999, -8888]),
        ("x", -DAYS, [-99999, -88888]),
        ("x", DAYS, [-1, 999998, 999999]),
        ("x", DAYS, [-2, -1]),
        ("x", COUNTS, [-9, -8, -7]),
        ("x", COUNTS, [-9999, -5]),
        ("x", COUNTS, [96, 98]),
        ("inquiries", COUNTS, [-2, -1]),
        ("NumTrades", COUNTS, [-3, -2, -1]),
        ("x", AGES, [99]),
        ("x", AGES, [777, 888, 999]),
        ("x", BALANCES, [-999]),
        ("x", DAYS / 5000, [-1]),
        ("x", DAYS / 50, [9999.99]),
    ],
)
def test_every_code_is_found(name, values, codes):
    column = pd.Series(np.r_[values, np.repeat(codes, 40), np.nan], name=name)
    assert special_codes(column) == tuple(codes)


@pytest.mark.parametrize(
    "values",
    [
        *(DAYS, -DAYS, COUNTS, AGES, BALANCES, DAYS % 101, DAYS % 5 - 2, DAYS % 40 - 3),
        np.where(DAYS < 2000, 0, DAYS + 1000),
        np.where(DAYS < 500, 9999, DAYS * 4),
        np.minimum(DAYS, 4000),
        np.r_[DAYS, 365_000],
        np.r_[BALANCES + 30_000, -340, -25],
        RANDOM.choice([12, 24, 36, 60, 96, 360], 600),
        RANDOM.normal(4, 2, 600).round(),
        [np.nan] * 5,
        ["-9", "1", "2", "3"],
    ],
)
def test_honest_columns_have_none(values):
    assert special_codes(pd.Series(values, name="x")) == ()
