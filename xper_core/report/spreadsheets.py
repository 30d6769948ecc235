"""Tables as CSV files in which users' text cannot run as a formula."""

import pandas as pd

from xper_core.arrays import is_categorical


def _inert(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        try:
            float(cell)
        except ValueError:
            return f"'{cell}"
    return cell


def to_csv(table: pd.DataFrame) -> bytes:
    """Write a table as CSV, in UTF-8 with the byte order mark that Excel needs.

    Text that starts like a formula gets a leading quote.
    """
    safe = table.apply(lambda c: c.astype(object).map(_inert) if is_categorical(c) else c)
    return safe.rename(columns=_inert).to_csv(index=False).encode("utf-8-sig")
