"""The ways in which one of the user's columns becomes columns of numbers.

Each coding has `names` for the columns that it makes. Its `write` fills `out`, of shape
(rows, len(names)), which is a view into the encoder's matrix.
"""

import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array, as_numbers
from xper_core.errors import InputError, listed
from xper_core.models.city_hash import level_hash
from xper_core.models.scorecard.bins import FeatureBins
from xper_core.models.terms import FormulaCoding
from xper_core.text import label

_LARGEST = float(np.finfo(np.float32).max)
SPLINES = 7
# Pairs of a table's value and the level that it stands for, as text. None is the missing value.
Aliases = tuple[tuple[str | None, str | None], ...]


@dataclass(frozen=True)
class NumberCoding:
    """A number as it is, or its signed `log`. With `fill`, missing values take that value.

    If `flagged`, a 0/1 column marks the missing values too.
    """

    feature: Hashable
    fill: float | None = None
    flagged: bool = False
    log: bool = False

    @property
    def names(self) -> list[str]:
        name = f"log({self.feature})" if self.log else str(self.feature)
        return [name, f"{self.feature} is missing"] if self.flagged else [name]

    def write(self, column: pd.Series, out: Array) -> None:
        numbers = as_numbers(column)
        # Tree libraries work in 32 bits and refuse what overflows them.
        numbers.clip(-_LARGEST, _LARGEST, out=out[:, 0])
        if self.fill is not None:
            out[np.isnan(numbers), 0] = self.fill
        if self.log:
            out[:, 0] = np.sign(out[:, 0]) * np.log1p(np.abs(out[:, 0]))
        if self.flagged:
            out[:, 1] = np.isnan(numbers)


@dataclass(frozen=True)
class RankCoding:
    """A number by its rank among the training rows, which tames heavy tails.

    `values` have the ranks `shares`, and a missing value has the middle rank. The rank becomes a
    normal score or, if `smooth`, evenly spaced cubic B-splines.
    """

    feature: Hashable
    values: tuple[float, ...]
    shares: tuple[float, ...]
    flagged: bool
    smooth: bool

    @property
    def names(self) -> list[str]:
        parts = [f"{self.feature}, part {n + 1}" for n in range(SPLINES if self.smooth else 1)]
        return [*parts, f"{self.feature} is missing"] if self.flagged else parts

    def write(self, column: pd.Series, out: Array) -> None:
        numbers = as_numbers(column)
        missing = np.isnan(numbers)
        ranks = np.where(missing, 0.5, np.interp(numbers, self.values, self.shares))
        if self.smooth:
            # The rank in units of the knots' spacing. Spline n peaks at n - 1, and reaches 2 each way.
            place = (ranks - self.shares[0]) / (self.shares[-1] - self.shares[0]) * (SPLINES - 3)
            for n in range(SPLINES):
                away = np.abs(place - (n - 1))
                outer, inner = (2 - away).clip(0), (1 - away).clip(0)
                out[:, n] = (outer * outer * outer - 4 * inner * inner * inner) / 6
        else:
            out[:, 0] = special.ndtri(ranks)
        if self.flagged:
            out[:, -1] = missing


@dataclass(frozen=True)
class ModelLevel:
    """A cell that names one of the model's levels directly, bypassing the aliases.

    A new file needs it for a `level` that no value of the book stands for.
    """

    level: str | None

    def __str__(self) -> str:
        return self.level or "missing"


def _factorized(column: pd.Series) -> tuple[Array, list[Hashable]]:
    """Each row's index into the distinct values, and those. A missing value has -1, which picks None."""
    codes, distinct = pd.factorize(column)
    return codes, [*distinct, None]


@dataclass(frozen=True)
class _Levels:
    """The base of the codings of a categorical feature: its `levels`, and how a cell finds its own.

    A model that was trained elsewhere may know the table's values by other names: `aliases`.
    """

    feature: Hashable
    levels: tuple[Hashable, ...]
    aliases: Aliases = field(default=(), kw_only=True)

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        return {level: position for position, level in enumerate(self.levels)}

    @cached_property
    def _levels_by_value(self) -> dict[str | None, str | None]:
        return dict(self.aliases)

    def level_of(self, value: Hashable) -> Hashable:
        """The level that a cell stands for. None is the missing value, in both."""
        if isinstance(value, ModelLevel):
            return value.level
        if not self.aliases:
            return value
        text = None if value is None else label(value)
        return self._levels_by_value.get(text, text)

    def place_of(self, value: Hashable) -> int:
        """The place among `levels` of a cell's level, or -1."""
        return self._places.get(self.level_of(value), -1)


