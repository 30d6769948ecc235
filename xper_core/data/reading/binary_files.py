"""Spreadsheets, and the formats that carry their own types."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

import pandas as pd

from xper_core.data.reading.context import Log, Options, require_size
from xper_core.data.reading.decoding import as_utf8
from xper_core.data.reading.grid import Grid, from_records, without_remarks
from xper_core.data.reading.header import HEAD_ROWS, filled, find_header
from xper_core.errors import InputError, listed
from xper_core.text import label


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        # Each library has errors of its own for a broken file, and they share no base class.
        raise InputError(
            f"This {what} file cannot be read: it is cut off, damaged or locked by a password. "
            "Export it again."
        ) from error


def read_spreadsheet(content: bytes, options: Options, log: Log) -> Grid:
    from python_calamine import CalamineWorkbook

    with _reading("spreadsheet"):
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = workbook.sheet_names
        if options.sheet is not None and options.sheet not in names:
            raise InputError(f"No sheet “{options.sheet}”. The sheets are {listed(names)}.")
        sheets = (
            workbook.get_sheet_by_name(name)
            for name in ([options.sheet] if options.sheet else names)
        )
        sheet = max(sheets, key=lambda sheet: sheet.height * sheet.width)
        require_size(sheet.height, sheet.width)
        rows = sheet.to_python()
    log.assumed.update({"sheet": sheet.name, "sheets": names})
    if len(names) > 1 and options.sheet is None:
        log.notes.append(f"Read the largest sheet, “{sheet.name}”, of {listed(names)}.")
    first = (sheet.start or (0, 0))[0] + 1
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
    reader = {"Parquet": _parquet, "Stata": _stata, "SPSS": _spss}.get(form, _sas)
    with _reading(form), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = reader(io.BytesIO(content))
    remarks = (
        " ".join(str(w.message).split()) for w in caught if issubclass(w.category, UnicodeWarning)
    )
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


def _parquet(file: io.BytesIO) -> pd.DataFrame:
    from pyarrow import parquet

    source = parquet.ParquetFile(file)
    about = source.metadata
    size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    require_size(about.num_rows, about.num_columns, size)
    table = source.read().to_pandas()
    return table.reset_index(drop=not any(table.index.names), allow_duplicates=True)


def _stata(file: io.BytesIO) -> pd.DataFrame:
    from pandas.io.stata import StataReader

    with StataReader(file, convert_categoricals=False) as reader:
        require_size(columns=len(reader.variable_labels()))
    file.seek(0)
    return pd.read_stata(file)


def _sas(file: io.BytesIO) -> pd.DataFrame:
    form = "xport" if file.getvalue().startswith(b"HEADER") else "sas7bdat"
    reader = pd.read_sas(file, format=form, iterator=True, encoding=None)
    with reader:
        rows = reader.nobs if form == "xport" else reader.row_count
        require_size(rows, len(reader.columns))
        table = reader.read()
    if len(table) != rows:
        raise EOFError
    return table


def _spss(file: io.BytesIO) -> pd.DataFrame:
    try:
        import pyreadstat
    except ImportError:
        raise InputError(
            "SPSS files need one more package: pip install pyreadstat. Or export the table as CSV."
        ) from None
    about = pyreadstat.read_sav(file, metadataonly=True)[1]
    require_size(about.number_rows or 0, about.number_columns or 0)
    file.seek(0)
    return pyreadstat.read_sav(file, apply_value_formats=True)[0]
