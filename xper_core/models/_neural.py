"""A network with one hidden layer of rectified units, fitted by L-BFGS under weight decay."""

import numpy as np
from scipy import special

from xper_core.arrays import Array
from xper_core.models._fitted import Fitted, Task
from xper_core.models.cores import NeuralCore
from xper_core.runtime import progress


def fit_neural(task: Task, *, units: int, decay: float, steps: int) -> Fitted:
    """Minimise the weighted log loss plus `decay` times half the sum of squared connections."""
    from scipy.optimize import minimize
    from threadpoolctl import threadpool_limits

    y, weights = task.y, task.weights
    centre = task.matrix.mean(axis=0)
    inputs = task.matrix - centre
    columns = len(centre)
    # The optimiser sees one flat vector: first (columns * units), biases (units), second (units)
    # and the intercept. Biases and intercept do not decay.
    cuts = np.cumsum([columns * units, units, units])
    decayed = np.repeat([decay, 0.0, decay, 0.0], [columns * units, units, units, 1])
    calls = 0

    def loss_and_gradient(flat: Array) -> tuple[float, Array]:
        nonlocal calls
        calls += 1
        progress.report(min(calls / steps, 1.0))
        first, biases, second, intercept = np.split(flat, cuts)
        hidden = np.maximum(inputs @ first.reshape(columns, units) + biases, 0)
        score = hidden @ second + intercept
        # Back-propagation: the loss's slope by score (rows,), then by unit's input (rows, units).
        by_score = weights * (special.expit(score) - y)
        by_unit = (hidden > 0) * by_score[:, None] * second
        gradient = np.r_[
            (inputs.T @ by_unit).ravel(), by_unit.sum(axis=0), by_score @ hidden, by_score.sum()
        ]
        loss = weights @ (np.logaddexp(0, score) - y * score) + decayed @ flat**2 / 2
        return loss / len(y), (gradient + decayed * flat) / len(y)

    random = np.random.default_rng(task.seed)
    start = np.r_[
        random.normal(0, 0.7 / np.sqrt(columns), columns * units),
        random.normal(0, 0.3, units),
        np.resize([0.3, -0.3], units),
        special.logit(np.average(y, weights=weights)),
    ]
    # SciPy and NumPy bring a BLAS each, whose threads would fight over these small products.
    with threadpool_limits(1, "blas"):
        optimum = minimize(
            loss_and_gradient, start, jac=True, method="L-BFGS-B", options={"maxiter": steps}
        )
    first, biases, second, intercept = np.split(optimum.x, cuts)
    # A constant column learnt nothing, so its random starting weights must not score new rows.
    first = first.reshape(columns, units) * (np.ptp(inputs, axis=0) > 0)[:, None]
    return Fitted(NeuralCore(first, biases - centre @ first, second, float(intercept[0])))
