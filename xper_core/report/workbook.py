"""A document's tables as an Excel workbook, in which users' text is never a formula or a link."""

import io
import math
import re
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from xper_core.report.documents import Document
from xper_core.runtime import progress
from xper_core.text import shown
from xper_core.topics.common.tables import Table

if TYPE_CHECKING:
    from xlsxwriter.format import Format
    from xlsxwriter.worksheet import Worksheet

MOST_ROWS = 200_000
_LONGEST_NAME = 31


def to_workbook(document: Document) -> bytes:
    """Write each of a document's tables to a sheet of an Excel file, up to `MOST_ROWS` rows."""
    import xlsxwriter

    sections, buffer = [*document.front, *document.sections], io.BytesIO()
    tables = [block for section in sections for block in section.blocks if isinstance(block, Table)]
    # In memory, or the library would put loan data in temporary files.
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": document.title, "author": document.author})
        bold, share = (
            workbook.add_format({"bold": True}),
            workbook.add_format({"num_format": "0.0%"}),
        )
        for number, table in enumerate(tables, 1):
            sheet = workbook.add_worksheet(_sheet_name(number, table.title))
            sheet.freeze_panes(1, 0)
            for place, (name, column) in enumerate(table.frame.head(MOST_ROWS).items()):
                progress.report((number - 1) / len(tables))
                longest = max(len(shown(cell)) for cell in [name, *column.head(50)])
                sheet.set_column(place, place, min(max(longest + 2, 11), 90))
                sheet.write_string(0, place, str(name), bold)
                _write(sheet, place, column, share if table.formats.get(name) == "%" else None)
            if len(table.frame) > MOST_ROWS:
                remark = f"The first {MOST_ROWS:,} of {len(table.frame):,} rows."
                sheet.write_string(0, table.frame.shape[1] + 1, remark, bold)
    return buffer.getvalue()


def _sheet_name(number: int, title: str) -> str:
    """A numbered name that Excel allows. A long title is cut after a whole word, if one fits."""
    allowed = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title)
    name = " ".join([str(number), *allowed.split()])
    if len(name) <= _LONGEST_NAME:
        return name
    whole_words = name[:_LONGEST_NAME].rpartition(" ")[0].rstrip(",;")
    return f"{whole_words if ' ' in whole_words else name[: _LONGEST_NAME - 1]}…"


def _write(sheet: "Worksheet", place: int, column: pd.Series, style: "Format | None") -> None:
    for row, cell in enumerate(column.tolist(), 1):
        if isinstance(cell, bool | np.bool_):
            sheet.write_boolean(row, place, cell)
        elif isinstance(cell, int | float | np.number) and math.isfinite(cell):
            sheet.write_number(row, place, cell, style)
        elif not pd.isna(cell):
            sheet.write_string(row, place, shown(cell))
