"""What was released keeps working. Never edit the files beside this one to make a test pass."""

import inspect
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import xper_core
import xper_ui
from tests.release.surface import facts
from xper_core.archive import files
from xper_ui.launcher import app

HERE = Path(__file__).parent
RELEASED = set((HERE / "849950a.txt").read_text("utf-8").splitlines())
PDS = pd.read_csv(HERE / "849950a_predictions.csv")
opened_once = cache(files.open_study)


def test_every_released_call_result_flag_key_column_and_address_is_still_there():
    assert len(RELEASED) > 500
    assert sorted(RELEASED - facts()) == []


def test_no_released_call_has_a_new_required_argument():
    for package in (xper_core, xper_ui):
        for name in package.__all__:
            export = getattr(package, name)
            if f"{package.__name__}.{name}" in RELEASED and inspect.isfunction(export):
                for given in inspect.signature(export).parameters.values():
                    if given.default is given.empty:
                        assert any(f.startswith(f"{name}({given.name})") for f in RELEASED)


@pytest.mark.parametrize(("study", "model"), PDS[["study", "model"]].drop_duplicates().values)
def test_a_released_study_scores_as_it_did(study, model, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "open_study", opened_once)
    out = tmp_path / "scored.csv"
    command = ["score", HERE / study, HERE / "applicants.csv", "--model", model, "--out", out]
    done = CliRunner().invoke(app, list(map(str, command)))
    assert done.exit_code == 0, done.output
    scored, then = pd.read_csv(out), PDS[(PDS.study == study) & (PDS.model == model)]
    np.testing.assert_allclose(scored.iloc[:, 1], then.prediction, rtol=1e-6, atol=1e-9)
    if "Decision" in scored:
        assert list(scored.Decision) == list(then.decision)
