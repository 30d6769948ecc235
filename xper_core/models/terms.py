"""The terms of a regression that was fitted elsewhere: formulas, and products of columns."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers
from xper_core.errors import InputError, listed
from xper_core.models.links import Link
from xper_core.text import label

# Each takes the values so far and a constant. A file names these, and never holds code.
OPERATIONS: dict[str, Callable[[Array, float], Array]] = {
    "log": lambda x, _: np.log(x),
    "log1p": lambda x, _: np.log1p(x),
    "exp": lambda x, _: np.exp(x),
    "abs": lambda x, _: np.abs(x),
    "+": np.add,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
# Operations in turn, each with its constant: log(x + 1) is (("+", 1), ("log", 0)).
Steps: TypeAlias = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class FormulaCoding:
    """The product of `factors`, each of which is some steps from the feature's number.

    A missing value takes `fill` before the steps. `term` is the formula as its file wrote it.
    """

    feature: Hashable
    term: str
    factors: tuple[Steps, ...]
    fill: float

    @property
    def names(self) -> list[str]:
        return [self.term]

    def write(self, column: pd.Series, out: Array) -> None:
        numbers = as_numbers(column)
        numbers = np.where(np.isnan(numbers), self.fill, numbers)
        undefined = np.zeros(len(numbers), dtype=bool)
        out[:, 0] = 1
        with np.errstate(all="ignore"):
            for steps in self.factors:
                values = numbers
                for operation, constant in steps:
                    values = OPERATIONS[operation](values, constant).astype(float, copy=False)
                    # After each step, since a later comparison would hide a NaN.
                    undefined |= np.isnan(values)
                out[:, 0] *= values
        undefined |= ~np.isfinite(out[:, 0])
        if undefined.any():
            raise InputError(
                f"The model's term “{self.term}” has no value where “{self.feature}” is "
                f"{listed(map(label, np.unique(numbers[undefined])), 3)}, in {undefined.sum():,} of "
                f"{len(numbers):,} rows. Correct those rows, or leave them out."
            )


@dataclass(frozen=True, eq=False)
class ProductCore:
    """A regression with interactions: term t is the product of the matrix's columns `terms[t]`.

    `coefficients` has shape (terms,).
    """

    intercept: float
    coefficients: Array
    terms: tuple[tuple[int, ...], ...]
    link: Link

    def predict(self, matrix: Array) -> Array:
        score = np.full(len(matrix), self.intercept)
        for columns, coefficient in zip(self.terms, self.coefficients, strict=True):
            score += coefficient * matrix[:, columns].prod(axis=1)
        return self.link(score)
