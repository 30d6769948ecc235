import io
import json

import numpy as np
import pandas as pd
import pytest
import xgboost
from sklearn.metrics import roc_auc_score
from typer.testing import CliRunner

from xper_core.archive.files import open_study
from xper_core.data.demos import simulate_car_loans
from xper_ui.launcher import app


@pytest.fixture
def loans(tmp_path):
    simulate_car_loans(400).to_csv(tmp_path / "loans.csv", index=False)
    return str(tmp_path / "loans.csv")


def explain(*arguments):
    return CliRunner().invoke(app, ["explain", *arguments])


def test_json_adds_up_and_repeats(loans):
    first, second = (explain(loans, "--target", "Default", "--drop", "Age", "--json") for _ in "12")
    result = json.loads(first.stdout)
    assert first.stdout == second.stdout
    assert list(result) == [
        "rows",
        "default_rate",
        "metric",
        "performance",
        "benchmark",
        "values",
        "notes",
    ]
    assert (result["rows"], result["default_rate"], len(result["values"])) == (400, 0.2, 9)
    assert result["benchmark"] + sum(result["values"].values()) == pytest.approx(
        result["performance"]
    )
    assert "Training" in first.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--target", "nope"], "No column “nope”"),
        (["--target", "Default", "--bad", "7"], "holds “0”, “1”"),
        (["--target", "Default", "--model", "svm"], "Unknown model kind"),
        (["--target", "Default", "--metric", "f1"], "Unknown metric"),
    ],
)
def test_a_mendable_failure_exits_with_2(loans, arguments, message):
    result = explain(loans, *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_model_file_is_judged_on_the_rows_it_has_not_seen(tmp_path):
    table = simulate_car_loans(400).assign(part=["old", "new"] * 200)
    X, new = table.iloc[:, 1:5], table.part == "new"
    model = xgboost.XGBClassifier(n_estimators=10).fit(X[~new], table.Default[~new])
    model.save_model(tmp_path / "own.json")
    table.to_csv(tmp_path / "loans.csv", index=False)
    given = [
        str(tmp_path / "loans.csv"),
        "--target",
        "Default",
        "--json",
        "--model-file",
        str(tmp_path / "own.json"),
    ]
    for more, rows in (([], table.index), (["--unseen", "part=new"], new)):
        result = json.loads(explain(*given, *more).stdout)
        expected = roc_auc_score(table.Default[rows], model.predict_proba(X.loc[rows])[:, 1])
        assert (result["performance"], set(result["values"])) == (pytest.approx(expected), set(X))


def test_report_save_and_score(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = simulate_car_loans(400)
    table["Married"] = np.where(table.Married, "yes", "no")
    table.to_csv("loans.csv", index=False)
    line = "report loans.csv --target Default --model logit --out r.html --section drivers --save s.xper"
    assert CliRunner().invoke(app, [*line.split(), "--workbook", "t.xlsx"]).exit_code == 0
    assert "Model report: Logit" in (tmp_path / "r.html").read_text("utf-8")
    saved = pd.read_excel("t.xlsx", None, engine="calamine")
    assert len(saved) == 6
    assert list(saved.values())[-1]["What"].tolist() == ["Added the model “Logit”."]

    new = (
        table.drop(columns="Default")[:4]
        .iloc[:, ::-1]
        .assign(Married=["widowed", "YES", "yes", "no"])
    )
    new.iloc[2, :-1] = new.iloc[1, :-1].replace("YES", "yes")
    new.to_csv("new.csv", index=False)
    result = CliRunner().invoke(app, ["score", "s.xper", "new.csv"])
    scored = pd.read_csv(io.StringIO(result.stdout))
    assert list(scored.Applicant) == list(table.Loan[:4])
    assert scored.PD[1] == scored.PD[2] != scored.PD[0]
    assert result.stderr.count("“widowed”") == 1 and "“Married” is “widowed” in 1" in result.stderr
    assert scored["Values never seen"].str.contains("widowed", na=False).tolist() == [1, 0, 0, 0]
    new.drop(columns="Age").to_csv("new.csv", index=False)
    result = CliRunner().invoke(app, ["score", "s.xper", "new.csv"])
    assert (result.exit_code, "lacks the model's columns “Age”" in result.stderr) == (2, True)


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture
def roles_file(tmp_path):
    table = simulate_car_loans(400).iloc[:, [0, 1, 2, 4, 9, -1]]
    table.assign(
        Age=table.Age.mask(table.index < 20, -9),
        ref=table.index + 7000,
        year=2020 + table.index % 4,
        w=1 + 2 * (table.Default == 0),
        area=table.index % 3,
    ).to_csv(tmp_path / "roles.csv", index=False)
    return tmp_path / "roles.csv"


def test_roles_and_the_split_come_from_options(roles_file, tmp_path):
    options = (
        "--target Default --model logit --id REF --weight w --attribute married --type area=category "
        "--missing-code Age=-9 --split year=2022 --split year=2023 --json --save"
    )
    done = run("explain", roles_file, *options.split(), tmp_path / "s.xper")
    assert json.loads(done.stdout)["default_rate"] == pytest.approx(80 / (80 + 3 * 320))
    book = open_study((tmp_path / "s.xper").read_bytes()).book
    assert set(book.X) == {"Job tenure", "Age", "Funding amount", "area"}
    assert (book.ids[0], book.roles.attributes, book.X.Age.isna().sum()) == (
        "7000",
        ("Married",),
        20,
    )
    assert set(book.X.area) == {"0", "1", "2"}
    assert set(book.source.table.year[book.part == "test"]) == {2022, 2023}
    again = run("check", tmp_path / "s.xper", "--weight", "w")
    assert (again.exit_code, "keeps its own roles" in again.stderr) == (2, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--split year=1999", "No row has “1999”"),
        ("--split year", "Give COLUMN=VALUE, time:COLUMN"),
        ("--split year=2020 --split area=1", "the same column"),
        ("--split year=2020 --unseen all", "Give one of them"),
        ("--split time:Loan", "holds no dates"),
        ("--test-share 30", "between 0 and 1"),
        ("--weight Loan", "holds no numbers"),
        ("--attribute Default", "is the outcome"),
        ("--type area", "takes COLUMN=TYPE"),
        ("--type area=colour", "Unknown column type"),
    ],
)
def test_a_role_that_cannot_be_says_why(roles_file, options, message):
    done = run("check", roles_file, "--target", "Default", *options.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_check_fails_a_strict_run_only_on_a_fail_and_report_lists_findings(loans, tmp_path):
    (own := tmp_path / "own.csv").write_text(
        "term,coefficient\nIntercept,2\nJob tenure,-0.05\n", "utf-8"
    )
    given = loans, "--target", "Default", "--model-file", own
    done = run("check", *given, "--json")
    statuses = {line["key"]: line["status"] for line in json.loads(done.stdout)["checks"]}
    assert (done.exit_code, statuses["level"], statuses["overfitting"]) == (0, "fail", "untested")
    strict = run("check", *given, "--strict")
    assert (strict.exit_code, "fail      Level of PDs" in strict.stdout) == (1, True)
    sections = "--section", "drivers", "--section", "selection"
    done = run("report", *given, "--out", tmp_path / "r.html", *sections, "--json")
    drivers, selection = json.loads(done.stdout)["findings"]
    assert (drivers["key"], drivers["status"], drivers["features"]) == (
        "drivers",
        "found",
        ["Job tenure"],
    )
    assert (selection["status"], selection["features"]) == ("none", [])
