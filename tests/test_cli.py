import json

import pytest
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
