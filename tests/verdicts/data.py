from functools import partial

import numpy as np
import pandas as pd

from tests.verdicts.trials import Trial
from xper_core.data._ids import is_id
from xper_core.data._joint_leaks import joint_leaks
from xper_core.data.number_dates import date_readings
from xper_core.data.outcomes import guess_bad
from xper_core.data.special_codes import special_codes


def names_a_leak(seed, leak):
    """The honest ratio of debt to income is a strong driver, which neither shows alone."""
    random = np.random.default_rng(seed)
    income, burden = random.lognormal(10, 1, 600), random.normal(size=600)
    y = (2 * burden + random.logistic(size=600) > 1.8).astype(float)
    amount = random.integers(10, 250, 600) * 100
    short = (y == 1) & (random.random(600) < 0.7) if leak else random.random(600) < 0.2
    X = pd.DataFrame(
        {
            "income": income,
            "debt": income * np.exp(burden / 4),
            "amount": amount,
            "repaid": amount * np.where(short, random.uniform(0.2, 0.95, 600), 1),
        }
    )
    found = [set(each.columns) for each in joint_leaks(X, y)]
    return found == [{"amount", "repaid"}] if leak else bool(found)


def names_codes(seed, share):
    random = np.random.default_rng(seed)
    values = random.lognormal(3 + seed % 5, 1 + seed % 3 / 2, 600).round()
    codes = [(-9.0, -8.0, -7.0), (-2.0, -1.0), (-9999.0, -8888.0), (9_999_999.0,)][seed % 4]
    coded = np.where(random.random(600) < share, random.choice(codes, 600), values)
    found = special_codes(pd.Series(coded, name="x"))
    return found == codes if share else bool(found)


def names_a_date(seed, dated):
    numbers = np.random.default_rng(seed).integers(43_000, 45_000, 300)
    working_days = numbers[numbers % 7 > 1]
    return bool(date_readings(pd.Series(working_days if dated else numbers, name="x")))


def names_an_id(seed, drawn_once):
    values = np.random.default_rng(seed).choice(6_000, 600, replace=not drawn_once)
    column = pd.Series(values, name="id_document")
    return is_id(column, column.nunique(), 600)


def is_sure_of_the_bad_value(seed, name):
    random = np.random.default_rng(seed)
    yes = random.random(200) < random.uniform(0.55, 0.9)
    guess = guess_bad(pd.Series(np.where(yes, "SIM", "NÃO"), name=name))
    return guess.bad == ("SIM",) if name == "INADIMPLENTE" else bool(guess.bad)


TRIALS = [
    Trial(
        "Features give the outcome away together",
        "600 rows; an honest ratio with an AUC of 0.86",
        partial(names_a_leak, leak=False),
        "70% of the defaults repaid less than the amount",
        partial(names_a_leak, leak=True),
    ),
    Trial(
        "A number is a code for missing",
        "600 skewed whole numbers",
        partial(names_codes, share=0),
        "one to three codes in 15% of the rows",
        partial(names_codes, share=0.15),
    ),
    Trial(
        "Numbers are dates",
        "300 amounts near 44,000, with no telling name",
        partial(names_a_date, dated=False),
        "Excel serials of working days",
        partial(names_a_date, dated=True),
    ),
    Trial(
        "A column named like an id is one",
        "600 measurements below 6,000",
        partial(names_an_id, drawn_once=False),
        "600 such numbers, none twice",
        partial(names_an_id, drawn_once=True),
    ),
    Trial(
        "A value is the bad one",
        "200 rows, mostly yes, under a name that says nothing",
        partial(is_sure_of_the_bad_value, name="XQ"),
        "the name is Portuguese for in default",
        partial(is_sure_of_the_bad_value, name="INADIMPLENTE"),
    ),
]
