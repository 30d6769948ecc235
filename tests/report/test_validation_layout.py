"""The report that a validator signs."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest
from scipy import special
from typer.testing import CliRunner

from tests.books import HOSTILE, hostile_study, numeric, study_of, trained
from tests.report.test_documents import Page
from tests.topics.monitoring.test_recalibration import drifted, mended
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.thresholds import thresholds_from
from xper_core.report.html import to_html
from xper_core.report.validation import OUTDATED, validation_report
from xper_core.study.periods import Period, file_period
from xper_core.study.rebooking import with_thresholds
from xper_core.study.recording import own_finding, with_finding, with_opinion
from xper_core.study.remarks import Remarks
from xper_core.study.study import Study
from xper_core.topics.common.tables import Table
from xper_core.topics.overview.analysis.findings import opinion_basis
from xper_core.topics.overview.analysis.listing import listed_checks
from xper_core.topics.overview.section import verdict
from xper_core.topics.overview.words.listing import listed_table
from xper_ui.launcher import app


@pytest.fixture(scope="module")
def study():
    X, y = numeric(400, 2)
    return study_of(X.assign(bad=y), "bad", {"logit": {}})


def opined(study, **fields):
    scope = study.scope()
    return with_opinion(study, scope.fit.name, opinion_basis(study.cache, scope), **fields)


def report_of(study):
    return validation_report(study, study.scope(), ())


def table(document, title):
    blocks = (block for part in (*document.front, *document.sections) for block in part.blocks)
    return next(b.frame for b in blocks if isinstance(b, Table) and b.title == title)


def limitations(document):
    return " ".join(next(s.blocks for s in document.sections if s.title.endswith("Limitations")))


def test_what_the_validator_has_not_said_is_not_said_for_them(study):
    document = report_of(study)
    opinion, evidence = document.front
    assert document.lead.endswith("not yet given.") and opinion.blocks == ["Not yet given."]
    assert verdict(study.cache, study.scope()).headline in evidence.blocks[0]
    scope = table(document, "Model and definitions").set_index("Item")["Value"]
    assert scope["Purpose"] == scope["Default definition"] == "Not yet given"
    assert scope["Outcome in the data"] == "Bad where “bad” is “1”. Good where it is “0”."
    assert set("".join(table(document, "Signatures").iloc[0, 1:])) == {"_"}
    assert not document.notices
    assert "built elsewhere" not in limitations(document)
    assert "over time" in limitations(document)


def test_samples_and_periods_are_counted_and_a_periods_checks_are_listed(study):
    X, y = numeric(300, 2, seed=1)
    later = X.assign(bad=pd.Series(y, X.index).where(X.index >= 50))
    periods = (
        Period("broken", Source("broken.csv", pd.DataFrame({"other": [1, 2]}))),
        Period("2025", Source("later.csv", later)),
    )
    document = report_of(replace(study, periods=periods))
    samples = table(document, "Samples").set_index("Sample")
    assert samples.loc["Period: 2025"].tolist()[:3] == [300, 250, later["bad"].sum()]
    assert samples["Defaults"][:2].sum() == study.book.y.sum()
    assert samples["Rows"].tolist()[2] == 2
    assert table(document, "Checks")["Check"].str.endswith("in 2025").sum() >= 5
    assert "over time" not in limitations(document)
    assert "cannot be scored" in Page(to_html(report_of(replace(study, periods=periods[:1])))).text


def test_an_opinion_is_of_one_model_and_says_when_its_evidence_has_changed(study):
    given = opined(study, conclusion="conditions", text="One\n\nTwo", written_on=date(2026, 3, 1))
    document = report_of(open_study(study_bytes(given)))
    assert document.lead.endswith("with conditions.") and not document.notices
    assert document.front[0].blocks == ["One", "Two"]
    assert table(document, "Signatures")["Date"][0] == "1 March 2026"

    stricter = with_thresholds(given, thresholds_from({"power.watch": 0.99}))
    assert report_of(opined(stricter, text="Edited")).notices == (OUTDATED,)
    basis = opinion_basis(stricter.cache, stricter.scope())
    assert not report_of(opined(stricter, basis=basis)).notices

    other = trained(given, {"probit": {}}).with_chosen_model("Probit")
    assert other.scope().fit.name == "Probit"
    assert report_of(other).lead.endswith("not yet given.")


def test_a_validators_text_stays_text():
    study, text = hostile_study(), " ".join(HOSTILE)
    places = ("purpose", "definition", "limitations", "reviewer", "validation")
    study = replace(study, remarks=Remarks(comments=tuple((place, text) for place in places)))
    study = with_finding(study, own_finding(study.scope().fit, text), owner=text, response=text)
    page = Page(to_html(report_of(opined(study, text=text))))
    assert page.text.count(text) >= 9
    assert page.tags.count("b") == 0


def test_the_command_prints_what_is_saved_for_this_layout_only(study, tmp_path):
    remarks = Remarks("", "Ada", (("purpose", "Car loans"),))
    saved, out = tmp_path / "loans.xper", tmp_path / "report.html"
    given = opined(replace(study, remarks=remarks), conclusion="unfit", text="My view")
    saved.write_bytes(study_bytes(given))

    def run(*flags):
        arguments = ["report", str(saved), "--out", str(out), "--section", "data", *flags]
        result = CliRunner().invoke(app, arguments)
        return Page(out.read_bytes()).text if result.exit_code == 0 else result.output

    said = ("By Ada", "Car loans", "My view", "not fit for its purpose")
    to_sign, standard = run("--layout", "validation"), run()
    assert all(words in to_sign and words not in standard for words in said)
    other = run("--layout", "validation", "--author", "Bo", "--comment", "overview=Other view")
    assert "By Bo" in other and "Other view" in other and "not fit for its purpose" not in other
    assert "standard, validation" in run("--layout", "short")
    assert "--layout or --borrower" in run("--layout", "validation", "--borrower", "1")


def test_a_recalibrated_models_report_gives_the_formula_and_the_findings_that_it_answers():
    study = mended(drifted(), margin=0.1)
    document, old, new = report_of(study), study.models["Probit"], study.scope().fit
    scope = table(document, "Model and definitions").set_index("Item")["Value"]
    shift = (special.logit(new.predictions) - special.logit(old.predictions)).mean()
    assert "margin of 10%" in scope["Recalibration"]
    assert f"plus {shift:.4f}" in scope["Recalibration"]
    tests = next(part.blocks for part in document.sections if part.key == "validation")
    assert any(isinstance(block, str) and "may be intended" in block for block in tests)
    in_full = table(document, "Findings of Probit")["Finding"]
    assert in_full[0] == "1. Level of PDs in 2022"
    assert table(document, "Findings at a glance")["Finding"].equals(in_full + " (Probit)")


def test_checks_of_pds_are_no_limitation_for_a_number():
    X, _ = numeric(200, 3)
    book = open_book(Source("losses", X), Roles("x2", (), ("x0", "x1"), continuous=True))
    said = limitations(report_of(trained(Study(book), {"linear": {}})))
    assert "Score stability" in said and "PD" not in said


def test_the_body_states_facts_and_gives_no_instructions_for_the_app(study):
    fit = study.scope().fit
    given = replace(study, models={}).with_model(
        replace(fit, model=replace(fit.model, kind="imported logit"))
    )
    X, y = numeric(400, 2)
    later = Source("later.csv", X.assign(bad=y, x1=X["x1"].where(X.index % 2 == 0)))
    given = replace(given, periods=(file_period(given.book, later),))
    on_page = " ".join(
        listed_table(given.book, listed_checks(given.cache, given.scope())).frame["Finding"]
    )
    signed = to_html(report_of(given)).decode()
    for remedy in ("--check-against", "Choose one on Data", "Check how the data", "Take the study"):
        assert remedy in on_page and remedy not in signed
    for fact in ("not been shown to equal", "It takes an attribute", "is missing in 50.0%"):
        assert fact in signed
    assert "Before relying" not in signed
