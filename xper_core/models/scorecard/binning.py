"""Find a feature's bins on the training rows."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from numba import njit
from scipy import special

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.special_codes import codes_among
from xper_core.models.scorecard._optimum import Limits, best_bins
from xper_core.models.scorecard.bins import Bin, FeatureBins, Holds, Trend
from xper_core.models.scorecard.evidence import Outcomes
from xper_core.notes import Column, Note
from xper_core.text import label

_FINE_BINS = 50
_FINER = 8
# A rarer level's own default rate is mostly luck, and ordering by it would fit that luck.
_RARE_SHARE = 0.01
_RARE_ROWS = 10
# What a turn must add to the best monotone bins: in twice the log-likelihood, and as a share of IV.
_TURN_EVIDENCE = 12.0
_TURN_GAIN = 0.05


def holds_of(column: pd.Series) -> Holds:
    """Whether a column holds levels, dates, flags or numbers."""
    if is_categorical(column):
        return "levels"
    if pd.api.types.is_datetime64_any_dtype(column):
        return "dates"
    return "flags" if pd.api.types.is_bool_dtype(column) else "numbers"


def bin_numbers(
    column: pd.Series,
    outcomes: Outcomes,
    limits: Limits,
    codes: Sequence[float] | None,
    trend: Trend | None,
) -> FeatureBins:
    """Bin a number column: the best intervals under `trend`, then the special codes, then missing values.

    A trend or codes that are None are found from the rows.
    """
    numbers, holds = as_numbers(column), holds_of(column)
    # NumPy sorts far more slowly where there is a NaN.
    order = np.argsort(np.fmin(numbers, np.inf))
    by_value = _tallied(numbers, order, *outcomes.amounts)
    values, counts, tally = by_value[0], by_value[1], by_value[2:]
    if codes is None:
        codes = codes_among(values, counts, column.name) if holds == "numbers" else ()
    if len(codes):
        ordinary = ~np.isin(values, codes)
        values, tally = values[ordinary], tally[:, ordinary]
    edges: list[float] = []
    if len(values):
        trend, starts = _best_starts(tally, limits, trend, outcomes.effective_share)
        edges = [_edge(values[start - 1], values[start], holds) for start in starts[1:]]
    bins = [Bin(span) for span in pairwise([-math.inf, *edges, math.inf])]
    bins += [Bin(codes=(code,)) for code in sorted(set(map(float, codes)))]
    return FeatureBins(column.name, holds, (*bins, Bin(missing=True)), trend if edges else None)


@njit(cache=True, nogil=True)
def _tallied(numbers: Array, order: Array, goods: Array, bads: Array, squares: Array) -> Array:
    """Tally each distinct number with its rows and its three amounts: (5, values). `order` has NaN last."""
    tally = np.zeros((5, len(numbers)))
    last = -1
    for row in order:
        if np.isnan(numbers[row]):
            break
        if last < 0 or numbers[row] != tally[0, last]:
            last += 1
            tally[0, last] = numbers[row]
        tally[1, last] += 1
        tally[2, last] += goods[row]
        tally[3, last] += bads[row]
        tally[4, last] += squares[row]
    return tally[:, : last + 1]


def _best_starts(
    tally: Array, limits: Limits, trend: Trend | None, effective_share: float
) -> tuple[Trend, Array]:
    """The trend, and the distinct values at which its bins start. `tally` is (3, values)."""

    def summed(starts: Array) -> Array:
        return np.add.reduceat(tally, starts, axis=1)

    weights = tally[0] + tally[1]
    through = weights.cumsum()
    # A value that could be a small bin by itself is cut off on both sides, or a quantile would dilute it.
    strong = np.flatnonzero(limits.strong(*tally))
    beside_strong = np.union1d(strong, strong[strong < len(weights) - 1] + 1)
    fine = np.union1d(_fine_starts(weights, through, _FINE_BINS), beside_strong)
    if trend is None:
        trend, chosen = _best_trend(summed(fine), limits, effective_share)
    else:
        chosen = best_bins(summed(fine), (trend,), limits)[0][1]
    if len(fine) == len(weights) or len(chosen) == 1:
        return trend, fine[chosen]
    # A second search, among finer cuts in the fine bins on either side of each edge.
    finer = _fine_starts(weights, through, _FINE_BINS * _FINER)
    within = np.searchsorted(fine, finer, "right") - 1
    near = np.zeros(len(fine), dtype=bool)
    near[chosen[1:]] = near[chosen[1:] - 1] = True
    fine = np.union1d(finer[near[within]], fine[chosen])
    return trend, fine[best_bins(summed(fine), (trend,), limits)[0][1]]


def _fine_starts(weights: Array, through: Array, count: int) -> Array:
    """The values at which about `count` bins of equal weight start, 0 included. `through` is cumulative."""
    if len(weights) <= count:
        return np.arange(len(weights))
    part = through[-1] / count * (1 - 1e-9)
    reached = np.searchsorted(through, np.arange(1, count) * part)
    # A value that fills a part by itself, as zero often does, can be cut off on either side.
    cuts = np.unique(np.concatenate([[0], reached + 1, np.flatnonzero(weights >= part)]))
    return cuts[cuts < len(weights)]


def _best_trend(tally: Array, limits: Limits, effective_share: float) -> tuple[Trend, Array]:
    trends: tuple[Trend, ...] = ("rising", "falling", "peak", "valley")
    ivs, starts = zip(*best_bins(tally, trends, limits), strict=True)
    straight, turned = int(ivs[1] > ivs[0]), 2 + int(ivs[3] > ivs[2])

    def log_likelihood(place: int) -> float:
        good, bad = np.add.reduceat(tally[:2], starts[place], axis=1)
        rate = bad / (good + bad)
        return float((special.xlogy(bad, rate) + special.xlogy(good, 1 - rate)).sum())

    evidence = 2 * effective_share * (log_likelihood(turned) - log_likelihood(straight))
    clear = evidence > _TURN_EVIDENCE and ivs[turned] > (1 + _TURN_GAIN) * ivs[straight]
    chosen = turned if clear else straight
    return trends[chosen], starts[chosen]


def _edge(below: float, above: float, holds: Holds) -> float:
    """The roundest number in (below, above]. It parts the training rows just as `above` does."""
    below, above = float(below), float(above)
    if holds == "dates":
        return float(math.floor(above)) if math.floor(above) > below else above
    if below < 0 <= above:
        return 0.0
    first = -math.floor(math.log10(max(abs(below), abs(above))))
    for digits in range(first, first + 15):
        for edge in (round(below / 2 + above / 2, digits), round(above, digits)):
            if below < edge <= above:
                return edge
    return above


def bin_levels(
    column: pd.Series, outcomes: Outcomes, limits: Limits
) -> tuple[FeatureBins, list[str]]:
    """Bin a categorical column into the best groups of levels, the safest first, with a note on rare ones.

    Rare levels are pooled before they are ordered, and levels never seen go where that pool goes.
    """
    codes, distinct = pd.factorize(column)
    # By their text, as the bins will match them: 1 and "1" are one level.
    same, texts = pd.factorize(np.array([label(value) for value in distinct], dtype=object))
    known = codes >= 0
    level = same[codes[known]]
    rows = np.bincount(level, minlength=len(texts))
    tally = np.array([np.bincount(level, by_row[known], len(texts)) for by_row in outcomes.amounts])
    share = (tally[0] + tally[1]) / (limits.goods + limits.bads)
    rare = ((share < _RARE_SHARE) | (rows < _RARE_ROWS)) & (share < limits.min_share)
    rare &= ~limits.strong(*tally)
    # None is the pool.
    names: list[str | None] = list(texts[~rare])
    notes: list[str] = []
    if rare.any():
        names.append(None)
        tally = np.c_[tally[:, ~rare], tally[:, rare].sum(axis=1)]
        notes.append(
            Note(
                "rare levels",
                Column(column.name),
                f": “Other levels” pools the rare levels, {rare.sum():,} of "
                f"{len(rare):,}, in {rows[rare].sum():,} of the training rows.",
            )
        )
    bins = []
    if names:
        order = np.argsort((tally[1] / (tally[0] + tally[1])).round(12), kind="stable")
        starts = best_bins(tally[:, order], ("rising",), limits)[0][1]
        for group in np.split(order, starts[1:]):
            members = [names[place] for place in group]
            levels = tuple(sorted(name for name in members if name is not None))
            bins.append(Bin(levels=levels, other=None in members))
    if not known.all():
        bins.append(Bin(missing=True))
    if (unseen := Bin(missing=bool(known.all()), other=not rare.any())) != Bin():
        bins.append(unseen)
    return FeatureBins(column.name, "levels", tuple(bins)), notes
