"""How large a table may be. Child processes import this, so it needs no library."""

from xper_core.errors import InputError

MOST_BYTES = 2**30
MOST_ROWS = 5_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 250_000_000


def require_size(rows: int = 0, columns: int = 0, size: int = 0) -> None:
    """Refuse a table, or a file of `size` bytes, that is over a limit."""
    if size > MOST_BYTES:
        raise InputError(
            f"The file holds more than the limit of {MOST_BYTES / 2**30:g} GiB, unpacked. "
            "Export fewer rows or columns."
        )
    for count, limit, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"The table has {count:,} {what}, and the limit is {limit:,}. Export fewer."
            )
