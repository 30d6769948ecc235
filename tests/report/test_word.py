"""The Word file, read back with python-docx and set beside the HTML file."""

import io
import re
import zipfile
from dataclasses import replace

import docx
import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from docx.oxml.ns import qn
from lxml import html
from PIL import Image
from typer.testing import CliRunner

from tests.books import HOSTILE, hostile_study, numeric, study_of
from xper_core.archive.files import study_bytes
from xper_core.report.chart_tables import chart_tables
from xper_core.report.documents import Document, Section, report, with_remarks
from xper_core.report.html import to_html
from xper_core.report.pictures import NO_BROWSER, Pictures, charts_in
from xper_core.report.sheet import borrower_sheet
from xper_core.report.word import to_word
from xper_core.study.remarks import Remarks
from xper_core.topics.borrower.analysis.recourse import Limits
from xper_core.topics.common.tables import Table
from xper_core.topics.common.theme import named_rows, styled
from xper_core.topics.drivers.section import decomposition
from xper_ui.launcher import app


@pytest.fixture(scope="module")
def study():
    return hostile_study()


@pytest.fixture(scope="module")
def document(study):
    return report(study.cache, study.scope(), ("data", "models", "drivers"))


def blank_pictures(document):
    Image.new("RGB", (93, 40)).save(buffer := io.BytesIO(), "png")
    charts = tuple(charts_in(document))
    return Pictures(charts, (buffer.getvalue(),) * len(charts))


def opened(document, pictures=None):
    return docx.Document(io.BytesIO(to_word(document, pictures or blank_pictures(document))))


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def styled_as(file, style):
    return [paragraph.text for paragraph in file.paragraphs if paragraph.style.name == style]


def holding(*blocks):
    return Document("Title", "", "", [], [], [Section("Part", list(blocks))])


def test_word_has_the_headings_sentences_and_cells_of_the_html_file(document):
    document = with_remarks(document, Remarks("Review", "Audit", (("data", "Agreed."),)))
    file, page = opened(document), html.fromstring(to_html(document))
    assert styled_as(file, "Title") == ["Review"]
    assert styled_as(file, "Heading 1") == page.xpath("//h2/text()")
    text = "\n".join(paragraph.text for paragraph in file.paragraphs)
    assert all(paragraph.text_content() in text for paragraph in page.xpath("//p"))
    in_word = {tuple(column) for t in file.tables for column in zip(*cells(t), strict=True)}
    for table in page.xpath("//table"):
        rows = [[cell.text_content() for cell in row] for row in table.xpath(".//tr")]
        assert set(zip(*rows, strict=True)) <= in_word
    assert len(file.inline_shapes) == len(page.xpath("//figure")) > 2
    assert file.element.xpath("//wp:docPr/@descr")[0].startswith("Chart: What earns the score. ")


def test_pages_are_a4_and_numbered_by_fields(document):
    file = opened(document)
    (page,) = file.sections
    assert (round(page.page_width.mm), round(page.page_height.mm)) == (210, 297)
    fields = page.footer.paragraphs[0]._p.xpath("w:fldSimple/@w:instr")
    assert fields == ["PAGE", "NUMPAGES"]
    assert file.core_properties.author == file.core_properties.comments == ""


def test_a_wide_table_comes_in_parts_that_fit_and_repeat_their_headings():
    frame = pd.DataFrame(np.arange(75).reshape(3, 25) + 1000.5).add_prefix("Unbroken_heading_")
    file = opened(holding(Table("Wide", frame)))
    (page,) = file.sections
    assert len(file.tables) > 1
    for table in file.tables:
        width = sum(column.width for column in table.columns)
        assert width <= page.page_width - page.left_margin - page.right_margin
        assert table.rows[0]._tr.trPr.find(qn("w:tblHeader")) is not None
        assert cells(table)[1][0] == "1000.500"
    assert [name for table in file.tables for name in cells(table)[0][1:]] == list(frame)[1:]


def test_sentences_get_the_room_that_numbers_do_not_need():
    frame = pd.DataFrame({"Rows": [12345], "Finding": ["Some words. " * 30]})
    number, sentence = opened(holding(Table("Two", frame))).tables[0].columns
    # "12,345" is 26 points wide in Arial of 8.5 points, and a cell's margins take 8.
    assert 34 <= number.width.pt < 45 and sentence.width.pt > 400


