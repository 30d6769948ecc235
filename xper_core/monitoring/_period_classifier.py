"""The probability that a row is from the later period, and what estimating it does to an error.

A logit on splines of the score and of the features does most of the work. Weights made from a fitted
logit give both periods the same mean of each of its terms, so no mix along those terms is left over.
Boosted trees then look for what it missed, and count only with what they find on held-out rows.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.evidence import FALSE_ALARMS, bin_edges, borrower_sums, effective_size
from xper_core.models.likelihood import maximise
from xper_core.models.openmp import needing_openmp
from xper_core.runtime import parallel, progress

_CELLS = 20
_KNOTS = np.array([-1.5, -0.5, 0.5, 1.5])
_ROWS_A_TERM, _MOST_PRODUCTS = 12, 10
# The fewest leave room for the score and the two features that have changed most.
_FEWEST_TERMS, _MOST_TERMS = 16, 150
# Just enough to keep the coefficient of a level that one period lacks finite.
_RIDGE = 0.05
_FOLDS, _TREES, _FEWEST_FOR_TREES = 3, 25, 300


@dataclass(frozen=True, eq=False)
class PeriodClassifier:
    """A logit of `later` (rows,) on `terms` (rows, terms), with the earlier period's rows first.

    `weights` (rows,) have the same sum in both periods, so `probability` is 0.5 where they are alike.
    `groups` (rows,) numbers the borrowers, where one has several rows.
    """

    terms: Array
    later: Array
    weights: Array
    coefficients: Array
    groups: Array | None = None

    @cached_property
    def probability(self) -> Array:
        return special.expit(self.terms @ self.coefficients).clip(1e-9, 1 - 1e-9)

    @property
    def common(self) -> Array:
        """Each row's factor, (rows,), with which both periods describe the borrowers they share."""
        return np.abs(self.later - self.probability)

    @property
    def overlap(self) -> float:
        """1 for periods that are alike, and 0 for periods with no borrower in common."""
        p = self.probability
        return float(4 * np.average(p * (1 - p), weights=self.weights))

    @cached_property
    def information(self) -> Array:
        p = self.probability
        scaled = self.terms * np.sqrt(self.weights * p * (1 - p))[:, None]
        return scaled.T @ scaled + _RIDGE * np.eye(self.terms.shape[1])

    def influence_through_fit(self, influence: Array) -> Array:
        """What each row does to figures by moving the coefficients, with shape (figures, rows).

        `influence` has the figures' derivatives in the logarithm of each row's `common` factor.
        """
        p = self.probability
        slopes = (influence * (1 - self.later - p)) @ self.terms
        moved = np.linalg.solve(self.information, slopes.T).T @ self.terms.T
        moved *= self.weights * (self.later - p)
        for rows in (self.later, ~self.later):
            # A period's total weight is fixed, so one row gains what the others lose.
            shares = self.weights[rows] / self.weights[rows].sum()
            moved[:, rows] -= moved[:, rows].sum(axis=1, keepdims=True) * shares
        return moved


def balanced(
    weights: tuple[Array, Array], groups: tuple[Array | None, Array | None] = (None, None)
) -> Array:
    """Both periods' weights in one array, each period summing to the smaller effective size."""
    size = min(map(effective_size, weights, groups))
    return np.concatenate([size * period / period.sum() for period in weights])


def own_overlap(column: pd.Series, later: Array, weights: Array) -> float:
    """The periods' overlap by this column alone, from 0 to 1."""
    if is_categorical(column) or column.nunique() <= _CELLS:
        cells = _levels(column, weights)
    else:
        numbers = as_numbers(column)
        cells = np.searchsorted(bin_edges(numbers, weights, _CELLS), numbers)
        cells[np.isnan(numbers)] = _CELLS
    before, after = (
        np.bincount(cells[rows], weights[rows], _CELLS + 1) / weights[rows].sum()
        for rows in (~later, later)
    )
    return float((2 * before * after / np.maximum(before + after, 1e-300)).sum())


