import json
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from xper_core.archive.files import open_study, study_bytes
from xper_core.data.demos import simulate_car_loans
from xper_core.study.settings import Payoffs, Settings
from xper_ui.launcher import app

TABLE = ("loans.csv", "--target", "Default", "--model", "logit")
SHARES = ("--exposure", "Funding amount", "--gain", "0.1", "--loss", "0.4")


@pytest.fixture(autouse=True)
def loans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = simulate_car_loans(400).iloc[:, [0, 1, 3, 4, -1]]
    table.assign(count=1 + table.index % 3).to_csv("loans.csv", index=False)


def report(*arguments):
    common = ("--section", "data", "--out", "report.html", "--json", "--save", "study.xper")
    return CliRunner().invoke(app, ["report", *arguments, *common])


def saved():
    return open_study(Path("study.xper").read_bytes())


def test_the_json_has_the_weighted_totals_of_the_test_rows():
    result = report(*TABLE, *SHARES, "--weight", "count", "--currency", "chf", "--cutoff", "0.3")
    money, study = json.loads(result.stdout)["money"], saved()
    rows = study.book.source.table[study.book.part == "test"]
    lent, bad = rows["count"] * rows["Funding amount"], rows["Default"]
    pds = study.scope().fit.predictions[rows.index]
    assert money["exposure"] == lent.sum()
    assert money["expected_loss"] == pytest.approx(0.4 * lent @ pds)
    assert money["realised_loss"] == pytest.approx(0.4 * lent @ bad)
    assert money["profit"] == pytest.approx((lent * (0.1 - 0.5 * bad))[pds <= 0.3].sum())
    assert (money["best_cutoff"], money["currency"]) == (pytest.approx(0.2), "CHF")
    assert "Funding amount" in study.book.X
    assert json.loads(report("study.xper").stdout)["money"] == money


def test_a_saved_study_takes_money_and_keeps_its_model():
    assert "money" not in json.loads(report(*TABLE).stdout)
    before = saved().scope().fit.fingerprint
    assert (
        json.loads(report("study.xper", "--gain", "1", "--loss", "5").stdout)["money"]["exposure"]
        is None
    )
    assert saved().settings.payoffs == Payoffs(1, 5) != Payoffs()
    assert json.loads(report("study.xper", *SHARES).stdout)["money"]["exposure"] > 0
    assert saved().scope().fit.fingerprint == before

    study, apart = saved(), Payoffs(0.1, 0.4, "Car price", "Funding amount")
    Path("study.xper").write_bytes(study_bytes(replace(study, settings=Settings(payoffs=apart))))
    report("study.xper", "--loss", "0.5")
    assert saved().settings.payoffs == replace(apart, own_loss=0.5)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--gain", "100"), "--loss too"),
        ((*SHARES[:-1], "45"), "give 0.45"),
        (("--gain", "1", "--loss", "-5"), "0 or more"),
        (("--cutoff", "15"), "between 0 and 1"),
        (("--exposure", "Loan"), "holds no numbers"),
        (("--exposure", "Default"), "is the outcome"),
    ],
)
def test_money_that_cannot_be_meant_is_refused(flags, said):
    result = report(*TABLE, *flags)
    assert result.exit_code == 2 and said in result.stderr
