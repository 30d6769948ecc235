"""How often the 95% intervals of `compare_models` cover the truth, and how often twins seem to differ.

The truth is the comparison on 40,000 simulated borrowers, and samples are drawn from those.
"""

import numpy as np
import pandas as pd

from xper_core import compare_models, train
from xper_core.topics.models.analysis.comparison import judge

DRAWS, ROWS, TWINS = 150, 300, 30
SWAPPED = ["swapped in", "swapped out"]
MONEY = {"threshold": 0.3, "loss": 3}


def book(rows: int, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(rows, 4)), columns=["straight", "curved", "weak", "noise"])
    risk = X["straight"] + 0.6 * X["curved"] ** 2 + 0.4 * X["weak"]
    return X, (risk + random.logistic(size=rows) > 2.3).to_numpy(float)


known, (X, y) = book(3000, 0), book(40_000, 1)
models = train("scorecard", *known), train("xgboost", *known, trees=30)
print("| Metric | Method | Rows | Features' parts | Difference | Swap sets' default rates |")
print("|---|---|---|---|---|---|")
for metric, method, good_weight in [
    ("auc", "exact", 1),
    ("auc", "sampled", 4),
    ("profit", "exact", 1),
    ("profit", "sampled", 4),
]:
    truth = compare_models(*models, X, y, metric, method="sampled", **MONEY)
    rates, weights = truth.swaps["default_rate"][SWAPPED], np.where(y == 1, 1.0, good_weight)
    covered = []
    for seed in range(DRAWS):
        rows = np.random.default_rng(seed).choice(len(y), ROWS, p=1 / weights / (1 / weights).sum())
        options = {"method": method, "sample_weight": weights[rows], "seed": seed, **MONEY}
        found = compare_models(*models, X.iloc[rows], y[rows], metric, **options)
        covered.append(
            [
                truth.values.between(*found.interval.T.to_numpy()).mean(),
                abs(found.difference - truth.difference) < 1.96 * found.difference_error,
                rates.between(*found.swaps.loc[SWAPPED, ["lower", "upper"]].T.to_numpy()).mean(),
            ]
        )
    drawn = "Random" if good_weight == 1 else "Good loans undersampled, with weights"
    shares = (f"{share:.1%}" for share in np.mean(covered, axis=0))
    print("|", " | ".join([metric, method, drawn, *shares]), "|", flush=True)

for metric in ("auc", "profit"):
    alarms = []
    for seed in range(TWINS):
        known, new = book(1000, 100 + seed), book(ROWS, 200 + seed)
        twins = (train("forest", *known, trees=30, seed=own) for own in (1, 2))
        verdict = judge(compare_models(*twins, *new, metric, same_approval=True, **MONEY))
        alarms.append(
            [verdict.test.standing == "clear", bool(verdict.named), verdict.distinct.any()]
        )
    clear, named, coloured = np.sum(alarms, axis=0)
    print(f"{TWINS} twin forests by {metric}: {clear} clear, {named} named, {coloured} coloured")
