"""BGEVA: a generalised extreme value link over penalised splines, as Crosato and others use it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.models._fitted import Fitted, Task
from xper_core.models._regression import Design, estimated, likelihood_covariance
from xper_core.models.codings import SPLINES, RankCoding
from xper_core.models.likelihood import Maximum, maximise
from xper_core.models.links import Link
from xper_core.runtime import progress

_SHAPES = (-0.4, -0.25, -0.1, 0.1, 0.25)
_STIFFNESS = (1000.0, 100.0, 10.0, 1.0)


def fit_bgeva(task: Task) -> Fitted:
    """Fit BGEVA, choosing the splines' stiffness and then the link's shape by the least AIC."""
    # For each feature that gets a curve, its SPLINES columns of the matrix.
    blocks = {
        coding: np.arange(columns.start, columns.start + SPLINES)
        for coding, columns in task.encoder.places
        if isinstance(coding, RankCoding)
    }
    is_spline = np.isin(np.arange(task.matrix.shape[1]), list(blocks.values()))
    design = Design.of(task.matrix, is_spline)
    # Each matrix column's place in the design, which has a constant and lacks the flat columns.
    place = design.varies.cumsum()
    # Both penalties are (terms, terms). Neither touches the intercept.
    ridge = np.diag(np.r_[0.0, np.where(is_spline, 0.01, 1.0)[design.varies]])
    roughness = np.zeros_like(ridge)
    slopes = np.diff(np.eye(SPLINES), 1, axis=0)
    bends = np.diff(np.eye(SPLINES), 2, axis=0)
    for columns in blocks.values():
        # The small penalty on slopes lets a useless feature fade out, and not just straighten.
        roughness[np.ix_(place[columns], place[columns])] = bends.T @ bends + slopes.T @ slopes / 5

    tried: dict[tuple[float, float], tuple[float, Maximum]] = {}

    def aic(shape: float, stiffness: float) -> float:
        if (shape, stiffness) not in tried:
            penalty = ridge + stiffness * roughness
            # The best fit so far is close, and saves most of the steps.
            start = min(tried.values(), key=lambda pair: pair[0])[1].beta if tried else None
            maximum = maximise(
                design.matrix, task.y, task.weights, penalty, start, Link("gev", shape)
            )
            # The effective degrees of freedom: the terms, less what the penalty takes from them.
            freedom = len(penalty) - np.trace(np.linalg.solve(maximum.information, penalty))
            tried[shape, stiffness] = 2 * (maximum.loss + freedom), maximum
            progress.report(len(tried) / (len(_SHAPES) + len(_STIFFNESS)))
        return tried[shape, stiffness][0]

    stiffness = min(_STIFFNESS, key=lambda stiffness: aic(_SHAPES[1], stiffness))
    shape = min(_SHAPES, key=lambda shape: aic(shape, stiffness))
    best = tried[shape, stiffness][1]
    covariance = np.linalg.inv(best.information)
    link = Link("gev", shape)
    if task.groups is not None:
        covariance = likelihood_covariance(task, design, link, best, ridge + stiffness * roughness)
    fitted = estimated(task, design, link, best.beta, covariance)
    curves = [
        _curve(coding, task.matrix[:, columns].mean(axis=0), place[columns], best.beta, covariance)
        for coding, columns in blocks.items()
    ]
    # The table's intercept is that with every curve centred, since only that one is identified.
    centred = design.back.copy()
    centred[0, place[is_spline]] = 0
    table = estimated(task, replace(design, back=centred), link, best.beta, covariance).coefficients
    assert table is not None
    return replace(
        fitted,
        notes=(f"AIC chose a link shape of {shape:g} and a spline penalty of {stiffness:g}.",),
        coefficients=table[np.r_[True, ~is_spline]],
        smooths=pd.concat(curves, ignore_index=True) if curves else None,
    )


def _curve(
    coding: RankCoding, centre: Array, places: Array, beta: Array, covariance: Array
) -> pd.DataFrame:
    """A feature's centred effect on the score, with its standard error, at the coding's values.

    `centre` holds its splines' training means and `places` their places in `beta`, both (SPLINES,).
    """
    basis = np.empty((len(coding.values), len(coding.names)))
    coding.write(pd.Series(coding.values), basis)
    basis = basis[:, :SPLINES] - centre
    variance = ((basis @ covariance[np.ix_(places, places)]) * basis).sum(axis=1)
    return pd.DataFrame(
        {
            "feature": str(coding.feature),
            "value": coding.values,
            "effect": basis @ beta[places],
            "error": np.sqrt(variance.clip(0)),
        }
    )
