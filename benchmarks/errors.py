"""Are the error bars honest? Simulated coverage, and sampled results against exact ones."""

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.common import paper_case, verdict
from xper_core import train
from xper_core.decomposition.xper import decompose_many

METRICS = ["auc", "brier", "accuracy"]


def draw(rows: int, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(rows, 4)))
    return X, random.random(rows) < expit(-1.2 + X @ [1, 0.6, 0.3, 0] + 0.5 * X[0] * X[1])


model = train("xgboost", *draw(4000, 0), trees=60, depth=3)
truth = decompose_many(model, *draw(400_000, 1), METRICS, threshold=0.3)
draws = [decompose_many(model, *draw(300, 2 + n), METRICS, threshold=0.3) for n in range(600)]
for metric in METRICS:
    true = truth[metric].values
    covered = [true.between(d[metric].interval.lower, d[metric].interval.upper) for d in draws]
    for word, share in zip(
        ("lowest", "highest"), np.sort(np.mean(covered, axis=0))[[0, -1]], strict=True
    ):
        verdict(
            f"{metric}: {word} coverage of a feature's 95% interval, %",
            100 * share,
            least=92,
            most=98,
        )

model, X, y = paper_case()
exact = decompose_many(model, X, y, METRICS, method="exact", threshold=0.25)
runs = [
    decompose_many(model, X, y, METRICS, method="sampled", threshold=0.25, seed=n)
    for n in range(20)
]
for metric in METRICS:
    actual = np.array([run[metric].values - exact[metric].values for run in runs])
    claimed = np.array([run[metric].approximation_error for run in runs])
    ratio = np.sqrt((actual**2).mean() / (claimed**2).mean())
    verdict(f"{metric}: actual over claimed approximation error", ratio, least=0.7, most=1.4)
    verdict(
        f"{metric}: values within twice the claimed error, %",
        100 * (abs(actual) < 2 * claimed).mean(),
    )
