"""The package as users install it: from a wheel and from a git URL."""

import json
import subprocess
import sys
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import browser, page  # noqa: F401
from tests.browser.driver import ROOT, serving
from xper_core.data.demos import simulate_car_loans

pytestmark = pytest.mark.wheel


def run(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, **options)


def install(what, folder):
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder, what)
    return folder / "bin" / "xper"


def test_the_wheel_runs_from_any_folder(tmp_path, page):  # noqa: F811
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        tops = {name.split("/")[0] for name in archive.namelist() if ".dist-info" not in name}
    assert tops == {"xper_core", "xper_ui"}
    site = tmp_path / "site"
    command = [install(wheel, site), "--no-browser"]
    with serving(command, "--port", tmp_path, PYTHONPATH=str(site)) as address:
        page.goto(f"{address}/overview")
        expect(page.get_by_text("No loan table is open yet")).to_be_visible()
        expect(page.get_by_test_id("stSidebarLogo")).to_be_visible()
        expect(page.get_by_text("Deploy")).to_have_count(0)
        assert page.evaluate("getComputedStyle(document.documentElement).fontSize") == "15px"


def test_a_git_install_explains_a_file(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("Not a git checkout")
    command = install(f"git+{ROOT.as_uri()}", tmp_path / "site")
    simulate_car_loans(100).iloc[:, [1, 2, -1]].to_csv(tmp_path / "loans.csv", index=False)
    printed = run(
        command,
        "explain",
        "loans.csv",
        "--target",
        "Default",
        "--model",
        "logit",
        "--json",
        cwd=tmp_path,
        env={"PYTHONPATH": str(tmp_path / "site")},
    )
    assert json.loads(printed.stdout)["rows"] == 100
    assert (tmp_path / "site" / "xper_ui" / "entry" / ".streamlit" / "config.toml").exists()
