"""Every topic on simulated books of ten times the usual width or length: seconds and peak memory.

`python -m benchmarks.tenfold wide` runs one book, and so does `long`, or a size such as `600x6`.
A topic's section reuses what its finding and earlier topics worked out, as it does in a report.
"""

import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import psutil

from benchmarks.common import timed
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.study.fitting import add_models
from xper_core.study.history import History
from xper_core.study.periods import file_period, with_file
from xper_core.study.study import Study
from xper_core.topics.registry import FINDINGS, SECTIONS, sections_for
from xper_core.warm_up import exercise

SIZES = {"wide": "3000x230", "long": "300000x23"}


def loans(rows: int, features: int, *, later: bool = False) -> pd.DataFrame:
    """Correlated numbers, counts, categories and missing values. Later, one feature has shifted."""
    random = np.random.default_rng(int(later))
    latent = random.normal(size=(rows, features)) + 0.4 * random.normal(size=(rows, 1))
    latent[:, 0] += 0.3 * later
    risk = latent @ (0.8 / np.arange(1, features + 1)) + 0.4 * latent[:, 0] * latent[:, 1]
    forms = [
        lambda values: values.round(3),
        lambda values: np.exp(8 + values).round(),
        lambda values: np.exp(values).astype(int).clip(max=8),
        lambda values: np.where(random.random(rows) < 0.1, np.nan, values.round(2)),
        lambda values: np.array(list("ABCDE"))[np.searchsorted([-1, 0, 0.5, 1.5], values)],
    ]
    columns = {f"x{j}": forms[j % len(forms)](values) for j, values in enumerate(latent.T)}
    others = {
        "Loan": np.arange(rows) + later * rows,
        "Sex": random.choice(["F", "M"], rows),
        "Default": (risk + random.logistic(size=rows) > 2).astype(int),
    }
    return pd.DataFrame(columns | others)


def step(name: str, work: Callable[[], object]) -> None:
    """Print the seconds, the most memory that the process held meanwhile, and how much was new."""
    process, done = psutil.Process(), threading.Event()
    held = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.02):
            held.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    try:
        seconds = timed(work)[0]
    finally:
        done.set()
    peak = max(*held, process.memory_info().rss)
    memory = f"{peak / 2**30:7.2f} GiB at the peak, {(peak - held[0]) / 2**30:+.2f}"
    print(f"{name:24}{seconds:8.1f} s{memory}", flush=True)


def run(rows: int, features: int) -> None:
    print(f"\n{rows:,} simulated rows of {features} features", flush=True)
    table = loans(rows, features)
    roles = Roles("Default", ("1",), tuple(table.columns[:features]), "Loan", attributes=("Sex",))
    history = History(Study(open_book(Source("Simulated loans", table), roles)))
    for kind in ("xgboost", "scorecard"):
        step(f"train {kind}", partial(add_models, history, {kind: {}}))
    study = history.current
    period = file_period(study.book, Source("Later", loans(rows // 3, features, later=True)))
    study = replace(study, periods=with_file((), period))
    scope = study.scope()
    for key in sections_for(scope):
        if key in FINDINGS:
            step(f"{key}: finding", partial(study.cache.get, FINDINGS[key].finding, scope))
        step(f"{key}: section", partial(list, SECTIONS[key](study.cache, scope)))


if __name__ == "__main__":
    exercise()
    for size in sys.argv[1:] or SIZES:
        run(*map(int, SIZES.get(size, size).split("x")))
