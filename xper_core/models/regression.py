"""Linear, logit and probit regression: unpenalised where that fit exists."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array
from xper_core.models.cores import LinearCore
from xper_core.models.fitted import Fitted, Task
from xper_core.models.links import IDENTITY, LOGIT, Link
from xper_core.runtime import progress

_RIDGE = 1.0
_MOST_STEPS = 100


@dataclass(frozen=True, eq=False)
class Design:
    """A constant, and the matrix's varying columns standardised.

    `back` turns coefficients on `matrix` into the intercept and those of the original columns.
    With terms = 1 + the columns that vary, `matrix` is (rows, terms), `back` is
    (1 + columns, terms) and the flags `varies` are (columns,).
    """

    matrix: Array
    back: Array
    varies: Array

    @classmethod
    def of(cls, matrix: Array, unscaled: Array | None = None) -> "Design":
        """The columns flagged in `unscaled` are always kept, and only centred."""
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


@dataclass(frozen=True, eq=False)
class Maximum:
    """`information` is the expected one, with the penalty added. `loss` leaves the penalty out."""

    beta: Array
    information: Array
    loss: float


def fit_linear(task: Task) -> Fitted:
    """Weighted least squares. Features that repeat each other share their coefficient."""
    design = Design.of(task.matrix)
    # Rows scaled by the roots of their weights turn it into ordinary least squares.
    root = np.sqrt(task.weights)
    weighted = design.matrix * root[:, None]
    beta, _, rank, _ = np.linalg.lstsq(weighted, task.y * root)
    variance = ((weighted @ beta - task.y * root) ** 2).sum() / max(len(root) - rank, 1)
    inverse = np.linalg.pinv(weighted.T @ weighted, hermitian=True)
    covariance = variance * inverse
    if np.ptp(task.weights):
        pull = task.weights * (task.y - design.matrix @ beta)
        covariance = _sandwich(inverse, design.matrix * pull[:, None])
    return estimated(task, design, IDENTITY, beta, covariance)


def fit_binary(link: Link, task: Task, *, ridge: float, guess: Array | None = None) -> Fitted:
    """A logit or probit by maximum likelihood, with a ridge if it is asked for or needed.

    A `guess` at the intercept and the coefficients, (1 + columns,), only saves steps.
    """
    design = Design.of(task.matrix)
    start = None if guess is None else np.linalg.lstsq(design.back, guess)[0]
    notes = []
    # (terms, terms): every coefficient is shrunk but the intercept.
    shrunk = np.diag(np.arange(design.matrix.shape[1]) > 0)
    found = maximise(design.matrix, task, link, ridge * shrunk, start)
    if found is None:
        notes.append(
            "Some features repeat each other or separate the outcomes, so no plain fit exists. "
            "A small ridge penalty keeps the coefficients finite."
        )
        ridge = _RIDGE
        found = maximise(design.matrix, task, link, ridge * shrunk)
    assert found is not None
    covariance = inverse = np.linalg.inv(found.information)
    if np.ptp(task.weights):
        pull = _pull(task, *link.logarithms(design.matrix @ found.beta))
        covariance = _sandwich(inverse, design.matrix * pull[:, None])
        covariance += inverse @ (ridge * shrunk) @ inverse
    fitted = estimated(task, design, link, found.beta, covariance)
    return replace(fitted, notes=tuple(notes))


def _sandwich(inverse: Array, gradients: Array) -> Array:
    """The covariance under sampling weights, from each row's weighted gradient: (rows, terms)."""
    return inverse @ (gradients.T @ gradients) @ inverse


def _pull(task: Task, log_bad: Array, log_good: Array, log_slope: Array) -> Array:
    """(rows,): the slope of each row's weighted log-likelihood by its score."""
    bad = task.y == 1
    return (
        np.exp(log_slope - np.where(bad, log_bad, log_good)) * np.where(bad, 1, -1) * task.weights
    )


def estimated(task: Task, design: Design, link: Link, beta: Array, covariance: Array) -> Fitted:
    """The core and the coefficient table, in the units of the original columns."""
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


def maximise(
    design: Array, task: Task, link: Link, penalty: Array, start: Array | None = None
) -> Maximum | None:
    """Fisher scoring. None if there is no penalty and no unique finite maximum.

    `design` is (rows, terms), `penalty` (terms, terms) and `start` (terms,). The log-likelihood
    is penalised by beta @ penalty @ beta / 2.
    """
    bad = task.y == 1
    weights = task.weights
    penalised = bool(penalty.any())

    def loss(beta: Array) -> float:
        log_bad, log_good, _ = link.logarithms(design @ beta)
        return float(beta @ penalty @ beta / 2 - weights @ np.where(bad, log_bad, log_good))

    beta = np.zeros(design.shape[1])
    beta[0] = link.inverse(np.array(np.average(task.y, weights=weights)))
    beta = beta if start is None else min(beta, start, key=loss)
    current = loss(beta)
    for _ in range(_MOST_STEPS):
        progress.report(0.0)
        log_bad, log_good, log_slope = link.logarithms(design @ beta)
        # A row informs by slope**2 / (PD * (1 - PD)). In logarithms, extreme PDs do not underflow.
        rooted = design * (np.sqrt(weights) * np.exp(log_slope - (log_bad + log_good) / 2))[:, None]
        information = rooted.T @ rooted + penalty
        if not penalised and not np.linalg.cond(information) < 1e10:
            return None
        gradient = design.T @ _pull(task, log_bad, log_good, log_slope) - penalty @ beta
        step = np.linalg.solve(information, gradient)
        # Under separation the gain vanishes but the step does not, so a plain fit goes by the step.
        converged = gradient @ step < 1e-6 if penalised else np.abs(step).max() < 1e-7
        if converged:
            beta = beta + step
            break
        # Halve a step that overshoots. "not <=" also catches a loss that is NaN.
        while not (after := loss(beta + step)) <= current + 1e-12 * abs(current):
            step /= 2
        beta = beta + step
        gain = current - after
        current = after
        # Near the end of the extreme value link's support, scoring only creeps.
        if link.name == "gev" and gain < 0.02:
            break
    else:
        if not penalised:
            return None
    return Maximum(beta, information, current - float(beta @ penalty @ beta) / 2)
