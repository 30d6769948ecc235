"""Numbers that are no measurements, but codes for "missing" or "does not apply"."""

import re

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers
from xper_core.data.vocabulary import any_of, plain_words
from xper_core.text import label

_MOST_CODES = 6
_MANY_VALUES = 20
# One row with such a number is enough, if it stands apart.
_NINES = re.compile(r"-[79]|-?9{2,}[78]?|-?9{4,}\.\d+")
# These could be honest, so they must stand further apart, or beside one of the nines.
_OTHER_CODES = re.compile(
    r"-8|-?(9+[0-8]|77|88|(\d)\2{2,}|9{2,}\.9+)|365243|-?(3276[78]|65535|214748364[78])"
)
# No price ends up at these by a seller's habit, as it may at 9,999.
_CODES_ANYWHERE = re.compile(r"-9{3,}|9{5,}")
_COUNT_NAME = any_of(
    r"""n nb no nr num number cnt count times days months years age tenure inq\w* enq\w* delinq\w* late
    arrears payments children depend[ae]nts accounts trades lines cards loans defaults searches
    nombre numero qtd""",
    inside="anzahl",
)
_SIGNED_NAME = any_of("change diff difference delta net growth trend vs early")


def special_codes(column: pd.Series) -> tuple[float, ...]:
    """The numbers in a column that look like codes, and not like measurements.

    A code lies far from the other values, and has a code's digits (999999, -8888) or fills many
    rows (365243). A few negative numbers among values that are otherwise never negative are codes
    too. If they adjoin those values, as -1 and -2 do in a count, they must be far more frequent
    than their neighbours, or the column's name must speak of a count.

    Parameters
    ----------
    column : pandas.Series
        Any column. Text, flags and dates have no special codes.

    Returns
    -------
    tuple of float
        The suspected codes, from the lowest. Empty if there is none.

    Examples
    --------
    >>> special_codes(pd.Series([-9, -8, -7, *range(60)], name="months since arrears"))
    (-9.0, -8.0, -7.0)
    """
    if column.dtype.kind not in "iuf":
        return ()
    numbers = as_numbers(column)
    values, counts = np.unique(numbers[~np.isnan(numbers)], return_counts=True)
    return codes_among(values, counts, column.name)


def new_codes(numbers: Array, low: float, high: float) -> Array:
    """The likely codes among `numbers` (rows,), in a column that used to run from `low` to `high`.

    A code lies outside that range, and fills many more rows than drift brings to any other value there.
    It is a whole negative number where there were none, or nines that do not adjoin the range.
    """
    outside = np.isfinite(numbers) & ((numbers < low) | (numbers > high))
    values, counts = np.unique(numbers[outside], return_counts=True)
    apart = np.maximum(low - values, values - high) > 0.05 * (high - low)
    nines = np.array([bool(_NINES.fullmatch(label(value))) for value in values], dtype=bool)
    likely = (counts >= 10) & ((nines & apart) | ((values < 0) & (low >= 0) & (values % 1 == 0)))
    return values[likely & (counts >= 5 * counts[~likely].max(initial=0))]


def codes_among(values: Array, counts: Array, name: object) -> tuple[float, ...]:
    """`special_codes` for a column's distinct, rising `values` and their rows, both (values,)."""
    ordinary = np.ones(len(values), dtype=bool)
    # A code at one end can hide one at the other, so the search goes on among what is left.
    while len(codes := _next_codes(values[ordinary], counts[ordinary], name)):
        ordinary &= ~np.isin(values, codes)
    return tuple(values[~ordinary].tolist())


def _next_codes(values: Array, counts: Array, name: object) -> Array:
    """Find one more group of codes among distinct, rising `values` with these `counts` of rows."""
    rows = counts.sum()
    for size in range(min(_MOST_CODES, len(values) - 2), 0, -1):
        for end, rest in ((np.s_[:size], np.s_[size:]), (np.s_[-size:], np.s_[:-size])):
            if _stand_apart(values[end], counts[end], values[rest], rows):
                return values[end]
    if _negatives_are_codes(values, counts, name):
        return values[values < 0]
    if len(values) < _MANY_VALUES:
        return values[:0]
    heaps = values[counts >= max(10, 0.01 * rows, 10 * np.median(counts))]
    return heaps[[bool(_CODES_ANYWHERE.fullmatch(label(value))) for value in heaps]]


def _stand_apart(codes: Array, counts: Array, rest: Array, rows: int) -> bool:
    low, high = rest[0], rest[-1]
    # How many times further from zero the nearest code is than any other value on its side.
    if codes[-1] < 0:
        nearest, edge = -codes[-1], max(-low, 0) if codes[0] < low else np.inf
    else:
        nearest, edge = codes[0], max(abs(low), abs(high))
    if nearest <= 1.1 * edge:
        return False
    nines = np.array([bool(_NINES.fullmatch(label(code))) for code in codes])
    others = np.array([bool(_OTHER_CODES.fullmatch(label(code))) for code in codes])
    heaped = (counts >= max(10, 0.005 * rows)) & (len(rest) >= _MANY_VALUES)
    if (nines | others).all():
        if nines.any() and codes[0] > 0:
            return bool(nearest > 1.5 * edge or heaped.all())
        return bool(nearest > 3 * edge and (nines.any() or counts.sum() >= 3))
    return bool((nines | others | heaped).all() and nearest > 5 * max(abs(low), abs(high)))


def _negatives_are_codes(values: Array, counts: Array, name: object) -> bool:
    negative = values < 0
    codes, rest = values[negative], values[~negative]
    if not 0 < len(codes) <= _MOST_CODES or len(rest) < 3 or (codes % 1).any():
        return False
    # The tail of a measurement is thin, and a scale such as -2 to 2 is as long on either side.
    is_scale = np.array_equal(-codes[::-1], rest[rest > 0])
    if counts[negative].mean() < 5 or is_scale:
        return False
    if rest[0] - codes[-1] > 1.5 * np.median(np.diff(rest[:_MANY_VALUES])):
        return True
    if len(rest) >= _MANY_VALUES and counts[negative].mean() > 4 * np.median(counts[~negative][:7]):
        return True
    words = plain_words(name)
    return bool(_COUNT_NAME.search(words) and not _SIGNED_NAME.search(words))
