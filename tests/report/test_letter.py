"""The letter on a borrower's sheet, the bank's own words in it, and when there is none."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from tests.books import study_of, trained
from tests.ui.pages import checked, history_in, opened, study_in
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.book import open_book
from xper_core.data.decisions import actual_decision, with_meaning
from xper_core.data.dictionary_table import dictionary_table, read_dictionary
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.errors import InputError
from xper_core.report.html import to_html
from xper_core.report.sheet import borrower_sheet, letter_obstacle
from xper_core.study.importing import with_model_file
from xper_core.study.rebooking import with_dictionary, with_roles
from xper_core.study.remarks import LETTER_CLOSING, Remarks
from xper_core.study.score_column import with_score_column
from xper_core.study.score_reading import ScoreOptions
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis.reasons import reasons, score_applicants
from xper_core.topics.borrower.analysis.recourse import Limits
from xper_core.topics.borrower.words.letter import NO_LETTER, UNCONFIRMED
from xper_core.topics.borrower.words.reasons import scored_table
from xper_ui.launcher import app as command

CUTOFF = 0.4
WORDING = b"column,reason,reason code\ndebt,Too much debt,07\n"


@pytest.fixture(scope="module")
def study():
    """Rows 0 to 3 are one risky borrower with four decisions, and row 4 is empty."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"debt": rng.normal(30, 8, 400), "late": rng.normal(5, 2, 400)}).round(1)
    table["bad"] = (table.debt / 8 + table.late / 4 + rng.normal(size=400) > 5.8) * 1
    table.loc[:3, ["debt", "late"]] = 45.123456, 8.0
    table.loc[4, ["debt", "late"]] = np.nan
    table["said"] = ["Declined", "APPROVED", "declined by customer", *[None] * 397]
    table["flag"] = 1
    book = open_book(Source("loans", table), Roles("bad", ("1",), ("debt", "late")))
    return trained(Study(book), {"logit": {}})


def sheet_of(study, row):
    fit = study.scope().fit
    return borrower_sheet(study.cache, fit, CUTOFF, row, Limits(), remarks=study.remarks)


def deciding(study, column):
    return with_roles(study, replace(study.book.roles, decision=column))


def test_the_letter_and_the_scored_file_give_the_pages_reasons_in_the_banks_words(study):
    book, fit = study.book, study.scope().fit
    words = read_dictionary(WORDING, book.source, book.dictionary).dictionary
    study = replace(
        with_dictionary(study, words), remarks=Remarks().with_text(LETTER_CLOSING, "<b>")
    )
    sheet = sheet_of(study, 0)
    why, advice = sheet.letter.passages
    assert [reason.feature for reason in reasons(study.cache, fit, CUTOFF, 0)] == ["debt", "late"]
    assert why.points[0] == "Too much debt. debt: 45.12. (Reason code 07)"
    assert why.points[1].startswith("late: 8.")
    assert any(re.match(r"debt from 45\.12\d* to \d", point) for point in advice.points)
    assert sheet.notices == (UNCONFIRMED,)
    page, annex = to_html(sheet).decode().split("<article")[1].split("</article>", 1)
    assert not re.search("PD|SHAP|XPER|[Ll]ogit|percentage|just approved|cut-off|model", page)
    assert "&lt;b&gt;" in page and "<b>" not in page and ">45.123456<" in annex

    scored = score_applicants(study.cache, fit, CUTOFF, book.source.table[:1])
    plain, worded = (scored_table(b, scored, CUTOFF).frame for b in (book, study.book))
    assert list(worded)[:7] == list(plain)[:7] and "Reason code 1" not in plain
    cells = worded.loc[0, ["Reason code 1", "Reason wording 1", "Reason code 2"]]
    assert list(cells) == ["07", "Too much debt", ""]


def test_the_wording_survives_the_template_and_is_never_cut(study):
    source, empty = study.book.source, study.book.dictionary
    words = read_dictionary(WORDING, source, empty).dictionary
    template = dictionary_table(words, source.table).to_csv(index=False).encode()
    assert read_dictionary(template, source, empty).dictionary == words
    with pytest.raises(InputError, match="201 characters"):
        read_dictionary(b"column,reason\ndebt," + b"x" * 201, source, empty)


@pytest.mark.parametrize(
    ("row", "obstacle"), [(0, None), (1, "differs"), (2, "unknown"), (3, None), (4, "nothing")]
)
def test_no_letter_is_given_that_would_be_untrue(study, row, obstacle):
    sheet = sheet_of(deciding(study, "said"), row)
    assert (sheet.letter is None) == bool(obstacle)
    assert [code for code, text in NO_LETTER.items() if text in sheet.notices] == (
        [obstacle] if obstacle else []
    )
    assert ("differs" in " ".join(sheet.notices)) == (obstacle == "differs")
    assert bool(sheet.cards) == (obstacle != "nothing")


