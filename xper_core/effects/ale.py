"""First-order accumulated local effects (Apley and Zhu), with bootstrap bands."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numba import njit

from xper_core.arrays import Array, PerRow, require_frame, row_weights
from xper_core.effects.grid import Grid, as_copies, grid_for
from xper_core.errors import InputError
from xper_core.importers.python.estimators import ModelLike, as_model
from xper_core.models.mixing import Mixer, mixer_for
from xper_core.models.model import Model
from xper_core.runtime import progress

BINS, _RESAMPLES = 20, 200
# How many observed values stand in for a missing one, spread evenly over the feature's quantiles.
_FILLINGS = 20
# What each row adds to the sums of its point, all times its weight: one; how far it lies short of
# the point; its change in prediction from the point below; its change to the point above; and one
# if that last change was measured.
_WEIGHT, _SHORT, _FROM_BELOW, _TO_ABOVE, _WEIGHT_ABOVE = range(5)


@dataclass(frozen=True, eq=False)
class Effect:
    """How the prediction moves with one feature: the result of `accumulated_local_effects`.

    Attributes
    ----------
    feature : hashable
        The feature's name.
    curve : DataFrame
        A row for each bin edge or level: its `value`, the `effect` there, the band from `lower`
        (5%) to `upper` (95%), and the `count` of rows. The effect is in the prediction's units, and
        averages zero over the rows that have a value. Missing values get a last row, with no `value`.
    levels : bool
        Whether the feature holds categories.
    bands : str
        What was resampled for the bands, and how often.
    shares : ndarray of shape (points,)
        The weighted share of the rows at each row of `curve`.
    draws : ndarray of shape (resamples, points)
        The resampled curves that the band comes from.
    trimmed : int
        How many rows lie beyond the curve's ends, because of `trim`.
    observed : DataFrame
        `curve` without the row for missing values.
    strength : float
        The effect's weighted root mean square over the rows.
    """

    feature: Hashable
    curve: pd.DataFrame
    levels: bool
    bands: str
    shares: Array
    draws: Array
    trimmed: int

    def __repr__(self) -> str:
        points = f"{len(self.observed):,} {'levels' if self.levels else 'points'}"
        return f"<Effect of {self.feature}: {points}, strength {self.strength:.3g}>"

    @property
    def observed(self) -> pd.DataFrame:
        return self.curve[self.curve["value"].notna()]

    @property
    def strength(self) -> float:
        """The effect's root mean square over the rows."""
        return float(np.sqrt(np.average(self.curve["effect"] ** 2, weights=self.shares)))


def accumulated_local_effects(
    model: ModelLike,
    X: pd.DataFrame,
    feature: Hashable,
    *,
    bins: int = BINS,
    resamples: int = _RESAMPLES,
    seed: int = 0,
    sample_weight: PerRow | None = None,
    refitted: Sequence[ModelLike] = (),
    trim: float = 0.0,
) -> Effect:
    """How the prediction moves with one feature, among borrowers who are otherwise alike.

    The rows of each bin are moved from its lower edge to its upper one. Their mean changes in
    prediction are added up along the feature, and centred. No row leaves its own bin, so the model
    is not asked about borrowers far from any real one, even when features are correlated.

    Parameters
    ----------
    model : model or callable
        A model from `train`, a fitted scikit-learn or XGBoost model, or a function from a frame
        to PDs.
    X : DataFrame
        The borrowers' features. No outcome is needed.
    feature : hashable
        The column of `X` to study: numbers, dates or categories.
    bins : int, default 20
        The number of quantile bins. Tied values leave fewer. Categories keep all their levels.
    resamples : int, default 200
        Bootstrap resamples of the rows, for the bands. With 0, the bands have no width.
    seed : int, default 0
        Seeds the resamples.
    sample_weight : array-like, optional
        A weight of zero or more for each row. Weights count in the bin edges and in the means.
    refitted : sequence of models, optional
        Models that were each trained on a resample. The bands then come from these, and so include
        the uncertainty of training.
    trim : float, default 0
        The share of rows to cut from each end of a numeric feature. With 0.01, as on the dashboard,
        the curve runs from the 1st to the 99th percentile, and rows beyond count at its ends.

    Returns
    -------
    Effect
        The curve with its bands.

    Raises
    ------
    InputError
        If `feature` is not in `X`, `bins` is below 1, `resamples` is negative, `trim` is not from
        0 to under 0.5, or the weights do not fit the rows.

    Notes
    -----
    Categories are ordered so that neighbours have similar other features. The effect of a missing
    value is the mean change in those rows' predictions, against giving them observed values.
    The curve describes the model, and does not show what causes default.

    References
    ----------
    Apley and Zhu (2020). Visualizing the effects of predictor variables in black box supervised
    learning models. Journal of the Royal Statistical Society, Series B, 82(4).

    Crosato, Liberati and Repetto (2023). Lost in a black-box? Interpretable machine learning for
    assessing Italian SMEs default. Applied Stochastic Models in Business and Industry, 39(6).

    Examples
    --------
    Each missed payment adds 0.1 to this model's PD.

    >>> import pandas as pd
    >>> from xper_core import accumulated_local_effects
    >>> X = pd.DataFrame({"missed": [0, 0, 1, 1, 2, 2], "owner": [1, 1, 1, 0, 0, 0]})
    >>> def model(X):
    ...     return 0.2 + 0.1 * X["missed"] - 0.1 * X["owner"]
    >>> effect = accumulated_local_effects(model, X, "missed")
    >>> effect
    <Effect of missed: 3 points, strength 0.0816>
    >>> effect.curve["effect"].diff().round(2).tolist()
    [nan, 0.1, 0.1]
    """
    require_frame(X)
    model = as_model(model, X)
    refits = [as_model(refit, X) for refit in refitted]
    if resamples < 0:
        raise InputError(f"resamples is {resamples}. Give 0 or more.")
    weights = row_weights(sample_weight, X.index)
    grid = grid_for(X, feature, bins, weights, trim)
    return effect_along(grid, mixer_for(model, X), X, weights, resamples, seed, refits)


