"""A small table as rows of text, with no header sought, no type given and no row skipped."""

import io
import re

from xper_core.data.reading.binary_files import read_sheet_cells
from xper_core.data.reading.containers import unpacked
from xper_core.data.reading.context import Log
from xper_core.data.reading.decoding import as_utf8
from xper_core.data.reading.table import read_table
from xper_core.data.reading.text_files import text_rows
from xper_core.text import label


def read_rows(content: bytes) -> tuple[str, list[list[str]]]:
    """The format and the rows of any file that `read_table` takes. Stored names are the first row."""
    log = Log()
    form, inner = unpacked(content, log)
    if form == "spreadsheet":
        return form, read_sheet_cells(inner)
    if form == "text":
        text = as_utf8(inner, None, log)
        if not re.search(rb"(?im)^\s*@relation\b", text):
            return form, text_rows(text)
    table = read_table(io.BytesIO(content))
    cells = table.astype(object).map(label, na_action="ignore").astype(object).fillna("")
    return form, [list(table), *cells.to_numpy().tolist()]
