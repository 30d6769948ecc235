"""XPER computed straight from its definition in docs/xper.md: slow, small, obviously right.

It builds every hybrid row of every coalition, so keep to about 80 rows and 6 features.
Fast code is checked against it. Run this file to check it against the known identities.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd

Predict = Callable[[pd.DataFrame], np.ndarray]

CLASSIFICATION = (
    "auc",
    "gini",
    "brier",
    "log_loss",
    "accuracy",
    "balanced_accuracy",
    "sensitivity",
    "specificity",
    "precision",
    "profit",
)
REGRESSION = ("r2", "mse", "mae")


def hybrid_scores(predict: Predict, X: pd.DataFrame, coalition: tuple[int, ...]) -> np.ndarray:
    """scores[i, u]: the prediction with the coalition's columns from row i, the rest from row u."""
    n = len(X)
    own, other = np.repeat(np.arange(n), n), np.tile(np.arange(n), n)
    columns = {
        name: X[name].iloc[own if j in coalition else other].reset_index(drop=True)
        for j, name in enumerate(X.columns)
    }
    return np.asarray(predict(pd.DataFrame(columns)), dtype=float).reshape(n, n)


def _share_below(values: np.ndarray, pool: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Weighted share of the pool below each value, ties counting one half."""
    order = np.argsort(pool)
    pool, mass = pool[order], np.r_[0.0, np.cumsum(weight[order])] / weight.sum()
    below, not_above = (mass[np.searchsorted(pool, values, side)] for side in ("left", "right"))
    return (below + not_above) / 2


def row_values(
    metric: str,
    scores: np.ndarray,
    y: np.ndarray,
    w: np.ndarray,
    threshold: float = 0.5,
    gain: float = 1.0,
    loss: float = 5.0,
) -> np.ndarray:
    """v_i(S) for every row i. Its weighted mean is v(S). `w` sums to one."""
    t = y[:, None]
    rate = w @ y
    refused = scores > threshold
    if metric in ("auc", "gini"):
        bad, pair = y == 1, np.outer(w, w)
        g = np.empty_like(scores)
        g[bad] = _share_below(scores[bad], scores[~bad].ravel(), pair[~bad].ravel()) / (2 * rate)
        above = 1 - _share_below(scores[~bad], scores[bad].ravel(), pair[bad].ravel())
        g[~bad] = above / (2 * (1 - rate))
        return g @ w if metric == "auc" else 2 * (g @ w) - 1
    if metric == "precision":
        share_refused = w @ refused @ w
        return (t * refused) @ w / share_refused if share_refused else y.astype(float)
    formulas = {
        "prediction": lambda: scores,
        "brier": lambda: -((t - scores) ** 2),
        "log_loss": lambda: np.log(np.clip(np.where(t == 1, scores, 1 - scores), 1e-15, 1)),
        "accuracy": lambda: refused == t,
        "balanced_accuracy": lambda: (t * refused / rate + (1 - t) * ~refused / (1 - rate)) / 2,
        "sensitivity": lambda: t * refused / rate,
        "specificity": lambda: (1 - t) * ~refused / (1 - rate),
        "profit": lambda: ~refused * ((1 - t) * gain - t * loss),
        "r2": lambda: 1 - (t - scores) ** 2 / (w @ (y - rate) ** 2),
        "mse": lambda: -((t - scores) ** 2),
        "mae": lambda: -np.abs(t - scores),
    }
    return formulas[metric]() @ w


def all_hybrid_scores(predict: Predict, X: pd.DataFrame) -> dict[tuple[int, ...], np.ndarray]:
    """The hybrid scores of every coalition. They serve for any metric."""
    q = X.shape[1]
    return {
        coalition: hybrid_scores(predict, X, coalition)
        for size in range(q + 1)
        for coalition in combinations(range(q), size)
    }


def xper(
    predict: Predict,
    X: pd.DataFrame,
    y: np.ndarray,
    metric: str,
    sample_weight: np.ndarray | None = None,
    **options: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's benchmark (n,) and XPER values (n, q). Global values are their weighted means."""
    return xper_of_scores(all_hybrid_scores(predict, X), y, metric, sample_weight, **options)


def xper_of_scores(
    scores: dict[tuple[int, ...], np.ndarray],
    y: np.ndarray,
    metric: str,
    sample_weight: np.ndarray | None = None,
    **options: float,
) -> tuple[np.ndarray, np.ndarray]:
    n, q = len(y), max(map(len, scores))
    y = np.asarray(y, dtype=float)
    w = np.ones(n) if sample_weight is None else np.asarray(sample_weight, dtype=float)
    w = w / w.sum()
    value = {
        coalition: row_values(metric, hybrids, y, w, **options)
        for coalition, hybrids in scores.items()
    }
    phi = np.zeros((n, q))
    for coalition, without in value.items():
        for j in set(range(q)) - set(coalition):
            joined = value[tuple(sorted((*coalition, j)))]
            phi[:, j] += (joined - without) / (q * comb(q - 1, len(coalition)))
    return value[()], phi


def _check() -> None:
    from sklearn import metrics as sk

    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(70, 4)), columns=list("abcd")).round(1)
    y = (X.a + X.b * X.c + rng.normal(size=70) > 0.6).to_numpy(float)
    weight = rng.integers(1, 4, 70)

    def predict(frame: pd.DataFrame) -> np.ndarray:  # ignores d, and has many ties
        return (1 / (1 + np.exp(0.5 - frame.a - frame.b * frame.c))).round(1).clip(0.05, 0.95)

    p = predict(X).to_numpy()
    refused = p > 0.5

    def mean(values: np.ndarray) -> np.ndarray:
        return np.average(values, axis=0, weights=weight)

    kw = {"sample_weight": weight}
    known = {  # metric: (performance, benchmark where it has a closed form)
        "auc": (sk.roc_auc_score(y, p, **kw), 0.5),
        "gini": (2 * sk.roc_auc_score(y, p, **kw) - 1, 0.0),
        "brier": (-sk.brier_score_loss(y, p, **kw), None),
        "log_loss": (-sk.log_loss(y, p, **kw), None),
        "accuracy": (sk.accuracy_score(y, refused, **kw), None),
        "balanced_accuracy": (sk.balanced_accuracy_score(y, refused, **kw), 0.5),
        "sensitivity": (sk.recall_score(y, refused, **kw), mean(refused)),
        "specificity": (sk.recall_score(y, refused, pos_label=0, **kw), mean(~refused)),
        "precision": (sk.precision_score(y, refused, **kw), mean(y)),
        "profit": (mean(~refused * ((1 - y) - 5 * y)), None),
        "r2": (sk.r2_score(y, p, **kw), None),
        "mse": (-sk.mean_squared_error(y, p, **kw), None),
        "mae": (-sk.mean_absolute_error(y, p, **kw), None),
    }
    for metric, (performance, benchmark) in known.items():
        base, phi = xper(predict, X, y, metric, weight)
        assert abs(mean(base) + mean(phi).sum() - performance) < 1e-12, metric
        assert benchmark is None or abs(mean(base) - benchmark) < 1e-12, metric
        assert np.abs(phi[:, 3]).max() < 1e-12, metric
        print(f"{metric:18}{performance:8.4f} = {mean(base):7.4f} + {mean(phi).round(4)}")


if __name__ == "__main__":
    _check()
