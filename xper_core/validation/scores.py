"""A model's scores, its ROC curve and its cut-off."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array, per_row, require_two_classes, row_weights
from xper_core.roc import Roc, roc

SCORE_LABELS = {
    "auc": "AUC",
    "gini": "Gini",
    "ks": "KS",
    "h_measure": "H-measure",
    "brier": "Brier score",
    "log_loss": "Log loss",
    "accuracy": "Accuracy",
    "balanced_accuracy": "Balanced accuracy",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "precision": "Precision",
    "type_i_error": "Type I error",
    "type_ii_error": "Type II error",
    "approval_rate": "Approval rate",
    "profit": "Profit",
    "r2": "R²",
    "mse": "MSE",
    "mae": "MAE",
}


def best_cutoff(y: Array, pds: Array, weights: Array) -> float:
    """The PD that maximises sensitivity plus specificity, with as few digits as keep its meaning."""
    curve = roc(y, pds, weights)
    best = int(np.argmax((curve.caught - curve.false_alarms)[:-1]))
    low = curve.cutoffs[best]
    high = curve.cutoffs[best - 1] if best else 1.0
    return float(f"{(low + high) / 2:.3g}")


def outcome_and_scores(y: Any, scores: Any, name: str) -> tuple[Array, Array, pd.Index]:
    """Checked arrays of a two-class outcome and its scores."""
    labelled = next((given for given in (scores, y) if isinstance(given, pd.Series)), None)
    index = pd.RangeIndex(len(y)) if labelled is None else labelled.index
    outcome = per_row(y, index, "y")
    require_two_classes(outcome)
    return outcome, per_row(scores, index, name), index


def score(
    y: Any,
    pds: Any,
    *,
    threshold: float = 0.5,
    gain: Any = 1,
    loss: Any = 5,
    sample_weight: Any = None,
) -> pd.Series:
    """Every score of PDs against outcomes. A borrower is refused when their PD exceeds `threshold`.

    Brier score and log loss keep their usual sign here: lower is better. The type I error is the
    share of good cases refused, and the type II error the share of bad cases approved.
    """
    y, pds, index = outcome_and_scores(y, pds, "pds")
    weights = row_weights(sample_weight, index)
    require_two_classes(y[weights > 0])
    curve, refused = roc(y, pds, weights), pds > threshold

    def mean(values: Array) -> float:
        return float((values * weights).mean())

    rate, refusals = mean(y), mean(refused)
    sensitivity, specificity = mean(y * refused) / rate, mean((1 - y) * ~refused) / (1 - rate)
    stake = (1 - y) * np.asarray(gain, dtype=float) - y * np.asarray(loss, dtype=float)
    return pd.Series(
        {
            "auc": curve.auc,
            "gini": 2 * curve.auc - 1,
            "ks": np.abs(curve.caught - curve.false_alarms).max(),
            "h_measure": h_measure(curve, rate, 2, 1 + (1 - rate) / rate),
            "brier": mean((y - pds) ** 2),
            "log_loss": -mean(np.log(np.where(y == 1, pds, 1 - pds).clip(1e-15, 1))),
            "accuracy": mean(refused == y),
            "balanced_accuracy": (sensitivity + specificity) / 2,
            "sensitivity": sensitivity,
            "specificity": specificity,
            "precision": mean(y * refused) / refusals if refusals else rate,
            "type_i_error": 1 - specificity,
            "type_ii_error": 1 - sensitivity,
            "approval_rate": 1 - refusals,
            "profit": mean(~refused * stake),
        }
    )


def regression_scores(y: Array, predictions: Array, weights: Array) -> pd.Series:
    def mean(values: Array) -> float:
        return float(np.average(values, weights=weights))

    mse, variance = mean((y - predictions) ** 2), mean((y - mean(y)) ** 2)
    r2 = 1 - mse / variance if variance else np.nan
    return pd.Series({"r2": r2, "mse": mse, "mae": mean(np.abs(y - predictions))})


def h_measure(curve: Roc, rate: float, a: float, b: float) -> float:
    """Hand's H: the expected least loss over Beta(a, b) cost ratios, against that of a blind rule."""
    from scipy.optimize import isotonic_regression

    good, bad = np.diff(curve.false_alarms) * (1 - rate), np.diff(curve.caught) * rate
    mass = good + bad
    # Pooling neighbours until the bad rate falls steadily gives the ROC curve's convex hull.
    hull = isotonic_regression(
        bad[mass > 0] / mass[mass > 0], weights=mass[mass > 0], increasing=False
    )

    def least_loss(rates: Array, masses: Array) -> float:
        rates = rates.clip(0, 1)
        refusing = (1 - rates) * a * special.betainc(a + 1, b, rates)
        approving = rates * b * special.betaincc(a, b + 1, rates)
        return float(masses @ (refusing + approving))

    return 1 - least_loss(hull.x[hull.blocks[:-1]], hull.weights) / least_loss(
        np.array([rate]), np.ones(1)
    )
