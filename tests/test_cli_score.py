"""`xper score` and `xper monitor` read a file as the study's was, or as their flags say."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from tests.books import trained
from tests.periods import ROLES, loans
from xper_core.archive.files import study_bytes
from xper_core.data.book import open_book
from xper_core.data.source import source_from
from xper_core.study.study import Study
from xper_ui.launcher import app

NEW = (
    loans(4)
    .drop(columns=["status", "pd"])
    .round({"income": 2})
    .assign(debt=[12500, 31662, 9000, 14000])
)
GERMAN = {"sep": ";", "decimal": ",", "date_format": "%d/%m/%Y", "index": False}


@pytest.fixture(scope="module")
def study():
    table = loans(seed=0, start="2020-01-01").assign(debt=lambda rows: 500 * rows.debt)
    source = source_from("loans.csv", table.to_csv(**GERMAN).encode())
    return trained(Study(open_book(source, ROLES)), {"logit": {}})


@pytest.fixture
def run(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.xper").write_bytes(study_bytes(study))

    def invoke(command, content, *flags, name="new.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return CliRunner().invoke(app, [command, "s.xper", name, *flags])

    return invoke


def scored(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout), dtype=str, keep_default_na=False)


def test_a_number_in_doubt_follows_the_study_unless_a_flag_says_otherwise(study, run):
    model, text = study.scope().fit.model, "income;debt;job\n1;31.662;clerk\n"
    for flags, debt in (((), 31662), (("--decimal", "."), 31.662)):
        expected = model.predict(pd.DataFrame({"income": [1], "debt": [debt], "job": ["clerk"]}))
        assert float(scored(run("score", text, *flags)).PD[0]) == pytest.approx(expected[0])


def test_every_flag_reaches_the_reader(study, run):
    expected = study.scope().fit.model.predict(NEW)
    with pd.ExcelWriter(workbook := io.BytesIO()) as writer:
        loans(30).to_excel(writer, sheet_name="Old", index=False)
        NEW.to_excel(writer, sheet_name="New", index=False)
    odd = "Länder\n" + NEW.assign(town="Łódź").to_csv(sep="~", index=False)
    flags = ("--separator", "~", "--encoding", "cp852", "--header-row", "2", "--type", "JOB=text")
    for result in (
        run("score", workbook.getvalue(), "--sheet", "New"),
        last := run("score", odd.encode("cp852"), *flags),
    ):
        np.testing.assert_allclose(scored(result).PD.astype(float), expected)
    assert set(scored(last).town) == {"Łódź"}


@pytest.mark.parametrize("given", ["job", "absent=text", "job=money"])
def test_a_wrong_type_is_refused(run, given):
    result = run("score", NEW.to_csv(**GERMAN), "--type", given)
    assert (result.exit_code, result.stdout) == (2, "")


def test_the_scored_file_has_every_row_and_the_unread_columns_as_written(study, run):
    table = NEW.assign(
        loan=["007", "08", "9", "1e3"], fee=["1,50", "", "NA", " 2"], PD=list("abcd")
    )
    header, first, *rest = table.to_csv(**GERMAN).splitlines()
    lines = [header, first, "x;1;2;3;4;5;6;7;8", *rest, "Total;;;67162;;;"]
    result = scored(run("score", "\n".join(lines) + "\n"))
    assert list(result) == [
        *("Applicant", "PD", "Decision", "Reason 1", "Reason 2", "Reason 3", "Reason 4"),
        *("Not scored because", "Values never seen", "loan", "signed", "fee", "PD (in the file)"),
    ]
    assert result.Applicant.tolist() == ["007", "x", "08", "9", "1e3", "Total"]
    real, others = result.iloc[[0, 2, 3, 4]], result.iloc[[1, 5]]
    np.testing.assert_allclose(real.PD.astype(float), study.scope().fit.model.predict(NEW))
    assert real.fee.str.strip().tolist() == ["1,50", "", "NA", "2"]
    assert real.signed.tolist() == NEW.signed.dt.strftime("%d/%m/%Y").tolist()
    assert set(others.PD) == set(others.Decision) == set(real["Not scored because"]) == {""}
    assert others["Not scored because"].nunique() == 2


def test_a_period_follows_the_studys_day_order_unless_a_type_is_given(run):
    text = NEW.assign(signed="01/04/2024").to_csv(**GERMAN)
    for flags, month in (((), "2024-04"), (("--type", "signed=date, month first"), "2024-01")):
        assert json.loads(run("monitor", text, "--json", *flags).stdout)["period"] == month


def test_monitor_says_when_only_the_upload_orders_the_periods(run):
    def notes(name, rows):
        text = NEW[rows].drop(columns="signed").to_csv(**GERMAN)
        return run("monitor", text, "--save", "s.xper", name=name).stderr

    assert "2024 Q2, was taken from its file's name" in notes("2024Q2.csv", slice(2))
    assert "uploaded" not in notes("2024Q1.csv", slice(3))
    assert "uploaded" in notes("pilot.csv", slice(4))
