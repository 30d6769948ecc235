import io
import zipfile
from dataclasses import replace
from html.parser import HTMLParser

import pandas as pd
import pytest
from typer.testing import CliRunner

from tests.books import HOSTILE, copy_of, hostile_study, numeric
from xper_core.archive.files import open_study, study_bytes
from xper_core.report.documents import Section, report, with_remarks
from xper_core.report.html import to_html, to_preview
from xper_core.report.sheet import borrower_sheet
from xper_core.report.workbook import to_workbook
from xper_core.study.remarks import Remarks
from xper_core.topics.borrower.analysis.reasons import reasons, score_applicants
from xper_core.topics.borrower.analysis.recourse import Limits
from xper_core.topics.borrower.words.reasons import reason_line, scored_table
from xper_core.topics.common.tables import Table
from xper_core.topics.drivers.section import decomposition
from xper_core.topics.overview.section import verdict
from xper_core.topics.registry import SECTIONS
from xper_ui.launcher import app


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
        "Exact: every combination of features",
        "scikit-learn",
        study.scope().fit.fingerprint,
    ):
        assert words in page.text


def test_the_first_page_has_the_overviews_verdict_and_says_what_is_left_out(study):
    scope = study.scope()
    short = report(study.cache, scope, ("drivers", "validation"))
    first = Page(to_html(replace(short, sections=[]))).text
    found = verdict(study.cache, scope)
    for words in (found.headline, *found.plain_worries, found.limits, "Against Logit", "no money"):
        assert words in first
    assert "Sections left out of this report: Data, Models," in first
    assert short.front[0].blocks[-1].frame["Status"].tolist() == ["Nothing found", "Untested"]


def test_remarks_stand_in_their_places_as_text(document):
    comments = {"overview": "<script>first()</script>", "drivers": '"><img src=x> {{ 7 * 7 }}'}
    signed = with_remarks(
        document, Remarks("<i>Review</i>", "A & <b>B</b>", tuple(comments.items()))
    )
    page = Page(to_html(signed))
    order = ["<i>Review</i>", "By A & <b>B</b>", comments["overview"], "XPER values"]
    places = [page.text.index(words) for words in (*order, comments["drivers"], "Seeds")]
    assert places == sorted(places)
    assert not {"img", "i"} & set(page.tags)
    assert Page(to_preview(signed).encode()).tags == ["iframe"]
    assert with_remarks(document, Remarks(" ")).title == document.title


def test_a_table_that_is_not_printed_whole_says_so(document):
    frame = pd.DataFrame({"Value": [-1e-5, -0.5, 2.0]})
    tables = [Table("Some", frame, printed=2), Table("None", frame, printed=0)]
    text = Page(to_html(replace(document, front=[], sections=[Section("Both", tables)]))).text
    assert "0.000-0.500 The first 2 of 3 rows." in " ".join(text.replace("\n-", "-").split())
    assert "-0.000" not in text
    assert "Not printed: “None”, 3 rows" in text


def test_counts_have_thousands_separators_and_a_year_has_none():
    table = Table("Years", pd.DataFrame({"Year": [2024], "Rows": [12345]}))
    assert (table.format_of("Year"), table.format_of("Rows")) == (None, "%,.0f")


def test_a_format_may_part_thousands(document):
    table = Table("Means", pd.DataFrame({"Mean": [19009.44]}), {"Mean": "%,.6g"})
    assert (
        "19,009.4"
        in Page(to_html(replace(document, front=[], sections=[Section("One", [table])]))).text
    )


def test_the_command_takes_remarks_and_loses_none(tmp_path):
    X, y = numeric(150, 2)
    X.assign(bad=y).to_csv(tmp_path / "loans.csv", index=False)
    start = ["report", str(tmp_path / "loans.csv"), "--target=bad", "--model=logit"]
    start += ["--section=data", f"--out={tmp_path / 'report.html'}"]
    for wrong, message in (
        ("--comment=Fine", "SECTION=TEXT"),
        ("--comment=dta=Fine", "Unknown section"),
        ("--comment=stress=Fine", "no such section"),
        (f"--title={'x' * 121}", "room for 120"),
    ):
        refused = CliRunner().invoke(app, [*start, wrong])
        assert (refused.exit_code, message in refused.stderr) == (2, True)
    remarks = ["--title=Review", "--author=Ana", "--comment=data=a=b", "--comment=data=More"]
    assert CliRunner().invoke(app, [*start, *remarks]).exit_code == 0
    text = Page((tmp_path / "report.html").read_bytes()).text
    assert all(words in text for words in ("Review", "Comment by Ana", "a=b\nMore"))


def test_the_command_says_that_it_leaves_saved_remarks_out_and_keeps_them(study, tmp_path):
    signed, saved = copy_of(study), tmp_path / "signed.xper"
    signed = replace(signed, remarks=Remarks(author="Model risk"))
    saved.write_bytes(study_bytes(signed))
    out = tmp_path / "report.html"
    ran = CliRunner().invoke(
        app, ["report", str(saved), "--section=data", f"--out={out}", f"--save={saved}"]
    )
    assert "saved with the study are left out" in ran.stderr
    assert "Model risk" not in Page(out.read_bytes()).text
    assert open_study(saved.read_bytes()).remarks == signed.remarks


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


def test_a_sheets_name_ends_with_a_whole_word(document):
    titles = ["Default rate by level of each feature", "x" * 40, "Short: [a]", "y" * 29]
    tables = [Table(title, pd.DataFrame({"Rows": [1]})) for title in titles]
    content = to_workbook(replace(document, front=[], sections=[Section("All", tables)]))
    assert list(pd.read_excel(io.BytesIO(content), None, engine="calamine")) == [
        "1 Default rate by level of…",
        f"2 {'x' * 28}…",
        "3 Short a",
        f"4 {'y' * 29}",
    ]
