"""Each metric as a borrower's term and their influence, both made from tallies.

The term's weighted mean is the coalition's worth. The influence says how the worth moves when the
borrower is added to the sample, and gives the standard error. Both are affine in the tallies, so
the Shapley split of the tallies gives the split of every metric.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from xper_core.arrays import Array
from xper_core.decomposition.channels import Tallies
from xper_core.decomposition.sample import ScoredSample

Formula = Callable[[Tallies, ScoredSample], Array]


@dataclass(frozen=True)
class Metric:
    """`needs` is what the outcome must be. A `negated` metric is a loss with its sign turned."""

    label: str
    meaning: str
    needs: Literal["classes", "numbers", "nothing"]
    channel: str
    term: Formula
    influence: Formula
    negated: bool = False

    @property
    def name(self) -> str:
        """The label as it reads inside a sentence."""
        proper = self.label.isupper() or self.label.startswith(("Gini", "Brier"))
        return self.label if proper else self.label.lower()

    @property
    def axis(self) -> str:
        return f"Minus the {self.name}, so that higher is better" if self.negated else self.label


def _centred(values: Array, s: ScoredSample) -> Array:
    return values - s.mean(values)


def _auc(t: Tallies, s: ScoredSample) -> Array:
    return t["rank"] / (2 * s.class_share)


def _auc_influence(t: Tallies, s: ScoredSample) -> Array:
    return (t["rank"] - s.mean(_auc(t, s))) / s.class_share + _centred(t["rank_lent"], s)


def _mean_of(channel: str, sign: int) -> tuple[str, Formula, Formula]:
    return (
        channel,
        lambda t, s: sign * t[channel],
        lambda t, s: sign * _centred(t[channel] + t[f"{channel}_lent"], s),
    )


def _sensitivity(t: Tallies, s: ScoredSample) -> Array:
    return s.y * t["refused"] / s.rate


def _specificity(t: Tallies, s: ScoredSample) -> Array:
    return (1 - s.y) * (1 - t["refused"]) / (1 - s.rate)


def _sensitivity_influence(t: Tallies, s: ScoredSample) -> Array:
    term = _sensitivity(t, s)
    return _centred(term + (t["refused_bad"] - s.y * s.mean(term)) / s.rate, s)


def _specificity_influence(t: Tallies, s: ScoredSample) -> Array:
    term = _specificity(t, s)
    return _centred(term - (t["refused_good"] + (1 - s.y) * s.mean(term)) / (1 - s.rate), s)


def _accuracy(t: Tallies, s: ScoredSample) -> Array:
    return s.y * t["refused"] + (1 - s.y) * (1 - t["refused"])


def _profit(t: Tallies, s: ScoredSample) -> Array:
    return s.stake * (1 - t["refused"])


def _r2_influence(t: Tallies, s: ScoredSample) -> Array:
    spread = s.mean(t["squared"]) * (s.y - s.rate) ** 2 / s.variance
    return _centred(spread - t["squared"] - t["squared_lent"], s) / s.variance


def add_precision(t: Tallies, s: ScoredSample) -> None:
    """Precision is a ratio, so it is worked out coalition by coalition, as tallies of its own."""
    refused = s.mean(t["refused"])
    divisor = np.where(refused > 0, refused, 1)
    t["precision"] = np.where(refused > 0, s.y * t["refused"] / divisor, s.y)
    if "refused_bad" in t:
        all_refused = t["refused"] + t["refused_bad"] + t["refused_good"]
        lent = t["refused_bad"] - s.mean(t["precision"]) * all_refused
        t["precision_lent"] = lent / divisor


METRICS = {
    "auc": Metric(
        "AUC",
        "The chance that a random bad case gets a higher PD than a random good one. "
        "0.5 is a coin toss, 1 is perfect.",
        "classes",
        "rank",
        _auc,
        _auc_influence,
    ),
    "gini": Metric(
        "Gini",
        "Twice the AUC minus one: 0 is a coin toss, 1 is perfect.",
        "classes",
        "rank",
        lambda t, s: 2 * _auc(t, s) - 1,
        lambda t, s: 2 * _auc_influence(t, s),
    ),
    "brier": Metric(
        "Brier score",
        "The mean squared gap between PD and outcome.",
        "classes",
        *_mean_of("squared", -1),
        negated=True,
    ),
    "log_loss": Metric(
        "Log loss",
        "How surprised the model is by the outcomes. Confident errors weigh most.",
        "classes",
        *_mean_of("log", 1),
        negated=True,
    ),
    "accuracy": Metric(
        "Accuracy",
        "The share of decisions that were right.",
        "classes",
        "refused",
        _accuracy,
        lambda t, s: _centred(_accuracy(t, s) + t["refused_bad"] - t["refused_good"], s),
    ),
    "balanced_accuracy": Metric(
        "Balanced accuracy",
        "The mean of sensitivity and specificity.",
        "classes",
        "refused",
        lambda t, s: (_sensitivity(t, s) + _specificity(t, s)) / 2,
        lambda t, s: (_sensitivity_influence(t, s) + _specificity_influence(t, s)) / 2,
    ),
    "sensitivity": Metric(
        "Sensitivity",
        "The share of bad cases that are refused.",
        "classes",
        "refused",
        _sensitivity,
        _sensitivity_influence,
    ),
    "specificity": Metric(
        "Specificity",
        "The share of good cases that are approved.",
        "classes",
        "refused",
        _specificity,
        _specificity_influence,
    ),
    "precision": Metric(
        "Precision",
        "The share of refused cases that were bad.",
        "classes",
        "refused",
        *_mean_of("precision", 1)[1:],
    ),
    "profit": Metric(
        "Profit",
        "Per applicant: the gain on approved good cases less the loss on approved bad ones.",
        "classes",
        "refused",
        _profit,
        lambda t, s: _centred(_profit(t, s) - t["refused_stake"], s),
    ),
    "r2": Metric(
        "R²",
        "The share of the outcome's variance that the model explains.",
        "numbers",
        "squared",
        lambda t, s: 1 - t["squared"] / s.variance,
        _r2_influence,
    ),
    "mse": Metric(
        "MSE", "The mean squared error.", "numbers", *_mean_of("squared", -1), negated=True
    ),
    "mae": Metric(
        "MAE", "The mean absolute error.", "numbers", *_mean_of("absolute", -1), negated=True
    ),
    "approval_rate": Metric(
        "Approval rate",
        "The share of cases with a PD up to the cut-off.",
        "nothing",
        "refused",
        lambda t, s: 1 - t["refused"],
        lambda t, s: -_centred(t["refused"] + t["refused_bad"] + t["refused_good"], s),
    ),
    "prediction": Metric(
        "Prediction",
        "The prediction itself, whose split is SHAP.",
        "nothing",
        "prediction",
        lambda t, s: t["prediction"],
        lambda t, s: _centred(t["prediction"], s),
    ),
}

CUSTOM = Metric(
    "Your metric", "A function of outcome and prediction.", "nothing", *_mean_of("custom", 1)
)
