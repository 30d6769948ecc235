"""Small simulated books, and the real files where they are at hand."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

DATA = Path(os.environ.get("XPER_DATA", Path(__file__).parents[2] / "shared" / "data"))


def real(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not at hand; see XPER_DATA in docs/architecture.md")
    return DATA / name


def messy(rows=400, seed=0):
    """Ties, text, gaps, a flag and a shuffled index."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame({
        "income": random.normal(size=rows).round(1),
        "arrears": random.poisson(0.8, rows),
        "job": random.choice(["clerk", "nurse", "self"], rows),
        "debt": random.normal(size=rows),
        "owner": random.random(rows) < 0.4,
    })  # fmt: skip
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
