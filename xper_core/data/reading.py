"""Read a CSV or Excel file."""

import io
from pathlib import Path
from typing import Any

import pandas as pd

from xper_core.errors import InputError


def read_table(path_or_file: Any) -> pd.DataFrame:
    """A table with proper types. `attrs["notes"]` lists what was assumed or skipped."""
    if hasattr(path_or_file, "read"):
        content = path_or_file.read()
    else:
        try:
            content = Path(path_or_file).read_bytes()
        except OSError as error:
            raise InputError(f"Cannot open “{path_or_file}”: {error.strerror}.") from None
    if not content.strip():
        raise InputError("The file is empty. Export the table again, with its header and rows.")
    try:
        if content.startswith((b"PK", b"\xd0\xcf")):
            table = pd.read_excel(io.BytesIO(content), engine="calamine")
        else:
            table = pd.read_csv(io.BytesIO(content), low_memory=False)
    except Exception as error:
        raise InputError(f"The file is not a CSV or Excel table: {error}") from error
    if table.empty:
        raise InputError("The file has a header but no rows. Export the table again.")
    table.columns = table.columns.astype(str)
    table.attrs["notes"] = []
    return table
