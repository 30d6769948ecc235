"""Rows as a matrix of floats to search in, and the values that each feature may take."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.errors import InputError, listed
from xper_core.models.model import LiveCore, Model

_FEW_VALUES = 20


@dataclass(frozen=True, eq=False)
class Dimension:
    """One feature as floats. A missing value is NaN, and a level is its place in `levels`.

    `known` holds all the values that are not missing, sorted, repeats included.
    """

    name: Hashable
    dtype: object
    levels: pd.Index | None
    known: Array

    @cached_property
    def distinct(self) -> Array:
        return self.known[np.diff(self.known, prepend=np.nan) != 0]

    @cached_property
    def median(self) -> float:
        count = len(self.known)
        if not count:
            return 0.0
        return float(np.mean(self.known[[(count - 1) // 2, count // 2]]))

    @cached_property
    def spread(self) -> float:
        """The median absolute deviation, or the mean one where most rows share a value."""
        if not len(self.known):
            return 1.0
        deviations = np.abs(self.known - self.median)
        # Two sorted runs, which a stable sort merges in one pass.
        middle = np.sort(deviations, kind="stable")[len(deviations) // 2]
        return float(middle or deviations.mean() or 1.0)

    @cached_property
    def decimals(self) -> int:
        """The decimals that the column is written with, but none finer than a thousandth of its spread."""
        finest = max(0, 3 - int(np.floor(np.log10(self.spread))))
        for decimals in range(finest):
            if (self.distinct.round(decimals) == self.distinct).all():
                return decimals
        return finest

    def snap(self, values: Array) -> Array:
        """The nearest values that could be real: rounded, in range, and observed if few are."""
        if len(self.distinct) <= _FEW_VALUES or self.levels is not None:
            midpoints = (self.distinct[1:] + self.distinct[:-1]) / 2
            return self.distinct[np.searchsorted(midpoints, values)]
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
    """The values that each feature may take, as the `reference` rows show them.

    `borrowers` may bring missing values and levels of their own. A matrix is (rows, features), with
    the features in the order of `reference`.
    """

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

    def predictor(self, model: Model) -> Callable[[Array], Array]:
        """A function from a matrix of this space to the model's PDs."""
        dtypes = [dimension.dtype for dimension in self.dimensions]
        core = model.core
        if isinstance(core, LiveCore) and (direct := core.matrix_predictor(self._names, dtypes)):
            return direct
        return lambda matrix: model.predict(self.decode(matrix))

    @cached_property
    def scaling(self) -> tuple[Array, Array, Array]:
        """Each feature's lowest value, range and median: all (features,). No range is zero."""
        ends = np.array(
            [d.known[[0, -1]] if len(d.known) else (0, 1) for d in self.dimensions], float
        )
        low = ends[:, 0].copy()
        width = np.ptp(ends, axis=1)
        medians = np.array([d.median for d in self.dimensions])
        return low, np.where(width > 0, width, 1), medians

    def points(self, frame: pd.DataFrame) -> Array:
        """Min-max scaled rows for Euclidean distances: (rows, coordinates).

        A missing number sits at the median, with a flag that puts it one unit from any observed one.
        Each of a category's 50 commonest levels gets a coordinate.
        """
        matrix = self.encode(frame)
        low, width, medians = self.scaling
        missing = np.isnan(matrix)
        scaled = (np.where(missing, medians, matrix) - low) / width
        parts = [scaled[:, ~self.is_level], missing[:, missing.any(axis=0) & ~self.is_level]]
        for column in np.nan_to_num(matrix, nan=-1).T[self.is_level]:
            levels, counts = np.unique(column, return_counts=True)
            commonest = levels[np.argsort(-counts, kind="stable")[:50]]
            # Two levels differ in two coordinates, so this puts them one unit apart.
            parts.append((column[:, None] == commonest) / np.sqrt(2))
        return np.hstack(parts)


def _dimension(column: pd.Series, borrowers: pd.Series) -> Dimension:
    """A reference column's dimension, with a type that also holds the values of the `borrowers`."""
    same_type = borrowers.empty or borrowers.dtype == column.dtype
    dtype = column.dtype if same_type else pd.concat([column, borrowers]).dtype
    if not is_categorical(column):
        numbers = as_numbers(column)
        if len(borrowers) and borrowers.isna().all() and column.dtype.kind in "iub":
            # A missing value has no place in a plain integer column.
            dtype = np.dtype(float)
        return Dimension(column.name, dtype, None, np.sort(numbers[~np.isnan(numbers)]))
    codes, seen = pd.factorize(column)
    new_levels = [level for level in borrowers.dropna().unique() if level not in seen]
    levels = pd.Index([*seen, *new_levels], dtype=object)
    known = np.sort(codes[codes >= 0]).astype(float)
    return Dimension(column.name, dtype if new_levels else column.dtype, levels, known)
