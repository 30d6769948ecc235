"""Peak memory on wide simulated tables, each case in a process of its own.

`python -m benchmarks.memory function 400` runs one case. The widest game would take very long, so it
stops after its first coalitions, and leaves out a few arrays of shape (features, rows).
"""

import subprocess
import sys
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy import special

from benchmarks.common import peak_gib, verdict
from xper_core import decompose, train
from xper_core.arrays import Array
from xper_core.runtime import progress

ROWS = 2000
CASES = [("function", 200), ("function", 400), ("logit", 400), ("xgboost", 400), ("function", 2000)]


def plain_function(rows: pd.DataFrame) -> Array:
    """Reads every feature, and copies the frame into a matrix as most models do."""
    return np.asarray(special.expit(rows.to_numpy().sum(axis=1) / rows.shape[1] ** 0.5))


def measure(kind: str, features: int) -> None:
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.normal(size=(ROWS, features))).add_prefix("x")
    y = random.random(ROWS) < plain_function(X)
    model = plain_function if kind == "function" else train(kind, X, y)
    reports = 0

    def stop_early(fraction: float, label: str) -> None:
        nonlocal reports
        reports += fraction > 0
        if features > 400 and reports > 10:
            raise progress.Cancelled

    with suppress(progress.Cancelled), progress.listening(stop_early):
        decompose(model, X, y)
    verdict(f"{kind}, {ROWS:,} x {features:,}: GiB", peak_gib(), most=1 if features <= 400 else 2)


if len(sys.argv) > 1:
    measure(sys.argv[1], int(sys.argv[2]))
else:
    for kind, features in CASES:
        subprocess.run([sys.executable, "-m", "benchmarks.memory", kind, str(features)], check=True)
