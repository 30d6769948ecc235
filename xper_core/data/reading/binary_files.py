"""Spreadsheets, and the formats that carry their own types."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

import pandas as pd

from xper_core.data.reading import libraries
from xper_core.data.reading.context import Log, Options
from xper_core.data.reading.decoding import as_utf8
from xper_core.data.reading.grid import Grid, from_records, without_remarks
from xper_core.data.reading.header import HEAD_ROWS, filled, find_header
from xper_core.errors import InputError, listed
from xper_core.isolation import Stopped, run_isolated
from xper_core.progress import Cancelled
from xper_core.text import label


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except (InputError, Cancelled):
        raise
    except Stopped as error:
        raise InputError(
            f"This {what} file {error}: it is damaged or too large. Export it again, or as CSV."
        ) from None
    except Exception as error:
        # Each library has errors of its own for a broken file, and they share no base class.
        raise InputError(
            f"This {what} file cannot be read: it is cut off, damaged or locked by a password. "
            "Export it again."
        ) from error


def read_spreadsheet(content: bytes, options: Options, log: Log) -> Grid:
    with _reading("spreadsheet"):
        names, sheet, first, rows = run_isolated(libraries.sheet_cells, content, options.sheet)
    log.assumed.update({"sheet": sheet, "sheets": names})
    if len(names) > 1 and options.sheet is None:
        log.notes.append(f"Read the largest sheet, “{sheet}”, of {listed(names)}.")
    records = [(first + at, [_cell_text(cell) for cell in row]) for at, row in enumerate(rows)]
    header = find_header(
        [row for row in records[: 10 * HEAD_ROWS] if filled(row[1])][:HEAD_ROWS],
        options.header_row,
        log,
    )
    return without_remarks(from_records(records, header, log), header, log)


def _cell_text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float) and not cell.is_integer():
        # A stored 1.234 is no thousand, whatever mark the sheet's typed numbers use.
        return f"{cell}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", str(cell)) else str(cell)
    return cell.isoformat() if isinstance(cell, date) else label(cell)


def read_typed(form: str, content: bytes, options: Options, log: Log) -> pd.DataFrame:
    """Parquet, SAS, Stata or SPSS, with value labels applied."""
    with _reading(form):
        if form == "Parquet":
            table = _parquet(content)
        else:
            table, remarks = run_isolated(libraries.statistical_table, content, form)
            log.notes += dict.fromkeys(remarks)
    for name in table.columns[table.dtypes == "object"]:
        stored = (
            [cell for cell in table[name].dropna().drop_duplicates() if isinstance(cell, bytes)]
            if form.startswith("SAS")
            else []
        )
        if stored:
            decoded = as_utf8(
                b"\n".join(cell.replace(b"\n", b" ").replace(b"\r", b" ") for cell in stored),
                options.encoding,
                log,
            )
            table[name] = table[name].map(
                dict(zip(stored, decoded.decode().split("\n"), strict=True))
            )
    return table


def _parquet(content: bytes) -> pd.DataFrame:
    table = run_isolated(libraries.parquet_table, content, True).to_pandas()
    return table.reset_index(drop=not any(table.index.names), allow_duplicates=True)
