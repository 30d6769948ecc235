"""Columns that should not be features: leaks, ids, free text, constants and dates."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.arrays import Array, as_numbers, is_binary, is_categorical
from xper_core.data.outcomes import words_of
from xper_core.data.reading.cells import is_date
from xper_core.roc import roc

MANY_LEVELS = 100
_NEAR_PERFECT = 0.98
_FEWEST_ROWS = 50
_ID_NAME = re.compile(r"\b(id|nr|key|uuid|index|obs)\b|\b(no|number|num)$|id$")


@dataclass(frozen=True)
class Suspect:
    """`reason` completes a sentence that starts with the column's name."""

    kind: str
    reason: str


def suspects(table: pd.DataFrame, y: pd.Series) -> dict[str, Suspect]:
    found = progress.each(lambda name: _suspect(table[name], y), list(table))
    return {name: suspect for name, suspect in zip(table, found, strict=True) if suspect}


def _suspect(column: pd.Series, y: pd.Series) -> Suspect | None:
    distinct, rows, known = column.nunique(), int(column.count()), y.notna()
    if distinct + column.hasnans < 2:
        return Suspect("constant", "is the same in every row")
    if _is_id(column, distinct, rows):
        return Suspect("id", "is an id")
    if leak := _leak(column[known], y[known].to_numpy()):
        return Suspect("leak", f"gives the outcome away {leak}")
    if column.dtype.kind == "M" or (
        is_categorical(column) and rows and all(is_date(str(c)) for c in column.dropna().head(20))
    ):
        return Suspect("date", "is a date, which does not carry over to new loans")
    if is_categorical(column) and distinct > max(20, rows / 2):
        return Suspect("text", f"is free text, with {distinct:,} different values")
    if is_categorical(column) and distinct > MANY_LEVELS:
        return Suspect("levels", f"has {distinct:,} levels, too many to learn from")
    return None


def _is_id(column: pd.Series, distinct: int, rows: int) -> bool:
    if column.dtype.kind not in "iuOU" and not (
        column.dtype.kind == "f" and (column.dropna() % 1 == 0).all()
    ):
        return False
    name = words_of(column.name)
    if _ID_NAME.search(name) and not name.endswith("paid"):
        return distinct > (
            0.9 * rows if not re.search(r"\bid\b", name) else min(0.9 * rows, MANY_LEVELS)
        )
    if distinct < len(column) or rows < 20:
        return False
    if is_categorical(column):
        return (
            not is_date(str(column.iloc[0]))
            and not column.head(100).astype(str).str.contains(" ").any()
        )
    return bool(column.iloc[0] in (0, 1) and (column.diff().iloc[1:] == 1).all())


def _leak(column: pd.Series, y: Array) -> str | None:
    if len(y) < _FEWEST_ROWS or np.ptp(y) == 0:
        return None
    gaps = column.isna().to_numpy()
    if gaps.any() and _splits(gaps, y):
        return "by being missing"
    if is_categorical(column):
        codes = pd.factorize(column, use_na_sentinel=False)[0]
        if codes.max() >= min(MANY_LEVELS, len(y) / 10):
            return None
        values = (np.bincount(codes, y) / np.bincount(codes))[codes]
        telling = values >= 0.99
    else:
        values = as_numbers(column)[~gaps]
        y = y[~gaps]
        telling = values != 0 if (values == 0).mean() > 0.3 else np.zeros(len(y), dtype=bool)
    if len(y) < _FEWEST_ROWS or np.ptp(y) == 0 or np.ptp(values) == 0:
        return None
    if not is_binary(y):
        strength = abs(pd.Series(values).corr(pd.Series(y), "spearman"))
        return (
            "by its value"
            if strength >= _NEAR_PERFECT or _splits(values == values.max(), y)
            else None
        )
    enough = min(y.sum(), (1 - y).sum()) >= 10
    perfect = enough and abs(roc(y, values, np.ones(len(y))).auc - 0.5) >= _NEAR_PERFECT - 0.5
    return "by its value" if perfect or _splits(telling, y) else None


def _splits(flags: Array, y: Array) -> bool:
    """Whether one side holds half of the bad cases and next to no good one, or a fixed outcome."""
    sides = [side for side in (flags, ~flags) if 20 <= side.sum() < len(y)]
    if not is_binary(y):
        return (
            any(side.mean() > 0.2 and y[side].std() < 1e-3 * y.std() for side in sides)
            and flags.mean() > 0.2
        )
    return any(
        y[side].mean() >= 0.97 > y.mean() * 1.2 and y[side].sum() >= y.sum() / 2 for side in sides
    )
