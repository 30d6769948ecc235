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
    values, counts, goods, bads = _tallied(numbers, order, outcomes.goods, outcomes.bads)
    if codes is None:
        codes = codes_among(values, counts, column.name) if holds == "numbers" else ()
    if len(codes):
        ordinary = ~np.isin(values, codes)
        values, goods, bads = values[ordinary], goods[ordinary], bads[ordinary]
    edges: list[float] = []
    if len(values):
        trend, starts = _best_starts(goods, bads, limits, trend, outcomes.effective_share)
        edges = [_edge(values[start - 1], values[start], holds) for start in starts[1:]]
    bins = [Bin(span) for span in pairwise([-math.inf, *edges, math.inf])]
    bins += [Bin(codes=(code,)) for code in sorted(set(map(float, codes)))]
    return FeatureBins(column.name, holds, (*bins, Bin(missing=True)), trend if edges else None)


@njit(cache=True, nogil=True)
def _tallied(numbers: Array, order: Array, goods: Array, bads: Array) -> Array:
    """Tally each distinct number with its rows and its two weights: (4, values). `order` has NaN last."""
    tally = np.zeros((4, len(numbers)))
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
    return tally[:, : last + 1]


def _best_starts(
    goods: Array, bads: Array, limits: Limits, trend: Trend | None, effective_share: float
) -> tuple[Trend, Array]:
    """The trend, and the distinct values at which its bins start. The weights are (values,)."""

    def summed(starts: Array) -> tuple[Array, Array]:
        return np.add.reduceat(goods, starts), np.add.reduceat(bads, starts)

    weights = goods + bads
    through = weights.cumsum()
    fine = _fine_starts(weights, through, _FINE_BINS)
    if trend is None:
        trend, chosen = _best_trend(*summed(fine), limits, effective_share)
    else:
        chosen = best_bins(*summed(fine), (trend,), limits)[0][1]
    if len(fine) == len(goods) or len(chosen) == 1:
        return trend, fine[chosen]
    # A second search, among finer cuts in the fine bins on either side of each edge.
    finer = _fine_starts(weights, through, _FINE_BINS * _FINER)
    within = np.searchsorted(fine, finer, "right") - 1
    near = np.zeros(len(fine), dtype=bool)
    near[chosen[1:]] = near[chosen[1:] - 1] = True
    fine = np.union1d(finer[near[within]], fine[chosen])
    return trend, fine[best_bins(*summed(fine), (trend,), limits)[0][1]]


def _fine_starts(weights: Array, through: Array, count: int) -> Array:
    """The values at which about `count` bins of equal weight start, 0 included. `through` is cumulative."""
    if len(weights) <= count:
        return np.arange(len(weights))
    part = through[-1] / count * (1 - 1e-9)
    reached = np.searchsorted(through, np.arange(1, count) * part)
    # A value that fills a part by itself, as zero often does, can be cut off on either side.
    cuts = np.unique(np.concatenate([[0], reached + 1, np.flatnonzero(weights >= part)]))
    return cuts[cuts < len(weights)]


def _best_trend(
    goods: Array, bads: Array, limits: Limits, effective_share: float
) -> tuple[Trend, Array]:
    trends: tuple[Trend, ...] = ("rising", "falling", "peak", "valley")
    ivs, starts = zip(*best_bins(goods, bads, trends, limits), strict=True)
    straight, turned = int(ivs[1] > ivs[0]), 2 + int(ivs[3] > ivs[2])

    def log_likelihood(place: int) -> float:
        good, bad = np.add.reduceat(goods, starts[place]), np.add.reduceat(bads, starts[place])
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
    goods, bads = (
        np.bincount(level, by_row[known], len(texts)) for by_row in (outcomes.goods, outcomes.bads)
    )
    share = (goods + bads) / (limits.goods + limits.bads)
    rare = ((share < _RARE_SHARE) | (rows < _RARE_ROWS)) & (share < limits.min_share)
    # None is the pool.
    names: list[str | None] = list(texts[~rare])
    notes: list[str] = []
    if rare.any():
        names.append(None)
        goods, bads = (
            np.append(by_level[~rare], by_level[rare].sum()) for by_level in (goods, bads)
        )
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
        order = np.argsort((bads / (goods + bads)).round(12), kind="stable")
        starts = best_bins(goods[order], bads[order], ("rising",), limits)[0][1]
        for group in np.split(order, starts[1:]):
            members = [names[place] for place in group]
            levels = tuple(sorted(name for name in members if name is not None))
            bins.append(Bin(levels=levels, other=None in members))
    if not known.all():
        bins.append(Bin(missing=True))
    if (unseen := Bin(missing=bool(known.all()), other=not rare.any())) != Bin():
        bins.append(unseen)
    return FeatureBins(column.name, "levels", tuple(bins)), notes
