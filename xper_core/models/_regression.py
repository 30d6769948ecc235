"""Linear, logit and probit regression: unpenalised where that fit exists."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array
from xper_core.evidence import borrower_sums
from xper_core.models._fitted import Fitted, Task
from xper_core.models.cores import LinearCore
from xper_core.models.likelihood import Maximum, maximise, row_gradients, slope_penalty
from xper_core.models.links import IDENTITY, LOGIT, Link

_RIDGE = 1.0


@dataclass(frozen=True, eq=False)
class Design:
    """A regression's design matrix: a constant, and the varying columns standardised.

    `back` turns coefficients on `matrix` into the intercept and those of the original columns.
    With terms = 1 + the columns that vary, `matrix` is (rows, terms), `back` is
    (1 + columns, terms) and the flags `varies` are (columns,).
    """

    matrix: Array
    back: Array
    varies: Array

    @classmethod
    def of(cls, matrix: Array, unscaled: Array | None = None) -> "Design":
        """Standardise a matrix. The columns flagged in `unscaled` are always kept, and only centred."""
        varies = np.ptp(matrix, axis=0) > 0
        spread = matrix.std(axis=0)
        if unscaled is not None:
            varies = varies | unscaled
            spread = np.where(unscaled, 1.0, spread)
        centre = matrix.mean(axis=0)[varies]
        spread = spread[varies]
        back = np.zeros((1 + len(varies), 1 + len(spread)))
        back[0] = np.r_[1, -centre / spread]
        back[1 + np.flatnonzero(varies), 1:] = np.diag(1 / spread)
        standardised = (matrix[:, varies] - centre) / spread
        return cls(np.c_[np.ones(len(matrix)), standardised], back, varies)


def fit_linear(task: Task) -> Fitted:
    """Fit by weighted least squares. Features that repeat each other share their coefficient."""
    design = Design.of(task.matrix)
    # Rows scaled by the roots of their weights turn it into ordinary least squares.
    root = np.sqrt(task.weights)
    weighted = design.matrix * root[:, None]
    beta, _, rank, _ = np.linalg.lstsq(weighted, task.y * root)
    variance = ((weighted @ beta - task.y * root) ** 2).sum() / max(len(root) - rank, 1)
    inverse = np.linalg.pinv(weighted.T @ weighted, hermitian=True)
    covariance = variance * inverse
    if np.ptp(task.weights) or task.groups is not None:
        pull = task.weights * (task.y - design.matrix @ beta)
        covariance = _sandwich(inverse, design.matrix * pull[:, None], task.groups)
    return estimated(task, design, IDENTITY, beta, covariance)


def fit_binary(link: Link, task: Task, *, ridge: float, guess: Array | None = None) -> Fitted:
    """Fit a logit or probit by maximum likelihood, with a ridge if it is asked for or needed.

    A `guess` at the intercept and the coefficients, (1 + columns,), only saves steps.
    """
    design = Design.of(task.matrix)
    start = None if guess is None else np.linalg.lstsq(design.back, guess)[0]
    notes = []
    terms = design.matrix.shape[1]
    penalty = slope_penalty(terms, ridge)
    try:
        maximum = maximise(design.matrix, task.y, task.weights, penalty, start, link)
    except np.linalg.LinAlgError:
        notes.append(
            "Some features repeat each other or separate the outcomes, so no plain fit exists. "
            "A small ridge penalty keeps the coefficients finite."
        )
        penalty = slope_penalty(terms, _RIDGE)
        maximum = maximise(design.matrix, task.y, task.weights, penalty, link=link)
    covariance = np.linalg.inv(maximum.information)
    if np.ptp(task.weights) or task.groups is not None:
        covariance = likelihood_covariance(task, design, link, maximum, penalty)
    fitted = estimated(task, design, link, maximum.beta, covariance)
    return replace(fitted, notes=tuple(notes))


def likelihood_covariance(
    task: Task, design: Design, link: Link, maximum: Maximum, penalty: Array
) -> Array:
    """The sandwich covariance of a penalised fit, for weighted rows or repeated borrowers."""
    inverse = np.linalg.inv(maximum.information)
    pull = row_gradients(task.y, task.weights, link.logarithms(design.matrix @ maximum.beta))
    return (
        _sandwich(inverse, design.matrix * pull[:, None], task.groups) + inverse @ penalty @ inverse
    )


def _sandwich(inverse: Array, gradients: Array, groups: Array | None) -> Array:
    """The covariance under weights or repeated borrowers, from the weighted gradients: (rows, terms)."""
    gradients = borrower_sums(gradients, groups)
    return inverse @ (gradients.T @ gradients) @ inverse


def estimated(task: Task, design: Design, link: Link, beta: Array, covariance: Array) -> Fitted:
    """Turn a fit on `design` into a core and a coefficient table, in the units of the original columns."""
    values = design.back @ beta
    # The diagonal of back @ covariance @ back.T, without the rest of it.
    errors = np.sqrt(((design.back @ covariance) * design.back).sum(axis=1).clip(0))
    z = values / np.where(errors > 0, errors, np.nan)
    table = pd.DataFrame(
        {"coefficient": values, "error": errors, "z": z, "p": 2 * special.ndtr(-np.abs(z))},
        ["Intercept", *task.encoder.names],
    )
    if link == LOGIT:
        table["odds_ratio"] = np.exp(values.clip(max=700))
    return Fitted(LinearCore(float(values[0]), values[1:], link), coefficients=table)
