"""Tables as CSV files in which users' text cannot run as a formula."""

from collections.abc import Iterable, Iterator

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
    return b"".join(csv_parts([table]))


def csv_parts(parts: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    """Write consecutive parts of one table as `to_csv` writes the whole."""
    for number, part in enumerate(parts):
        safe = part.apply(lambda c: c.astype(object).map(_inert) if is_categorical(c) else c)
        text = safe.rename(columns=_inert).to_csv(index=False, header=not number)
        yield text.encode("utf-8" if number else "utf-8-sig")
