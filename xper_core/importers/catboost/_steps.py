"""The columns that CatBoost's trees read: numbers, dummies, and target statistics of categories.

An input of categories arrives as its levels' hashes, which `city_hash.py` makes.
"""

from dataclasses import dataclass

import numpy as np

from xper_core.arrays import Array

_FACTOR = np.uint64(0x4906BA494954CB65)


@dataclass(frozen=True)
class Number:
    """An input in 32 bits. A missing value lies above every border, or else below."""

    source: int
    missing_is_high: bool
    width = 1

    @property
    def sources(self) -> frozenset[int]:
        return frozenset([self.source])

    def __call__(self, matrix: Array) -> Array:
        with np.errstate(over="ignore"):
            values = matrix[:, [self.source]].astype(np.float32)
        values[np.isnan(values)] = np.inf if self.missing_is_high else -np.inf
        return values


@dataclass(frozen=True)
class Dummies:
    """A 0/1 column for each of `hashes`."""

    source: int
    hashes: tuple[int, ...]

    @property
    def sources(self) -> frozenset[int]:
        return frozenset([self.source])

    @property
    def width(self) -> int:
        return len(self.hashes)

    def __call__(self, matrix: Array) -> Array:
        return matrix[:, [self.source]] == np.array(self.hashes)


@dataclass(frozen=True, eq=False)
class Statistics:
    """Target statistics, which CatBoost calls CTRs, of the training rows that were like this one.

    Rows are alike if they share their levels of the inputs `categories`, and their side of each of
    the `conditions`, a column with its border. `keys` are the sorted hashes of what training saw.
    `values` has shape (keys + 1, statistics), and its last row is for all else.
    """

    categories: tuple[int, ...]
    conditions: tuple[tuple[Number | Dummies, float], ...]
    keys: Array
    values: Array

    @property
    def sources(self) -> frozenset[int]:
        return frozenset([*self.categories, *(column.source for column, _ in self.conditions)])

    @property
    def width(self) -> int:
        return self.values.shape[1]

    def sole_hashes(self) -> list[int]:
        """The levels behind `keys`, where rows are alike by one input of categories alone."""
        return (self.keys * np.uint64(pow(int(_FACTOR), -2, 2**64))).view(np.int64).tolist()

    def __call__(self, matrix: Array) -> Array:
        parts = [matrix[:, source] for source in self.categories]
        parts += [column(matrix)[:, 0] > np.float32(border) for column, border in self.conditions]
        keys = np.zeros(len(matrix), np.uint64)
        for part in parts:
            # The arithmetic is meant to wrap around.
            keys = _FACTOR * (keys + _FACTOR * part.astype(np.int64).view(np.uint64))
        places = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        return self.values[np.where(self.keys[places] == keys, places, -1)]
