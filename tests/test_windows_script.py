"""`windows.py`, with the installation itself left out."""

import runpy
import sys

import pytest

from tests.browser.driver import ROOT


@pytest.fixture
def main(tmp_path, monkeypatch):
    """Its `main`, with a pip that only talks and an `xper` that says where it runs."""
    script = runpy.run_path(str(ROOT / "windows.py"))["main"].__globals__
    script["ENVIRONMENT"] = tmp_path
    script["PIP"] = (sys.executable, "-c", "print('Collecting')")
    script["XPER"] = (sys.executable, "-c", "import os, sys; print(sys.argv[1], os.listdir())")
    monkeypatch.setattr("venv.create", lambda *arguments, **named: None)
    return script["main"]


def test_a_first_run_works_in_the_users_folder_and_prints_only_its_result(
    main, tmp_path, monkeypatch, capfd
):
    (folder := tmp_path / "work").mkdir()
    (folder / "loans.csv").touch()
    monkeypatch.chdir(folder)
    main("run", "score")
    printed, aside = capfd.readouterr()
    assert printed.splitlines() == ["score ['loans.csv']"]
    assert all(word in aside for word in ("Installing", "Collecting", "prepare"))
