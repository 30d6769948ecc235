"""A document as one HTML file that needs no network and prints to A4 or Letter."""

from html import escape
from pathlib import Path

import jinja2

from xper_core.report.documents import Document
from xper_core.report.printed import printed_chart, printed_table
from xper_core.topics.common.content import Block
from xper_core.topics.common.plotly_internals import bundled_script
from xper_core.topics.common.tables import Table


def to_html(document: Document) -> bytes:
    """Render a document as one HTML file, with its charts and Plotly's script inside."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    template = environment.from_string(Path(__file__).with_name("document.html").read_text("utf-8"))
    return template.render(
        document=document,
        plotly=bundled_script(),
        laid_out=lambda block: _laid_out(block, document),
    ).encode()


def to_preview(document: Document) -> str:
    """Render a document in a sandboxed iframe, which cannot reach the page around it."""
    style = "position:fixed;inset:0;width:100%;height:100%;box-sizing:border-box;border:1px solid #ccd2d9"
    content = escape(to_html(document).decode())
    return f'<iframe title="The report" sandbox="allow-scripts" style="{style}" srcdoc="{content}"></iframe>'


def _laid_out(block: Block, document: Document) -> tuple[str, object]:
    if isinstance(block, str):
        return "text", block
    if isinstance(block, Table):
        return "table", printed_table(block)
    return "figure", printed_chart(block, document)
