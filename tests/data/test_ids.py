import numpy as np
import pandas as pd
import pytest

from xper_core.data._ids import is_id, may_name_borrowers

RANDOM = np.random.default_rng(0)
DAYS, CUSTOMERS = RANDOM.integers(0, 6000, 600), RANDOM.integers(1, 200, 600)
AMOUNTS = RANDOM.lognormal(10, 1, 600).round()


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("LOAN_ID", 100_001 + np.arange(600), True),
        ("SK_ID_CURR", RANDOM.choice(350_000, 600, replace=False) + 100_000, True),
        ("loanid", RANDOM.integers(10**7, 10**8, 600), True),
        ("account no", RANDOM.permutation(600), True),
        ("customer_id", CUSTOMERS, True),
        ("id_cliente", CUSTOMERS, True),
        ("id_cliente", CUSTOMERS * 7919 + 10**6, True),
        ("id", [f"a {n % 300}" for n in range(600)], True),
        ("DAYS_ID_PUBLISH", -DAYS, False),
        ("DAYS_ID_PUBLISH", DAYS, False),
        ("months since ID", CUSTOMERS, False),
        ("ID_CHECK_LAG", DAYS, False),
        ("id_score", CUSTOMERS, False),
        ("winning_bid", AMOUNTS, False),
        ("price index", AMOUNTS, False),
    ],
)
def test_an_id_needs_values_like_an_id(name, values, expected):
    column = pd.Series(values, name=name)
    assert is_id(column, column.nunique(), 600) is expected


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("Borrower", CUSTOMERS, True),
        ("client no", CUSTOMERS, True),
        ("id_cliente", CUSTOMERS, True),
        ("Company name", CUSTOMERS.astype(str), True),
        ("BorrowerAPR", CUSTOMERS / 1000, False),
        ("BorrowerAge", CUSTOMERS, False),
        ("BorrowerState", CUSTOMERS.astype(str), False),
        ("firm_employees", CUSTOMERS, False),
        ("months as customer", CUSTOMERS, False),
    ],
)
def test_what_describes_a_borrower_does_not_name_one(name, values, expected):
    assert may_name_borrowers(pd.Series(values, name=name)) is expected
