"""An installation that cannot be written to, run by an account without a home.

Permissions do not stop root. So a plain file stands wherever a __pycache__ would have to be made,
and the home is a link to nothing. Windows needs a privilege for links, so there it is a file too.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.browser.driver import ROOT
from xper_core import decompose, train
from xper_core.data.demos import simulate_car_loans

START_AND_COMPUTE = """
import json, os, pathlib
import numba  # Its settings are read before ours are made.
import xper_core as xp
from streamlit.testing.v1 import AppTest
from xper_core.data.demos import simulate_car_loans

loans = simulate_car_loans(200)
X = loans.iloc[:, 1:4]
# The landing page's example needs the same kernels, so nothing else is compiled.
model = xp.train("xgboost", X, loans["Default"], trees=2)
values = xp.decompose(model, X, loans["Default"], method="sampled").values
folder = pathlib.Path(os.environ["NUMBA_CACHE_DIR"])
compiled = len(list(folder.rglob("*.nbi")))

import xper_core.warm_up
xper_core.warm_up.exercise = lambda: None  # Compiling every kernel takes a minute.
page = AppTest.from_file(os.path.abspath("app.py"), default_timeout=300).run()
print(json.dumps({
    "values": values.tolist(), "compiled": compiled, "folder": str(folder), "mode": folder.stat().st_mode,
    "faults": len(page.exception) + len(page.error), "uploaders": len(page.file_uploader),
}))
"""
CHOSEN_FOLDER = "import os, xper_core; print(json.dumps(os.environ.get('NUMBA_CACHE_DIR')))"


def home_at(folder):
    return dict.fromkeys(("HOME", "USERPROFILE", "LOCALAPPDATA"), str(folder))


@pytest.fixture
def run_installed(tmp_path):
    site = tmp_path / "site"
    for name in ("xper_core", "xper_ui", "pages", "assets", ".streamlit"):
        shutil.copytree(ROOT / name, site / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "app.py", site)
    for folder in {source.parent for source in site.rglob("*.py")}:
        (folder / "__pycache__").touch()
    if os.name == "nt":
        (tmp_path / "no home").touch()
    else:
        (tmp_path / "no home").symlink_to(tmp_path / "nowhere")

    def run(script, **variables):
        environment = {
            **home_at(tmp_path / "no home"),
            "TMPDIR": str(tmp_path),
            **{name: os.environ[name] for name in ("PATH", "SYSTEMROOT") if name in os.environ},
            "PYTHONPATH": str(site),
        }
        command = [sys.executable, "-c", f"import json\n{script}"]
        printed = subprocess.check_output(command, cwd=site, env=environment | variables, text=True)
        return json.loads(printed)

    return run


def test_the_app_starts_and_computes_with_a_private_folder_that_it_removes(run_installed):
    # Optimising the kernels takes time, and has no bearing on where they are kept.
    seen, loans = run_installed(START_AND_COMPUTE, NUMBA_OPT="0"), simulate_car_loans(200)
    X = loans.iloc[:, 1:4]
    model = train("xgboost", X, loans["Default"], trees=2)
    expected = decompose(model, X, loans["Default"], method="sampled").values
    assert seen["values"] == pytest.approx(expected.tolist())
    assert seen["faults"] == 0
    assert seen["uploaders"] and seen["compiled"]
    assert os.name == "nt" or seen["mode"] & 0o777 == 0o700
    assert not Path(seen["folder"]).exists()


def test_the_folder_differs_from_run_to_run(run_installed):
    assert run_installed(CHOSEN_FOLDER) != run_installed(CHOSEN_FOLDER)


def test_a_folder_that_lasts_is_preferred(run_installed, tmp_path):
    chosen = str(tmp_path / "kernels")
    assert run_installed(CHOSEN_FOLDER, NUMBA_CACHE_DIR=chosen) == chosen
    own = Path(run_installed(CHOSEN_FOLDER, **home_at(tmp_path / "home")))
    assert own.is_relative_to(tmp_path / "home")
    assert list(own.iterdir()) == []


def test_a_package_that_can_be_written_to_needs_no_other_folder(run_installed, tmp_path):
    (tmp_path / "site" / "xper_core" / "__pycache__").unlink()
    assert run_installed(CHOSEN_FOLDER) is None
