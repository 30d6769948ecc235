"""Simulated loans in which one group is approved less often, for one reason or another."""

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.books import trained
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.study.study import Study

FEATURES = ["debt", "income", "arrears", "district"]


def loans(seed=0, rows=4000, *, proxy=2.0, driver=0.0, each=1):
    """Group B lies higher by `proxy` in the district, a weak feature, and by `driver` in debt, the main one.

    Income goes with debt. A borrower has `each` loans, with nearly the same features.
    """
    random = np.random.default_rng(seed)
    count = rows // each
    is_b = np.repeat(random.random(count) < 0.4, each)
    values = np.repeat(random.normal(size=(count, 4)), each, axis=0)
    table = pd.DataFrame(values + 0.1 * random.normal(size=values.shape), columns=FEATURES)
    table["income"] -= 0.4 * table.debt
    table["debt"] += driver * is_b
    table["district"] = 0.5 * table.district + proxy * is_b
    margin = -2 + 1.3 * table.debt - 0.7 * table.income + 0.6 * table.arrears + 0.3 * table.district
    return table.assign(
        group=np.where(is_b, "B", "A"),
        borrower=np.repeat(np.arange(count), each),
        BAD=(random.random(len(table)) < expit(margin)).astype(int),
    )


def study_of(table, features=FEATURES, **roles):
    roles = Roles("BAD", ("1",), tuple(features), attributes=("group",), **roles)
    return trained(Study(open_book(Source("loans", table), roles)), {"logit": {}})