def effect_along(
    grid: Grid,
    mixer: Mixer,
    X: pd.DataFrame,
    weights: Array,
    resamples: int = _RESAMPLES,
    seed: int = 0,
    refitted: Sequence[Model] = (),
    groups: Array | None = None,
) -> Effect:
    """As `accumulated_local_effects`, with a `mixer` of X that all features can share.

    Rows that share a number in `groups` (rows,) are one borrower's, and are redrawn together.
    """
    points = len(grid.donors) + 1  # The last is for the missing values.
    terms = _terms(mixer, grid, weights)
    sums = np.stack([np.bincount(grid.point, term, points) for term in terms.T], axis=1)
    steps = _steps(sums[None], 0.0)
    effect = _centred(steps, sums[None])[0]

    order = np.argsort(grid.point, kind="stable")
    counts = np.bincount(grid.point, minlength=points)
    units = (order if groups is None else pd.factorize(groups)[0][order]).astype(np.uint32)

    def resampled(row_terms: Array, count: int, stream: int) -> Array:
        """`count` bootstrap curves, (count, points). Rows are redrawn, but not predicted again."""
        state = np.random.default_rng([seed, stream]).integers(2**63, dtype=np.uint64)
        drawn = _resampled_sums(row_terms[order], units, counts, count, state)
        return _centred(_steps(drawn, steps), drawn)

    def refitted_curve(number: int) -> Array:
        return resampled(_terms(mixer_for(refitted[number], X), grid, weights), 1, number)

    if refitted:
        draws = np.concatenate(progress.each(refitted_curve, range(len(refitted))))
        bands = f"{len(refitted)} refits of the model"
    else:
        draws = resampled(terms, resamples, 0) if resamples else effect[None]
        bands = f"{resamples} resamples of the {'rows' if groups is None else 'borrowers'}"
    lower, upper = np.quantile(draws, [0.05, 0.95], axis=0)
    values = X.iloc[:, grid.column].iloc[grid.donors].reset_index(drop=True)
    curve = pd.DataFrame({"effect": effect, "lower": lower, "upper": upper, "count": counts})
    curve = curve[counts > 0]
    curve.insert(0, "value", values.reindex(curve.index))
    shares = sums[counts > 0, _WEIGHT] / weights.sum()
    return Effect(
        X.columns[grid.column],
        curve,
        grid.levels,
        bands,
        shares,
        draws[:, counts > 0],
        grid.trimmed,
    )


