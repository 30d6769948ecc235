"""Read spreadsheets, and the formats that carry their own types: Parquet, SAS, Stata and SPSS."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd

from xper_core.data.reading._grid import Grid
from xper_core.data.reading._libraries import parquet_table
from xper_core.data.reading._parquet import parquet_frame
from xper_core.data.reading._sheets import sheet_grid, sheet_texts
from xper_core.data.reading._statistical import statistical_table
from xper_core.data.reading._workbooks import sheet_of
from xper_core.data.reading.context import Log, Options
from xper_core.data.reading.decoding import as_utf8
from xper_core.data.reading.precedent import Precedent
from xper_core.errors import InputError
from xper_core.runtime.isolation import Stopped, run_isolated
from xper_core.runtime.progress import Cancelled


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


def read_spreadsheet(content: bytes, options: Options, log: Log, precedent: Precedent) -> Grid:
    """Read the table in the chosen sheet, or else in the largest, as columns of text."""
    with _reading("spreadsheet"):
        sheet = run_isolated(sheet_of, content, options.sheet)
    return sheet_grid(sheet, options, log, precedent)


def read_sheet_cells(content: bytes, sheet: str | None = None) -> list[list[str]]:
    """A sheet, or else the largest, as rows of text, with no header sought and no row skipped."""
    with _reading("spreadsheet"):
        return sheet_texts(run_isolated(sheet_of, content, sheet))


def read_typed(
    form: str, content: bytes, options: Options, log: Log, usual: str | None = None
) -> pd.DataFrame:
    """Parquet, SAS, Stata or SPSS, with value labels applied. `usual` is the study's encoding."""
    with _reading(form):
        if form == "Parquet":
            table = parquet_frame(run_isolated(parquet_table, content), log)
        else:
            table, log.labels, remarks = run_isolated(statistical_table, content, form)
            log.notes += dict.fromkeys(remarks)
    if form.startswith("SAS"):
        _decode(table, options, log, usual)
        log.labels = [
            replace(entry, label=_decoded_label(entry.label, log)) for entry in log.labels
        ]
    return table


def _decoded_label(latin: str, log: Log) -> str:
    """Decode a SAS label as UTF-8 or, failing that, in the encoding that the cells showed."""
    stored, encoding = latin.encode("latin-1", "replace"), log.assumed.get("encoding", "utf-8")
    try:
        return stored.decode()
    except UnicodeDecodeError:
        return stored.decode("cp1252" if encoding == "utf-8" else encoding, "replace")


def _decode(table: pd.DataFrame, options: Options, log: Log, usual: str | None) -> None:
    """Turn bytes into text. All columns are judged together, since they share one encoding."""
    names = table.columns[table.dtypes == "object"]
    cells = (cell for name in names for cell in table[name].dropna().unique())
    if stored := list(dict.fromkeys(cell for cell in cells if isinstance(cell, bytes))):
        lines = (cell.replace(b"\n", b" ").replace(b"\r", b" ") for cell in stored)
        decoded = as_utf8(b"\n".join(lines), options.encoding, log, usual).decode().split("\n")
        texts = dict(zip(stored, decoded, strict=True))
        for name in names:
            table[name] = table[name].map(texts)
