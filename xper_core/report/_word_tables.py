"""Tables for Word, with columns as wide as their text needs and never wider than the page."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np
from docx.oxml import parse_xml
from docx.oxml.xmlchemy import BaseOxmlElement

from xper_core.report._word_styles import CELL_MARGIN, NAMESPACE, TEXT_WIDTH
from xper_core.report.printed import PrintedTable

# A wide table takes the first of these sizes, in points, at which no word must be broken.
_SIZES = (8.5, 8, 7.5, 7)
# A word longer than so many times the font's size may be broken, or one name could take the page.
_LONGEST_WORD = 14
# A table of up to so many lines stays on one page.
_SHORT_LINES = 16
_NOT_IN_XML = re.compile("[\x00-\x08\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Column(NamedTuple):
    """The widths of a column's longest word and longest line, as multiples of the font's size.

    Both include the `indent`, which parts words from the numbers on their left.
    """

    place: int
    word: float
    line: float
    indent: float


def writable(text: str) -> str:
    """Text that a Word file can hold: any line end is a newline, and other control characters show as �."""
    return _NOT_IN_XML.sub("\ufffd", re.sub("\r\n?|[\x0b\x0c]", "\n", text))


def word_tables(table: PrintedTable) -> Iterator[BaseOxmlElement]:
    """The table as Word's XML. One too wide for the page comes in parts, each with the first column."""
    first, *others = (_measured(table, place) for place in range(len(table.columns)))
    part = [first]
    for column in others:
        if len(part) > 1 and not _fits([*part, column], _SIZES[-1]):
            yield _element(table, part)
            part = [first]
        part.append(column)
    yield _element(table, part)


def _width(text: str) -> float:
    """A little over the width of a text in Arial, as a multiple of the font's size."""

    def letter_width(letter: str) -> float:
        if letter in " .,:;'!|()/-fijltrI":
            return 0.32
        if letter in "%@mwMW…" or letter >= "\u2e80":
            return 1.0 if letter != "%" else 0.9
        return 0.74 if letter.isupper() else 0.57

    return sum(map(letter_width, text))


def _measured(table: PrintedTable, place: int) -> _Column:
    heading, is_numeric = table.columns[place]
    lines = [line for row in table.rows for line in row[place].splitlines()]
    words = lines if is_numeric else " ".join(lines).split()
    # Headings are bold, and so a tenth wider.
    word = max([2, *map(_width, words), *(1.1 * _width(word) for word in heading.split())])
    line = max([word, 1.1 * _width(heading), *map(_width, lines)])
    # Sentences in a column as narrow as their longest word would run down the page.
    least = min(max(word, line / 6), _LONGEST_WORD)
    indent = 0 if is_numeric or not place or not table.columns[place - 1][1] else 1
    return _Column(place, least + indent, line + indent, indent)


def _fits(columns: Sequence[_Column], size: float) -> bool:
    return sum(size * column.word + 2 * CELL_MARGIN for column in columns) <= TEXT_WIDTH.pt


def _widths(columns: Sequence[_Column], size: float) -> np.ndarray:
    """Each column's width in points. All get their longest word, and then share what is left."""
    least = np.array([size * column.word for column in columns]) + 2 * CELL_MARGIN
    whole = np.array([size * column.line for column in columns]) + 2 * CELL_MARGIN
    if whole.sum() <= TEXT_WIDTH.pt:
        return whole * TEXT_WIDTH.pt / whole.sum()
    # Columns that lack little are served first, so that labels keep to one line and sentences wrap.
    widths, lacking = least.copy(), whole - least
    for served, place in enumerate(np.argsort(lacking, kind="stable")):
        fair_share = (TEXT_WIDTH.pt - widths.sum()) / (len(columns) - served)
        widths[place] += min(lacking[place], fair_share)
    return widths


def _element(table: PrintedTable, columns: Sequence[_Column]) -> BaseOxmlElement:
    """Write a table's XML directly, since the library takes milliseconds for each cell."""
    size = next((size for size in _SIZES if _fits(columns, size)), _SIZES[-1])
    # Word measures widths in twentieths of a point, and fonts in halves.
    twips = (20 * _widths(columns, size)).astype(int)
    font = "" if size == _SIZES[0] else f'<w:rPr><w:sz w:val="{2 * size:.0f}"/></w:rPr>'
    lines = sum(1 + max(map(len, row)) // 60 for row in table.rows)

    def row_xml(cells: Sequence[str], *, is_heading: bool, keeps_next: bool) -> str:
        style = f'<w:pStyle w:val="{"TableHeading" if is_heading else "TableText"}"/>'
        style += "<w:keepNext/>" * keeps_next
        # A row that may not be parted would lose whatever a page cannot hold.
        is_short = all(
            size * _width(cells[column.place]) / (width / 20) + cells[column.place].count("\n") < 20
            for column, width in zip(columns, twips, strict=True)
        )
        xml = f"<w:tr><w:trPr>{'<w:cantSplit/>' * is_short}{'<w:tblHeader/>' * is_heading}</w:trPr>"
        for column, width in zip(columns, twips, strict=True):
            align = f'<w:ind w:left="{20 * size * column.indent:.0f}"/>' if column.indent else ""
            align += '<w:jc w:val="right"/>' * table.columns[column.place][1]
            text = "<w:br/>".join(
                f'<w:t xml:space="preserve">{escape(line)}</w:t>'
                for line in writable(cells[column.place]).split("\n")
            )
            xml += (
                f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/></w:tcPr>'
                f"<w:p><w:pPr>{style}{align}</w:pPr><w:r>{font}{text}</w:r></w:p></w:tc>"
            )
        return f"{xml}</w:tr>"

    rows = [row_xml([name for name, _ in table.columns], is_heading=True, keeps_next=True)]
    for number, cells in enumerate(table.rows, 1):
        keeps_next = lines <= _SHORT_LINES and number < len(table.rows)
        rows.append(row_xml(cells, is_heading=False, keeps_next=keeps_next))
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in twips)
    return parse_xml(
        f'<w:tbl {NAMESPACE}><w:tblPr><w:tblStyle w:val="ReportTable"/>'
        f'<w:tblW w:w="{twips.sum()}" w:type="dxa"/><w:tblLayout w:type="fixed"/>'
        '<w:tblLook w:val="0620" w:firstRow="1" w:noHBand="1" w:noVBand="1"/></w:tblPr>'
        f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )
