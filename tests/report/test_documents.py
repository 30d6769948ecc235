import io
import zipfile
from html.parser import HTMLParser

import pandas as pd
import pytest

from tests.books import HOSTILE, hostile_study
from xper_core.analyses.reasons import reasons, score_applicants
from xper_core.analyses.recourse import Limits
from xper_core.narrative.reasons import reason_line, scored_table
from xper_core.report.documents import report
from xper_core.report.html import to_html
from xper_core.report.sheet import borrower_sheet
from xper_core.report.workbook import to_workbook
from xper_core.sections.drivers import decomposition
from xper_core.topics import SECTIONS


@pytest.fixture(scope="module")
def study():
    return hostile_study()


@pytest.fixture(scope="module")
def document(study):
    return report(study.cache, study.scope(), tuple(SECTIONS))


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += "" if self.lasttag in ("script", "style") else data


def test_the_report_stands_alone_and_keeps_text_as_text(study, document):
    page = Page(to_html(document))
    assert "img" not in page.tags
    assert not page.attributes & {"src", "href", "onerror"}
    assert page.tags.count("script") == page.tags.count("figure") + 2
    for words in (
        *HOSTILE,
        "=1</script><img>",
        "SHA-256",
        "Exact: every coalition",
        "scikit-learn",
        study.scope().fit.fingerprint,
    ):
        assert words in page.text


def test_the_workbook_has_the_pages_numbers_and_no_formula(study, document):
    content = to_workbook(document)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        cells = b"".join(archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    assert b"<f>" not in cells
    assert b"hyperlink" not in cells
    sheets = {
        name.split(" ", 1)[1]: sheet
        for name, sheet in pd.read_excel(io.BytesIO(content), None, engine="calamine").items()
    }
    values = sheets["XPER values"].set_index("Feature")["XPER value"]
    expected = decomposition(study.cache, study.scope(metric="auc")).values
    assert values.to_dict() == pytest.approx(expected.to_dict())
    assert list(sheets["Predictions"].Borrower) == list(study.book.ids)


def test_sheet_page_and_scoring_give_the_same_reasons(study):
    fit, book = study.scope().fit, study.book
    row = fit.predictions.idxmax()
    found = reasons(study.cache, fit, fit.cutoff, row)
    lines = [reason_line(reason, book.units, book.dictionary) for reason in found]
    assert "typical approved borrower" in lines[0]
    sheet = Page(to_html(borrower_sheet(study.cache, fit, fit.cutoff, row, Limits())))
    assert sheet.tags.count("figure") == 2
    for words in (*lines, book.ids[row], "Refuse", "Cut-off", "What would change", fit.fingerprint):
        assert words in sheet.text
    scored = score_applicants(study.cache, fit, fit.cutoff, book.source.table.loc[[row]])
    scored = scored_table(book, scored, fit.cutoff).frame.iloc[0]
    assert (scored.PD, scored.Decision) == (fit.predictions[row], "Refuse")
    assert list(filter(None, scored.iloc[3:])) == lines
