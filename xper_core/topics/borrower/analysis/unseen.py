"""Values that a model's rows never held, and rows that give the model nothing to go on."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.book import Book
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.text import label

Kind: TypeAlias = Literal["missing", "level", "far"]

# A number is far if it lies beyond the known range by more than this share of the range's width.
_FAR_SHARE = 0.5
# Sizes keep clear of zero if the smallest is at least this share of their median.
_CLEAR_OF_ZERO = 0.01
# Among such sizes, one that is this many times smaller than the smallest is far too.
_TIMES_SMALLER = 3


@dataclass(frozen=True)
class UnseenValue:
    """A feature's `value` that is "missing", a new "level", or "far" outside the known `extremes`."""

    feature: Hashable
    value: object
    kind: Kind
    extremes: tuple[object, object] | None = None


@dataclass(frozen=True)
class Unseen:
    """One borrower's unseen `values`, judged by the training rows if `by_training`, or else the book's.

    A borrower who `has_nothing_to_go_on` gets no decision and no reasons.
    """

    values: tuple[UnseenValue, ...]
    has_nothing_to_go_on: bool
    by_training: bool


@dataclass(frozen=True, eq=False)
class Flagged:
    """The `values` of one feature that are unseen in the same way, indexed by their rows' places."""

    feature: Hashable
    kind: Kind
    values: pd.Series
    extremes: tuple[object, object] | None


@dataclass(frozen=True, eq=False)
class UnseenRows:
    """What `Unseen` says of one borrower, for many. `has_nothing_to_go_on` has shape (rows,)."""

    flagged: tuple[Flagged, ...]
    has_nothing_to_go_on: Array
    by_training: bool


@dataclass(frozen=True, eq=False)
class _Known:
    """What the known rows hold in one column.

    `levels` are its labels, or its numbers if it has at most two. Otherwise numbers are far outside
    the `bounds`.
    """

    has_missing: bool
    is_categorical: bool
    levels: frozenset[Hashable]
    bounds: tuple[float, float] | None = None
    extremes: tuple[object, object] | None = None


def unseen_values(cache: Cache, fit: FittedModel, row: int) -> Unseen:
    """Flag the values of a borrower in the book, as they would be flagged in a file.

    Parameters
    ----------
    cache : Cache
        The study's cache.
    fit : FittedModel
        The model. Only the features that it reads are looked at.
    row : int
        The borrower's row. It vouches for its own values only if the model was trained on it here.

    Returns
    -------
    Unseen
        The flagged values, in the order of the model's features.
    """
    book = cache.book
    by_training = _is_trained_here(book, fit)
    left_out = None if by_training or book.part[row] == "applicant" else row
    unseen = _judged(book.X.loc[[row]], fit, cache.get(_known, fit, left_out), by_training)
    values = tuple(
        UnseenValue(group.feature, group.values.iloc[0], group.kind, group.extremes)
        for group in unseen.flagged
    )
    return Unseen(values, bool(unseen.has_nothing_to_go_on[0]), by_training)


def unseen_rows(cache: Cache, fit: FittedModel, X: pd.DataFrame) -> UnseenRows:
    """Flag the values of rows from outside the book.

    Parameters
    ----------
    cache : Cache
        The study's cache.
    fit : FittedModel
        The model. Only the features that it reads are looked at.
    X : pandas.DataFrame
        The rows, with the book's names, types and spellings.

    Returns
    -------
    UnseenRows
        A row's flags do not depend on the other rows of `X`.
    """
    return _judged(X, fit, cache.get(_known, fit, None), _is_trained_here(cache.book, fit))


def _is_trained_here(book: Book, fit: FittedModel) -> bool:
    return fit.can_refit and fit.stand_in is None and book.has_training


def _known(cache: Cache, fit: FittedModel, left_out: int | None) -> dict[Hashable, _Known]:
    """By feature, what the training rows hold or, if those are not known, all rows with an outcome."""
    book = cache.book
    rows = book.part == "training" if _is_trained_here(book, fit) else book.part != "applicant"
    rows &= book.part.index != left_out
    return {name: _known_in(book.X.loc[rows, name]) for name in fit.model.features}


def _known_in(column: pd.Series) -> _Known:
    # An applicant's text can have turned a column of numbers into one of objects.
    column = column.infer_objects()
    if is_categorical(column):
        levels = frozenset(map(label, column.dropna().unique()))
        return _Known(bool(column.isna().any()), True, levels)
    numbers = as_numbers(column)
    is_missing = np.isnan(numbers)
    column, numbers = column[~is_missing], numbers[~is_missing]
    if len(distinct := pd.unique(numbers)) <= 2:
        return _Known(bool(is_missing.any()), False, frozenset(distinct))
    is_date = column.dtype.kind == "M"
    bounds = _floor(numbers, is_date=is_date), -_floor(-numbers, is_date=is_date)
    return _Known(bool(is_missing.any()), False, frozenset(), bounds, (column.min(), column.max()))


def _floor(numbers: Array, *, is_date: bool) -> float:
    """The bound below which a number is far from these.

    A skewed column's width says nothing of its lower end, where a larger unit or another sign lands.
    """
    lowest = float(numbers.min())
    floor = lowest - _FAR_SHARE * float(np.ptp(numbers))
    if is_date or lowest < 0:
        return floor
    is_clear = lowest >= _CLEAR_OF_ZERO * np.median(numbers)
    return max(floor, lowest / _TIMES_SMALLER if is_clear else 0.0)


def _judged(
    X: pd.DataFrame, fit: FittedModel, known: dict[Hashable, _Known], by_training: bool
) -> UnseenRows:
    # A real score is something to go on, whatever the stand-in's features hold.
    has_nothing = np.full(len(X), fit.stand_in is None)
    flagged = []
    for name, seen in known.items():
        column = X[name].reset_index(drop=True)
        is_missing, is_new, is_far = _flags(column, seen)
        # A number that is new to the model still tells it something.
        has_nothing &= is_missing | (is_new & seen.is_categorical)
        kinds: dict[Kind, Array] = {
            "missing": is_missing & (not seen.has_missing),
            "level": is_new,
            "far": is_far,
        }
        flagged += [
            Flagged(name, kind, column[flags], seen.extremes)
            for kind, flags in kinds.items()
            if flags.any()
        ]
    return UnseenRows(tuple(flagged), has_nothing, by_training)


def _flags(column: pd.Series, seen: _Known) -> tuple[Array, Array, Array]:
    """Which cells are missing, which are new levels, and which are far. Each has shape (rows,)."""
    nowhere = np.zeros(len(column), bool)
    if seen.is_categorical:
        places, levels = pd.factorize(column)
        # A missing cell has the place -1, and so takes the last flag.
        is_new = np.array([*(label(level) not in seen.levels for level in levels), False])
        return places < 0, is_new[places], nowhere
    is_text = nowhere
    if is_categorical(column):
        readable = pd.to_numeric(column, errors="coerce")
        column, is_text = readable, (column.notna() & readable.isna()).to_numpy()
    numbers = as_numbers(column)
    is_missing = np.isnan(numbers) & ~is_text
    if seen.bounds is None:
        return is_missing, ~is_missing & ~np.isin(numbers, np.array(list(seen.levels))), nowhere
    return is_missing, is_text, (numbers < seen.bounds[0]) | (numbers > seen.bounds[1])