@dataclass(frozen=True)
class LevelCoding(_Levels):
    """A 0/1 column for each of `levels`, where None stands for missing. Other levels get zeros."""

    @property
    def names(self) -> list[str]:
        return [
            f"{self.feature} is missing" if level is None else f"{self.feature} = {level}"
            for level in self.levels
        ]

    def aliased(self, aliases: Mapping[str | None, str | None]) -> Self:
        """This coding with levels as text, and with those of the aliases that concern them."""
        levels = tuple(None if level is None else label(level) for level in self.levels)
        pairs = {level: level for level in levels} | dict(aliases)
        relevant = tuple(pair for pair in pairs.items() if pair[0] in levels or pair[1] in levels)
        return replace(self, levels=levels, aliases=relevant)

    def write(self, column: pd.Series, out: Array) -> None:
        codes, distinct = _factorized(column)
        positions = np.array([self.place_of(value) for value in distinct])[codes]
        out[:] = positions[:, None] == np.arange(len(self.levels))


@dataclass(frozen=True)
class ContrastCoding(LevelCoding):
    """One term of a class in a regression: a column that holds `values[n]` for `levels[n]`.

    A missing value that is not among the levels gets `of_reference`. So does any other level if
    `open`, and otherwise it is refused.
    """

    values: tuple[float, ...]
    of_reference: float
    open: bool

    @property
    def names(self) -> list[str]:
        return [name for name, value in zip(super().names, self.values, strict=True) if value == 1]

    def write(self, column: pd.Series, out: Array) -> None:
        codes, distinct = _factorized(column)
        known = {None: self.of_reference} | dict(zip(self.levels, self.values, strict=True))
        levels = [
            level if level is None else label(level) for level in map(self.level_of, distinct)
        ]
        unknown = np.array([level not in known for level in levels])[codes]
        if unknown.any() and not self.open:
            raise InputError(
                f"The model has no coefficient for {listed(column[unknown].unique())} in "
                f"“{self.feature}”, in {unknown.sum():,} of {len(codes):,} rows. It knows "
                f"{listed(filter(None, self.levels))}. Correct those rows, or leave them out."
            )
        out[:, 0] = np.array([known.get(level, self.of_reference) for level in levels])[codes]


@dataclass(frozen=True)
class CodeCoding(_Levels):
    """A level's place among `levels`, which are text. Any other level counts as missing."""

    levels: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        return [str(self.feature)]

    def aliased(self, aliases: Mapping[str | None, str | None]) -> Self:
        """This coding with those of the aliases that change a value."""
        return replace(self, aliases=tuple(pair for pair in aliases.items() if pair[0] != pair[1]))

    def level_of(self, value: Hashable) -> Hashable:
        level = super().level_of(value)
        return None if level is None else label(level)

    def write(self, column: pd.Series, out: Array) -> None:
        codes, distinct = _factorized(column)
        places = np.array([self.place_of(value) for value in distinct])
        out[:, 0] = np.where(places < 0, np.nan, places)[codes]


def _as_whole(text: str) -> str:
    number = re.fullmatch(r"\s*(-?)0*(\d+)(\.0*)?\s*", text)
    return number[1] + number[2] if number else {"true": "1", "false": "0"}.get(text.lower(), text)


# What reading and preparing a training file may have made of all the levels of a column.
STYLES: dict[str, Callable[[str], str]] = {
    "written": str,
    "whole": _as_whole,
    "decimal": lambda text: re.sub(r"^-?\d+$", r"\g<0>.0", _as_whole(text)),
    "flag": lambda text: {"1": "True", "0": "False"}.get(_as_whole(text), text),
    "stripped": str.strip,
    "lower": str.lower,
    "upper": str.upper,
}


@dataclass(frozen=True)
class HashCoding(CodeCoding):
    """CatBoost's hash of a level, spelt in `style`. A missing value has the hash of `fill`.

    `levels` are the table's. Any other level has its hash too, since the model may know it.
    """

    style: str = "written"
    fill: str = "nan"

    def write(self, column: pd.Series, out: Array) -> None:
        codes, distinct = _factorized(column)
        levels = map(self.level_of, distinct)
        texts = (self.fill if level is None else STYLES[self.style](str(level)) for level in levels)
        out[:, 0] = np.array([level_hash(text) for text in texts])[codes]


Coding = (
    NumberCoding
    | RankCoding
    | LevelCoding
    | CodeCoding
    | HashCoding
    | FormulaCoding
    | ContrastCoding
    | FeatureBins
)
