"""A small simulated study with dates, and later files for it."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from tests.books import trained
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.study.periods import file_period, with_file
from xper_core.study.study import Study

ROLES = Roles("status", ("late",), ("income", "debt", "job"), "loan", date="signed")


def loans(rows=600, seed=1, start="2022-01-01", days=365):
    random = np.random.default_rng(seed)
    income, debt = random.normal(size=rows), random.uniform(10, 60, rows)
    pds = special.expit(-0.5 - income + (debt - 35) / 25)
    return pd.DataFrame(
        {
            "loan": [f"L{seed}-{row}" for row in range(rows)],
            "signed": pd.Timestamp(start) + pd.to_timedelta(np.arange(rows) * days // rows, "D"),
            "income": income,
            "debt": debt,
            "job": random.choice(["clerk", "nurse", "self"], rows),
            "pd": pds,
            "status": np.where(random.random(rows) < pds, "late", "paid"),
        }
    )


def dated_book(table=None, split=None, **roles):
    """Two years, of which the second tests."""
    table = loans(seed=0, start="2020-01-01", days=731) if table is None else table
    split = split or Split("time", 0.5, "signed")
    return open_book(Source("Loans (simulated)", table), replace(ROLES, **roles), split)


def dated_study(**keywords):
    study = Study(dated_book(**keywords))
    return trained(study, {"logit": {}})


def with_table(study, table, name="later.csv"):
    period = file_period(study.book, Source(name, table))
    return replace(study, periods=with_file(study.periods, period))
