"""Find a feature's bins on the training rows."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.models.scorecard.bins import Bin, FeatureBins, Holds, Trend
from xper_core.models.scorecard.evidence import Outcomes
from xper_core.models.scorecard.optimum import Limits, best_bins
from xper_core.text import label

FINE_BINS = 50
# A rarer level's own default rate is mostly luck, and ordering by it would fit that luck.
RARE_SHARE = 0.01
RARE_ROWS = 10
# What a turn must add to the best monotone bins: in twice the log-likelihood, and as a share of IV.
_TURN_EVIDENCE = 12.0
_TURN_GAIN = 0.05


def holds_of(column: pd.Series) -> Holds:
    if is_categorical(column):
        return "levels"
    if pd.api.types.is_datetime64_any_dtype(column):
        return "dates"
    return "flags" if pd.api.types.is_bool_dtype(column) else "numbers"


def bin_numbers(
    column: pd.Series,
    outcomes: Outcomes,
    limits: Limits,
    codes: Sequence[float],
    trend: Trend | None,
) -> FeatureBins:
    """The best intervals under `trend`, or under the one that the rows show, then codes and missing."""
    numbers, holds = as_numbers(column), holds_of(column)
    ordinary = np.flatnonzero(~np.isnan(numbers) & ~np.isin(numbers, codes))
    order = ordinary[np.argsort(numbers[ordinary])]
    values = numbers[order]
    edges: list[float] = []
    if len(values):
        goods, bads = outcomes.goods[order], outcomes.bads[order]
        fine = _fine_starts(values, goods + bads)
        goods, bads = np.add.reduceat(goods, fine), np.add.reduceat(bads, fine)
        if trend is None:
            trend, starts = _best_trend(goods, bads, limits, outcomes.effective_share)
        else:
            starts = best_bins(goods, bads, (trend,), limits)[0][1]
        edges = [_edge(values[row - 1], values[row], holds) for row in fine[starts[1:]]]
    bins = [Bin(span) for span in pairwise([-math.inf, *edges, math.inf])]
    bins += [Bin(codes=(float(code),)) for code in codes]
    return FeatureBins(column.name, holds, (*bins, Bin(missing=True)), trend if edges else None)


def _fine_starts(values: Array, weights: Array) -> Array:
    """The rows of the sorted `values` at which fine bins of about equal weight start, 0 included."""
    distinct = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
    if len(distinct) <= FINE_BINS:
        return distinct
    through = np.add.reduceat(weights, distinct).cumsum()
    quantiles = np.arange(1, FINE_BINS) / FINE_BINS * through[-1]
    reached = np.searchsorted(through, quantiles * (1 - 1e-9))
    # A value that fills a quantile by itself, as zero often does, can be cut off on either side.
    heaps = np.flatnonzero(np.diff(through, prepend=0) >= through[-1] / FINE_BINS * (1 - 1e-9))
    cuts = np.unique(np.concatenate([[0], reached + 1, heaps]))
    return distinct[cuts[cuts < len(distinct)]]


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
    """The best groups of levels, the safest first, with a note on the rare ones.

    Rare levels are pooled before they are ordered, and levels never seen go where that pool goes.
    """
    codes, found = pd.factorize(column)
    # By their text, as the bins will match them: 1 and "1" are one level.
    same, texts = pd.factorize(np.array([label(value) for value in found], dtype=object))
    known = codes >= 0
    level = same[codes[known]]
    rows = np.bincount(level, minlength=len(texts))
    goods, bads = (
        np.bincount(level, own[known], len(texts)) for own in (outcomes.goods, outcomes.bads)
    )
    share = (goods + bads) / (limits.goods + limits.bads)
    rare = ((share < RARE_SHARE) | (rows < RARE_ROWS)) & (share < limits.min_share)
    # None is the pool.
    names: list[str | None] = list(texts[~rare])
    notes = []
    if rare.any():
        names.append(None)
        goods, bads = (np.append(own[~rare], own[rare].sum()) for own in (goods, bads))
        notes.append(
            f"“{column.name}”: “Other levels” pools the rare levels, {rare.sum():,} of "
            f"{len(rare):,}, in {rows[rare].sum():,} of the training rows."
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