def test_users_text_stays_text():
    typed = '</w:t><w:fldSimple w:instr="DATE"/> { PAGE } &amp; \x13DATE\x15\x00\ud800\r\nend'
    shown = typed[:-13] + "\ufffdDATE\ufffd\ufffd\ufffd\nend"
    table = Table(typed, pd.DataFrame([[typed]], columns=pd.Index([typed], object), dtype=object))
    document = replace(holding(typed, table), title=typed * 9, author=typed, comment=typed)
    file = opened(document)
    assert shown in styled_as(file, "Normal") and styled_as(file, "Caption") == [shown]
    assert cells(file.tables[0]) == [[shown], [shown]]
    assert not file.element.xpath("//w:fldSimple | //w:fldChar | //w:instrText | //w:hyperlink")


def test_the_file_links_to_nothing_outside_it(document):
    with zipfile.ZipFile(io.BytesIO(to_word(document, blank_pictures(document)))) as archive:
        links = b"".join(
            archive.read(name) for name in archive.namelist() if name.endswith(".rels")
        )
    assert b"image" in links and b"External" not in links


def test_without_pictures_the_file_says_so_and_has_the_charts_figures(study, document):
    assert "browser" not in " ".join(styled_as(opened(document), "Note"))
    file = opened(document, Pictures(obstacle=NO_BROWSER))
    assert sum(NO_BROWSER in note for note in styled_as(file, "Note")) == 1
    assert not file.inline_shapes
    captions = [text for text in styled_as(file, "Caption") if text.startswith("In place of")]
    assert len(captions) == len(charts_in(document))
    assert all(chart_tables(chart) for chart in charts_in(document))
    # The waterfall's bars float, so their lengths and not their ends are the features' values.
    (waterfall,) = chart_tables(charts_in(document)[-1])
    values = decomposition(study.cache, study.scope()).values
    assert f"{values.max():+.3f}" in waterfall.rows[0][0]


def test_a_charts_table_has_its_names_and_units_and_no_decoration():
    chart = go.Figure(go.Bar(x=np.array([0.25, 0.5]), y=[0, 1], orientation="h"))
    chart.add_scatter(x=[0, 1], y=[0, 1], hoverinfo="skip")
    axes = {"yaxis": named_rows(["<b>a", "b"]), "xaxis": {"title": "Share", "tickformat": ".0%"}}
    (table,) = chart_tables(styled(chart, "Shares", "test rows", 300, **axes))
    assert table.columns[1] == ("Share", True)
    assert table.rows == [("<b>a", "25.0%"), ("b", "50.0%")]


def test_bars_that_start_from_one_level_are_read_at_their_ends():
    (table,) = chart_tables(go.Figure(go.Bar(x=["a", "b"], y=[0.25, 0], base=0.5)))
    assert table.rows == [("a", "0.75"), ("b", "0.5")]


def test_a_long_curve_is_thinned_and_says_so():
    x = np.arange(101)
    chart = go.Figure(go.Scatter(x=x, y=2 * x, mode="lines", hovertemplate="%{y}"))
    (table,) = chart_tables(chart)
    assert table.rows == [(str(n), str(2 * n)) for n in range(0, 101, 10)]
    assert re.findall(r"\d+", table.note) == ["11", "101"]


def test_a_sheet_has_its_letter_and_then_the_annex_on_a_new_page(study):
    fit = study.scope().fit
    sheet = borrower_sheet(study.cache, fit, fit.cutoff, int(fit.predictions.argmax()), Limits())
    file = opened(sheet)
    letter, annex = (part for part in file.paragraphs if part.style.name == "Title")
    assert (letter.text, annex.text) == (sheet.letter.title, sheet.title)
    assert annex.paragraph_format.page_break_before
    assert file.sections[0].different_first_page_header_footer
    points = [point for passage in sheet.letter.passages for point in passage.points]
    assert styled_as(file, "List Number") == points != []
    assert any(name in row[0] for name in HOSTILE for row in cells(file.tables[-1]))


def test_commands_write_for_word_by_the_files_name(tmp_path, monkeypatch):
    monkeypatch.setenv("BROWSER_PATH", str(tmp_path / "no browser"))
    X, y = numeric(300, 2)
    saved, later, out = (tmp_path / name for name in ("study.xper", "later.csv", "out.DOCX"))
    study = study_of(X.assign(bad=y), "bad", {"logit": {}})
    saved.write_bytes(study_bytes(study))
    (X + 0.1).assign(bad=y).to_csv(later, index=False)
    for command, heading in (
        (["report", saved, "--section=data"], "Data"),
        (["report", saved, "--section=data", "--layout=validation"], "1. Scope"),
        (["report", saved, f"--borrower={study.book.ids[0]}"], "Reasons"),
        (["monitor", saved, later], "Monitoring"),
    ):
        result = CliRunner().invoke(app, [*map(str, command), f"--out={out}"])
        assert result.exit_code == 0 and NO_BROWSER in result.stderr
        assert heading in styled_as(docx.Document(str(out)), "Heading 1")
