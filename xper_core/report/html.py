"""A document as one HTML file that needs no network and prints to A4 or Letter."""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import cast

import jinja2
import pandas as pd
import plotly.graph_objects as go

from xper_core.report.documents import Document
from xper_core.report.workbook import MOST_ROWS
from xper_core.text import counted, percent, shown
from xper_core.topics.common.content import Block
from xper_core.topics.common.plotly_internals import as_json_data, bundled_script
from xper_core.topics.common.tables import Table, written_p

# Charts are laid out this wide, as on a page of the dashboard, and then shrunk to the paper's text.
_DRAWN_PIXELS, _PRINTED_PIXELS = 930, 690
_SECTION_CHART_PIXELS, _SHEET_CHART_PIXELS = 840, 330
_SIGN_OF_ZERO = re.compile(r"^-(?=[^1-9]*0[^1-9]*$)")


def to_html(document: Document) -> bytes:
    """Render a document as one HTML file, with its charts and Plotly's script inside."""
    tallest = _SECTION_CHART_PIXELS if document.judgement else _SHEET_CHART_PIXELS
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    template = environment.from_string(Path(__file__).with_name("document.html").read_text("utf-8"))
    return template.render(
        document=document, plotly=bundled_script(), laid_out=lambda block: _laid_out(block, tallest)
    ).encode()


def to_preview(document: Document) -> str:
    """Render a document in a sandboxed iframe, which cannot reach the page around it."""
    style = "position:fixed;inset:0;width:100%;height:100%;box-sizing:border-box;border:1px solid #ccd2d9"
    content = escape(to_html(document).decode())
    return f'<iframe title="The report" sandbox="allow-scripts" style="{style}" srcdoc="{content}"></iframe>'


def _laid_out(block: Block, tallest: int) -> dict[str, object]:
    if isinstance(block, str):
        return {"kind": "text", "text": block}
    if isinstance(block, Table):
        frame = block.frame
        return {
            "kind": "table" if block.printed else "mention",
            "title": block.title,
            "columns": [(name, dtype.kind in "iuf") for name, dtype in frame.dtypes.items()],
            "rows": list(zip(*_cells(block), strict=True)),
            "total": counted(len(frame), "row"),
            "is_whole": len(frame) <= block.printed,
            "kept": "them all" if len(frame) <= MOST_ROWS else f"the first {MOST_ROWS:,}",
        }
    figure = as_json_data(go.Figure(block).update_layout(template="plotly_white"))
    for trace in figure["data"]:
        # WebGL does not print.
        trace["type"] = trace["type"].removesuffix("gl")
    scale = min(_PRINTED_PIXELS / _DRAWN_PIXELS, tallest / figure["layout"]["height"])
    figure["layout"]["width"] = _PRINTED_PIXELS / scale
    return {
        "kind": "figure",
        "figure": figure,
        "scale": scale,
        "height": scale * figure["layout"]["height"],
    }


def _cells(table: Table) -> Iterator[list[str]]:
    for name, column in table.frame.head(table.printed).items():
        form = table.format_of(name)
        yield [_cell(value, form) for value in column]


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
