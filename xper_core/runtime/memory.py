"""How much memory results hold."""

from dataclasses import is_dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd


def footprint(value: object, counted: set[int]) -> int:
    """The bytes in the tables and arrays that a value holds, but for those already `counted`."""
    if id(value) in counted or isinstance(value, str | int | float | None):
        return 0
    counted.add(id(value))
    match value:
        case np.ndarray() | pd.Index() | pd.Series():
            return value.nbytes
        case bytes():
            return len(value)
        case pd.DataFrame():
            return _table_bytes(value)
        case dict() | WeakKeyDictionary():
            return sum(footprint(part, counted) for part in list(value.values()))
        case list() | tuple():
            return sum(footprint(part, counted) for part in list(value))
    # Other libraries' objects are not searched: they may refer to the whole process.
    ours = is_dataclass(value) or type(value).__module__.startswith("xper_core")
    return footprint(getattr(value, "__dict__", None), counted) if ours else 0


def _table_bytes(table: pd.DataFrame) -> int:
    """As `memory_usage`, but without building a Series a column, since a server asks this often."""
    return sum(
        len(table) * dtype.itemsize if isinstance(dtype, np.dtype) else table.iloc[:, place].nbytes
        for place, dtype in enumerate(table.dtypes)
    )
