"""Maximum likelihood for a two-class outcome: the solver behind every logit, probit and BGEVA."""

from dataclasses import dataclass

import numpy as np

from xper_core.arrays import Array
from xper_core.models.links import LOGIT, Link
from xper_core.runtime import progress

# Too small to move a coefficient, but it gives a unique finite fit where columns repeat each other
# or separate the outcomes.
TINY_RIDGE = 1e-6
_MOST_STEPS = 100


@dataclass(frozen=True, eq=False)
class Maximum:
    """A fit's coefficients `beta` (terms,), with its information matrix and its loss.

    `information` is the expected one, with the penalty added. `loss` is the negative log-likelihood,
    and leaves the penalty out.
    """

    beta: Array
    information: Array
    loss: float


def slope_penalty(terms: int, ridge: float) -> Array:
    """A penalty (terms, terms) that shrinks every coefficient but the intercept."""
    return ridge * np.diag(np.arange(terms) > 0)


def row_gradients(y: Array, weights: Array, logarithms: tuple[Array, Array, Array]) -> Array:
    """The slope of each row's weighted log-likelihood by its score, from `Link.logarithms`: (rows,)."""
    log_bad, log_good, log_slope = logarithms
    bad = y == 1
    return np.exp(log_slope - np.where(bad, log_bad, log_good)) * np.where(bad, weights, -weights)


def maximise(
    design: Array,
    y: Array,
    weights: Array,
    penalty: Array,
    start: Array | None = None,
    link: Link = LOGIT,
) -> Maximum:
    """Maximise the log-likelihood less beta @ penalty @ beta / 2, by Fisher scoring.

    For the logit that is Newton's method. `design` is (rows, terms) with the constant first, `penalty`
    is (terms, terms), and `start` (terms,) only saves steps. Raises `LinAlgError` if the penalty is
    zero and no unique finite maximum exists.
    """
    bad = y == 1
    penalised = bool(penalty.any())

    def evaluate(beta: Array) -> tuple[float, tuple[Array, Array, Array]]:
        """The penalised loss, and the logarithms that the next step needs too."""
        logarithms = link.logarithms(design @ beta)
        likelihood = weights @ np.where(bad, logarithms[0], logarithms[1])
        return float(beta @ penalty @ beta / 2 - likelihood), logarithms

    beta = np.zeros(design.shape[1])
    beta[0] = link.inverse(np.array(np.average(y, weights=weights)))
    loss, logarithms = evaluate(beta)
    if start is not None and (at_start := evaluate(start))[0] < loss:
        beta, (loss, logarithms) = start, at_start
    for _ in range(_MOST_STEPS):
        progress.report(0.0)
        log_bad, log_good, log_slope = logarithms
        # A row informs by slope**2 / (PD * (1 - PD)). In logarithms, extreme PDs do not underflow.
        rooted = design * (np.sqrt(weights) * np.exp(log_slope - (log_bad + log_good) / 2))[:, None]
        information = rooted.T @ rooted + penalty
        if not penalised and not np.linalg.cond(information) < 1e10:
            raise np.linalg.LinAlgError("The information matrix is singular.")
        gradient = design.T @ row_gradients(y, weights, logarithms) - penalty @ beta
        step = np.linalg.solve(information, gradient)
        # Under separation the gain vanishes but the step does not, so a plain fit goes by the step.
        converged = gradient @ step < 1e-6 if penalised else np.abs(step).max() < 1e-7
        if converged:
            beta = beta + step
            break
        # Halve a step that overshoots. "not <=" also catches a loss that is NaN.
        while not (after_step := evaluate(beta + step))[0] <= loss + 1e-12 * abs(loss):
            step /= 2
        gain = loss - after_step[0]
        beta, (loss, logarithms) = beta + step, after_step
        # Near the end of the extreme value link's support, scoring only creeps.
        if link.name == "gev" and gain < 0.02:
            break
    else:
        if not penalised:
            raise np.linalg.LinAlgError("The coefficients grow without end.")
    return Maximum(beta, information, loss - float(beta @ penalty @ beta) / 2)
