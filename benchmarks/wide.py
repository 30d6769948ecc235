"""Wide tables, costly models, and all metrics at once."""

import pandas as pd
from scipy.io import arff
from sklearn.ensemble import RandomForestClassifier

from benchmarks.common import (
    boosted,
    paper_case,
    peak_gib,
    real,
    seconds_a_row,
    taiwan,
    timed,
    verdict,
)
from xper_core import decompose
from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.xper import decompose_many

model, X, y = paper_case()
every = [name for name, metric in METRICS.items() if metric.needs == "classes"]
decompose_many(model, X, y, every)
for method, runs in (("auto", 3), ("exact", 1)):
    alone = timed(lambda m=method: decompose(model, X, y, method=m), runs)[0]
    together = timed(lambda m=method: decompose_many(model, X, y, every, method=m), runs)[0]
    verdict(f"{method}: all ten metrics over the AUC alone", together / alone, most=2)

X, y = taiwan()
model = boosted(X[:21_000], y[:21_000])
X_test, y_test = X[21_000:], y[21_000:]
allowed = 15e6 * seconds_a_row(model, X_test)
seconds, first = timed(lambda: decompose(model, X_test, y_test))
verdict(f"taiwan ({seconds:.1f} s), in predictions of 15 million rows", seconds / allowed, most=1)
second = decompose(model, X_test, y_test, seed=1)
verdict("  largest gap between two seeds", (first.values - second.values).abs().max(), most=0.003)
verdict("  largest approximation error", first.approximation_error.max())

forest = RandomForestClassifier(random_state=0, n_jobs=-1).fit(X[:21_000], y[:21_000])
decompose(forest, X_test[:200], y_test[:200], method="sampled")
for name, other in (
    ("unpruned forest", forest),
    ("general path", lambda rows: model.predict_proba(rows)[:, 1]),
):
    seconds, result = timed(lambda m=other: decompose(m, X_test, y_test))
    verdict(f"{name} ({seconds:.1f} s), in the same unit", seconds / allowed, most=3)
    verdict("  largest approximation error", result.approximation_error.max())

polish = pd.DataFrame(arff.loadarff(real("polish_1year.arff"))[0]).sample(frac=1, random_state=0)
X, y = polish.iloc[:, :-1], polish.iloc[:, -1] == b"1"
model = boosted(X[:4919], y[:4919])
seconds, first = timed(lambda: decompose(model, X[4919:], y[4919:]))
verdict(f"polish, 64 features ({seconds:.1f} s), in the same unit", seconds / allowed, most=2)
second = decompose(model, X[4919:], y[4919:], seed=1)
# Two seeds err independently, so their difference has twice the variance of one's error.
error = (first.individual - second.individual).to_numpy().std() / 2**0.5
spread = first.individual.to_numpy().std()
verdict("  individual error as a share of the values' spread", error / spread, most=0.03)
verdict("peak memory, GiB", peak_gib(), most=2)
