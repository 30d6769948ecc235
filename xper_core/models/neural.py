"""A network with one hidden layer of rectified units, fitted by L-BFGS under weight decay."""

import numpy as np
from scipy import special

from xper_core import progress
from xper_core.arrays import Array
from xper_core.models.cores import NeuralCore
from xper_core.models.fitted import Fitted, Task


def fit_neural(task: Task, *, units: int, decay: float, steps: int) -> Fitted:
    from scipy.optimize import minimize
    from threadpoolctl import threadpool_limits

    centre, y, weights = task.matrix.mean(axis=0), task.y, task.weights
    inputs, columns = task.matrix - centre, len(centre)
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
        miss = weights * (special.expit(score) - y)
        back = (hidden > 0) * miss[:, None] * second
        gradient = np.r_[(inputs.T @ back).ravel(), back.sum(axis=0), miss @ hidden, miss.sum()]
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
        found = minimize(
            loss_and_gradient, start, jac=True, method="L-BFGS-B", options={"maxiter": steps}
        )
    first, biases, second, intercept = np.split(found.x, cuts)
    first = first.reshape(columns, units) * (np.ptp(inputs, axis=0) > 0)[:, None]
    return Fitted(NeuralCore(first, biases - centre @ first, second, float(intercept[0])))
