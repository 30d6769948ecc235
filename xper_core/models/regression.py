"""Fit a logit by Fisher scoring: unpenalised where that fit exists."""

import numpy as np
from scipy import linalg, special

from xper_core.arrays import Array
from xper_core.models.cores import LinearCore
from xper_core.models.fitted import Fitted, Task
from xper_core.models.links import IDENTITY, LOGIT

_RIDGE = 1.0
_MOST_STEPS = 60


def fit_linear(task: Task) -> Fitted:
    """Weighted least squares. Features that repeat each other share their coefficient."""
    centre = np.average(task.matrix, axis=0, weights=task.weights)
    spread = np.where(np.ptp(task.matrix, axis=0) > 0, task.matrix.std(axis=0), np.inf)
    root, mean = np.sqrt(task.weights), np.average(task.y, weights=task.weights)
    design = (task.matrix - centre) / spread * root[:, None]
    coefficients = np.linalg.lstsq(design, (task.y - mean) * root)[0] / spread
    return Fitted(LinearCore(float(mean - coefficients @ centre), coefficients, IDENTITY))


def fit_logit(task: Task, *, ridge: float) -> Fitted:
    matrix, y, weights = task.matrix, task.y, task.weights
    centre, spread = matrix.mean(axis=0), matrix.std(axis=0)
    varies = np.ptp(matrix, axis=0) > 0
    design = np.c_[np.ones(len(y)), (matrix[:, varies] - centre[varies]) / spread[varies]]
    notes = []
    beta = _maximise(design, y, weights, ridge)
    if beta is None:
        notes.append(
            "Some features repeat each other or separate the outcomes, so no plain fit exists. "
            "A small ridge penalty keeps the coefficients finite."
        )
        beta = _maximise(design, y, weights, max(ridge, _RIDGE))
    assert beta is not None
    coefficients = np.zeros(matrix.shape[1])
    coefficients[varies] = beta[1:] / spread[varies]
    return Fitted(
        LinearCore(float(beta[0] - coefficients @ centre), coefficients, LOGIT), tuple(notes)
    )


def _maximise(design: Array, y: Array, weights: Array, ridge: float) -> Array | None:
    """The coefficients, or None if there is no penalty and no unique finite maximum."""
    penalty = np.r_[0.0, np.full(design.shape[1] - 1, ridge)]

    def loss(beta: Array) -> float:
        score = design @ beta
        return float(weights @ (np.logaddexp(0, score) - y * score) + penalty @ beta**2 / 2)

    beta = np.zeros(design.shape[1])
    for _ in range(_MOST_STEPS):
        p = special.expit(design @ beta)
        information = (design.T * (weights * p * (1 - p))) @ design + np.diag(penalty)
        if not ridge and np.linalg.cond(information) > 1e10:
            return None
        gradient = design.T @ (weights * (y - p)) - penalty * beta
        step = linalg.cho_solve(linalg.cho_factor(information), gradient)
        if np.abs(step).max() < 1e-7:
            return beta + step
        before = loss(beta)
        while loss(beta + step) > before + 1e-9 * abs(before):
            step /= 2
        beta = beta + step
    return beta if ridge else None
