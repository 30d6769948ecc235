"""The flags that say how a file is read."""

from xper_core.cli.options import Names
from xper_core.data.guessing import closest
from xper_core.data.reading.context import COLUMN_TYPES, Options
from xper_core.errors import InputError


def reading_options(
    sheet: str | None,
    separator: str | None,
    decimal: str | None,
    encoding: str | None,
    header_row: int | None,
    types: Names = None,
) -> Options:
    """Each of `types` is COLUMN=TYPE. The reader refuses a column or a type that there is not."""
    chosen = {}
    for text in types or ():
        column, sign, wanted = text.rpartition("=")
        if not sign:
            raise InputError(f"--type takes COLUMN=TYPE, and not “{text}”.")
        chosen[column.strip()] = closest(wanted, COLUMN_TYPES) or wanted
    separator = "\t" if separator == "tab" else separator
    return Options(sheet, separator, decimal, encoding, header_row, chosen)
