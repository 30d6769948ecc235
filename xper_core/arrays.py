"""Checks that turn callers' frames, outcomes and weights into plain arrays."""

import warnings
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xper_core.errors import InputError, listed

Array: TypeAlias = NDArray[Any]
# What a caller may pass as one value a row: outcomes, PDs, weights, gains.
PerRow: TypeAlias = pd.Series | Array | Sequence[float]
# One label a row, such as a borrower's number or name.
RowLabels: TypeAlias = pd.Series | Array | Sequence[Any]


def require_frame(X: object, name: str = "X") -> None:
    """Refuse anything but a filled frame with distinct column names."""
    if not isinstance(X, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame, not {type(X).__name__}.")
    if not X.shape[0] or not X.shape[1]:
        raise InputError(
            f"{name} has {X.shape[0]} rows and {X.shape[1]} columns. Give at least one of each."
        )
    if X.columns.has_duplicates:
        repeated = X.columns[X.columns.duplicated()].unique()
        raise InputError(f"{name} repeats the column names {listed(repeated)}. Rename them.")


def per_row(values: PerRow, index: pd.Index, name: str) -> Array:
    """Check and return one finite float for each row. A Series is matched by label: see docs/reference.md."""
    if isinstance(values, pd.Series) and len(values) == len(index):
        values = _in_order(values, index, name)
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must hold numbers, but holds text or missing values. Convert it first, "
            "for an outcome as in y == 'bad'."
        ) from None
    if numbers.shape not in {(len(index),), (len(index), 1)}:
        raise InputError(
            f"{name} has shape {numbers.shape}, but there are {len(index):,} rows. "
            "Give one value for each row."
        )
    if unusable := int((~np.isfinite(numbers)).sum()):
        raise InputError(
            f"{name} is missing or infinite in {unusable:,} rows. Fill or remove those rows."
        )
    return numbers.ravel()


def row_groups(groups: RowLabels | None, index: pd.Index, name: str = "groups") -> Array | None:
    """Check a label for each row's borrower, and return them as numbers from zero: (rows,)."""
    if groups is None:
        return None
    if isinstance(groups, pd.Series) and len(groups) == len(index):
        groups = _in_order(groups, index, name)
    if np.shape(groups) != (len(index),):
        raise InputError(
            f"{name} has shape {np.shape(groups)}, but there are {len(index):,} rows. "
            "Give each row's borrower."
        )
    numbers = pd.factorize(pd.Series(groups))[0]
    if blank := int((numbers < 0).sum()):
        raise InputError(f"{name} is missing in {blank:,} rows. Give each a borrower of its own.")
    if not numbers.any():
        raise InputError(f"{name} names one borrower only. A standard error needs several.")
    return numbers


def has_labels(index: pd.Index) -> bool:
    """False for the index 0, 1, 2 and so on, which pandas gives to rows that nobody labelled."""
    return not index.equals(pd.RangeIndex(len(index)))


def _in_order(values: pd.Series, wanted: pd.Index, name: str) -> pd.Series:
    """Align a Series with the rows by label, or keep it by position where labels cannot be meant."""
    given = values.index
    if given.equals(wanted) or given.nlevels != wanted.nlevels:
        return values
    shared = given.isin(wanted)
    if shared.all() and given.is_unique and wanted.is_unique:
        if has_labels(given):
            return values.reindex(wanted)
        # A column of the table before it was shuffled looks just like pd.Series(shuffled values).
        warnings.warn(
            f"{name} has the index 0, 1, 2, ... and the rows have those labels in another order. It was "
            f"matched by position. Pass {name}.loc[index] to match by label, or an array to keep this.",
            stacklevel=4,
        )
        return values
    if (
        not shared.any()
        or not has_labels(given)
        or not has_labels(wanted)
        or _is_offset(given, wanted)
    ):
        return values
    raise InputError(
        f"{name} cannot be matched with the rows: its labels are partly theirs, but repeated in another "
        "order or not all the same. Give it the same index, or pass an array to match by position."
    )


def _is_offset(given: pd.Index, wanted: pd.Index) -> bool:
    """Whether two integer indexes differ by a constant, as ids from one and row numbers from zero do."""
    whole = given.dtype.kind == wanted.dtype.kind == "i"
    return whole and not np.ptp(given.to_numpy() - wanted.to_numpy())


def is_binary(y: Array) -> bool:
    """Whether every value is 0 or 1."""
    return bool(np.isin(y, (0, 1)).all())


def rarer_count(y: Array) -> int:
    """How many rows have the rarer of the outcomes 0 and 1."""
    return int(min(y.sum(), (1 - y).sum()))


def require_two_classes(y: Array, name: str = "y") -> None:
    """Refuse an outcome that is not 0 and 1 with both present."""
    if not is_binary(y):
        outcomes = listed((f"{value:g}" for value in np.unique(y)), 5)
        raise InputError(
            f"{name} must be 1 for the bad outcome and 0 for the good one, but holds {outcomes}. "
            "Recode it, as in y == 2."
        )
    if y.min() == y.max():
        raise InputError(
            f"{name} holds only one outcome class ({y[0]:g}). "
            "Give rows with good outcomes and rows with bad ones."
        )


def row_weights(
    sample_weight: PerRow | None, index: pd.Index, name: str = "sample_weight"
) -> Array:
    """Check sample weights, and scale them to a mean of one. Without any, every row gets one."""
    if sample_weight is None:
        return np.ones(len(index))
    weights = per_row(sample_weight, index, name)
    if weights.min() < 0 or not weights.any():
        raise InputError(f"{name} must be zero or more in every row, and not zero in all.")
    return weights / weights.mean()


def is_categorical(column: pd.Series) -> bool:
    """Whether a column holds levels, as opposed to numbers, flags or dates."""
    types = pd.api.types
    return not (types.is_numeric_dtype(column) or types.is_datetime64_any_dtype(column))


def varying(X: pd.DataFrame) -> Array:
    """Flags for the columns that are not the same in every row. Missing counts as a value."""
    return np.array([column.nunique(dropna=False) > 1 for _, column in X.items()], dtype=bool)


def as_numbers(column: pd.Series) -> Array:
    """A column as floats: dates in days since 1970, missing values and infinities as NaN."""
    if pd.api.types.is_datetime64_any_dtype(column):
        epoch = pd.Timestamp(0, tz=column.dt.tz)
        column = (column - epoch) / pd.Timedelta(days=1)
    try:
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(
            f"Column “{column.name}” should hold numbers but holds text. Correct those cells."
        ) from None
    return np.where(np.isinf(numbers), np.nan, numbers)
