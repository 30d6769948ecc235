"""One feature's bins: which values each takes, what was seen in it, and its points."""

import json
import math
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers
from xper_core.errors import InputError, listed
from xper_core.text import label

# Dates are days since 1970, and flags 0 and 1. Both are then binned as numbers are.
Holds: TypeAlias = Literal["numbers", "dates", "flags", "levels"]
# How the default rate moves as the feature rises.
Trend: TypeAlias = Literal["rising", "falling", "peak", "valley"]
# A level that could be taken for something else in a bin's label, which must read back as it was.
_UNCLEAR = re.compile(
    r"""(?i)^$|^[\s'"(\[]|\s$|,(\s|$)|^(missing$|other levels$|code )|[\0-\x1f]"""
)


@dataclass(frozen=True)
class Bin:
    """One bin of a feature. It takes the values that any of its first five fields names.

    `interval` is [low, high), compared in 64 bits, and may end at an infinity. `codes` are special
    numbers, which go before any interval. `levels` are text, as `text.label` writes a cell.
    `missing` takes missing values and infinities, and `other` the levels that no bin lists.

    `count` and `defaults` are training rows. `share`, `default_rate`, `woe` and `iv` are weighted.
    An imported card may lack any of those six. A bin without rows has no default rate.
    """

    interval: tuple[float, float] | None = None
    codes: tuple[float, ...] = ()
    levels: tuple[str, ...] = ()
    missing: bool = False
    other: bool = False
    points: float = 0.0
    count: int | None = None
    defaults: int | None = None
    share: float | None = None
    default_rate: float | None = None
    woe: float | None = None
    iv: float | None = None

    @property
    def bare(self) -> "Bin":
        """This bin with only the values that it takes, and no points or statistics."""
        return Bin(self.interval, self.codes, self.levels, self.missing, self.other)


