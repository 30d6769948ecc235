"""Tables and charts as they stand on paper. HTML and Word both print these."""

import re
from dataclasses import dataclass
from typing import Any, cast

import pandas as pd
import plotly.graph_objects as go

from xper_core.report.documents import Document
from xper_core.report.workbook import MOST_ROWS
from xper_core.text import counted, percent, shown
from xper_core.topics.common.plotly_internals import as_json_data
from xper_core.topics.common.tables import Table, written_p

# Charts are laid out this wide, as on a page of the dashboard, and then shrunk to the paper's text.
_DRAWN_PIXELS, _PRINTED_PIXELS = 930, 690
_SECTION_CHART_PIXELS, _SHEET_CHART_PIXELS = 840, 330
_SIGN_OF_ZERO = re.compile(r"^-(?=[^1-9]*0[^1-9]*$)")


@dataclass(frozen=True)
class PrintedTable:
    """A table's cells as text. Each of the `columns` is a heading, and whether it holds numbers.

    The `note` says what was left out. A table that is only mentioned has a note and no columns.
    """

    title: str
    columns: list[tuple[str, bool]]
    rows: list[tuple[str, ...]]
    note: str = ""


@dataclass(frozen=True)
class PrintedChart:
    """A chart as plotly.js reads it. Shrunk by `scale`, it fills a line and is `height` pixels high."""

    figure: dict[str, Any]
    scale: float
    height: float


def printed_table(table: Table) -> PrintedTable:
    """Write out the rows of a table that a report prints."""
    frame, total = table.frame, counted(len(table.frame), "row")
    kept = "them all" if len(frame) <= MOST_ROWS else f"the first {MOST_ROWS:,}"
    if not table.printed:
        note = f"Not printed: “{table.title}”, {total}. The workbook has {kept}."
        return PrintedTable(table.title, [], [], note)
    cells = [
        [_cell(value, table.format_of(name)) for value in column]
        for name, column in frame.head(table.printed).items()
    ]
    note = f"The first {table.printed} of {total}. The workbook has {kept}."
    return PrintedTable(
        table.title,
        [(str(name), dtype.kind in "iuf") for name, dtype in frame.dtypes.items()],
        list(zip(*cells, strict=True)),
        note if len(frame) > table.printed else "",
    )


def printed_chart(chart: go.Figure, document: Document) -> PrintedChart:
    """Lay a chart out for a page of this document. A borrower's sheet has less room for one."""
    is_sheet = not (document.judgement or document.sections)
    tallest = _SHEET_CHART_PIXELS if is_sheet else _SECTION_CHART_PIXELS
    figure = as_json_data(go.Figure(chart).update_layout(template="plotly_white"))
    for trace in figure["data"]:
        # WebGL does not print.
        trace["type"] = trace["type"].removesuffix("gl")
    scale = min(_PRINTED_PIXELS / _DRAWN_PIXELS, tallest / figure["layout"]["height"])
    figure["layout"]["width"] = _PRINTED_PIXELS / scale
    return PrintedChart(figure, scale, scale * figure["layout"]["height"])


def _cell(value: object, form: str | None) -> str:
    if pd.isna(value) or isinstance(value, bool):
        return "yes" if value is True else ""
    if form is None:
        return shown(value)
    number = cast(float, value)
    if form in ("%", "p"):
        return percent(number) if form == "%" else written_p(number)
    written = format(number, form[1:]) if form.startswith("%,") else form % number
    return _SIGN_OF_ZERO.sub("", written)
