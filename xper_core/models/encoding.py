"""From the user's columns to a matrix of numbers, remembering which feature owns each column."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.errors import InputError, listed

MOST_LEVELS = 50
_LARGEST = float(np.finfo(np.float32).max)


@dataclass(frozen=True)
class NumberCoding:
    """A number as it is. With `fill`, gaps take that value and, if `flagged`, a 0/1 column."""

    feature: Hashable
    fill: float | None = None
    flagged: bool = False

    @property
    def names(self) -> list[str]:
        return [str(self.feature), f"{self.feature} is missing"][: 1 + self.flagged]

    def write(self, column: pd.Series, out: Array) -> None:
        numbers = as_numbers(column)
        gaps = np.isnan(numbers)
        # Tree libraries work in 32 bits and refuse what overflows them.
        out[:, 0] = numbers.clip(-_LARGEST, _LARGEST)
        if self.fill is not None:
            out[gaps, 0] = self.fill
        if self.flagged:
            out[:, 1] = gaps


@dataclass(frozen=True)
class LevelCoding:
    """A 0/1 column for each of `levels`, where None is a gap. Other levels get zeros."""

    feature: Hashable
    levels: tuple[Any, ...]

    @property
    def names(self) -> list[str]:
        return [
            f"{self.feature} is missing" if level is None else f"{self.feature} = {level}"
            for level in self.levels
        ]

    def write(self, column: pd.Series, out: Array) -> None:
        codes, found = pd.factorize(column)
        place = {level: position for position, level in enumerate(self.levels)}
        positions = np.array([place.get(level, -1) for level in [*found, None]])[codes]
        out[:] = positions[:, None] == np.arange(len(self.levels))


@dataclass(frozen=True)
class Encoder:
    """The codings learned from the training rows."""

    codings: tuple[NumberCoding | LevelCoding, ...]

    @property
    def features(self) -> list[Hashable]:
        return [coding.feature for coding in self.codings]

    @property
    def names(self) -> list[str]:
        return [name for coding in self.codings for name in coding.names]

    @property
    def owners(self) -> list[Hashable]:
        return [coding.feature for coding in self.codings for _ in coding.names]

    def __call__(self, X: pd.DataFrame) -> Array:
        if absent := [feature for feature in self.features if feature not in X.columns]:
            raise InputError(f"The model needs the columns {listed(absent)}. Add them.")
        matrix = np.empty((len(X), len(self.owners)), order="F")
        start = 0
        for coding in self.codings:
            end = start + len(coding.names)
            coding.write(X[coding.feature], matrix[:, start:end])
            start = end
        return matrix


def fit_encoder(X: pd.DataFrame, *, dense: bool) -> tuple[Encoder, list[str]]:
    """Learn the codings, with notes. `dense` suits a regression: no gaps, one reference level."""
    codings: list[NumberCoding | LevelCoding] = []
    notes: list[str] = []
    for feature in X.columns:
        column = X[feature]
        coding = _levels if is_categorical(column) else _number
        codings.append(coding(column, dense, notes))
    return Encoder(tuple(codings)), notes


def _number(column: pd.Series, dense: bool, notes: list[str]) -> NumberCoding:
    numbers = as_numbers(column)
    gaps = int(np.isnan(numbers).sum())
    if infinite := gaps - int(column.isna().sum()):
        notes.append(f"“{column.name}”: {infinite:,} infinite values count as missing.")
    if not dense:
        return NumberCoding(column.name)
    fill = float(np.nanmedian(numbers)) if gaps < len(numbers) else 0.0
    if gaps:
        notes.append(
            f"“{column.name}”: {gaps:,} missing training values take the median, {fill:g}, "
            "and a flag of their own."
        )
    return NumberCoding(column.name, fill, flagged=gaps > 0)


def _levels(column: pd.Series, dense: bool, notes: list[str]) -> LevelCoding:
    codes, found = pd.factorize(column, use_na_sentinel=False)
    counts = np.bincount(codes)
    # By frequency and then by first appearance, so that renaming levels changes no model.
    order = np.argsort(-counts, kind="stable")
    if len(order) > MOST_LEVELS:
        rare = order[MOST_LEVELS:]
        treatment = "count as the most common level" if dense else "are pooled"
        notes.append(
            f"“{column.name}”: the {len(rare):,} rarest levels, in {counts[rare].sum():,} "
            f"training rows, {treatment}."
        )
    levels = [None if pd.isna(level) else level for level in found.take(order[:MOST_LEVELS])]
    return LevelCoding(column.name, tuple(levels[dense:]))
