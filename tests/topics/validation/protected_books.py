"""A simulated book in which one level of a column raises the risk."""

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.books import trained
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.study.study import Study


def table_of(name="race", levels=("white", "black", "asian"), age_slope=-0.02, rows=3000):
    random = np.random.default_rng(3)
    table = pd.DataFrame({"debt": random.normal(size=rows), "age": random.integers(20, 80, rows)})
    table[name] = random.choice(levels, rows, p=[0.6, 0.3, 0.1])
    margin = -2 + table.debt + age_slope * (table.age - 50) + (table[name] == levels[1])
    return table.assign(BAD=(random.random(rows) < expit(margin)).astype(int))


def study_of(**book):
    table = table_of(**book)
    roles = Roles("BAD", ("1",), tuple(table.columns[:-1]))
    return trained(Study(open_book(Source("loans", table), roles)), {"logit": {}})
