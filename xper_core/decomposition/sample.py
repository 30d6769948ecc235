"""What the games know about each borrower besides their features."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from xper_core.arrays import Array

RowMetric = Callable[[Array, Array], Array]


@dataclass(frozen=True, eq=False)
class ScoredSample:
    """Outcomes, weights and the model's own predictions, each of shape (rows,).

    `payoff` is what approving the borrower earns or loses. `rate` and `variance` are the outcome's
    mean and variance in the whole sample, also when this is only a subset of it.
    """

    y: Array
    weights: Array
    predictions: Array
    payoff: Array
    threshold: float
    rate: float
    variance: float
    custom: RowMetric | None = None

    @classmethod
    def of(
        cls, y: Array, weights: Array, predictions: Array, payoff: Array, threshold: float
    ) -> "ScoredSample":
        """A whole sample, with the outcome's mean and variance worked out."""
        rate = float(np.average(y, weights=weights))
        variance = float(np.average((y - rate) ** 2, weights=weights))
        return cls(y, weights, predictions, payoff, threshold, rate, variance)

    def subset(self, rows: Array) -> "ScoredSample":
        return replace(
            self,
            y=self.y[rows],
            weights=self.weights[rows],
            predictions=self.predictions[rows],
            payoff=self.payoff[rows],
        )

    @property
    def class_share(self) -> Array:
        """For each row, the share of the whole sample that has its outcome."""
        return np.where(self.y == 1, self.rate, 1 - self.rate)

    @property
    def order(self) -> Array:
        """Row numbers by outcome, then by prediction."""
        return np.lexsort((self.predictions, self.y))

    def mean(self, values: Array) -> Array:
        """The weighted mean over borrowers, who lie along the last axis."""
        return (values * self.weights).sum(axis=-1, keepdims=True) / self.weights.sum()