def classify_periods(
    columns: list[pd.Series], later: Array, weights: Array, seed: int, groups: Array | None = None
) -> PeriodClassifier:
    """Fit the probability that a row is from the later period.

    `columns` hold both periods' rows. Where the rows are too few for all columns, the first get terms.
    """
    size = weights.sum() / 2
    room = int(np.clip(size // _ROWS_A_TERM, _FEWEST_TERMS, _MOST_TERMS))
    blocks, factors = [np.ones((len(later), 1))], []
    for column in columns:
        if room and (block := _terms(column, weights)[:, :room]).size:
            blocks.append(block)
            factors.append(block[:, 0])
            if block.shape[1] > 1:
                second = block[:, 1] if is_categorical(column) else np.abs(block[:, 0])
                factors.append(second - np.average(second, weights=weights))
            room -= block.shape[1]
    fitted = _fit(np.hstack(blocks), later, weights, np.empty(0), groups)
    progress.report(0.3)
    if (products := _products(fitted, factors)).size:
        columns = [*columns, *(pd.Series(product) for product in products.T)]
        with progress.stage(0.3, 0.3):
            fitted = _fit(
                np.c_[fitted.terms, products], later, weights, fitted.coefficients, groups
            )
    if size < _FEWEST_FOR_TREES:
        return fitted
    missed = _held_out_trees(fitted, columns, seed)
    # One-sided: where the same borrowers are in both periods, held-out trees point the wrong way.
    evidence = weights * (later - fitted.probability) * missed
    if evidence.sum() <= 2 * np.sqrt((borrower_sums(evidence, groups) ** 2).sum()):
        return fitted
    with progress.stage(1, 1):
        return _fit(np.c_[fitted.terms, missed], later, weights, fitted.coefficients, groups)


def _levels(column: pd.Series, weights: Array) -> Array:
    """Levels numbered from the commonest, (rows,). The rarest share the last number."""
    codes = pd.factorize(column, use_na_sentinel=False)[0]
    commonest_first = np.argsort(-np.bincount(codes, weights), kind="stable")
    return np.argsort(commonest_first)[codes].clip(max=_CELLS - 1)


def _terms(column: pd.Series, weights: Array) -> Array:
    """Centred terms, (rows, terms): flags for levels, or a linear spline and a flag for missing."""
    if is_categorical(column) or column.nunique() <= 2:
        levels = _levels(column, weights)
        terms = (levels[:, None] == np.arange(1, levels.max() + 1)).astype(float)
    else:
        numbers = as_numbers(column)
        known = ~np.isnan(numbers)
        # Normal scores, so that neither a column's units nor its outliers matter.
        which = np.unique(numbers[known], return_inverse=True)[1]
        mass = np.bincount(which, weights[known] + 1e-12)
        normal = np.zeros(len(numbers))
        normal[known] = special.ndtri((mass.cumsum() - mass / 2) / mass.sum()).clip(-4, 4)[which]
        bends = np.maximum(np.sign(_KNOTS) * (normal[:, None] - _KNOTS), 0)
        terms = np.c_[normal, bends, ~known]
    terms = terms[:, np.ptp(terms, axis=0) > 0]
    return terms - weights @ terms / weights.sum()


def _fit(
    terms: Array, later: Array, weights: Array, start: Array, groups: Array | None
) -> PeriodClassifier:
    """Fit the logit, starting from `start` for the first terms and zero for the rest."""
    count = terms.shape[1]
    start = np.r_[start, np.zeros(count - len(start))]
    maximum = maximise(terms, later, weights, _RIDGE * np.eye(count), start)
    return PeriodClassifier(terms, later, weights, maximum.beta, groups)


def _products(fitted: PeriodClassifier, factors: list[Array]) -> Array:
    """Products of two `factors`, each (rows,), whose correlation has changed beyond chance: (rows, products).

    Trees are slow to find these, since neither column shows anything alone.
    """
    if len(factors) < 2:
        return np.empty(0)
    columns = np.column_stack(factors)
    residual = (fitted.weights * (fitted.later - fitted.probability))[:, None]
    error = np.sqrt((columns**2 * residual**2).T @ columns**2)
    first, second = np.triu_indices(len(factors), 1)
    if fitted.groups is not None:
        # The cautious error, as if a borrower's further rows told nothing new.
        error *= np.sqrt(
            effective_size(fitted.weights) / effective_size(fitted.weights, fitted.groups)
        )
    z = np.abs((columns * residual).T @ columns / np.maximum(error, 1e-12))[first, second]
    best = np.argsort(-z)[:_MOST_PRODUCTS]
    best = best[z[best] > -special.ndtri(FALSE_ALARMS / 2 / len(z))]
    return columns[:, first[best]] * columns[:, second[best]]


def _held_out_trees(fitted: PeriodClassifier, columns: list[pd.Series], seed: int) -> Array:
    """What trees that did not see a row add to its log-odds: (rows,)."""
    with needing_openmp():
        import xgboost

    levels = [is_categorical(column) for column in columns]
    matrix = np.column_stack(
        [
            _levels(column, fitted.weights) if has_levels else pd.Series(as_numbers(column)).rank()
            for column, has_levels in zip(columns, levels, strict=True)
        ]
    ).astype(np.float32)
    threads = parallel.thread_count()
    rows = xgboost.DMatrix(
        matrix,
        fitted.later,
        base_margin=(margin := fitted.terms @ fitted.coefficients),
        feature_types=["c" if has_levels else "q" for has_levels in levels],
        enable_categorical=True,
        nthread=threads,
    )
    parameters = {
        "objective": "binary:logistic",
        "max_depth": 4,
        "eta": 0.3,
        "min_child_weight": 5,
        # A branch must gain more than noise usually does.
        "gamma": 6,
        "max_bin": 128,
        "nthread": threads,
    }
    # Trees that had seen a borrower's other rows would know the period by heart.
    units = np.arange(len(matrix)) if fitted.groups is None else fitted.groups
    fold = np.random.default_rng(seed).permutation(units.max() + 1)[units] % _FOLDS
    missed = np.zeros(len(matrix))
    for number in range(_FOLDS):
        rows.set_weight(fitted.weights * (fold != number))
        booster = xgboost.train(parameters, rows, _TREES)
        missed[fold == number] = (booster.predict(rows, output_margin=True) - margin)[
            fold == number
        ]
        progress.report(0.4 + 0.6 * (number + 1) / _FOLDS)
    return missed