@dataclass(frozen=True)
class FeatureBins:
    """A feature's bins. As a coding, it writes one column: each row's points.

    The intervals rise and do not overlap. A value that no bin takes is refused. A trained card takes
    every value: what its training rows never held has a bin of count 0, with a WoE of 0.
    `trend` is the one that the bins were found under. Levels and edited bins have none.
    """

    feature: Hashable
    holds: Holds
    bins: tuple[Bin, ...]
    trend: Trend | None = None

    def __post_init__(self) -> None:
        if fault := self._fault():
            raise InputError(f"The bins of “{self.feature}” {fault}. Correct them.")

    def _fault(self) -> str:
        bins = self.bins
        spans = [bin_.interval for bin_ in bins if bin_.interval]
        named = [value for bin_ in bins for value in (*bin_.codes, *bin_.levels)]
        if not bins or any(bin_.bare == Bin() for bin_ in bins):
            return "must each take some value"
        if not all(math.isfinite(bin_.points) for bin_ in bins):
            return "must each have a number of points"
        if self.holds == "levels" and (spans or any(bin_.codes for bin_ in bins)):
            return "mix levels with numbers"
        if self.holds != "levels" and any(bin_.levels or bin_.other for bin_ in bins):
            return "mix numbers with levels"
        if not all(low < high for low, high in spans):
            return "have an interval that ends where it starts, or before"
        if any(first[1] > second[0] for first, second in pairwise(spans)):
            return "have intervals that overlap, or are out of order"
        if len(set(named)) < len(named):
            twice = pd.Index(named)
            return f"take {listed(twice[twice.duplicated()].unique())} twice"
        if sum(bin_.missing for bin_ in bins) > 1 or sum(bin_.other for bin_ in bins) > 1:
            return "take missing values, or other levels, twice"
        return ""

    @property
    def names(self) -> list[str]:
        return [str(self.feature)]

    @property
    def edges(self) -> tuple[float, ...]:
        """Where each interval but the first starts."""
        return tuple(bin_.interval[0] for bin_ in self.bins if bin_.interval)[1:]

    @property
    def iv(self) -> float:
        """The information value, or NaN if a bin lacks its bin_."""
        return sum(math.nan if bin_.iv is None else bin_.iv for bin_ in self.bins)

    @property
    def labels(self) -> list[str]:
        """Each bin in words, with all the digits of its edges."""
        return [self._label(bin_) for bin_ in self.bins]

    def _label(self, bin_: Bin) -> str:
        parts = [
            json.dumps(level, ensure_ascii=False) if _UNCLEAR.search(level) else level
            for level in bin_.levels
        ]
        if bin_.interval:
            low, high = bin_.interval
            flags = [str(flag) for flag in (False, True) if low <= flag < high]
            span = f"{'(' if low == -math.inf else '['}{self.written(low)}, {self.written(high)})"
            parts += flags if self.holds == "flags" and flags else [span]
        parts += [f"Code {self.written(code)}" for code in bin_.codes]
        return ", ".join(parts + ["Other levels"] * bin_.other + ["Missing"] * bin_.missing)

    def written(self, number: float) -> str:
        """An edge or a code as text: a date for dates."""
        if self.holds != "dates" or not abs(number) < 100_000:
            return label(number) if abs(number) < 1e16 else str(number)
        moment = pd.Timestamp(round(number * 86_400_000), unit="ms")
        return str(moment.date() if moment == moment.normalize() else moment)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each bin: feature, bin, count, default_rate, woe, iv and points."""
        table = pd.DataFrame({"feature": [self.feature] * len(self.bins), "bin": self.labels})
        for name in ("count", "default_rate", "woe", "iv", "points"):
            figures = [getattr(bin_, name) for bin_ in self.bins]
            table[name] = [math.nan if figure is None else figure for figure in figures]
        return table

    def places(self, column: pd.Series) -> Array:
        """Each row's place among the bins, with shape (rows,)."""
        places = self._of_levels(column) if self.holds == "levels" else self._of_numbers(column)
        if (lost := places < 0).any():
            values = ["missing" if pd.isna(cell) else label(cell) for cell in column[lost].unique()]
            raise InputError(
                f"The scorecard has no bin for {listed(values)} in “{self.feature}”, in "
                f"{lost.sum():,} of {len(places):,} rows. Correct those rows, or add such a bin."
            )
        return places

    def place_of(self, level: str | None) -> int:
        """The place of the bin that takes a level, or -1. None is the missing value."""
        if level is None:
            return self._missing_place
        return self._level_places.get(level, self._other_place)

    def respelt(self, levels: Mapping[str | None, str | None]) -> "FeatureBins":
        """The bins with levels respelt: each key goes to the bin that its value is in. None is missing."""
        moved = {
            key: place
            for key, level in levels.items()
            if (place := self.place_of(level)) != self.place_of(key)
        }
        bins = (
            replace(
                bin_,
                levels=(
                    *(level for level in bin_.levels if level not in moved),
                    *(key for key, to in moved.items() if to == place and key is not None),
                ),
                missing=moved[None] == place if None in moved else bin_.missing,
            )
            for place, bin_ in enumerate(self.bins)
        )
        return replace(self, bins=tuple(bin_ for bin_ in bins if bin_.bare != Bin()))

    def write(self, column: pd.Series, out: Array) -> None:
        out[:, 0] = np.array([bin_.points for bin_ in self.bins])[self.places(column)]

    @cached_property
    def _missing_place(self) -> int:
        return next((place for place, bin_ in enumerate(self.bins) if bin_.missing), -1)

    @cached_property
    def _other_place(self) -> int:
        return next((place for place, bin_ in enumerate(self.bins) if bin_.other), -1)

    @cached_property
    def _level_places(self) -> dict[str, int]:
        return {level: place for place, bin_ in enumerate(self.bins) for level in bin_.levels}

    @cached_property
    def _steps(self) -> tuple[Array, Array]:
        """The intervals' distinct ends, (ends,), and the bin or -1 around them, (ends + 1,)."""
        ends = np.unique([end for bin_ in self.bins for end in bin_.interval or ()])
        places = np.full(len(ends) + 1, -1)
        for place, bin_ in enumerate(self.bins):
            if bin_.interval:
                places[np.searchsorted(ends, bin_.interval[1])] = place
        return ends, places

    def _of_levels(self, column: pd.Series) -> Array:
        codes, distinct = pd.factorize(column)
        places = [self.place_of(label(value)) for value in distinct]
        # factorize codes a missing value as -1, which picks the last entry.
        return np.array([*places, self._missing_place])[codes]

    def _of_numbers(self, column: pd.Series) -> Array:
        numbers = as_numbers(column)
        ends, places = self._steps
        # With so few ends, counting those at or below a number is quicker than a search.
        passed = (numbers >= ends[:, None]).sum(axis=0, dtype=np.min_scalar_type(len(ends)))
        row_places = places.take(passed)
        row_places[np.isnan(numbers)] = self._missing_place
        for place, bin_ in enumerate(self.bins):
            for code in bin_.codes:
                row_places[numbers == code] = place
        return row_places
