"""Rows as a matrix of floats to search in, and the values that each feature may take."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.errors import InputError, listed
from xper_core.models.model import matrix_predictor, predictor

_FEW_VALUES = 20


@dataclass(frozen=True, eq=False)
class Dimension:
    """One feature. A gap is NaN, and a level is its place in `levels`. `known` is sorted."""

    name: Hashable
    dtype: object
    levels: pd.Index | None
    known: Array

    @cached_property
    def distinct(self) -> Array:
        return self.known[np.diff(self.known, prepend=np.nan) != 0]

    @cached_property
    def median(self) -> float:
        return (
            float(np.mean(self.known[[(len(self.known) - 1) // 2, len(self.known) // 2]]))
            if len(self.known)
            else 0.0
        )

    @cached_property
    def spread(self) -> float:
        """The median absolute deviation, or the mean one where most rows share a value."""
        away = np.abs(self.known - self.median)
        # Two sorted runs, which a stable sort merges in one pass.
        return (
            float(np.sort(away, kind="stable")[len(away) // 2] or away.mean() or 1.0)
            if len(away)
            else 1.0
        )

    @cached_property
    def decimals(self) -> int:
        """The decimals that the column is written with, but none finer than a thousandth of its spread."""
        finest = max(0, 3 - int(np.floor(np.log10(self.spread))))
        return next(
            (d for d in range(finest) if (self.distinct.round(d) == self.distinct).all()), finest
        )

    def snap(self, values: Array) -> Array:
        """The nearest values that could be real: rounded, in range, and observed if few are."""
        if len(self.distinct) <= _FEW_VALUES or self.levels is not None:
            return self.distinct[
                np.searchsorted((self.distinct[1:] + self.distinct[:-1]) / 2, values)
            ]
        return values.round(self.decimals).clip(self.known[0], self.known[-1])

    def encode(self, column: pd.Series) -> Array:
        if self.levels is None:
            return as_numbers(column)
        codes = self.levels.get_indexer(column.astype(object))
        return np.where(codes < 0, np.nan, codes)

    def decode(self, values: Array) -> pd.Series:
        """The values with the column's own type."""
        if self.levels is not None:
            codes = np.nan_to_num(values, nan=-1).astype(int)
            return pd.Series(self._typed_levels.take(codes, allow_fill=True), dtype=self.dtype)
        if pd.api.types.is_datetime64_any_dtype(self.dtype):
            dates = pd.Series(pd.to_datetime(values * 86_400, unit="s")).dt.round("s")
            zone = getattr(self.dtype, "tz", None)
            return (dates.dt.tz_localize("UTC") if zone else dates).astype(self.dtype)
        return pd.Series(values, copy=False).astype(self.dtype)

    @cached_property
    def _typed_levels(self) -> pd.api.extensions.ExtensionArray:
        return pd.Series(self.levels, dtype=self.dtype).array


class Space:
    """What the `reference` rows show to be possible. `borrowers` may bring gaps and levels of their own."""

    def __init__(self, reference: pd.DataFrame, borrowers: pd.DataFrame | None = None) -> None:
        borrowers = reference[:0] if borrowers is None else borrowers
        if absent := [name for name in reference if name not in borrowers]:
            raise InputError(f"The borrowers lack the columns {listed(absent)}. Add them.")
        self.dimensions = [
            _dimension(column, borrowers[name]) for name, column in reference.items()
        ]
        self._names = reference.columns
        self.is_level = np.array([dimension.levels is not None for dimension in self.dimensions])

    def encode(self, frame: pd.DataFrame) -> Array:
        return np.column_stack([d.encode(frame[d.name]) for d in self.dimensions])

    def decode(self, matrix: Array) -> pd.DataFrame:
        """A frame that shares its float columns with the matrix."""
        frame = pd.DataFrame(matrix, columns=self._names, copy=False)
        for place, dimension in enumerate(self.dimensions):
            if dimension.dtype != "float64":
                frame.isetitem(place, dimension.decode(matrix[:, place]))
        return frame

    def predictor(self, model: Any) -> Callable[[Array], Array]:
        """From a matrix to PDs."""
        dtypes = [dimension.dtype for dimension in self.dimensions]
        if direct := matrix_predictor(model, self._names, dtypes):
            return direct
        predict = predictor(model)
        return lambda matrix: predict(self.decode(matrix))

    @cached_property
    def scaling(self) -> tuple[Array, Array, Array]:
        """Each feature's lowest value, range and median."""
        ends = np.array(
            [d.known[[0, -1]] if len(d.known) else (0, 1) for d in self.dimensions], float
        )
        medians = np.array([d.median for d in self.dimensions])
        return (
            ends[:, 0].copy(),
            np.where(np.ptp(ends, axis=1) > 0, np.ptp(ends, axis=1), 1),
            medians,
        )

    def points(self, frame: pd.DataFrame) -> Array:
        """Min-max scaled rows for Euclidean distances. A gap or another level is one unit away."""
        matrix, (low, width, medians) = self.encode(frame), self.scaling
        gaps = np.isnan(matrix)
        scaled = (np.where(gaps, medians, matrix) - low) / width
        parts = [scaled[:, ~self.is_level], gaps[:, gaps.any(axis=0) & ~self.is_level]]
        for column in np.nan_to_num(matrix, nan=-1).T[self.is_level]:
            levels, counts = np.unique(column, return_counts=True)
            parts.append(
                (column[:, None] == levels[np.argsort(-counts, kind="stable")[:50]]) / np.sqrt(2)
            )
        return np.hstack(parts)


def _dimension(column: pd.Series, own: pd.Series) -> Dimension:
    dtype = (
        column.dtype if own.empty or own.dtype == column.dtype else pd.concat([column, own]).dtype
    )
    if not is_categorical(column):
        numbers = as_numbers(column)
        # A gap has no place in a plain integer column.
        dtype = (
            np.dtype(float)
            if own.isna().all() and len(own) and column.dtype.kind in "iub"
            else dtype
        )
        return Dimension(column.name, dtype, None, np.sort(numbers[~np.isnan(numbers)]))
    codes, found = pd.factorize(column)
    levels = pd.Index([*found, *(v for v in own.dropna().unique() if v not in found)], dtype=object)
    keeps_type = len(levels) == len(found)
    return Dimension(
        column.name, column.dtype if keeps_type else dtype, levels, np.sort(codes[codes >= 0]) * 1.0
    )