def test_an_approval_gets_no_advice_and_a_number_no_letter(study):
    letter = sheet_of(study, study.scope().fit.predictions.idxmin()).letter
    assert "approved" in letter.decision and not letter.passages
    numbers = study_of(
        study.book.source.table[["debt", "late"]].dropna(), "debt", {"xgboost": {"trees": 2}}
    )
    assert letter_obstacle(numbers.cache, numbers.scope().fit, CUTOFF, 0) == "continuous"


def test_a_code_is_never_guessed_and_an_answer_holds_for_its_column_alone(study):
    coded = deciding(study, "flag")
    assert actual_decision(coded.book, 0).meaning is None
    roles = with_meaning(coded.book.roles, "1", "refused")
    assert actual_decision(with_roles(coded, roles).book, 0).meaning == "refused"
    elsewhere = with_meaning(replace(coded.book.roles, decision="said"), "1", "refused")
    moved = with_roles(coded, replace(elsewhere, decision="flag"))
    assert actual_decision(moved.book, 0).meaning is None


def test_a_saved_study_takes_the_decision_and_gives_its_closing(study, tmp_path):
    saved, out = tmp_path / "study.xper", tmp_path / "sheet.html"
    saved.write_bytes(
        study_bytes(replace(study, remarks=Remarks().with_text(LETTER_CLOSING, "Adieu")))
    )
    start = ["report", str(saved), "--borrower", study.book.ids[0], "--out", str(out)]
    flags = ["--decision", "flag", "--decision-means", "1=refused", "--save", str(saved)]
    assert CliRunner().invoke(command, [*start, *flags]).exit_code == 0
    assert "actually refused" in out.read_text("utf-8") and "Adieu" in out.read_text("utf-8")
    assert actual_decision(open_study(saved.read_bytes()).book, 0).meaning == "refused"
    assert CliRunner().invoke(command, [*start, "--decision", "debt"]).exit_code != 0


def test_an_applicants_decision_counts_though_the_book_holds_codes(study, tmp_path):
    saved, new, out = (tmp_path / name for name in ("study.xper", "new.csv", "sheet.html"))
    saved.write_bytes(study_bytes(deciding(study, "flag")))
    new.write_text("debt,late,flag\n48,8,approved\n47,9,declined\n", "utf-8")
    start = ["report", str(saved), "--applicants", str(new), "--out", str(out), "--borrower"]
    for applicant, has_letter in (("1", False), ("2", True)):
        assert CliRunner().invoke(command, [*start, applicant]).exit_code == 0
        assert ("<article" in out.read_text("utf-8")) == has_letter


def test_the_page_asks_what_a_code_means_and_keeps_the_texts(study):
    app = opened(deciding(study, "flag"), "borrower")
    assert not any("differs" in warning.value for warning in app.warning)
    checked(next(button for button in app.button if button.label == "An approval").click().run())
    assert any("differs" in warning.value for warning in app.warning)
    next(area for area in app.text_area if "Closing" in area.label).set_value("Yours").run()
    assert study_in(app).remarks.text(LETTER_CLOSING) == "Yours"
    codes = [change.differences[0].code for change in history_in(app).current.changes[-2:]]
    assert codes == ["decision meaning", "remarks"]


def test_a_stand_in_gives_a_letter_only_for_a_refusal_that_it_accounts_for(study):
    table = study.book.source.table[["debt", "late", "bad"]].dropna().reset_index(drop=True)
    table["pd"] = 1 / (1 + np.exp((35 - table.debt) / 4))
    overruled = table.debt.sort_values().index[60]
    table.loc[overruled, "pd"] = 0.45
    book = open_book(Source("loans", table), Roles("bad", ("1",), ("debt", "late")))
    scored = with_score_column(Study(book), ScoreOptions("pd"), all_unseen=False)
    assert sheet_of(scored, overruled).notices[0] == NO_LETTER["unexplained"]
    assert "approximation" in sheet_of(scored, 0).letter.passages[0].after


@pytest.mark.parametrize(("slope", "obstacle"), [(0.1, None), (-0.1, "reversed")])
def test_a_model_that_seems_reversed_writes_no_letter(study, slope, obstacle):
    study = Study(open_book(Source("loans", study.book.source.table[5:]), study.book.roles))
    terms = f"term,coefficient\nIntercept,{-30 * slope}\ndebt,{slope}\n".encode()
    study = with_model_file(study, "terms.csv", terms, all_unseen=True)
    assert letter_obstacle(study.cache, study.scope().fit, CUTOFF, 5) == obstacle
