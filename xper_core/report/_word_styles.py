"""An empty Word file on A4, with the styles and the footer that reports use."""

import docx
from docx.document import Document as WordFile
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Emu, Mm, Pt, RGBColor

TEXT_WIDTH = Mm(174)
# The space left and right of a cell's text, in points.
CELL_MARGIN = 4
NAMESPACE = nsdecls("w")
_INK, _GREY, _BLUE = "1C2430", "596270", "1F5F91"
# Each paragraph style's size, weight, colour, and space before and after, in points.
_STYLES = {
    "Normal": (10, False, _INK, 0, 5),
    "Title": (19, True, _INK, 0, 4),
    "Subtitle": (9, False, _GREY, 0, 6),
    "Heading 1": (14, True, _BLUE, 16, 5),
    "Heading 2": (11, True, _INK, 10, 3),
    "Caption": (9.5, True, _INK, 8, 3),
    "Lead": (12, True, _INK, 4, 6),
    "Note": (8, False, _GREY, 3, 6),
    "Remark": (10, False, _INK, 0, 6),
    "Table Text": (8.5, False, _INK, 1.5, 1.5),
    "Table Heading": (8.5, True, _INK, 2, 2),
    "Table End": (3, False, _INK, 0, 3),
    "Footer": (8, False, _GREY, 0, 0),
}
_TABLE_STYLE = f"""
<w:style {NAMESPACE} w:type="table" w:customStyle="1" w:styleId="ReportTable">
  <w:name w:val="Report Table"/><w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblBorders>
      <w:bottom w:val="single" w:sz="4" w:color="CCD2D9"/>
      <w:insideH w:val="single" w:sz="4" w:color="E2E6EA"/>
    </w:tblBorders>
    <w:tblCellMar>
      <w:left w:w="{20 * CELL_MARGIN}" w:type="dxa"/><w:right w:w="{20 * CELL_MARGIN}" w:type="dxa"/>
    </w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow"><w:tcPr><w:shd w:val="clear" w:fill="F1F4F7"/></w:tcPr></w:tblStylePr>
</w:style>"""
_BAR = (
    f'<w:pBdr {NAMESPACE}><w:left w:val="single" w:sz="18" w:space="8" w:color="{_GREY}"/></w:pBdr>'
)


def empty_file() -> WordFile:
    """A Word file with no text yet."""
    file = docx.Document()
    page = file.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Emu((page.page_width - TEXT_WIDTH) // 2)
    page.top_margin, page.bottom_margin, page.footer_distance = Mm(16), Mm(18), Mm(9)
    _add_styles(file)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    for words, field in (("Page ", "PAGE"), (" of ", "NUMPAGES")):
        footer.add_run(words)
        xml = f'<w:fldSimple {NAMESPACE} w:instr="{field}"><w:r><w:t>1</w:t></w:r></w:fldSimple>'
        footer._p.append(parse_xml(xml))
    # The library's template is of Word 2010, which later versions open in "Compatibility Mode".
    for setting in file.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        setting.set(qn("w:val"), "15")
    for language in file.styles.element.xpath("//w:lang"):
        language.set(qn("w:val"), "en-GB")
    return file


def _add_styles(file: WordFile) -> None:
    styles = file.styles
    for name, (size, bold, colour, before, after) in _STYLES.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        style = styles[name]
        # The template's own fonts, rules and lists would win over what is set here.
        for setting in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:numPr"):
            setting.getparent().remove(setting)
        if name == "Remark":
            style.element.get_or_add_pPr().append(parse_xml(_BAR))
            style.paragraph_format.left_indent = Pt(10)
        font, spacing = style.font, style.paragraph_format
        font.name, font.size, font.bold = "Arial", Pt(size), bold
        font.color.rgb = RGBColor.from_string(colour)
        spacing.space_before, spacing.space_after = Pt(before), Pt(after)
        spacing.line_spacing, spacing.widow_control = 1.0, True
    styles["Caption"].paragraph_format.keep_with_next = True
    styles.element.append(parse_xml(_TABLE_STYLE))
