"""Whether a column names loans or borrowers. Its name can only suggest that: the values must agree."""

import re

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.reading.cells import is_date
from xper_core.data.vocabulary import names_a_quantity, words_of

_ID_NAME = re.compile(r"\b(id|nr|key|uuid|index|obs)\b|\b(no|number|num)$|id$")
_PARTY_NAME = re.compile(
    r"\b(name|symbol|ticker|firm|company|customer|client|borrower|obligor|id)"
    r"( (no|nr|num|number|key|code|ref|reference))?$"
    r"|\b(account|acct|contract|loan|facility) (no|nr|num|number|key|ref|reference)$"
)
_FEWEST_REPEATED_IDS = 100
# A column with fewer values holds categories, unless the user says that they are borrowers.
MANY_BORROWERS = 50


def is_id(column: pd.Series, distinct: int, filled: int) -> bool:
    """Whether a column is an id. It has `distinct` values in `filled` cells."""
    if not (is_categorical(column) or _is_whole(column)):
        return False
    name = words_of(column.name)
    if _ID_NAME.search(name) and not name.endswith("paid"):
        # A column that is called "id" outright may repeat, as a customer's does over their loans.
        fewest = min(0.9 * filled, _FEWEST_REPEATED_IDS) if "id" in name.split() else 0.9 * filled
        return distinct > fewest and (is_categorical(column) or _numbers_are_ids(column, distinct))
    if distinct < len(column) or filled < 20:
        return False
    if is_categorical(column):
        has_spaces = column.head(100).astype(str).str.contains(" ").any()
        return not is_date(str(column.iloc[0])) and not has_spaces
    counts_the_rows = column.iloc[0] in (0, 1) and (column.diff().iloc[1:] == 1).all()
    return bool(counts_the_rows)


def may_name_borrowers(column: pd.Series) -> bool:
    """Whether a column may say whose loan it is, as "Customer" does and "Customer age" does not."""
    name = words_of(column.name)
    if names_a_quantity(name):
        return False
    if _PARTY_NAME.search(name):
        return is_categorical(column) or (_is_whole(column) and bool(column.min() >= 0))
    return "id" in name.split() and is_id(column, column.nunique(), int(column.count()))


def is_named_as_id(name: object) -> bool:
    """Whether a name speaks of an id, an account or a borrower, and of nothing measured."""
    words = words_of(name)
    return bool(_ID_NAME.search(words) or _PARTY_NAME.search(words)) and not names_a_quantity(words)


def may_be_numbered(column: pd.Series) -> bool:
    """Whether numbers, which may repeat, were handed out and not measured, as an amount is."""
    if names_a_quantity(column.name) or not _is_whole(column):
        return False
    values = as_numbers(column.dropna().drop_duplicates())
    if len(values) < MANY_BORROWERS or is_named_as_id(column.name):
        return len(values) >= MANY_BORROWERS
    in_turn = len(values) >= 0.9 * (np.ptp(values) + 1)
    rising = (np.diff(values) > 0).all() and (values % 10 == 0).mean() < 0.5
    return bool(values.min() >= 0 and (in_turn or rising or _are_long_codes(values)))


def _is_whole(column: pd.Series) -> bool:
    kind = column.dtype.kind
    return kind in "iu" or (kind == "f" and bool((column.dropna() % 1 == 0).all()))


def _numbers_are_ids(column: pd.Series, distinct: int) -> bool:
    values, words = as_numbers(column.dropna()), words_of(column.name).split()
    span, unique = np.ptp(values) + 1, distinct == len(values)
    # So many measurements in so short a range would give about this many equal pairs.
    repeats_by_chance = len(values) ** 2 / (2 * span)
    if unique and repeats_by_chance >= 8:
        return True
    rising = bool((np.diff(values) >= 0).all())
    if names_a_quantity(column.name):
        return unique and rising and words[-1] == "id"
    if unique and "id" in words and (values.min() >= 0 or span > 1e8):
        return True
    if values.min() < 0:
        return False
    numbered_in_turn = bool(distinct >= 0.9 * span and values.min() > 0)
    return words[-1] == "id" or rising or numbered_in_turn or _are_long_codes(values)


def _are_long_codes(values: Array) -> bool:
    """Whether numbers look like long codes. Amounts are often round, and differ in length."""
    same_length = values.min() >= 1e4 and len(f"{values.min():.0f}") == len(f"{values.max():.0f}")
    return bool((same_length or np.median(values) >= 1e6) and (values % 10 == 0).mean() < 0.5)