def _terms(mixer: Mixer, grid: Grid, weights: Array) -> Array:
    """What each row adds to the sums of its point: (rows, 5). All predictions are made here."""
    point = grid.point
    last = len(grid.donors) - 1
    known = np.flatnonzero(grid.observed)
    terms = np.zeros((len(point), 5))
    terms[:, _WEIGHT] = 1
    terms[:, _SHORT] = grid.short
    down = known[point[known] > 0]
    # Levels are compared through the rows of both. Of numbers, only the minimum has no bin below.
    up = known[point[known] < (last if grid.levels else min(last, 1))]
    terms[up, _WEIGHT_ABOVE] = 1
    rows = np.r_[down, up]
    upper = np.r_[point[down], point[up] + 1]
    donors = grid.donors[np.r_[upper, upper - 1]]
    high, low = mixer.predict(np.tile(rows, 2), {grid.column: donors}).reshape(2, -1)
    change = high - low
    terms[down, _FROM_BELOW] = change[: len(down)]
    terms[up, _TO_ABOVE] = change[len(down) :]
    if 0 < len(known) < len(point):
        terms[~grid.observed, _FROM_BELOW] = _change_when_missing(mixer, grid, weights)
    return terms * weights[:, None]


def _change_when_missing(mixer: Mixer, grid: Grid, weights: Array) -> Array:
    """For each row with a missing value, its prediction less its mean one with observed values."""
    known = np.flatnonzero(grid.observed)
    missing = np.flatnonzero(~grid.observed)
    rising = known[np.lexsort((-grid.short[known], grid.point[known]))]
    quantiles = (np.arange(_FILLINGS) + 0.5) / _FILLINGS
    reached = as_copies(weights)[rising].cumsum()
    typical = rising[np.searchsorted(reached[:-1], quantiles * reached[-1], side="right")]
    donors = np.r_[missing, np.repeat(typical, len(missing))]
    predictions = mixer.predict(np.tile(missing, _FILLINGS + 1), {grid.column: donors})
    # (1 + fillings, missing rows): first as they are, then with each typical value.
    predictions = predictions.reshape(-1, len(missing))
    return (predictions[0] - predictions[1:]).mean(axis=0)


def _steps(sums: Array, fallback: Array | float) -> Array:
    """The mean change on the way to each point after the first. The last is the missing values'.

    `sums` is (curves, points, 5), and the result (curves, points - 1). A bin that a resample left
    empty takes its step from `fallback`.
    """
    change = sums[:, 1:, _FROM_BELOW] + sums[:, :-1, _TO_ABOVE]
    weight = sums[:, 1:, _WEIGHT] + sums[:, :-1, _WEIGHT_ABOVE]
    return np.where(weight > 0, change / np.where(weight > 0, weight, 1), fallback)


def _centred(steps: Array, sums: Array) -> Array:
    """The steps added up, less their mean over the rows that have a value: (curves, points)."""
    effect = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))
    if steps.size:
        # A row inside a bin has its point's effect, less the part of the step that it lies short.
        at_points = (effect * sums[:, :, _WEIGHT])[:, :-1].sum(axis=1)
        short = (steps * sums[:, 1:, _SHORT]).sum(axis=1)
        weight = np.maximum(sums[:, :-1, _WEIGHT].sum(axis=1), 1e-300)
        effect -= ((at_points - short) / weight)[:, None]
        # Missing values are not on the curve: their step is already measured from its mean.
        effect[:, -1] = steps[:, -1]
    return effect


@njit(cache=True, nogil=True)
def _resampled_sums(terms: Array, rows: Array, sizes: Array, count: int, state: np.uint64) -> Array:
    """Sum `terms` (rows, 5) by point in `count` resamples: (count, points, 5).

    The terms are sorted by point, and `sizes` (points,) says how many each has. `rows` (rows,) has
    their borrowers' numbers, from zero. Draws are counted first, so that the terms are then read in order.
    """
    sums = np.zeros((count, len(sizes), 5))
    draws = np.empty(np.int64(rows.max()) + 1, np.int32)
    for resample in range(count):
        for row in range(len(draws)):
            draws[row] = 0
        for _ in range(len(draws)):
            # Knuth's 64-bit generator, whose high bits are good enough to pick rows.
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            draws[((state >> np.uint64(32)) * np.uint64(len(draws))) >> np.uint64(32)] += 1
        end = 0
        for point in range(len(sizes)):
            start, end = end, end + sizes[point]
            # Five plain numbers stay in registers, where the cells of an array would not.
            a = b = c = d = e = 0.0
            for k in range(np.uint64(start), np.uint64(end)):
                times = float(draws[rows[k]])
                a += times * terms[k, 0]
                b += times * terms[k, 1]
                c += times * terms[k, 2]
                d += times * terms[k, 3]
                e += times * terms[k, 4]
            for term, total in enumerate((a, b, c, d, e)):
                sums[resample, point, term] = total
    return sums
