"""A model from a file is replicated on the bank's own PDs, or says that it is not."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from typer.testing import CliRunner

from tests.archive.helpers import manifest_of, with_manifest
from tests.books import trained
from tests.ui.pages import checked, opened, study_in, words
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.errors import InputError
from xper_core.importers.options import ImportOptions
from xper_core.importers.own_pds import PdsDiffer
from xper_core.models.scorecard.scaling import Scaling
from xper_core.report._record import identity
from xper_core.report.sheet import borrower_sheet
from xper_core.report.spreadsheets import to_csv
from xper_core.study.history import History
from xper_core.study.importing import study_of_model, with_model_file, with_model_turned
from xper_core.study.pd_lists import read_pds, typed_pds
from xper_core.study.replicating import (
    likely_columns,
    rows_to_fetch,
    with_column_compared,
    with_list_compared,
)
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis.recourse import Limits
from xper_core.topics.data.words.history import change_sentence
from xper_core.topics.overview.section import verdict
from xper_core.topics.validation.analysis.checks import checks
from xper_ui.launcher import app

RANDOM, ROW = np.random.default_rng(0), np.arange(300)
X = pd.DataFrame(
    {
        "debt": np.where(ROW % 50 == 49, np.nan, RANDOM.uniform(1, 60, 300).round(1)),
        "job": np.where(ROW == 200, "pilot", np.where(ROW % 2, "clerk", "worker")),
    }
)
DEBT = np.select([X.debt.isna(), X.debt < 20, X.debt < 40], [-15, 40, 0], -40)
SCORES = 530 + DEBT + X.job.map({"clerk": 12, "worker": -9, "pilot": 3})
CARD = (
    'feature,bin,points\nBase points,,530\ndebt,"(-inf, 20)",40\ndebt,"[20, 40)",0\n'
    'debt,"[40, inf)",-40\ndebt,Missing,-15\njob,clerk,12\njob,worker,-9\njob,pilot,3\n'
)
AGE = RANDOM.uniform(20, 70, 300).round(1)
PDS = pd.Series(expit(1.5 - 0.06 * AGE + 0.5 * (X.job == "worker") + 0.2 * (X.job == "pilot")))
LOGIT = "term,coefficient\nIntercept,1.5\nage,-0.06\njob_worker,0.5\njob_pilot,0.2\n"
TABLE = X.assign(
    age=AGE,
    loan=[f"{n:04}" for n in ROW],
    bank_pd=PDS,
    ltv=RANDOM.random(300),
    bank_score=SCORES,
    bad=(RANDOM.random(300) < PDS).astype(int),
)


def imported(text=LOGIT, ids="loan", **options):
    roles = Roles("bad", ("1",), ("age", "debt", "job"), ids)
    study = Study(open_book(Source("loans", TABLE), roles, Split()))
    return with_model_file(study, "m", text.encode(), ImportOptions(**options), all_unseen=False)


def status(study):
    fit = study.scope().fit
    return {c.key: c.status for c in study.cache.get(checks, fit, fit.cutoff)}.get("replication")


def typed(rows, pds=PDS):
    return "\n".join(f"{row:04} {pds[row]:.6f}" for row in rows)


@pytest.fixture(scope="module")
def study():
    return imported()


def test_only_a_model_from_a_file_has_the_check(study):
    assert status(study) == "untested"
    assert status(with_column_compared(study, "m", "bank_pd")) == "pass"
    assert status(trained(study, {"logit": {}}).with_chosen_model("Logit")) is None
    assert (
        status(study_of_model(lambda rows: expit(-rows.age / 50), TABLE[["age"]], TABLE.bad))
        is None
    )


def test_it_shows_in_the_verdict_the_identity_and_the_sheet(study):
    def said(study):
        fit, judged = study.scope().fit, verdict(study.cache, study.scope())
        sheet = borrower_sheet(study.cache, fit, fit.cutoff, 0, Limits())
        return judged.headline, judged.limits, identity(fit), sheet.front[0].blocks[0]

    after = with_column_compared(study, "m", "bank_pd")
    assert all("not replicated" in text for text in said(study))
    assert all("replicated on 300 rows" in text for text in said(after)[1:])
    assert "replicated" not in said(after)[0]


def test_it_is_saved_listed_and_lapses_on_turning(study):
    history = History(study)
    pds = typed_pds(study.book, typed(range(4)))
    fit = history.change(partial(with_list_compared, model="m", pds=pds)).models["m"]
    evidence = fit.replication
    assert (evidence.rows, evidence.distinct, evidence.compared) == (4, 4, "PDs")
    assert evidence.largest == pytest.approx((PDS - PDS.round(6))[:4].abs().max())
    assert evidence.values_untried == (("job", ("pilot",)),) and len(evidence.caveats) == 2
    assert open_study(study_bytes(history.current)).models["m"].replication == evidence
    again = partial(
        with_model_file, name="m", content=LOGIT.encode(), all_unseen=False, replacing="m"
    )
    assert again(history.current).models["m"].replication == evidence
    assert again(history.current, options=ImportOptions("good")).models["m"].replication is None
    turned = history.change(partial(with_model_turned, fit=fit))
    codes = [[difference.code for difference in change.differences] for change in turned.changes]
    assert codes == [["replicated"], ["model replaced", "replication lapsed"]]
    assert "in 4 rows" in change_sentence(turned.changes[0], study.book.dictionary)
    assert status(open_study(study_bytes(turned))) == "untested"


def test_older_studies_that_were_checked_open_as_replicated(study):
    released = Path(__file__).parents[1] / "archive" / "version_2_model_notes.xper"
    models = open_study(released.read_bytes()).models
    assert [name for name, fit in models.items() if fit.replication] == ["checked.csv"]
    assert models["checked.csv"].replication.against == "bank_pd"
    content = study_bytes(with_column_compared(study, "m", "bank_pd"))
    manifest = manifest_of(content)
    del manifest["models"][0]["replication"]
    assert open_study(with_manifest(content, manifest)).models["m"].replication.rows == 300


def test_points_and_missing_values_that_were_not_compared_are_said():
    study = imported(CARD, scaling=Scaling())
    evidence = with_list_compared(study, "m", typed_pds(study.book, typed(range(9), SCORES)))
    evidence = evidence.models["m"].replication
    assert (evidence.compared, evidence.missing_untried) == ("scores", ("debt",))
    assert "Only points" in evidence.caveats[0]
    alike = SCORES.index[SCORES[0] == SCORES][:5]
    for rows in (alike, [0]):
        with pytest.raises(InputError, match="just one value"):
            with_list_compared(study, "m", typed_pds(study.book, typed(rows, SCORES)))


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("pilot,3", "pilot,4"),
        ("Missing,-15", "Missing,0"),
        ("points,,530", "points,,531"),
        ("", ""),
    ],
)
def test_the_suggested_rows_find_a_planted_misreading_and_pass_a_right_one(right, wrong):
    study = imported(CARD.replace(right, wrong), scaling=Scaling())
    wanted = rows_to_fetch(study.cache, study.scope().fit)
    rows = wanted.loan.astype(int)
    assert len(rows) <= 14 and {SCORES.min(), SCORES.max()} <= set(SCORES[rows])
    filled = to_csv(wanted.assign(PD=Scaling().pds(SCORES[rows].to_numpy()).round(6)))
    pds = read_pds(study.book, "filled.csv", filled)
    if wrong:
        with pytest.raises(PdsDiffer):
            with_list_compared(study, "m", pds)
    else:
        evidence = with_list_compared(study, "m", pds).models["m"].replication
        assert (evidence.missing_untried, evidence.values_untried) == ((), ())


def test_few_pds_are_no_weak_evidence_if_the_model_has_no_others():
    study = imported(CARD, scaling=Scaling())
    evidence = with_column_compared(study, "m", "bank_score").models["m"].replication
    assert evidence.distinct == SCORES.nunique() < 10 and len(evidence.caveats) == 1


def test_columns_are_offered_by_name_and_values(study):
    assert likely_columns(study.cache, study.scope().fit) == ["bank_pd"]
    card = imported(CARD, scaling=Scaling())
    assert likely_columns(card.cache, card.scope().fit) == ["bank_pd", "bank_score"]


@pytest.mark.parametrize(
    "text",
    [
        "0007 0.125\n\n0012 0.03",
        "0007,0.125\n0012, 0.03",
        "loan;PD\n0007;0,125\n0012;3e-2",
        "0007\tThe lowest PD\t12,5 %\n0012 3%",
        "0007 0,125\n0012,0,03",
    ],
)
def test_typed_lists(study, text):
    assert typed_pds(study.book, text).to_dict() == {7: 0.125, 12: 0.03}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "Type an id"),
        ("0007 0.1\n0008", "Line 2"),
        ("0007 high", "Line 1"),
        ("0007 0.1\n7 0.2\nX9 0.3", "lacks 2 of the 3 ids: “7”, “X9”"),
        ("0007 0.1\n0007 0.2", "“0007” more than once"),
    ],
)
def test_a_list_that_cannot_be_read_is_refused(study, text, said):
    with pytest.raises(InputError, match=said):
        typed_pds(study.book, text)


def test_files_of_ids(study):
    assert read_pds(study.book, "f", b"ref;p\n0007;0,125\n0012;0,03\n").to_dict() == {
        7: 0.125,
        12: 0.03,
    }
    numbered = imported(ids=None).book
    for heading in (b"Row,PD\n", b""):
        assert read_pds(numbered, "f", heading + b"1,0.125\n300,0.03\n").to_dict() == {
            0: 0.125,
            299: 0.03,
        }
    with pytest.raises(InputError, match="row numbers"):
        read_pds(numbered, "f", b"Row,PD\n0,0.125\n3,0.03\n")
    with pytest.raises(InputError, match="not clear which column"):
        read_pds(study.book, "f", b"loan,a,b\n0007,0.1,0.2\n0012,0.3,0.4\n")


def test_the_command_line_takes_a_file_and_a_saved_study(study, tmp_path, monkeypatch):
    def run(*arguments):
        return CliRunner().invoke(app, ["check", *arguments, "--json"])

    def status_from(*arguments):
        return {c["key"]: c["status"] for c in json.loads(run(*arguments).stdout)["checks"]}[
            "replication"
        ]

    monkeypatch.chdir(tmp_path)
    Path("s.xper").write_bytes(study_bytes(study))
    Path("m.csv").write_text(LOGIT, "utf-8")
    TABLE.to_csv("loans.csv", index=False)
    TABLE[["loan", "bank_pd"]][:20].to_csv("pds.csv", index=False)
    assert status_from("s.xper", "--check-against", "pds.csv", "--save", "t.xper") == "pass"
    assert [status_from(name) for name in ("s.xper", "t.xper")] == ["untested", "pass"]
    assert status_from("s.xper", "--check-against", "bank_pd") == "pass"
    table = ("loans.csv", "--target", "bad", "--id", "loan")
    assert status_from(*table, "--model-file", "m.csv", "--check-against", "pds.csv") == "pass"
    assert "differ from “ltv”" in run("s.xper", "--check-against", "ltv").stderr
    assert "no such file" in run("s.xper", "--check-against", "other.csv").stderr
    assert "Give --model-file" in run(*table, "--check-against", "bank_pd").stderr


def test_the_page_keeps_a_mismatch_on_show_until_it_is_set_aside(study):
    def compare(text):
        page.text_area[0].set_value(text)
        next(button for button in page.button if button.label == "Compare").click().run()

    page = opened(replace(study), "models")
    assert "“bank_pd” looks like" in words(page) and study_in(page).models["m"].replication is None
    page.segmented_control[0].set_value("Ids and PDs, typed").run()
    compare(typed(range(5), PDS + 0.01 * (ROW == 3)))
    compare("nobody 0.1")
    assert len(page.error) == 2 and len(page.run().error) == 1
    assert next(t.value for t in page.dataframe if "Given" in t.value).Id.tolist() == ["0003"]
    assert study_in(page).models["m"] is study.models["m"]
    compare(typed(range(190, 205)))
    assert "another failed" in page.error[0].value
    next(
        button for button in page.button if button.label.startswith("Set this aside")
    ).click().run()
    assert "Replicated on 15 rows" in words(checked(page)) and not page.text_area
