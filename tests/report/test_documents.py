import io
import zipfile
from html.parser import HTMLParser

import pandas as pd
import pytest

from tests.books import HOSTILE, hostile_study
from xper_core.report.documents import borrower_sheet, report
from xper_core.report.html import to_html
from xper_core.report.sections import SECTIONS, Choices
from xper_core.report.workbook import to_workbook
from xper_core.study.advice import Limits
from xper_core.study.borrowers import explanation
from xper_core.study.drivers import as_chosen, drivers
from xper_core.study.reasons import reasons, score_applicants


@pytest.fixture(scope="module")
def study():
    return hostile_study()


@pytest.fixture(scope="module")
def document(study):
    return report(study, Choices.of(study, "auc"), tuple(SECTIONS))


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
        study.fit.fingerprint,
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
    expected = study.answer(drivers, *as_chosen(study, study.fit))["auc"].values
    assert values.to_dict() == pytest.approx(expected.to_dict())
    assert list(sheets["Predictions"].Borrower) == list(study.book.ids)


def test_sheet_page_and_scoring_give_the_same_reasons(study):
    fit, book = study.fit, study.book
    row = fit.predictions.idxmax()
    explained = study.answer(explanation, fit, row)
    lines = reasons(study, fit, fit.cutoff, explained.prediction.values, explained.values)
    assert lines[0].startswith(explained.prediction.values.idxmax())
    assert "typical approved borrower" in lines[0]
    sheet = Page(to_html(borrower_sheet(study, fit, study.policy(fit), row, Limits())))
    assert sheet.tags.count("figure") == 2
    for words in (*lines, book.ids[row], "Refuse", "Cut-off", "What would change", fit.fingerprint):
        assert words in sheet.text
    scored = score_applicants(study, fit, book.source.table.loc[[row]])[0].iloc[0]
    assert (scored.PD, scored.Decision) == (fit.predictions[row], "Refuse")
    assert list(filter(None, scored.iloc[3:])) == lines


def test_many_applicants_get_quicker_reasons_and_are_told_so(study):
    scored, notes = score_applicants(study, study.fit, study.book.source.table[:210])
    assert list(scored.PD) == list(study.fit.predictions[:210])
    assert "against 100 of 120" in " ".join(notes)
