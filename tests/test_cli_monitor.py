import json

import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from typer.testing import CliRunner

from tests.periods import dated_study, loans
from xper_core.archive.files import open_study, study_bytes
from xper_core.cli.monitor import needs_action
from xper_ui.launcher import app

LATER = loans(300)


@pytest.fixture(scope="module")
def study():
    return dated_study()


@pytest.fixture
def monitor(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.xper").write_bytes(study_bytes(study))

    def run(table, *flags):
        table.to_csv("later.csv", index=False)
        return CliRunner().invoke(app, ["monitor", "s.xper", "later.csv", *flags])

    return run


def test_a_reversed_driver_fails_and_the_parts_add_up(study, monitor, tmp_path):
    table = LATER.assign(income=-LATER.income)
    result = monitor(table, "--json", "--strict", "--out", "r.html", "--save", "s.xper")
    assert result.exit_code == 1, result.stderr
    found, fit, test = json.loads(result.stdout), study.scope().fit, study.book.test
    assert found["before"] == pytest.approx(roc_auc_score(test.y, fit.on(test)))
    after = roc_auc_score(table.status == "late", fit.model.predict(table))
    assert found["after"] == pytest.approx(after)
    assert found["mix"] + found["relationship"] == pytest.approx(after - found["before"])
    keys = [check["key"] for check in found["checks"]]
    assert (keys[0], len(set(keys))) == ("scales", len(keys))
    assert found["recommendation"]["action"] == "rebuild"
    assert "Checks of the period" in (tmp_path / "r.html").read_text("utf-8")
    assert [own.name for own in open_study((tmp_path / "s.xper").read_bytes()).periods] == ["2022"]
    assert "has these rows already" in monitor(table).stderr


@pytest.mark.parametrize(
    ("action", "status", "stops"),
    [
        ("rebuild", "watch", True),
        ("recalibrate", "watch", True),
        ("no action", "fail", True),
        ("no action", "watch", False),
        ("cannot tell", "untested", False),
    ],
)
def test_strict_stops_on_advice_to_act_though_no_check_fails(action, status, stops):
    found = {"recommendation": {"action": action}, "checks": [{"status": status}]}
    assert needs_action(found) == stops


def test_without_outcomes_there_are_only_checks(monitor):
    result = monitor(LATER.drop(columns="status"), "--json", "--strict", "--model", "Logit")
    assert result.exit_code == 0, result.stderr
    assert not {"before", "after", "mix", "relationship"} & set(json.loads(result.stdout))


def test_a_bad_file_is_not_saved(monitor, tmp_path):
    unscorable = monitor(LATER.rename(columns={"debt": "debts"}), "--save", "new.xper")
    assert unscorable.exit_code == 2
    assert "“debts” may be “debt”" in unscorable.stderr
    table = pd.DataFrame({**LATER.drop(columns="status"), "debt": LATER.debt * 1000})
    rescaled = monitor(table, "--save", "new.xper")
    assert (rescaled.exit_code, "fail      Units" in rescaled.stdout) == (0, True)
    assert not (tmp_path / "new.xper").exists()


def test_recalibrate_adds_a_model_that_scores_at_the_periods_rate(monitor, tmp_path):
    assert "needs --save" in monitor(LATER, "--recalibrate").stderr
    result = monitor(LATER, "--recalibrate", "--save", "s.xper")
    assert result.exit_code == 0, result.stderr
    name = "Logit, recalibrated"
    CliRunner().invoke(app, ["score", "s.xper", "later.csv", "--model", name, "--out", "o.csv"])
    assert pd.read_csv("o.csv")["PD"].mean() == pytest.approx((LATER.status == "late").mean(), 1e-4)
    again = json.loads(monitor(LATER, "--model", name, "--json").stdout)
    assert [line["status"] for line in again["checks"] if line["key"] == "level"] == ["untested"]
