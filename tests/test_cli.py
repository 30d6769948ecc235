import io
import json

import numpy as np
import pandas as pd
import pytest
import xgboost
from sklearn.metrics import roc_auc_score
from typer.testing import CliRunner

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
    assert len(saved) == 5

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
    assert "1 rows have a level that the study has not seen: “widowed”" in result.stderr
    new.drop(columns="Age").to_csv("new.csv", index=False)
    result = CliRunner().invoke(app, ["score", "s.xper", "new.csv"])
    assert (result.exit_code, "lacks the model's columns “Age”" in result.stderr) == (2, True)
