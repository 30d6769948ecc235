"""Each binary format's own library. These calls run in a child process, and import only what they use."""

import io
import warnings
import zipfile
from typing import TYPE_CHECKING

from xper_core.data.reading.context import require_size
from xper_core.errors import InputError, listed

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


def zip_member(content: bytes, name: str) -> bytes:
    """One file from a zip."""
    return zipfile.ZipFile(io.BytesIO(content)).read(name)


def sheet_cells(content: bytes, wanted: str | None) -> tuple[list[str], str, int, list[list]]:
    """The sheets' names, and the wanted or largest one's name, first line and rows of cells."""
    from python_calamine import CalamineWorkbook

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = workbook.sheet_names
    if wanted is not None and wanted not in names:
        raise InputError(f"No sheet “{wanted}”. The sheets are {listed(names)}.")
    sheets = (workbook.get_sheet_by_name(name) for name in ([wanted] if wanted else names))
    sheet = max(sheets, key=lambda sheet: sheet.height * sheet.width)
    require_size(sheet.height, sheet.width)
    return names, sheet.name, (sheet.start or (0, 0))[0] + 1, sheet.to_python()


def parquet_table(content: bytes, limited: bool) -> "pa.Table":
    """A table whose buffers fit their types. If `limited`, it is within the limits of a loan file."""
    from pyarrow import BufferReader, parquet

    source = parquet.ParquetFile(BufferReader(content))
    if limited:
        about = source.metadata
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        require_size(about.num_rows, about.num_columns, size)
    table = source.read()
    table.validate(full=True)
    return table


def statistical_table(content: bytes, form: str) -> tuple["pd.DataFrame", list[str]]:
    """A SAS, Stata or SPSS table, and the library's remarks on its encoding."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = {"Stata": _stata, "SPSS": _spss}.get(form, _sas)(io.BytesIO(content))
    return table, [
        " ".join(str(w.message).split()) for w in caught if issubclass(w.category, UnicodeWarning)
    ]


def _stata(file: io.BytesIO) -> "pd.DataFrame":
    import pandas as pd
    from pandas.io.stata import StataReader

    with StataReader(file, convert_categoricals=False) as reader:
        require_size(columns=len(reader.variable_labels()))
    file.seek(0)
    return pd.read_stata(file)


def _sas(file: io.BytesIO) -> "pd.DataFrame":
    import pandas as pd

    form = "xport" if file.getvalue().startswith(b"HEADER") else "sas7bdat"
    reader = pd.read_sas(file, format=form, iterator=True, encoding=None)
    with reader:
        rows = reader.nobs if form == "xport" else reader.row_count
        require_size(rows, len(reader.columns))
        table = reader.read()
    if len(table) != rows:
        raise EOFError
    return table


def _spss(file: io.BytesIO) -> "pd.DataFrame":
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
