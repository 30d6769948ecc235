"""A document as a Word file, with real headings, tables and page numbers, and its charts as pictures."""

import io
from datetime import UTC, datetime

from docx.oxml import parse_xml
from docx.shared import RGBColor
from docx.text.paragraph import Paragraph

from xper_core.report._word_styles import NAMESPACE, TEXT_WIDTH, empty_file
from xper_core.report._word_tables import word_tables, writable
from xper_core.report.chart_tables import chart_tables, chart_title
from xper_core.report.documents import Document, Section
from xper_core.report.pictures import Pictures
from xper_core.report.printed import PrintedTable, printed_table
from xper_core.topics.borrower.words.letter import Letter
from xper_core.topics.common.content import Chart
from xper_core.topics.common.tables import Card, Table

_WORRY = RGBColor.from_string("9C2F18")
# Word refuses a longer title or author among a file's properties.
_LONGEST_PROPERTY = 255


def to_word(document: Document, pictures: Pictures) -> bytes:
    """Write a document as a .docx file, given what `draw_charts` made of its charts.

    A chart without a picture is given as tables, and the first page says why.
    """
    writer = _Writer(document, pictures)
    if document.letter:
        writer.letter(document.letter)
    writer.front()
    for number, section in enumerate(document.sections):
        writer.section(section, starts_page=number == 0 or section.starts_page)
    properties = writer.file.core_properties
    title = document.letter.title if document.letter else document.title
    properties.title = writable(title)[:_LONGEST_PROPERTY]
    properties.author = writable(document.author)[:_LONGEST_PROPERTY]
    properties.comments = ""
    properties.created = properties.modified = datetime.now(UTC)
    buffer = io.BytesIO()
    writer.file.save(buffer)
    return buffer.getvalue()


class _Writer:
    """Adds a document's parts to a Word file, in the order of `document.html`."""

    def __init__(self, document: Document, pictures: Pictures) -> None:
        self.file, self._document = empty_file(), document
        self._pictures, self._notice = iter(pictures.drawn), pictures.notice

    def letter(self, letter: Letter) -> None:
        # The letter is sent without its annex, so it must not say "Page 1 of 3".
        self.file.sections[0].different_first_page_header_footer = True
        self._paragraph(letter.title, "Title")
        self._paragraph(letter.reference, "Subtitle")
        self._paragraph(letter.opening)
        self._paragraph(letter.decision, "Lead")
        for passage in letter.passages:
            self._paragraph(passage.title, "Heading 2")
            self._paragraph(passage.before)
            self._numbered(passage.points)
            self._paragraph_if_any(passage.after)
        self._paragraph(letter.closing)

    def front(self) -> None:
        document = self._document
        title = self._paragraph(document.title, "Title")
        title.paragraph_format.page_break_before = document.letter is not None
        byline = f"By {document.author}. " if document.author else ""
        self._paragraph(byline + document.subtitle, "Subtitle")
        self._paragraph(document.lead, "Lead")
        for notice in document.notices:
            self._paragraph("").add_run(writable(notice), "Strong")
        if judgement := document.judgement:
            for rank, sentence in judgement.worries:
                worry = self._paragraph("")
                worry.add_run(f"{rank}. ", "Strong").font.color.rgb = _WORRY
                worry.add_run(writable(sentence))
            self._paragraph_if_any(judgement.limits)
            self._cards(judgement.worth)
            self._paragraph_if_any(judgement.assumption, "Note")
        self._cards(document.cards)
        self._paragraph_if_any(self._notice, "Note")
        for section in document.front:
            self._paragraph_if_any(section.title, "Heading 1")
            self._blocks(section)
        self._comment(document.comment)
        if judgement:
            self._paragraph_if_any(judgement.footnote, "Note")

    def section(self, section: Section, *, starts_page: bool) -> None:
        heading = self._paragraph(section.title, "Heading 1")
        heading.paragraph_format.page_break_before = starts_page or None
        self._blocks(section)
        self._comment(section.comment)

    def _paragraph(self, text: str, style: str | None = None) -> Paragraph:
        return self.file.add_paragraph(writable(text), style)

    def _paragraph_if_any(self, text: str, style: str | None = None) -> None:
        if text:
            self._paragraph(text, style)

    def _numbered(self, points: tuple[str, ...]) -> None:
        """Add a list that Word numbers itself, from 1."""
        if not points:
            return
        numbering = self.file.part.numbering_part.element
        usual = self.file.styles["List Number"].element.pPr.numPr.numId.val
        restarted = numbering.add_num(numbering.num_having_numId(usual).abstractNumId.val)
        restarted.add_lvlOverride(0).add_startOverride(1)
        xml = f'<w:numPr {NAMESPACE}><w:ilvl w:val="0"/><w:numId w:val="{restarted.numId}"/></w:numPr>'
        for point in points:
            self._paragraph(point, "List Number")._p.get_or_add_pPr().append(parse_xml(xml))

    def _comment(self, text: str) -> None:
        if text:
            remark = self._paragraph("", "Remark")
            author = self._document.author or "the author"
            remark.add_run(writable(f"Comment by {author}\n"), "Strong")
            remark.add_run(writable(text))

    def _cards(self, cards: list[Card]) -> None:
        """Set headline figures side by side, each under its name and over its meaning."""
        if not cards:
            return
        table = self.file.add_table(2, len(cards), "Report Table")
        for card, name, figure in zip(cards, *(row.cells for row in table.rows), strict=True):
            name.paragraphs[0].style = "Table Heading"
            name.paragraphs[0].paragraph_format.keep_with_next = True
            name.paragraphs[0].add_run(writable(card.name))
            figure.paragraphs[0].style = "Lead"
            figure.paragraphs[0].paragraph_format.space_after = 0
            figure.paragraphs[0].add_run(writable(card.value))
            figure.add_paragraph(writable(card.meaning), "Note")
        self._paragraph("", "Table End")

    def _blocks(self, section: Section) -> None:
        for block in section.blocks:
            if isinstance(block, str):
                self._paragraph(block)
            elif isinstance(block, Table):
                self._table(printed_table(block))
            else:
                self._chart(block)

    def _table(self, table: PrintedTable) -> None:
        for part, element in enumerate(word_tables(table) if table.columns else ()):
            if table.title:
                self._paragraph(table.title + ", further columns" * (part > 0), "Caption")
            # Word joins two tables that have no paragraph between them.
            self._paragraph("", "Table End")._p.addprevious(element)
        self._paragraph_if_any(table.note, "Note")

    def _chart(self, chart: Chart) -> None:
        if picture := next(self._pictures, None):
            shape = self._paragraph("").add_run().add_picture(io.BytesIO(picture), TEXT_WIDTH)
            shape._inline.docPr.set("descr", writable(f"Chart: {chart_title(chart)}"))
            return
        self._paragraph(f"In place of a chart: {chart_title(chart)}", "Caption")
        tables = chart_tables(chart)
        for table in tables:
            self._table(table)
        if not tables:
            self._paragraph("This chart has no table. The HTML file shows it.", "Note")
