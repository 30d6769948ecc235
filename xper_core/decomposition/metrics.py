"""The registry of metrics, from which decompositions, tables of scores and the glossary all read.

A metric is a borrower's term and their influence, both made from the means of `quantities`.
The term's weighted mean is the coalition's worth. The influence says how the worth moves when the
borrower is added to the sample, and gives the standard error. Both are affine in the means, so
the Shapley values of the means give the decomposition of every metric.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from xper_core.arrays import Array
from xper_core.decomposition.quantities import Means
from xper_core.decomposition.sample import ScoredSample

Formula = Callable[[Means, ScoredSample], Array]


@dataclass(frozen=True)
class Metric:
    """A measure of performance that XPER can decompose.

    `needs` is what the outcome must be. A `negated` metric is a loss with its sign turned.
    `quantity` names what must be averaged over hybrids. `term` and `influence` keep the shape of the
    means that they are given, with the borrowers along the last axis.
    """

    label: str
    meaning: str
    needs: Literal["classes", "numbers", "nothing"]
    quantity: str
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


def _centred(values: Array, sample: ScoredSample) -> Array:
    return values - sample.mean(values)


def _auc(means: Means, sample: ScoredSample) -> Array:
    return means["rank"] / (2 * sample.class_share)


def _auc_influence(means: Means, sample: ScoredSample) -> Array:
    as_borrower = (means["rank"] - sample.mean(_auc(means, sample))) / sample.class_share
    return as_borrower + _centred(means["rank_as_background"], sample)


def _mean_of(quantity: str, sign: int) -> tuple[str, Formula, Formula]:
    """The quantity, term and influence of a metric that is a plain mean."""
    return (
        quantity,
        lambda means, sample: sign * means[quantity],
        lambda means, sample: (
            sign * _centred(means[quantity] + means[f"{quantity}_as_background"], sample)
        ),
    )


def _sensitivity(means: Means, sample: ScoredSample) -> Array:
    return sample.y * means["refused"] / sample.rate


def _specificity(means: Means, sample: ScoredSample) -> Array:
    return (1 - sample.y) * (1 - means["refused"]) / (1 - sample.rate)


def _sensitivity_influence(means: Means, sample: ScoredSample) -> Array:
    term = _sensitivity(means, sample)
    return _centred(
        term + (means["refused_bad"] - sample.y * sample.mean(term)) / sample.rate, sample
    )


def _specificity_influence(means: Means, sample: ScoredSample) -> Array:
    term = _specificity(means, sample)
    return _centred(
        term - (means["refused_good"] + (1 - sample.y) * sample.mean(term)) / (1 - sample.rate),
        sample,
    )


def _accuracy(means: Means, sample: ScoredSample) -> Array:
    return sample.y * means["refused"] + (1 - sample.y) * (1 - means["refused"])


def _profit(means: Means, sample: ScoredSample) -> Array:
    return sample.payoff * (1 - means["refused"])


def _r2_influence(means: Means, sample: ScoredSample) -> Array:
    spread = sample.mean(means["squared"]) * (sample.y - sample.rate) ** 2 / sample.variance
    return (
        _centred(spread - means["squared"] - means["squared_as_background"], sample)
        / sample.variance
    )


def add_precision(means: Means, sample: ScoredSample) -> None:
    """Add precision to `means`. It is a ratio, so it must be worked out coalition by coalition."""
    refused = sample.mean(means["refused"])
    divisor = np.where(refused > 0, refused, 1)
    means["precision"] = np.where(refused > 0, sample.y * means["refused"] / divisor, sample.y)
    if "refused_bad" in means:
        all_refused = means["refused"] + means["refused_bad"] + means["refused_good"]
        as_background = means["refused_bad"] - sample.mean(means["precision"]) * all_refused
        means["precision_as_background"] = as_background / divisor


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
        lambda means, sample: 2 * _auc(means, sample) - 1,
        lambda means, sample: 2 * _auc_influence(means, sample),
    ),
    "brier": Metric(
        "Brier score",
        "The mean squared difference between PD and outcome.",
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
        lambda means, sample: _centred(
            _accuracy(means, sample) + means["refused_bad"] - means["refused_good"], sample
        ),
    ),
    "balanced_accuracy": Metric(
        "Balanced accuracy",
        "The mean of sensitivity and specificity.",
        "classes",
        "refused",
        lambda means, sample: (_sensitivity(means, sample) + _specificity(means, sample)) / 2,
        lambda means, sample: (
            (_sensitivity_influence(means, sample) + _specificity_influence(means, sample)) / 2
        ),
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
        lambda means, sample: _centred(_profit(means, sample) - means["refused_payoff"], sample),
    ),
    "r2": Metric(
        "R²",
        "The share of the outcome's variance that the model explains.",
        "numbers",
        "squared",
        lambda means, sample: 1 - means["squared"] / sample.variance,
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
        lambda means, sample: 1 - means["refused"],
        lambda means, sample: (
            -_centred(means["refused"] + means["refused_bad"] + means["refused_good"], sample)
        ),
    ),
    "prediction": Metric(
        "Prediction",
        "The prediction itself, whose decomposition is SHAP.",
        "nothing",
        "prediction",
        lambda means, sample: means["prediction"],
        lambda means, sample: _centred(means["prediction"], sample),
    ),
}

CUSTOM = Metric(
    "Your metric", "A function of outcome and prediction.", "nothing", *_mean_of("custom", 1)
)
