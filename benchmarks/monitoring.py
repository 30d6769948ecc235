"""The time of `explain_change` with XGBoost, on two simulated periods of ten features."""

from time import perf_counter, process_time

import numpy as np
import pandas as pd

from benchmarks.common import boosted
from xper_core import explain_change

MOST_SECONDS, MOST_GROWTH = 5, 12


def book(
    seed: int, rows: int, spread: float = 1, slope: float = 1
) -> tuple[pd.DataFrame, pd.Series]:
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(rows, 10))).add_prefix("x")
    X["x0"] *= spread
    risk = X["x0"] + slope * X["x1"] + 0.5 * X["x2"] * X["x3"] + 0.2 * X.iloc[:, 4:].sum(axis=1)
    return X, risk + random.logistic(size=rows) > 2


def timed(rows: int, metric: str) -> float:
    periods = *book(1, rows), *book(2, rows, spread=0.6, slope=0.4)
    wall, cpu = perf_counter(), process_time()
    explain_change(model, *periods, metric, threshold=0.2)
    wall, cpu = perf_counter() - wall, process_time() - cpu
    print(f"{metric}, {rows:,} rows a period: {wall:.1f} s, and {cpu:.1f} s of CPU", flush=True)
    return wall


model = boosted(*book(0, 10_000))
for metric in ("auc", "brier", "profit"):
    # Loads the kernels.
    explain_change(model, *book(1, 600), *book(2, 600), metric)
seconds = [timed(10_000, metric) for metric in ("auc", "brier", "profit")]
growth = timed(100_000, "auc") / seconds[0]
print(f"Ten times the rows take {growth:.1f} times as long.")
if max(seconds) > MOST_SECONDS or growth > MOST_GROWTH:
    raise SystemExit(f"Missed: the targets are {MOST_SECONDS} s and {MOST_GROWTH} times.")
