"""Find the WoE columns that a scorecard's logit cannot use: repeats, and those of the wrong sign."""

from collections.abc import Collection

import numpy as np
from scipy import special

from xper_core.arrays import Array
from xper_core.evidence import borrower_sums
from xper_core.models._fitted import Task
from xper_core.models.likelihood import TINY_RIDGE, maximise, slope_penalty


def repeating(matrix: Array) -> list[int]:
    """The columns of (rows, columns) that are linear combinations of a constant and earlier columns."""
    centred = matrix - matrix.mean(axis=0)
    left = centred.T @ centred
    whole = left.diagonal().copy()
    repeats = []
    for column in range(len(left)):
        if left[column, column] <= 1e-7 * whole[column]:
            repeats.append(column)
        else:
            # What is left of the later columns once this one is regressed out of them.
            left -= np.outer(left[column], left[column]) / left[column, column]
    return repeats


def wrong_signs(task: Task, kept: Collection[int]) -> tuple[dict[int, float], Array]:
    """Drop columns, the most clearly wrong first, until every coefficient is negative.

    A higher WoE is safer, so it must lower the PD. Columns in `kept` stay whatever their sign.
    Returns each dropped column with its z when it went, and then the intercept and the coefficients
    of the others. Where borrowers repeat, z rests on the sandwich error, clustered by borrower.
    """
    design = np.vstack([np.ones(len(task.y)), task.matrix.T]).T
    # The design's columns that are still in. The constant is 0.
    terms = np.arange(design.shape[1])
    free = ~np.isin(terms - 1, [-1, *kept])
    dropped: dict[int, float] = {}
    beta = None
    while True:
        penalty = slope_penalty(len(terms), TINY_RIDGE)
        maximum = maximise(design[:, terms], task.y, task.weights, penalty, beta)
        beta, covariance = maximum.beta, np.linalg.inv(maximum.information)
        before = len(dropped)
        surprises = task.weights * (task.y - special.expit(design[:, terms] @ beta))
        while (wrong := free[terms] & (beta > 0)).any():
            variances = covariance.diagonal()
            if task.groups is not None:
                gradients = borrower_sums(design[:, terms] * surprises[:, None], task.groups)
                variances = ((gradients @ covariance) ** 2).sum(axis=0)
            z = beta / np.sqrt(variances.clip(1e-300))
            worst = int(np.where(wrong, z, -np.inf).argmax())
            # One Newton step gives the fit without it. The outer loop then confirms that exactly.
            pull = covariance[worst] / covariance[worst, worst]
            rest = np.arange(len(terms)) != worst
            beta = (beta - pull * beta[worst])[rest]
            covariance = (covariance - np.outer(pull, covariance[worst]))[np.ix_(rest, rest)]
            dropped[int(terms[worst]) - 1] = float(z[worst])
            terms = terms[rest]
        if len(dropped) == before:
            return dropped, beta
