"""The package as users install it: from a wheel and from a git URL."""

import filecmp
import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.deep_links import (
    check_link_from_before_a_restart,
    check_link_to_an_open_study,
    opened_from_python,
)
from tests.browser.driver import ROOT, serving, settle
from xper_core.data.demos import simulate_car_loans
from xper_core.version import __version__

pytestmark = pytest.mark.wheel


def run(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, **options)


def install(what, folder):
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder, what)
    lend_compiled_kernels(folder)
    return folder / "bin" / "xper"


def lend_compiled_kernels(site):
    """Spare the installed copy a minute of compiling. Numba takes a cache whose source has the same date."""
    for kernel in ROOT.glob("xper_core/**/__pycache__/*.nb[ic]"):
        source = kernel.parents[1] / f"{kernel.name.partition('.')[0]}.py"
        installed = site / source.relative_to(ROOT)
        if source.exists() and installed.exists() and filecmp.cmp(source, installed):
            shutil.copystat(source, installed)
            (installed.parent / "__pycache__").mkdir(exist_ok=True)
            shutil.copy(kernel, installed.parent / "__pycache__")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the source distribution, which is thereby checked too."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT)
    (built,) = folder.glob("*.whl")
    return built


@pytest.fixture(scope="module")
def site(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    install(wheel, folder)
    return folder


def test_the_wheel_holds_two_packages_with_the_dashboard_inside(wheel):
    with zipfile.ZipFile(wheel) as archive:
        files = {name for name in archive.namelist() if ".dist-info" not in name}
    assert {name.split("/")[0] for name in files} == {"xper_core", "xper_ui"}
    assert {"xper_core/py.typed", "xper_ui/py.typed"} <= files
    patterns = ["app.py", ".streamlit/config.toml", "pages/*.py", "assets/*"]
    assert {name for name in files if name.startswith("xper_ui/entry/")} == {
        f"xper_ui/entry/{path.relative_to(ROOT).as_posix()}"
        for pattern in patterns
        for path in ROOT.glob(pattern)
    }


def test_the_wheel_and_its_command_state_the_version(wheel, site, tmp_path):
    assert wheel.name.split("-")[1] == __version__
    printed = run(site / "bin" / "xper", "--version", cwd=tmp_path, env={"PYTHONPATH": str(site)})
    assert printed.stdout.decode().strip() == f"xper {__version__}"


def test_the_command_serves_a_deep_link_from_any_folder(site, tmp_path, new_tab):
    command = [site / "bin" / "xper", "--no-browser"]
    with serving(command, "--port", tmp_path, PYTHONPATH=str(site)) as address:
        check_link_from_before_a_restart(new_tab, address)


def test_open_dashboard_serves_a_deep_link_from_any_folder(site, tmp_path, new_tab):
    with opened_from_python(cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}) as overview:
        check_link_to_an_open_study(new_tab, overview)
        new_tab.goto(overview)
        expect(new_tab.get_by_role("heading", name="fit for use")).to_contain_text("HistGradient")
        expect(new_tab.get_by_text("What earns the score")).to_be_visible()
        settle(new_tab)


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
