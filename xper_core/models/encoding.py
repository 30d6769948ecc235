"""Turn the user's columns into a matrix of numbers, remembering which feature owns each column."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.errors import InputError, listed
from xper_core.models.codings import Coding, LevelCoding, NumberCoding, RankCoding
from xper_core.notes import Column, Note

# Trees take numbers raw, missing values included. The other forms fill those in, and leave out
# the most common level as the reference.
Form = Literal["raw", "dense", "ranks", "splines"]
MOST_LEVELS = 50
_FEWEST_FOR_SPLINES = 8


@dataclass(frozen=True)
class Encoder:
    """The codings learned from the training rows.

    An imported model may have a number that means missing: `missing_in_table` in the user's columns,
    before they are coded, or `missing_in_matrix` in every coded column, dummies included.
    """

    codings: tuple[Coding, ...]
    missing_in_table: float | None = None
    missing_in_matrix: float | None = None

    @property
    def features(self) -> list[Hashable]:
        return list(dict.fromkeys(coding.feature for coding in self.codings))

    @property
    def names(self) -> list[str]:
        return [name for coding in self.codings for name in coding.names]

    @cached_property
    def owners(self) -> list[Hashable]:
        """The feature behind each column of the matrix."""
        return [coding.feature for coding in self.codings for _ in coding.names]

    @cached_property
    def places(self) -> list[tuple[Coding, slice]]:
        """Each coding with its columns of the matrix."""
        ends = np.cumsum([0, *(len(coding.names) for coding in self.codings)])
        return [(coding, slice(*ends[n : n + 2])) for n, coding in enumerate(self.codings)]

    def __call__(self, X: pd.DataFrame) -> Array:
        """The matrix (rows, columns), stored by column since codings write whole columns."""
        if absent := [feature for feature in self.features if feature not in X.columns]:
            raise InputError(f"The model needs the columns {listed(absent)}. Add them.")
        matrix = np.empty((len(X), len(self.owners)), order="F")
        for coding, columns in self.places:
            coding.write(without_code(X[coding.feature], self.missing_in_table), matrix[:, columns])
        if self.missing_in_matrix is not None:
            # In 32 bits, as XGBoost compares them.
            matrix[matrix.astype(np.float32) == np.float32(self.missing_in_matrix)] = np.nan
        return matrix


def without_code(column: pd.Series, code: float | None) -> pd.Series:
    """A column of numbers with missing values in place of the code. Other columns stay as they are."""
    if code is None or column.dtype.kind not in "iuf":
        return column
    return column.mask(as_numbers(column) == code)


def fit_encoder(
    X: pd.DataFrame, form: Form, log: Collection[Hashable] = ()
) -> tuple[Encoder, list[str]]:
    """Learn the codings, with notes. The features in `log` enter as their signed logarithm."""
    notes: list[str] = []
    codings = tuple(
        _levels(column, form != "raw", notes)
        if is_categorical(column)
        else _number(column, form, name in log, notes)
        for name, column in X.items()
    )
    return Encoder(codings), notes


def _number(column: pd.Series, form: Form, log: bool, notes: list[str]) -> Coding:
    numbers = as_numbers(column)
    known = numbers[~np.isnan(numbers)]
    missing = len(numbers) - len(known)
    if infinite := missing - int(column.isna().sum()):
        notes.append(
            Note(
                "infinite", Column(column.name), f": {infinite:,} infinite values count as missing."
            )
        )
    if form == "raw":
        return NumberCoding(column.name, log=log)
    fill = float(np.median(known)) if len(known) else 0.0
    if missing:
        take, their = ("value takes", "its") if missing == 1 else ("values take", "their")
        notes.append(
            Note(
                "filled",
                Column(column.name),
                f": {missing:,} missing training {take} the median, {fill:g}, "
                f"and a flag of {their} own.",
            )
        )
    flagged = missing > 0
    if form != "dense" and len(known):
        values, shares = _percentiles(known)
        if len(values) >= (_FEWEST_FOR_SPLINES if form == "splines" else 3):
            return RankCoding(column.name, values, shares, flagged, smooth=form == "splines")
        if form == "ranks":
            ends = (float(known.min()), float(known.max()))
            return RankCoding(column.name, ends, (0.25, 0.75), flagged, smooth=False)
    return NumberCoding(column.name, fill, flagged, log)


def _percentiles(known: Array) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The distinct percentiles, and for each the share of rows below it, ties counting half."""
    ordered = np.sort(known)
    values = np.unique(ordered[np.linspace(0, len(ordered) - 1, 101).round().astype(int)])
    below = np.searchsorted(ordered, values, "left")
    through = np.searchsorted(ordered, values, "right")
    # Kept off 0 and 1, so that no normal score is extreme.
    shares = ((below + through) / (2 * len(ordered))).clip(0.002, 0.998)
    return tuple(values.tolist()), tuple(shares.tolist())


def _levels(column: pd.Series, dense: bool, notes: list[str]) -> LevelCoding:
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    counts = np.bincount(codes)
    # By frequency and then by first appearance, so that renaming levels changes no model.
    order = np.argsort(-counts, kind="stable")
    if len(order) > MOST_LEVELS:
        rare = order[MOST_LEVELS:]
        treatment = "count as the most common level" if dense else "are pooled"
        notes.append(
            Note(
                "rare levels",
                Column(column.name),
                f": the {len(rare):,} rarest levels, in {counts[rare].sum():,} "
                f"training rows, {treatment}.",
            )
        )
    levels = [None if pd.isna(level) else level for level in distinct.take(order[:MOST_LEVELS])]
    return LevelCoding(column.name, tuple(levels[1:] if dense else levels))
