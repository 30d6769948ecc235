"""A model that imitates a column of scores: boosted trees or a regression. It never sees the outcome."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array
from xper_core.models.cores import LinearCore
from xper_core.models.encoding import Form, fit_encoder
from xper_core.models.links import LOGIT
from xper_core.models.model import BoosterCore, Core, Model, ModelSettings
from xper_core.models.openmp import needing_openmp
from xper_core.runtime import parallel, progress

if TYPE_CHECKING:
    import xgboost

FOLDS = 5
# The most by which the R² on rows that were learnt from may exceed that on other rows.
_MOST_MEMORISED = 0.05
# A gain in R² that is not worth a more complex model.
_NEGLIGIBLE = 2e-4
# No more folds are tried once they have held out this many rows.
_ENOUGH_HELD_OUT = 4000
# Depth and learning rate. Stumps suit a scorecard, and deeper trees interactions.
_SHAPES = ((1, 0.5), (4, 0.2))
_MOST_TREES = 300
_PATIENCE = 10
# Ridge penalties a row, on standardised columns. The first leaves only the mean.
_PENALTIES = (np.inf, 3.0, 1.0, 0.3, 0.1, 0.03, 1e-6)
_REGRESSIONS: dict[Form, str] = {"dense": "linear regression", "splines": "additive regression"}
_MOST_TERMS = 1000


@dataclass(frozen=True, eq=False)
class _Trial:
    """A candidate, with its `held_out` log-odds, (rows,), and their `r2`. `fit` trains it on all rows.

    `memorised` is how much higher its R² is on the rows that it learnt from.
    """

    settings: ModelSettings
    fit: Callable[[], Core]
    held_out: Array
    r2: float
    memorised: float


def log_odds(pds: Array) -> Array:
    """Finite log-odds, shape (rows,). A PD of 0 or 1 counts as the most extreme of the others."""
    inside = pds[(pds > 0) & (pds < 1)]
    low, high = (inside.min(), inside.max()) if len(np.unique(inside)) > 1 else (1e-4, 1 - 1e-4)
    return special.logit(pds.clip(low, high))


def fit_stand_in(X: pd.DataFrame, target: Array, fold: Array) -> tuple[Model, Array]:
    """Imitate log-odds as closely as a model can without memorising rows.

    Parameters
    ----------
    X : pandas.DataFrame of shape (rows, features)
        The rows to learn from.
    target : ndarray of shape (rows,)
        The log-odds to imitate.
    fold : ndarray of shape (rows,)
        Fold numbers from 0. The form and its settings are chosen by cross-validation over them.

    Returns
    -------
    model : Model
        It predicts PDs, and has a fast path.
    held_out : ndarray of shape (rows,)
        Each row's log-odds from a fit that did not learn from it. In a large table only the first
        folds are needed, and the other rows have NaN.

    Notes
    -----
    Trees need many rows to follow a smooth score, and memorise a small table on the way. A regression
    does not, so both are tried.
    """
    count = 1 + int((np.bincount(fold).cumsum()[:-1] < _ENOUGH_HELD_OUT).sum())
    left_out = [fold == number for number in range(count)]
    best: _Trial | None = None
    forms: tuple[Form, ...] = (*_REGRESSIONS, "raw")
    for form, start, end in zip(forms, (0, 0.05, 0.15), (0.05, 0.15, 0.9), strict=True):
        if best and best.r2 > 1 - _NEGLIGIBLE:
            break
        encoder, notes = fit_encoder(X, form)
        if best and form != "raw" and len(encoder.owners) > _MOST_TERMS:
            continue
        tried = _trees if form == "raw" else partial(_regressions, _REGRESSIONS[form])
        with progress.stage(start, end):
            for trial in tried(encoder(X), target, left_out):
                # Noise that is memorised only faintly still ranks borrowers, hence the second limit.
                allowed = trial.memorised <= min(_MOST_MEMORISED, trial.r2 / 2)
                # The first candidate is a constant, and the last resort.
                if best is None or (allowed and trial.r2 > best.r2 + _NEGLIGIBLE):
                    best, chosen = trial, (encoder, tuple(notes))
    assert best is not None
    return Model("stand-in", chosen[0], best.fit(), best.settings, chosen[1]), best.held_out


def _judged(
    margins: list[Array], target: Array, left_out: list[Array]
) -> tuple[Array, float, float]:
    """Cross-validate each fold's log-odds for all rows, giving a `_Trial`'s last three fields."""
    held_out, seen = np.full(len(target), np.nan), []
    for in_fold, margin in zip(left_out, margins, strict=True):
        held_out[in_fold] = margin[in_fold]
        seen.append(_r2(target[~in_fold], margin[~in_fold]))
    tested = np.any(left_out, axis=0)
    r2 = _r2(target[tested], held_out[tested])
    return held_out, r2, float(np.mean(seen)) - r2


def _r2(target: Array, margin: Array) -> float:
    return float(1 - np.mean((margin - target) ** 2) / (target.var() or 1.0))


def _regressions(
    name: str, matrix: Array, target: Array, left_out: list[Array]
) -> Iterator[_Trial]:
    fitters = [_ridge(matrix[~in_fold], target[~in_fold]) for in_fold in left_out]

    def fit(penalty: float) -> Core:
        return _ridge(matrix, target)(penalty)

    for penalty in _PENALTIES:
        cores = [fitter(penalty) for fitter in fitters]
        margins = [core.intercept + matrix @ core.coefficients for core in cores]
        settings = {"form": name, "ridge": penalty} if penalty < np.inf else {"form": "a constant"}
        yield _Trial(settings, partial(fit, penalty), *_judged(margins, target, left_out))


def _ridge(matrix: Array, target: Array) -> Callable[[float], LinearCore]:
    """Return a function from a penalty to the ridge fit. One eigendecomposition serves every penalty."""
    centre, spread = matrix.mean(axis=0), matrix.std(axis=0)
    spread[np.ptp(matrix, axis=0) == 0] = np.inf
    standard = (matrix - centre) / spread
    values, vectors = np.linalg.eigh(standard.T @ standard / len(target))
    along = vectors.T @ (standard.T @ (target - target.mean())) / len(target)

    def fitted(penalty: float) -> LinearCore:
        slopes = vectors @ (along / (values + penalty)) / spread
        intercept = float(target.mean() - centre @ slopes)
        return LinearCore(intercept=intercept, coefficients=slopes, link=LOGIT)

    return fitted


def _trees(matrix: Array, target: Array, left_out: list[Array]) -> Iterator[_Trial]:
    """Yield a boosted candidate for each shape and number of trees, until more trees stop helping."""

    def fit(depth: int, rate: float, trees: int) -> Core:
        growing = _grown(matrix, target, np.ones(len(target), dtype=bool), depth, rate)
        booster, _ = next(islice(growing, trees - 1, None))
        return BoosterCore(booster.reset())

    for number, (depth, rate) in enumerate(_SHAPES):
        growing = [_grown(matrix, target, ~in_fold, depth, rate) for in_fold in left_out]
        highest, reached = -np.inf, 0
        for trees, grown in enumerate(zip(*growing, strict=True), 1):
            settings = {"form": "boosted trees", "trees": trees, "depth": depth, "rate": rate}
            judged = _judged([margins for _, margins in grown], target, left_out)
            yield (trial := _Trial(settings, partial(fit, depth, rate, trees), *judged))
            if trial.r2 > highest + _NEGLIGIBLE:
                highest, reached = trial.r2, trees
            elif trees >= reached + _PATIENCE:
                break
            progress.report((number + trees / _MOST_TREES) / len(_SHAPES))


def _grown(
    matrix: Array, target: Array, learns: Array, depth: int, rate: float
) -> Iterator[tuple["xgboost.Booster", Array]]:
    """Boost on the rows flagged in `learns`. After each tree, yield the booster and all rows' log-odds.

    The loss is the squared error of the log-odds. The objective only sets the link, so that the
    booster predicts PDs.
    """
    with needing_openmp():
        import xgboost

    wanted = target[learns]
    # Threads cost more than they save on a small table.
    threads = parallel.thread_count() if matrix.size > 100_000 else 1
    parameters = {
        "objective": "binary:logistic",
        "base_score": float(special.expit(wanted.mean()).clip(1e-6, 1 - 1e-6)),
        "max_depth": depth,
        "learning_rate": rate,
        "min_child_weight": 10,
        "nthread": threads,
    }
    rows, everyone = (xgboost.DMatrix(part, nthread=threads) for part in (matrix[learns], matrix))
    booster, ones = xgboost.Booster(parameters, [rows, everyone]), np.ones(len(wanted))
    margins = booster.predict(everyone, output_margin=True)
    for number in range(_MOST_TREES):
        booster.boost(rows, number, grad=margins[learns] - wanted, hess=ones)
        margins = booster.predict(everyone, output_margin=True)
        yield booster, margins
