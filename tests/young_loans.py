"""Simulated three-year loans, as an extract on some date shows them."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.models.training import Recipe
from xper_core.study.fitting import fit_model
from xper_core.study.study import Study


def loans(seen_on, rows=4000, seed=0, *, first="2019-01-01", days=1826, rise=0.0, bias=0.0):
    """Defaults come early, so they are the first loans to end. `pd` is the lifetime PD.

    The true log-odds are `bias` higher than `pd` says, and from July 2022 on `rise` higher still.
    """
    random = np.random.default_rng(seed)
    debt = random.normal(size=rows)
    usage = 0.5 * debt + 0.87 * random.normal(size=rows)
    issued = pd.Timestamp(first) + pd.to_timedelta(random.integers(0, days, rows), "D")
    log_odds = -2.2 + 0.7 * debt + 0.4 * usage
    bad = random.random(rows) < expit(log_odds + bias + rise * (issued >= "2022-07-01"))
    repaid = np.where(random.random(rows) < 0.4, 36 * random.random(rows), 36)
    months = np.where(bad, 3 + 33 * random.beta(1.5, 3, rows), repaid)
    ends = issued + pd.to_timedelta((30.4 * months).round(), "D")
    ended = ends <= seen_on
    return pd.DataFrame(
        {
            "debt": debt.round(3),
            "usage": usage.round(3),
            "issued": issued,
            "defaulted": ends.where(bad & ended),
            "pd": expit(log_odds),
            "status": np.where(ended, np.where(bad, "Charged Off", "Fully Paid"), "Current"),
        }
    )


def book_of(table, split=None, **roles):
    """Split by time, unless another split is given."""
    standard = Roles("status", ("Charged Off",), ("debt", "usage"), date="issued")
    split = split or Split("time", column="issued")
    return open_book(Source.of("loans.csv", table), replace(standard, **roles), split)


def study_of(table, split=None, **roles):
    book = book_of(table, split, **roles)
    return Study(book).with_model(fit_model(book, Recipe("logit"), "Logit"))
