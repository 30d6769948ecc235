"""Small simulated books, and the real files where they are at hand."""

import io
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from xper_core import read_table
from xper_core.data.book import open_book
from xper_core.data.guessing import guess_roles
from xper_core.data.source import Source
from xper_core.study.fitting import add_models
from xper_core.study.history import History
from xper_core.study.study import Study

DATA = Path(os.environ.get("XPER_DATA", Path(__file__).parents[2] / "shared" / "data"))


def real(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not at hand; see XPER_DATA in CONTRIBUTING.md")
    return DATA / name


def messy(rows=400, seed=0):
    """Ties, text, gaps, a flag and a shuffled index."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "income": random.normal(size=rows).round(1),
            "arrears": random.poisson(0.8, rows),
            "job": random.choice(["clerk", "nurse", "self"], rows),
            "debt": random.normal(size=rows),
            "owner": random.random(rows) < 0.4,
        }
    )
    risk = -X.income + 0.7 * X.arrears + (X.job == "self") + X.debt * X.owner
    y = (risk + random.logistic(size=rows) > 1.6).astype(int)
    X.loc[random.random(rows) < 0.15, "debt"] = np.nan
    X.loc[random.random(rows) < 0.1, "job"] = None
    X.index = y.index = random.permutation(rows) * 3 + 7
    return X, y


def numeric(rows=400, features=4, seed=0):
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(rows, features)).round(2)).add_prefix("x")
    risk = X @ (1.5 / (1 + np.arange(features))) + X.x0 * X.x1
    return X, (risk + random.logistic(size=rows) > 1).astype(int)


def trained(study, recipes):
    """The study with these models too."""
    history = History(study)
    add_models(history, recipes)
    return history.current


def copy_of(study, **changes):
    """A record with these changes, whose results are its own."""
    return replace(study, cache=study.cache.for_book(study.book), **changes)


def study_of(table, target, recipes):
    source = Source("loans", table)
    return trained(Study(open_book(source, guess_roles(source, target))), recipes)


HOSTILE = ["<b>x</b>", "a$b$c", "=1+1", "rate [%]", "доход 収入"]


def hostile_study(recipes=None):
    """Markup and formulas in names, levels and ids, read from a file."""
    X, y = messy(400)
    X["job"] = X.job.replace({"clerk": "<img src=x onerror=alert(1)>", "self": "=SUM(A1)"})
    table = X.set_axis(HOSTILE, axis=1).assign(bad=y)
    table.insert(0, "id", [f"=1</script><img>{n}" for n in range(len(y))])
    table = read_table(io.BytesIO(table.to_csv(index=False).encode()))
    return study_of(table, "bad", recipes or {"logit": {}, "xgboost": {"trees": 8}})
