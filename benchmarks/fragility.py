"""Neighbours and robustness at the size of Bueff's paper: 61,239 x 50 simulated rows."""

from time import perf_counter

import numpy as np
import pandas as pd
from sklearn.neighbors import NearestNeighbors

from benchmarks.common import boosted, peak_gib, timed, verdict
from xper_core import robustness, stress

random = np.random.default_rng(0)
X = pd.DataFrame(random.normal(size=(61_239, 50)).round(3)).add_prefix("x")
y = X @ (1 / np.arange(1, 51)) + X.x0 * X.x1 / 2 + random.logistic(size=len(X)) > 3
model, inside = boosted(X, y), []


def predict(frame: pd.DataFrame) -> np.ndarray:
    started = perf_counter()
    pds = model.predict_proba(frame)
    inside.append(perf_counter() - started)
    return pds


stress(X[:500], y[:500], default_rate=0.2)
robustness(predict, X[:500], by="model", borrowers=2)
ours = timed(lambda: stress(X, y, default_rate=0.2))[0]
peer = timed(lambda: NearestNeighbors(n_neighbors=5).fit(X.to_numpy()).kneighbors())[0]
verdict(
    f"stress ({ours:.1f} s), over scikit-learn's neighbours ({peer:.1f} s)", ours / peer, most=1
)
for by, paper in (("feature", 365), ("bin", 565)):
    inside.clear()
    seconds, found = timed(lambda by=by: robustness(predict, X, by=by, threshold=y.mean()))
    print(found.description)
    verdict(
        f"robustness by {by} ({seconds:.1f} s), over the paper's {paper} s",
        seconds / paper,
        most=0.1,
    )
    verdict("  share of the whole call spent inside predict", sum(inside) / seconds, least=0.7)
verdict("peak memory, GiB", peak_gib(), most=2)
