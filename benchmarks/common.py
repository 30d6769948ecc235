"""Cases, clocks and verdicts that the benchmarks share."""

import os
import resource
import sys
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, TypeVar

import pandas as pd

if TYPE_CHECKING:
    from xgboost import XGBClassifier

T = TypeVar("T")
DATA = Path(os.environ.get("XPER_DATA", Path(__file__).parents[2] / "shared" / "data"))
PAPER_FEATURES = [
    "LIMIT_BAL",
    "SEX",
    "EDUCATION",
    "MARRIAGE",
    "AGE",
    "PAY_0",
    "PAY_2",
    "BILL_AMT1",
    "PAY_AMT1",
    "PAY_AMT2",
]


def real(name: str) -> Path:
    if not (DATA / name).exists():
        sys.exit(f"This benchmark needs {name}. Set XPER_DATA to its folder: docs/benchmarks.md.")
    return DATA / name


def taiwan() -> tuple[pd.DataFrame, pd.Series]:
    table = pd.read_csv(real("taiwan.csv"))
    return table.iloc[:, 1:-1], table.iloc[:, -1]


def boosted(X: pd.DataFrame, y: pd.Series) -> "XGBClassifier":
    from xgboost import XGBClassifier

    return XGBClassifier(n_estimators=200, max_depth=4, learning_rate=0.05).fit(X, y)


def paper_case() -> tuple["XGBClassifier", pd.DataFrame, pd.Series]:
    """The model, and the 2,232 rows to explain."""
    X, y = taiwan()
    X = X[PAPER_FEATURES]
    return boosted(X[:5208], y[:5208]), X[5208:7440], y[5208:7440]


def timed(work: Callable[[], T], runs: int = 1) -> tuple[float, T]:
    """The fastest of `runs`, and the result."""
    times = []
    for _ in range(runs):
        started = perf_counter()
        result = work()
        times.append(perf_counter() - started)
    return min(times), result


def seconds_a_row(model: "XGBClassifier", X: pd.DataFrame) -> float:
    """The model's own large-batch rate."""
    batch = pd.concat([X] * (500_000 // len(X)))
    return timed(lambda: model.predict_proba(batch), 3)[0] / len(batch)


def peak_gib() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**30 if sys.platform == "darwin" else 2**20
    )


def verdict(
    what: str, value: float, *, least: float | None = None, most: float | None = None
) -> None:
    met = (least is None or value >= least) and (most is None or value <= most)
    bars = [f"{word} {bar:g}" for word, bar in (("at least", least), ("at most", most)) if bar]
    outcome = f"{' and '.join(bars)}: {'met' if met else 'MISSED'}" if bars else ""
    print(
        f"{what:68}{value:12,.{0 if value >= 100 else 2 if value >= 0.1 else 5}f}  {outcome}",
        flush=True,
    )
