"""How often the 95% intervals of `explain_change` cover the truth, and what its verdict says.

The truth comes from `decompose` on 40,000 simulated borrowers a period, with weights from the known
densities. So it owes nothing to the classifier of periods.
"""

from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from xper_core import explain_change, train
from xper_core.decomposition.xper import decompose_many
from xper_core.monitoring.change import CHANGE_METRICS
from xper_core.topics.change.analysis import judge_change

DRAWS, DRAWS_WITH_FEATURES, ROWS, TRUE_ROWS = 90, 24, 1000, 40_000
MONEY = {"threshold": 0.3, "loss": 3}
# The driver's spread and slope in the later period. Both are 1 and 1.5 in the earlier.
DESIGNS = {"Nothing": (1, 1.5), "Mix": (0.4, 1.5), "Relationship": (1, 0.3), "Both": (0.4, 0.3)}


def book(
    seed: list[int], rows: int, spread: float = 1, slope: float = 1.5
) -> tuple[pd.DataFrame, np.ndarray]:
    random = np.random.default_rng(seed)
    X = pd.DataFrame(
        {"driver": spread * random.normal(size=rows), "weak": random.normal(size=rows)}
    )
    X["home"] = random.choice(["own", "rent", "other"], rows)
    X.loc[random.random(rows) < 0.1, "weak"] = np.nan
    risk = slope * X["driver"] + 0.4 * X["weak"].fillna(1) + 0.5 * (X["home"] == "rent")
    return X, (risk + random.logistic(size=rows) > 1.5).to_numpy(float)


@cache
def decomposed(spread: float, slope: float, towards: float) -> np.ndarray:
    """(metrics; features, benchmark and total), among borrowers shared with a spread of `towards`."""
    X, y = book([1], TRUE_ROWS, spread, slope)
    own, other = (stats.norm.pdf(X["driver"], scale=scale) for scale in (spread, towards))
    found = decompose_many(
        model, X, y, CHANGE_METRICS, sample_weight=other / (own + other), effort=0.5, **MONEY
    )
    return np.array([np.r_[d.values, d.benchmark, d.performance] for d in found.values()])


def true_parts(spread: float, slope: float) -> np.ndarray:
    """As `decomposed`, with mix and relationship along a last axis."""
    change = decomposed(spread, slope, spread) - decomposed(1, 1.5, 1)
    relationship = decomposed(spread, slope, 1) - decomposed(1, 1.5, spread)
    return np.stack([change - relationship, relationship], axis=-1)


def sample(seed: list[int], thinned: bool, *changes: float) -> tuple:
    """If `thinned`, one good loan in three is kept, and weighs three."""
    X, y = book(seed, ROWS * (1 + thinned), *changes)
    kept = (y == 1) | (np.arange(len(y)) % (1 + 2 * thinned) == 0)
    return X[kept], y[kept], np.where(y[kept] == 1, 1, 1 + 2 * thinned)


model = train("logit", *book([0], 5000))
print(
    "| Change | Mix covered | Relationship covered | Features' parts covered | Mix found |", end=""
)
print(" Relationship found | Wrong feature named |")
print("|---|---|---|---|---|---|---|")
for design, (name, changes) in enumerate(DESIGNS.items()):
    truths, totals, features = true_parts(*changes), [], []
    for draw in range(DRAWS):
        metric, truth, thinned = CHANGE_METRICS[draw % 3], truths[draw % 3], bool(draw % 2)
        *before, then = sample([2, design, draw], thinned)
        *after, now = sample([3, design, draw], thinned, *changes)
        options = {"weights_before": then, "weights_after": now, "seed": draw, **MONEY}
        if played := draw < DRAWS_WITH_FEATURES:
            found = explain_change(model, *before, *after, metric, **options)
        else:
            scores = model.predict(before[0]), model.predict(after[0])
            found = explain_change(None, *before, *after, metric, scores=scores, **options)
        whole = found.mix, found.relationship, found.mix_error, found.relationship_error
        table, verdict = np.vstack([found.table, whole]), judge_change(found)
        covered = np.abs(table[:, :2] - truth) <= 1.96 * table[:, 2:]
        totals.append([*covered[-1], verdict.mix, verdict.relationship])
        if played:
            wrong = {*verdict.mix_features, *verdict.relationship_features} - {"driver"}
            features.append([covered[:3].mean(), bool(wrong)])
    (mix, relationship, *causes), (parts, wrong) = np.mean(totals, 0), np.mean(features, 0)
    shares = (f"{share:.0%}" for share in (mix, relationship, parts, *causes, wrong))
    print("|", " | ".join([name, *shares]), "|", flush=True)
