"""What the training rows say of given bins: counts, weights of evidence and information value."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.evidence import borrower_sums
from xper_core.models.scorecard._optimum import Limits
from xper_core.models.scorecard.bins import FeatureBins
from xper_core.notes import BinLabel, Column, Note, Piece, listing

_FEW_ROWS = 20


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Whether each row is bad, its weight, which is above 0, and its borrower's number: all (rows,)."""

    is_bad: Array
    weights: Array
    groups: Array | None = None

    @cached_property
    def goods(self) -> Array:
        return self.weights * ~self.is_bad

    @cached_property
    def bads(self) -> Array:
        return self.weights * self.is_bad

    @cached_property
    def amounts(self) -> tuple[Array, Array, Array]:
        """What the limits on a bin sum over its rows: the goods, the bads, and the bads' squares.

        A row's square is its bad weight times its borrower's. Over a bin that adds up to the squares
        of the borrowers' sums, or to more if they have defaults in other bins too, which is cautious.
        """
        if self.groups is None:
            return self.goods, self.bads, self.bads**2
        return self.goods, self.bads, self.bads * np.bincount(self.groups, self.bads)[self.groups]

    @cached_property
    def effective_share(self) -> float:
        """What a unit of weight is worth in independent rows, in a test of default rates.

        It is 1 without weights or repeated borrowers.
        """
        rate = self.bads.sum() / (self.goods.sum() + self.bads.sum())
        surprises = self.bads * (1 - rate) - self.goods * rate
        # A borrower's surprises may cancel, but that makes no row worth more than an independent one.
        squares = max((surprises**2).sum(), (borrower_sums(surprises, self.groups) ** 2).sum())
        return float(self.bads.sum() * (1 - rate) / squares)


def weighed(bins: FeatureBins, places: Array, outcomes: Outcomes) -> FeatureBins:
    """Fill in the bins' counts, rates, WoE and IV, but no points. `places` is each row's bin: (rows,)."""
    size = len(bins.bins)
    # A cell for each bin and outcome.
    cells = places + size * outcomes.is_bad
    repaid, defaults = np.bincount(cells, minlength=2 * size).reshape(2, size)
    goods, bads = np.bincount(cells, outcomes.weights, 2 * size).reshape(2, size)
    count = repaid + defaults
    good, bad = goods / goods.sum(), bads / bads.sum()
    # A bin with one outcome would have an infinite WoE. It gets half a row of the outcome that it
    # lacks, and the same share of the other, which draws it towards 0 and never past.
    half_bad, half_good = 0.5 / defaults.sum(), 0.5 / repaid.sum()
    added = np.where(defaults == 0, half_bad, (repaid == 0) * half_good)
    woe = np.log((good + added) / (bad + added))
    spans = np.array([bin_.interval is not None for bin_ in bins.bins])
    if len(filled := np.flatnonzero(spans & (count > 0))):
        for place in np.flatnonzero(spans & (count == 0)):
            woe[place] = woe[filled[np.abs(filled - place).argmin()]]
    weight = goods + bads
    figures = (
        replace(
            bin_,
            count=int(count[n]),
            defaults=int(defaults[n]),
            share=float(weight[n] / weight.sum()),
            default_rate=float(bads[n] / weight[n]) if count[n] else None,
            woe=float(woe[n]),
            iv=abs(float((good[n] - bad[n]) * woe[n])),
        )
        for n, bin_ in enumerate(bins.bins)
    )
    return replace(bins, bins=tuple(figures))


def cautions(
    bins: FeatureBins, places: Array, outcomes: Outcomes, limits: Limits, *, edited: bool
) -> list[str]:
    """Notes on the weighed bins that are small, break a limit, or rest on little."""
    notes: list[str] = []
    goods, bads, squares = (
        np.bincount(places, by_row, len(bins.bins)) for by_row in outcomes.amounts
    )
    small, strong = ~limits.large(goods, bads), limits.strong(goods, bads, squares)
    strong_bins: list[BinLabel] = []
    has_numbers = any(bin_.interval and bin_.count for bin_ in bins.bins)
    for place, (bin_, name) in enumerate(zip(bins.bins, bins.labels, strict=True)):
        start = _the_bin(bins, name)
        rows = f"{bin_.count:,} training row{'' if bin_.count == 1 else 's'}"
        ordinary = bool(bin_.interval or bin_.levels)
        if not bin_.count:
            if ordinary:
                taken = "the WoE of its neighbour" if has_numbers else "a WoE of 0"
                notes.append(
                    Note("empty bin", *start, f" has no training rows, and takes {taken}.")
                )
        elif bin_.defaults in (0, bin_.count):
            lacks = "good outcome" if bin_.defaults else "default"
            notes.append(
                Note(
                    "pure bin",
                    *start,
                    f" has no {lacks} in its {rows}. Its WoE would be infinite, so it is worked "
                    f"out with half a {lacks} added. Consider merging it.",
                )
            )
        elif ordinary and small[place] and strong[place]:
            strong_bins.append(BinLabel(name))
        elif edited and ordinary and small[place]:
            notes.append(
                Note(
                    "small bin",
                    *start,
                    f" has {bin_.share:.2%} of the training rows, under the limit of "
                    f"{100 * limits.min_share:g}%. Its points are less sure.",
                )
            )
        elif not ordinary and bin_.count < _FEW_ROWS:
            notes.append(Note("thin bin", *start, f" rests on only {rows}. Consider merging it."))
    if strong_bins:
        notes.append(
            Note(
                "strong bin",
                Column(bins.feature),
                f": a bin under {100 * limits.min_share:g}% of the rows is allowed where it holds "
                f"{100 * limits.min_default_share:g}% of the defaults or more: ",
                *listing(strong_bins, len(strong_bins)),
                ".",
            )
        )
    if edited and (turns := _turns(bins)):
        notes.append(
            Note(
                "not monotone",
                Column(bins.feature),
                ": with the edited bins the default rate is not monotone. It turns at ",
                *listing(map(BinLabel, turns)),
                ".",
            )
        )
    return notes


def on_empty_bins(bins: FeatureBins, column: pd.Series) -> list[str]:
    """Notes on the new rows whose points rest on no training row."""
    counts = np.bincount(bins.places(column), minlength=len(bins.bins))
    return [
        Note(
            "rows in an empty bin",
            *_the_bin(bins, name),
            f" had no training rows, and takes {count:,} here. "
            f"Its {bin_.points:.1f} points rest on no outcome.",
        )
        for bin_, name, count in zip(bins.bins, bins.labels, counts, strict=True)
        if count and bin_.count == 0
    ]


def _the_bin(bins: FeatureBins, label: str) -> tuple[Piece, ...]:
    return Column(bins.feature), ": the bin ", BinLabel(label)


def _turns(bins: FeatureBins) -> list[str]:
    rates = [
        (name, bin_.default_rate)
        for bin_, name in zip(bins.bins, bins.labels, strict=True)
        if bin_.interval and bin_.default_rate is not None
    ]
    turns, direction = [], 0.0
    for (name, rate), (_, following) in pairwise(rates):
        if not math.isclose(rate, following):
            if direction * (following - rate) < 0:
                turns.append(name)
            direction = following - rate
    return turns
