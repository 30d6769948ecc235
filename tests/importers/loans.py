"""A small simulated book, and a way to import a model file for it."""

import numpy as np
import pandas as pd

from xper_core.importers.files import read_model
from xper_core.importers.matching import Matcher
from xper_core.importers.options import ImportOptions, OutcomeLabels

_random = np.random.default_rng(0)
NUMBERS = ["income", "debt", "age"]
X = pd.DataFrame(
    {
        "income": _random.lognormal(1, 0.5, 300).round(3),
        "debt": _random.uniform(1, 60, 300).round(1),
        "age": _random.integers(20, 70, 300),
        "job": _random.choice(["clerk", "manager", "worker"], 300),
    }
)
_score = -1.7 + 0.045 * X.debt - 0.9 * np.log(X.income) + 0.7 * (X.job == "worker")
Y = (_score + _random.logistic(size=300) > 0).astype(int)


def imported(content, table=X, bad="1", good="0", **options):
    matcher = Matcher(table, list(table), ImportOptions(**options), OutcomeLabels((bad,), (good,)))
    return read_model("model", content.encode() if isinstance(content, str) else content, matcher)
